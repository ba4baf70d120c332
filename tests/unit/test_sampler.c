/* Who is sampled when, on a fake clock: each round costs just what its subject says. */
#include "unit.h"

#include "measure/sampler.h"
#include "support/memory.h"

#include <string.h>

#define CALM_SPEED 3e9

struct fake {
    char letter;
    uint32_t cost;
    uint32_t fails_in_round; /* from 1; or 0 */
    uint32_t slow_sittings;  /* the machine is slow for its first so many */
    uint32_t rounds;
    uint32_t sittings;
    uint32_t departures;
    uint32_t medians;
};

/* A letter for each round, and a full stop for each subject's sitting. */
static char story[4096];

static void tell(char letter) {
    const size_t length = strlen(story);
    assert_true(length + 1 < sizeof story);
    story[length] = letter;
}

static bool take(struct subject *subject, struct sample_taken *sample, struct error *error) {
    struct fake *const fake = subject->item;
    tell(fake->letter);
    subject->is_out = ++fake->rounds == fake->fails_in_round;
    const double speed = fake->sittings < fake->slow_sittings ? CALM_SPEED / 2 : CALM_SPEED;
    *sample = (struct sample_taken){fake->rounds, fake->cost, speed};
    return fake->letter != '!' || FAIL(error, "heapmark cannot go on");
}

static bool conclude(struct subject *subject, struct error *error) {
    (void)error;
    struct fake *const fake = subject->item;
    tell('.');
    fake->sittings++;
    fake->medians = (uint32_t)subject->sitting_medians.count;
    assert_int_equal(subject->figures.count, fake->rounds);
    return true;
}

static void leave(struct subject *subject) {
    ((struct fake *)subject->item)->departures++;
}

static const struct way way = {
    .item_size = sizeof(struct fake), .take = take, .conclude = conclude, .leave = leave};

static bool run_groups(struct group *groups, size_t count, bool (*is_decided)(void *context)) {
    memset(story, 0, sizeof story);
    struct error error;
    return sampler_run(&(struct sampler){&way, groups, count, 1, .is_decided = is_decided}, &error);
}

/* Whether a limit cut it short. */
static bool run(struct fake *fakes, size_t count, struct policy policy) {
    struct group group = {"", fakes, count, .policy = policy};
    assert_true(run_groups(&group, 1, NULL));
    return group.is_cut_short;
}

static void whoever_is_furthest_behind_goes_next(void **state) {
    (void)state;
    struct fake fakes[] = {{'a', .cost = 1}, {'b', .cost = 3}};
    assert_false(run(fakes, 2, (struct policy){6, .fewest_rounds = 1, .sittings = 1}));
    assert_string_equal(story, "abaaabaa..");
}

static void a_slow_subject_overruns_its_budget_only_up_to_the_limit(void **state) {
    (void)state;
    struct fake fakes[] = {
        {'a', .cost = 1}, {'b', .cost = 10}, {'c', .cost = 20}, {'d', .cost = 99}};
    const struct policy policy = {4, .fewest_rounds = 3, .most_seconds = 32, .sittings = 1};
    assert_true(run(fakes, 4, policy));
    static const uint32_t rounds[] = {4, 3, 2, 1};
    for (size_t i = 0; i < COUNT_OF(rounds); i++) {
        assert_int_equal(fakes[i].rounds, rounds[i]);
    }
}

static void a_quick_subject_stops_at_the_most_rounds_and_keeps_step(void **state) {
    (void)state;
    struct fake fakes[] = {{'a', .cost = 1}, {'b', .cost = 2}};
    run(fakes, 2, (struct policy){100, .fewest_rounds = 1, .most_rounds = 3, .sittings = 1});
    assert_string_equal(story, "ababab..");
}

static void the_sittings_go_round_the_groups_and_spread_a_slow_subjects_rounds(void **state) {
    (void)state;
    struct fake first[] = {{'a', .cost = 1}, {'s', .cost = 100}};
    struct fake second = {'b', .cost = 2};
    const struct policy policy = {10, .fewest_rounds = 3, .sittings = 5};
    struct group groups[] = {{"", first, 2, .policy = policy}, {"", &second, 1, .policy = policy}};
    assert_true(run_groups(groups, 2, NULL));
    assert_string_equal(story, "asa..b.asa..b.aa.b.asa..b.aa.b.");
    assert_int_equal(first[0].medians, 5);
    assert_int_equal(first[1].medians, 3);
}

static void a_subject_that_fails_is_out_and_the_others_go_on(void **state) {
    (void)state;
    struct fake fakes[] = {{'a', 1, .fails_in_round = 2}, {'b', .cost = 1}};
    assert_false(run(fakes, 2, (struct policy){6, .fewest_rounds = 1, .sittings = 2}));
    assert_string_equal(story, "ababb.bbb.");
}

static void everyone_leaves_when_heapmark_cannot_go_on(void **state) {
    (void)state;
    struct fake fakes[] = {{'a', .cost = 1}, {'!', .cost = 1}};
    struct group group = {"", fakes, 2, .policy = {6, .fewest_rounds = 1, .sittings = 2}};
    assert_false(run_groups(&group, 1, NULL));
    assert_string_equal(story, "a!");
    assert_int_equal(fakes[0].departures + fakes[1].departures, 2);
}

static void a_sitting_counts_only_if_it_was_calm_for_all(void **state) {
    (void)state;
    struct calm calm = {0};
    calm_note(&calm, CALM_SPEED);
    struct fake fakes[] = {{'a', .cost = 1}, {'b', 1, .slow_sittings = 4}};
    struct policy policy = {2, .fewest_rounds = 1, .sittings = 2, .calm = &calm};
    assert_false(run(fakes, 2, policy));
    assert_int_equal(fakes[0].sittings, 4 + 2);

    struct fake never = {'a', 1, .slow_sittings = 1000};
    policy.most_seconds = 10;
    assert_true(run(&never, 1, policy));
    assert_int_equal(never.rounds, 10);
}

/* Its first sittings looked calm, until later ones showed what the machine can do. */
static void watching_the_machine_corrects_an_early_idea_of_calm(void **state) {
    (void)state;
    for (uint32_t watches = 0; watches <= 1; watches++) {
        struct calm calm = {0};
        struct fake fake = {'a', 1, .slow_sittings = 5};
        const struct policy policy = {2,
                                      1,
                                      .most_seconds = 9,
                                      .sittings = 2,
                                      .calm = &calm,
                                      .watch_until = watches != 0 ? INFINITY : 0};
        assert_false(run(&fake, 1, policy));
        assert_int_equal(fake.sittings, watches != 0 ? 9 : 2);
    }
}

static bool has_had_two_turns(void *unused) {
    (void)unused;
    return strlen(story) >= 4;
}

static void the_caller_can_end_it_between_turns(void **state) {
    (void)state;
    struct fake fake = {'a', .cost = 1};
    struct group group = {"", &fake, 1, .policy = {5, .fewest_rounds = 1, .sittings = 5}};
    assert_true(run_groups(&group, 1, has_had_two_turns));
    assert_string_equal(story, "a.a.");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whoever_is_furthest_behind_goes_next),
        cmocka_unit_test(a_slow_subject_overruns_its_budget_only_up_to_the_limit),
        cmocka_unit_test(a_quick_subject_stops_at_the_most_rounds_and_keeps_step),
        cmocka_unit_test(the_sittings_go_round_the_groups_and_spread_a_slow_subjects_rounds),
        cmocka_unit_test(a_subject_that_fails_is_out_and_the_others_go_on),
        cmocka_unit_test(everyone_leaves_when_heapmark_cannot_go_on),
        cmocka_unit_test(a_sitting_counts_only_if_it_was_calm_for_all),
        cmocka_unit_test(watching_the_machine_corrects_an_early_idea_of_calm),
        cmocka_unit_test(the_caller_can_end_it_between_turns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
