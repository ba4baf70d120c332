# shellcheck shell=bash
# heapmark trace import, on Android's logs and on zips.
# shellcheck source=tests/e2e/recorded.sh
source "$ROOT/tests/e2e/recorded.sh"

# import STATUS LOG [FLAG]...
import() {
    rm -f out.rep
    heapmark "$1" trace import -o out.rep "${@:2}"
}

every_call() {
    trace log '70: malloc 0x10 8' '71: calloc 0x20 3 7' '71: realloc 0x30 0x10 90' '72: free 0x0' \
        '72: thread_done 0x0' '71: thread_done 0x0' '71: memalign 0x80 64 5' '71: realloc 0x0 0x80 999' \
        '70: realloc 0x0 0x20 0' '70: malloc 0x0 999' '70: thread_done 0x0' '73: realloc 0x40 0x0 0'
}

test_threads_are_flattened_unless_the_import_is_full() {
    every_call
    import 0 log
    equal "$(requests out.rep)" 'a 0 8 a 1 21 r 0 90 a 2 5 f 1 a 1 1 f 0 f 1 f 2'
    is_strict out.rep
    mentions "$(tail -n 1 stderr)" 4 threads --full
    import 0 log --full
    equal "$(requests out.rep)" \
        'a 0 8 t 1 c 1 21 r 0 90 x 1 t 2 m 2 64 5 t 0 f 1 t 3 a 1 0 t 0 p 0 f 0 f 1 f 2'
    mentions "$(<stderr)" touched pauses
    heapmark 0 check -a glibc -o out out.rep
}

test_times_become_pauses_when_no_thread_is_in_a_call() {
    trace log '1: malloc 0x10 8 1000000 9000000' '2: malloc 0x20 8 2000000 3000000' \
        '2: free 0x20 9999999 10000000' '1: free 0x0 13000000 13000001' '2: thread_done 0x0 15500000' \
        '1: free 0x10 900000000000 900000000001' '3: thread_done 0x0 900007000001'
    import 0 log --full
    equal "$(requests out.rep)" 'a 0 8 t 1 a 1 8 f 1 p 5 x 1 p 60000 t 0 f 0 p 7'
    lacks stderr 'no pauses'
    import 0 log
    equal "$(requests out.rep)" 'a 0 8 a 1 8 f 1 f 0'
}

test_a_format_without_threads_says_so() {
    trace log '= Start' '+ 0x10 0x8'
    import 0 log --full
    equal "$(requests out.rep)" 'a 0 8 p 0 f 0'
    mentions "$(<stderr)" calloc threads pauses touched
}

test_bad_lines_and_too_many_threads_are_refused_with_their_line() {
    local line
    for line in '1: malloc 0x20' '1: malloc 0x20 8 5' '1: free 0x10 1 2 3' '1: valloc 0x20 8' 'output' \
        '1: malloc 0x20 -8' '1: calloc 0x20 4294967296 4294967296' '1: thread_done 0x0 1 2'; do
        trace log '1: malloc 0x10 8' "$line"
        import 2 log
        has stderr 'log:2: '
    done
    printf '1: malloc 0x10 8\n1: malloc 0x20 1' >log
    import 2 log
    has stderr 'log:2: the log is cut short'
    seq 1025 | sed 's/.*/&: malloc 0x&0 8/' >log
    import 2 log --full
    has stderr 'log:1025: more than 1024 threads'
    import 0 log
    sed -i '1025i 9: thread_done 0x0' log
    import 0 log --full
    heapmark 0 trace info out.rep
}

test_a_zip_gives_what_its_one_file_gives() {
    needs zip
    seq 30000 | sed 's/.*/7: malloc 0x&0 &/' >log
    heapmark 0 trace import -o plain.rep log
    mkdir -p folder __MACOSX/folder
    sed 's/$/\r/' log >folder/log-é
    echo attributes >__MACOSX/folder/._log-é
    zip -q packed.zip log
    zip -q -0 -r stored.zip __MACOSX folder
    local zip
    for zip in packed.zip stored.zip <(zip -q - log | cat); do
        import 0 "$zip"
        cmp plain.rep out.rep
    done
    heapmark 2 bench packed.zip
    has stderr 'packed.zip: this is a log of Android'
}

test_a_zip_that_is_not_one_whole_file_is_refused() {
    needs zip
    every_call
    cp log other
    mkdir folder
    zip -q two.zip log other
    zip -q none.zip folder
    zip -q -0 whole.zip log
    head -c 150 whole.zip >cut.zip
    LC_ALL=C sed 's/0x10 90/0x10 91/' whole.zip >changed.zip
    gzip -k whole.zip
    local pair
    for pair in 'two.zip: the zip holds more than one file' 'none.zip: the zip holds no file' \
        {cut,changed}'.zip: the zip cannot be unpacked' 'whole.zip.gz: this file is compressed more than once'; do
        import 2 "${pair%%:*}"
        has stderr "$pair"
        [[ ! -e out.rep ]]
    done
}

test_a_real_log_has_its_known_counts() {
    needs_course_data
    import 0 "$HEAPMARK_COURSE_DATA/traces/android/systemui.zip" --full
    mentions "$(head -n 1 stderr)" 10441709 393
    heapmark 0 trace info out.rep
    mentions "$(<stdout)" 357 39476
}
