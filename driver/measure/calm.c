#include "measure/calm.h"

#include <math.h>

/* Levels are 1% apart, from one step a second to past any processor. */
#define LEVELS_PER_E_FOLD 100.0

#define BEST_SHARE 0.04

/* A calm core's clock wanders by this much. */
#define TOLERANCE 0.95

void calm_note(struct calm *calm, double machine_speed) {
    if (machine_speed >= 1) {
        calm->readings[(uint32_t)fmin(LEVELS_PER_E_FOLD * log(machine_speed), CALM_LEVELS - 1)]++;
    }
}

double calm_least_speed(const struct calm *calm) {
    double all = 0;
    for (uint32_t level = 0; level < CALM_LEVELS; level++) {
        all += calm->readings[level];
    }
    double above = 0;
    for (uint32_t level = CALM_LEVELS; level-- > 0;) {
        above += calm->readings[level];
        if (above > BEST_SHARE * all) {
            return TOLERANCE * exp(level / LEVELS_PER_E_FOLD);
        }
    }
    return 0;
}
