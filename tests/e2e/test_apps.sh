# shellcheck shell=bash
# heapmark apps: real programs, timed by hyperfine.
# shellcheck disable=SC2016 # some quoted text is for other shells
# shellcheck source=tests/e2e/programs.sh
source "$ROOT/tests/e2e/programs.sh"

# only PROGRAM...: makes the folder bin/ with just those. Without gnuplot, a run is quick.
only() {
    local name
    mkdir -p bin
    for name in "$@"; do
        command -v "$name" >/dev/null || skip "$name is not installed"
        ln -sf "$(command -v "$name")" bin/
    done
}

# apps STATUS ARGUMENT...
apps() {
    only hyperfine env nice sleep cat
    run "$1" env PATH="$PWD/bin" "$HEAPMARK" apps -o out "${@:2}"
}

# row ALLOCATOR COLUMN...: those cells, parted by commas.
row() {
    local column text=''
    for column in "${@:2}"; do
        text+=,$(cells out/apps.csv "$column" "allocator=$1")
    done
    echo "${text#,}"
}

# misbehaves RUN COMMAND: ./app does that in its RUNth run on a plugin. The first is not timed.
misbehaves() {
    rm -f runs
    script app 'if [ -n "$HEAPMARK_SHIM_PLUGIN" ]; then' 'echo x >>runs' \
        "if [ \"\$(cat runs)\" = \"$(yes x | head -n "$1")\" ]; then $2; fi" 'fi' 'echo same'
}

# has_failed STATUS DETAIL
has_failed() {
    equal "$(row tlsf status mean_seconds stddev_seconds ratio_to_glibc peak_rss_bytes)" "$1,,,,"
    like "$(row tlsf detail)" "*$2*"
    has stdout "$2"
    equal "$(row glibc status)" ok
}

test_the_fastest_run_is_found_between_slow_ones() {
    program app '#include <stdio.h>
        #include <unistd.h>
        int main(void) { FILE *runs = fopen("runs", "a"); fputc(0, runs);
            if (ftell(runs) != 3) usleep(300000); }'
    apps 0 -a glibc --runs 3 -- ./app
    holds "$(row glibc mean_seconds) > 0.2"
    holds "$(row glibc fastest_seconds) > 0 && $(row glibc fastest_seconds) < $(row glibc mean_seconds)"
}

# ranked ALLOCATOR RATIO...: the table's rows in order, with their time over glibc's.
ranked() {
    heapmark 0 report out
    equal "$(awk '/ ms / { print $1, $(NF - 1) }' stdout | xargs)" "$*"
}

test_the_ranking_is_by_the_fastest_run_where_the_file_has_it() {
    mkdir out
    printf '%s\n' \
        allocator,program,status,detail,mean_seconds,stddev_seconds,ratio_to_glibc,peak_rss_bytes,runs,fastest_seconds \
        glibc,work,ok,,0.25,0.01,1,1000,8,0.2 tlsf,work,ok,,0.3,0.1,1.2,1000,8,0.1 >both.csv
    cp both.csv out/apps.csv
    ranked tlsf 0.50 glibc 1.00
    has stdout 'the fastest run'
    has out/apps.svg 'Time of the fastest run'
    has out/apps.svg 'work (200 ms)'

    cut -d , -f 1-9 both.csv >out/apps.csv
    ranked glibc 1.00 tlsf 1.20
    has stdout 'the average run'
    has out/apps.svg 'Time of the average run'
    has out/apps.svg 'work (250 ms)'

    sed 's/,0.1$/,soon/' both.csv >out/apps.csv
    heapmark 2 report out
    has stderr 'apps.csv:3: fastest_seconds is'
}

test_a_pair_that_has_no_row_is_shown_as_skipped() {
    mkdir out
    printf '%s\n' allocator,program,status,mean_seconds,ratio_to_glibc,peak_rss_bytes \
        glibc,one,ok,0.2,1,1000 tlsf,one,ok,0.1,0.5,1000 glibc,two,ok,0.2,1,1000 >out/apps.csv
    heapmark 0 report out
    equal "$(grep ^tlsf stdout | xargs)" 'tlsf 100.0 ms skipped - -'
    has out/apps.svg skipped
}

test_the_figures_are_the_programs_own() {
    program app '#include <string.h>
        #include <unistd.h>
        int main(void) { memset(malloc(40 << 20), 1, 40 << 20);
            usleep(getenv("HEAPMARK_SHIM_PLUGIN") ? 400000 : 0); }'
    apps 0 -a tlsf --runs 2 -- ./app
    equal "$(cells out/apps.csv allocator | xargs)" 'glibc tlsf'
    equal "$(row glibc program status detail ratio_to_glibc runs)" 'app,ok,,1.0000,2'
    local ratio
    ratio="$(row tlsf mean_seconds) / $(row glibc mean_seconds) / $(row tlsf ratio_to_glibc)"
    holds "$(row tlsf mean_seconds) > 0.4 && $ratio > 0.999 && $ratio < 1.001"
    holds "$(row tlsf stddev_seconds) > 0"
    holds "$(row tlsf peak_rss_bytes) > 40 * 2^20 && $(row tlsf peak_rss_bytes) < 50 * 2^20"
    has stderr 'gnuplot is missing'
    left_nothing
}

# ./app touches 120 MiB, frees 80 of them, and then does what its argument says.
spiking_program() {
    program app '#include <signal.h>
        #include <string.h>
        #include <unistd.h>
        int main(int count, char **words) { char *spike = memset(malloc(80 << 20), 1, 80 << 20);
            memset(malloc(40 << 20), 1, 40 << 20); usleep(200000); free(spike);
            if (*words[1] == 0x5f) _exit(0);
            if (*words[1] == 0x6b) raise(SIGKILL); }'
}

# is_mebibytes BYTES COUNT: with room for the program's code.
is_mebibytes() {
    holds "$1 > $2 * 2^20 && $1 < ($2 + 8) * 2^20"
}

test_memory_at_the_end_is_that_of_the_largest_process() {
    spiking_program
    apps 0 -a mmap-only -a minimal --runs 1 -- ./app return
    is_mebibytes "$(row glibc peak_rss_bytes)" 120
    is_mebibytes "$(row glibc end_rss_bytes)" 40
    is_mebibytes "$(row mmap-only end_rss_bytes)" 40
    is_mebibytes "$(row minimal end_rss_bytes)" 120
    like "$(grep ^minimal stdout)" '* 12? MiB * 12? MiB * [23].??'

    script wrapper './app "$1"' 'cat /dev/null'
    apps 0 -a glibc --runs 1 -- ./wrapper _exit
    is_mebibytes "$(row glibc end_rss_bytes)" 40
    cells out/apps-timeline.csv resident_bytes allocator=glibc program=wrapper >samples
    equal "$(tail -n 1 samples)" "$(row glibc end_rss_bytes)"
    holds "$(sort -n samples | tail -n 1) > 60 * 2^20 && $(wc -l <samples) <= 129"

    apps 0 -a glibc --runs 1 -- ./wrapper kill
    equal "$(row glibc status end_rss_bytes)" ok,
}

test_memory_at_the_end_is_the_median_of_the_untimed_runs() {
    program app '#include <string.h>
        int main(void) { FILE *runs = fopen("runs", "a"); fputc(0, runs); long run = ftell(runs);
            size_t bytes = (run == 1 ? 100 : run == 10 ? 60 : run == 11 ? 40 : 0) << 20;
            memset(malloc(bytes), 1, bytes); }'
    apps 0 -a glibc --runs 8 -- ./app
    is_mebibytes "$(row glibc end_rss_bytes)" 60
    is_mebibytes "$(row glibc end_rss_spread_bytes)" 58
    misbehaves 6 'exit 5'
    apps 1 -a tlsf --runs 4 -- ./app
    has_failed crash 'status 5'
}

test_the_report_draws_memory_over_time_and_no_missing_figure_blanks_a_column() {
    mkdir out
    trace out/apps.csv allocator,program,status,mean_seconds,ratio_to_glibc,peak_rss_bytes,end_rss_bytes \
        glibc,one,ok,0.2,1,9000000,8000000 '<b>,one,ok,0.1,0.5,9000000,2000000' \
        glibc,two,ok,0.2,1,9000000,8000000 '<b>,two,ok,0.1,0.5,9000000,'
    trace out/apps-timeline.csv allocator,program,seconds,resident_bytes \
        '<b>,two,0.1,9000000' '<b>,two,0,1000' absent,one,0,1000
    heapmark 0 report out
    equal "$(awk '/ ms / { print $1, $NF }' stdout | xargs)" '<b> ~0.25 glibc 1.00'
    has out/apps-memory-2.svg '&lt;b'
    lacks out/apps-memory-2.svg glibc
    [[ -s out/apps-memory-2.png && ! -e out/apps-memory-1.svg ]]
    has out/report.html 'resident memory over time'

    echo glibc,one,soon,1 >>out/apps-timeline.csv
    heapmark 0 report out
    has stderr 'apps-timeline.csv:5: seconds is'
    script app true
    apps 0 -a glibc --runs 1 -- ./app
    [[ ! -e out/apps-memory-2.svg ]]
}

test_a_row_says_when_threads_took_turns_at_the_plugin() {
    program app '#include <pthread.h>
        int main(void) { pthread_t other; pthread_create(&other, NULL, malloc, (void *)8);
            return pthread_join(other, NULL); }' -pthread
    apps 0 -a tlsf -a "$PLUGINS/own_lists.so" --runs 1 -- ./app
    like "$(row tlsf status detail)" 'ok,*one lock*'
    equal "$(row glibc detail)$(row "$PLUGINS/own_lists.so" detail)" ''
    like "$(<stdout)" '*app on tlsf: *one lock*'
}

test_a_slow_allocator_gets_fewer_runs() {
    script app '[ -z "$HEAPMARK_SHIM_PLUGIN" ] || sleep 0.4'
    apps 0 -a tlsf -- ./app
    holds "$(row glibc runs) == 8 && $(row tlsf runs) >= 2 && $(row tlsf runs) <= 3"
}

test_a_suspended_run_is_no_timeout() {
    only hyperfine env nice sleep cat
    local number
    for number in 1 2; do
        misbehaves $number 'echo $$ >pid; until [ -e stopped ]; do sleep 0.05; done'
        rm -f pid stopped
        PATH=$PWD/bin "$HEAPMARK" apps -a tlsf --runs 1 --timeout 1.5 -o out -- ./app >stdout 2>stderr &
        eventually test -s pid
        kill -STOP $! && touch stopped
        sleep 1.6
        kill -CONT $!
        wait $!
        equal "$(row tlsf status runs)" ok,1
    done
}

test_a_failure_in_any_run_leaves_no_figures() {
    for number in 1 3; do
        misbehaves $number 'echo other'
        apps 1 -a tlsf --runs 2 -- ./app
        has_failed invalid 'output differs'
        misbehaves $number 'exit 5'
        apps 1 -a tlsf --runs 2 -- ./app
        has_failed crash 'status 5'
        misbehaves $number 'kill -SEGV $$'
        apps 1 -a tlsf --runs 2 -- ./app
        has_failed crash 'signal 11'
        misbehaves $number 'sleep 60 & echo $! >pid; wait'
        apps 1 -a tlsf --runs 2 --timeout 1 -- ./app
        has_failed timeout 'did not finish in 1 s'
        eventually is_gone "$(<pid)"
    done
}

test_running_out_of_memory_is_named() {
    program app 'int main(void) { return malloc(8 << 20) == NULL; }'
    apps 1 -a tlsf --runs 1 --heap-limit 4M -- ./app
    has_failed out-of-memory 'limit'
}

test_a_program_that_fails_on_glibc_blames_no_other() {
    script app 'echo "no input" >&2' 'exit 4'
    apps 1 -a tlsf -- ./app
    like "$(row glibc status detail)" 'crash,*status 4*no input*'
    equal "$(row tlsf status mean_seconds)" skipped,
}

test_output_that_varies_on_glibc_is_not_compared() {
    script app 'echo $$'
    apps 0 -a tlsf --runs 1 -- ./app
    has stderr 'differs from run to run'
    like "$(row tlsf status detail)" 'ok,Output not compared*'
}

test_arguments_stay_data() {
    local words=('a b' '' "it's" '$(touch bad)' '; touch bad' '{x}' '#' '*' $'two\nlines' "\\" -h)
    script 'my=app x' 'printf "[%s]" "$@" >>seen'
    apps 0 -a tlsf --runs 1 -- './my=app x' "${words[@]}"
    equal "$(<seen)" "$(for _ in 1 2 3 4; do printf '[%s]' "${words[@]}"; done)"
    [[ ! -e bad ]]
}

test_a_preload_without_effect_is_an_error_and_not_a_row() {
    program_with_own_malloc own
    apps 2 -a tlsf -- ./own
    has stderr 'malloc of its own'
    [[ ! -e out/apps.csv ]]
}

test_built_in_programs_that_are_missing_are_left_out() {
    only sqlite3
    apps 0 -a tlsf --runs 1
    equal "$(row tlsf program status detail stddev_seconds)" 'sqlite3,ok,,'
    has stderr 'not installed: gcc jq perl python3'
    left_nothing
}

test_every_built_in_program_runs() {
    only hyperfine
    heapmark 0 apps -a glibc --runs 1 -o out
    equal "$(cells out/apps.csv status | sort -u) $(cells out/apps.csv detail | xargs)" 'ok '
    has out/apps.svg gcc
    [[ -s out/apps.png ]]
}

test_without_hyperfine_one_line_says_how_to_get_it() {
    run 2 env PATH=/nowhere "$HEAPMARK" apps
    like "$(<stderr)" 'heapmark: apps needs hyperfine; *apt install hyperfine'
}

test_an_interrupt_leaves_no_process_and_no_file() {
    only hyperfine
    misbehaves 2 'sleep 60 & echo $! >pid; wait'
    env --default-signal=INT "$HEAPMARK" apps -a tlsf --timeout 50 -o out -- ./app &
    eventually test -s pid
    kill -INT $!
    run 130 wait $!
    eventually is_gone "$(<pid)"
    equal "$(ls -A out)" ''
    left_nothing
}

test_the_three_commands_of_the_docs_end_in_one_report() {
    only hyperfine gnuplot sort
    seq 2000 | rev >input.txt
    sed -n '/^```/,/^```/{/^heapmark /p}' "$ROOT/docs/programs.md" | head -n 3 >commands
    equal "$(cut -d ' ' -f 2 commands | xargs)" 'trace bench apps'
    # Two allocators stand in for all of them, to keep this quick.
    sed -i 's/^heapmark bench/& -a tlsf -a glibc --budget 0.01 --heap-maps none/' commands
    PATH=$HEAPMARK_BUILD:$PATH run 0 sh -e commands
    equal "$(cells results/results.csv status trace=out.rep | xargs)" 'ok ok'
    equal "$(cells results/apps.csv status program=sort | xargs)" 'ok ok'
    has results/report.html '<section id=apps>'
    has results/report.html 'alt="Time and memory of real programs'
    mkdir alone && cp results/apps.csv alone
    heapmark 0 report alone
    has alone/apps.svg tlsf
    grep -qE '^tlsf .* ms' stdout
    sed -i 's/,ok,/,fine,/' results/apps.csv
    heapmark 0 report results
    has stderr 'apps.csv:2:'
    lacks results/report.html '<section id=apps>'
}

# The installed hyperfine, behind the refusals of version 1.12.
test_the_hyperfine_of_ubuntu_22_04_is_enough() {
    only hyperfine
    mkdir old
    script old/hyperfine '[ "$1" != --help ] || exec echo --show-output' \
        'case " $* " in *" -N "* | *" --output "* | *" --runs 1 "*) exit 2 ;; esac' \
        "exec '$(command -v hyperfine)' \"\$@\""
    export PATH=$PWD/old:$PATH
    script app 'echo x >>runs' 'echo "$1" >argument' 'echo same'
    apps 0 -a tlsf --runs 1 -- ./app "it's \$HOME *"
    equal "$(row tlsf status detail runs) $(wc -l <runs)" 'ok,,1 4'
    equal "$(<argument)" "it's \$HOME *"
    misbehaves 2 'echo other'
    apps 1 -a tlsf --runs 1 -- ./app
    has_failed invalid differs
    misbehaves 2 'kill -SEGV $$'
    apps 1 -a tlsf --runs 1 -- ./app
    has_failed crash 'signal 11'
}
