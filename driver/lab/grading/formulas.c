#include "lab/grading/formulas.h"

#include "trace/weight.h"

static bool counts(const struct results *rows, size_t index, bool (*is_scored)(uint64_t weight)) {
    bool any_is_scored = false;
    for (size_t i = 0; i < rows->count; i++) {
        any_is_scored |= is_scored(rows->rows[i].weight);
    }
    return !any_is_scored || is_scored(rows->rows[index].weight);
}

bool formula_counts_throughput(const struct results *rows, size_t index) {
    return counts(rows, index, weight_scores_throughput);
}

double formula_utilization(const struct results *rows) {
    double sum = 0;
    double count = 0;
    for (size_t i = 0; i < rows->count; i++) {
        /* A trace that asks for nothing has no utilization. */
        if (counts(rows, i, weight_scores_utilization) && rows->rows[i].peak_payload_bytes != 0) {
            sum += rows->rows[i].utilization;
            count++;
        }
    }
    return sum / count;
}

/* The course's mean of what one request costs. */
static double mean_cost(const struct course *course, const struct results *rows,
                        double (*cost_of)(const struct result *row)) {
    double work = 0;
    double cost = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (formula_counts_throughput(rows, i)) {
            /* The harmonic mean is the same sum with every trace one request long. */
            const double ops = course->is_harmonic ? 1 : (double)rows->rows[i].ops;
            work += ops;
            cost += ops * cost_of(&rows->rows[i]);
        }
    }
    return cost / work;
}

static double seconds_per_request(const struct result *row) {
    return 1 / result_graded_rate(row);
}

double formula_throughput(const struct course *course, const struct results *rows) {
    return 1 / mean_cost(course, rows, seconds_per_request);
}

double formula_instructions(const struct course *course, const struct results *rows) {
    return mean_cost(course, rows, result_instructions_per_request);
}

double formula_speed(const struct course *course, const struct grade *grade) {
    if (course->counts_instructions) {
        return grade->instructions_per_request /
               (course->reference != NULL ? grade->reference_instructions_per_request : 1);
    }
    return grade->ops_per_second /
           (course->reference != NULL ? grade->reference_ops_per_second : 1);
}

double formula_place_on(struct scale scale, double value) {
    const double place = (value - scale.from) / (scale.to - scale.from);
    return place < 0 ? 0 : place > 1 ? 1 : place;
}

static double to_hundredths(double value) {
    return round(100 * value) / 100;
}

static double performance_points(const struct course *course, double index) {
    const double rounding_slack = 1e-9; /* 100 x 0.55 is a hair over 55, and must not become 56 */
    double points = course->performance_points * (index / 100 + course->index_bonus);
    points = course->rounds_up ? ceil(points - rounding_slack) : points;
    return points > course->performance_points ? course->performance_points : points;
}

void formula_award_points(const struct course *course, struct grade *grade) {
    const struct grade_part *const main_part = &grade->parts[PART_MAIN];
    if (main_part->status == GRADE_MISSING) {
        return; /* someone must look; a zero would go into the gradebook unseen */
    }
    grade->utilization_index = 0;
    grade->throughput_index = 0;
    const uint64_t passed = grade_traces_passed(grade);
    if (main_part->status == GRADE_OK ||
        (main_part->status == GRADE_UNFINISHED && passed == main_part->rows.count)) {
        const double share = course->utilization_share;
        grade->utilization_index =
            100 * share * formula_place_on(course->utilization, main_part->utilization);
        grade->throughput_index =
            100 * (1 - share) *
            formula_place_on(course->counts_instructions ? course->instructions
                                                         : course->throughput,
                             formula_speed(course, grade));
    }
    if (main_part->status == GRADE_UNFINISHED && isnan(grade->throughput_index)) {
        grade->throughput_index = 0;
    }
    /* Rounded first, so that the points follow from the index as it is written. */
    grade->index = to_hundredths(grade->utilization_index + grade->throughput_index);
    grade->points = passed == 0 ? 0
                                : to_hundredths(course->points_per_trace * (double)passed +
                                                performance_points(course, grade->index));
    grade->extra_points =
        (grade->parts[PART_REALLOC].status == GRADE_OK ? course->realloc_points : 0) +
        (grade->parts[PART_COLLECTOR].status == GRADE_OK ? course->collector_points : 0);
}

double formula_most_points(const struct course *course, size_t trace_count) {
    return course->points_per_trace * (double)trace_count + course->performance_points;
}
