# shellcheck shell=bash
# The harness itself: a check that looks at nothing must fail, wherever it is called.
# shellcheck disable=SC2016 # the bodies are expanded by the harness under test

# verdict BODY: the harness's output for a test with that body, beside a small out/results.csv.
verdict() {
    cat >inner.sh <<END
test_inner() {
    mkdir out
    trace out/results.csv allocator,utilization,detail a,0.5, b,0.25,
    trace bare.csv allocator
    $1
}
END
    bash "$ROOT/tests/e2e/harness.sh" inner.sh
}

passes() {
    equal "$(verdict "$1")" 'ok - test_inner'
}

# fails BODY CAUSE
fails() {
    like "$(verdict "$1")" "not ok - test_inner*$2*"
}

test_a_filter_that_matches_nothing_fails_the_test() {
    passes 'equal "$(result utilization allocator=b),$(result detail allocator=a)" 0.25,'
    fails 'equal "$(result utilization allocator=typo)" ""' 'no row matches*allocator=typo'
    fails 'equal "$(result typo | wc -l)" 0' 'no such column'
    fails 'equal "$(result detail typo=a)" ""' 'no such column'
    fails 'equal "$(result detail allocator)" ""' "has no '='"
    fails 'for name in $(cells bare.csv allocator); do false; done' 'no row matches'
    fails 'while read -r name; do false; done < <(cells typo.csv allocator)' 'cannot open'
    passes 'equal "$(json ".[0]" <<<[5.0])" 5'
    fails 'equal "$(json ".[] | select(. > 5)" <<<[5])" ""' 'jq gives nothing'
    fails 'equal "$(json . typo.json)" ""' 'jq failed'
}

test_a_test_can_ask_for_no_such_row() {
    passes 'no_row out/results.csv allocator=a utilization=0.25 && no_row bare.csv'
    fails 'no_row out/results.csv allocator=a' 'a row matches'
    fails 'no_row bare.csv typo=a' 'no such column'
    fails ': >empty.csv && no_row empty.csv' 'the file is empty'
}

test_a_failure_is_not_lost_in_a_subshell_or_to_a_later_skip() {
    fails 'echo "$(equal 1 2)"' "got '1', not '2'"
    fails 'equal 1 2 | cat' "got '1', not '2'"
    fails 'echo "$(equal 1 2)" && skip later' "got '1', not '2'"
    fails 'false; true' 'failed at line'
    equal "$(verdict 'skip why')" 'ok - test_inner # SKIP why'
}
