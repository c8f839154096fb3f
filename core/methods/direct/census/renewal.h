/* Series in which each term is a weighted sum of the terms before it, a block at a time. */
#ifndef PFSS_CORE_METHODS_DIRECT_CENSUS_RENEWAL_H
#define PFSS_CORE_METHODS_DIRECT_CENSUS_RENEWAL_H

#include <stdbool.h>

#include "core/methods/direct/loops.h"

/* What lies outside this range counts as 0, so that every product of two numbers is normal. */
static inline double pfss_in_range(double value) {
    return value > 1e-140 && value < 1e140 ? value : 0;
}

/* Sets PFSS_LOOP_SLACK terms from `first` on. Tap m - 1 has the offset -m, and `terms` is 0 for
 * so many places before its start. Each sum is divided by its index if `is_poisson`. */
static inline void pfss_renew_block(const pfss_loops *loops, const pfss_tap *taps, int32_t count,
                                    bool is_poisson, double *terms, int32_t first) {
    int32_t near = count < PFSS_LOOP_SLACK ? count : PFSS_LOOP_SLACK;
    int32_t reach = count < first + PFSS_LOOP_SLACK ? count : first + PFSS_LOOP_SLACK;
    double sums[PFSS_LOOP_SLACK];
    loops->convolve(taps + near, reach - near, terms + first, sums);
    for (int32_t i = first; i < first + PFSS_LOOP_SLACK; i++) {
        double sum = sums[i - first];
        for (int32_t m = near; m >= 1; m--)
            sum += taps[m - 1].weight * terms[i - m];
        terms[i] = is_poisson ? sum / i : sum;
    }
}

#endif
