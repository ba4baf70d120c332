# shellcheck shell=bash
# The figures that say why: the timeline, fragmentation, heap maps and latency.
# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"

# A plugin that gives 96 bytes for each block, and whose walk adds free gaps of 32 and 64 bytes.
write_walker() {
    cat >p.c <<END
#include "plugin.h"
static const struct heapmark_host *host;
static size_t blocks;
static bool init(const struct heapmark_host *h, const uint64_t *o) { host = h; blocks = 0; return h->grow(112); }
static void *get(size_t n) { blocks++; return host->grow(96); }
static void put(void *p) { blocks--; }
static void walk(heapmark_visit_fn *visit, void *context) {
    visit(context, 0, 32, HEAPMARK_BLOCK_FREE);
    visit(context, 0, 64, HEAPMARK_BLOCK_FREE);
    visit(context, 0, 16, HEAPMARK_BLOCK_OVERHEAD);
    for (size_t i = 0; i < blocks; i++) visit(context, 0, $1, HEAPMARK_BLOCK_USED);
}
const struct heapmark_plugin heapmark_plugin = {HEAPMARK_PLUGIN_HEADER, "p", "", 16, 0, init, get, put, .walk = walk};
END
}

test_fragmentation_has_the_lectures_values() {
    write_walker 96
    trace t.rep 'a 0 80' 'f 0'
    heapmark 0 check -a p.c -o out t.rep
    equal "$(cells out/timeline.csv internal_fragmentation | xargs)" 0.200000
    equal "$(cells out/timeline.csv external_fragmentation request=1)" 0.333333
    equal "$(cells out/timeline.csv payload_bytes | xargs),$(cells out/timeline.csv heap_bytes | xargs)" \
        '80 0,208 208'
    equal "$(result split_payload_bytes) $(result split_overhead_bytes) $(result split_free_bytes)" '80 32 96'
}

test_a_walk_that_does_not_add_up_gives_no_figures() {
    write_walker 64
    trace t.rep 'a 0 80'
    heapmark 0 check -a p.c -o out t.rep
    equal "$(result internal_fragmentation),$(cells out/timeline.csv free_bytes)" ,
    equal "$(result status) $(result fault)" 'ok bad-walk'
}

test_the_split_is_taken_where_the_heap_peaks_not_the_payload() {
    # The heap peaks at request 604, which is neither an even step nor the payload's peak.
    { seq 0 401 | sed 's/.*/a & 56/' && seq 0 2 401 | sed 's/^/f /' && echo 'a 999 1000' &&
        seq 1 2 401 | sed 's/^/f /'; } >t.rep
    heapmark 0 check -a explicit -o out t.rep
    equal "$(result split_payload_bytes) $(result split_free_bytes)" "$((201 * 56 + 1000)) $((201 * 64))"
    equal "$(cells out/timeline.csv heap_bytes request=604)" "$(result peak_heap_bytes)"
}

test_a_students_file_has_a_timeline_a_map_and_latency_but_no_walk() {
    submission a
    traces
    heapmark 0 bench -a a/mm.c --budget 0.01 -o out set/one.rep
    equal "$(cells out/timeline.csv payload_bytes | xargs)" '2000 2008 2085 2008 2058 58'
    equal "$(result split_payload_bytes),$(result split_free_bytes)" 2085,
    has out/heap-maps/1.csv 'map,a/mm.c,one.rep,6,3,2085,2160,2160,6'
    holds "$(result latency_p50_ns) > 0"
    grade a
    has out/feedback/a.txt 'lowest utilization, two.rep (50.0%)'
    has out/feedback/a.svg '</svg>'
}

test_a_heap_map_shows_where_payloads_lie_and_their_size() {
    # With 16 bytes before each, the two payloads fill one half of the heap each, all but 0.5%.
    trace t.rep 'a 0 409584' 'a 1 409584' 'f 0'
    heapmark 0 check -a "$PLUGINS/faulty.so" --heap-maps all -o out t.rep
    local rows
    mapfile -t rows <out/heap-maps/1.csv
    equal "$(cut -d , -f 1-4,66,67 <<<"${rows[2]}")" fill,409600,998,1000,1000,0
    equal "$(cut -d , -f 1-3,66,67,130 <<<"${rows[6]}")" fill,819200,0,0,998,1000
    equal "$(cut -d , -f 1,3,130 <<<"${rows[7]}")" bytes,0,409584
    heapmark 0 check -a mmap-only -a glibc --heap-maps worst -o out t.rep "$ROOT/traces/random.rep"
    equal "$(grep -h ^map, out/heap-maps/*.csv | cut -d , -f 2,3 | xargs)" \
        'mmap-only,random.rep glibc,random.rep'
    heapmark 0 check -a bins -o out t.rep
    [[ ! -e out/heap-maps ]] || fail "old maps are left"
}

test_latency_tells_the_one_slow_request_from_the_rest() {
    without_plots
    sed 's/^    return host->map(bytes);/    int usleep(unsigned); if (bytes == 77) usleep(20000); return host->grow(80);/' \
        "$ROOT/tests/plugins/bare.c" >p.c
    { echo 'a 0 77' && seq 199 | sed 's/.*/a & 8/'; } >t.rep
    heapmark 0 bench -a p.c --budget 0.01 -o out t.rep
    holds "$(result latency_p50_ns) <= $(result latency_p99_ns) && $(result latency_p99_ns) < 19e6"
    holds "$(result latency_p999_ns) > 19e6 && $(result latency_max_ns) == $(result latency_p999_ns)"
}

test_compare_and_report_read_what_a_spreadsheet_saved() {
    without_plots
    heapmark 0 bench -a bins --budget 0.01 -o out "$ROOT/traces/tiny-mixed.rep"
    mkdir saved
    { printf '\xEF\xBB\xBF' && awk -F , '{ t = $1; $1 = $9; $9 = t; print $0 "\r" }' OFS=';' out/results.csv |
        sed 's/\([0-9]\)\.\([0-9]\)/\1,\2/g'; } >saved/results.csv
    heapmark 0 compare out saved
    has stdout '1 of 1 pairs unchanged'
    heapmark 0 report saved
    sed -i 's/bins/b\xFCns/' saved/results.csv
    heapmark 2 report saved
    has stderr 'save the file as CSV UTF-8'
}
