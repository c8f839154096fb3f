/* The price of shifting a block of columns up or down.
 *
 * A shift changes two bonds but every column's p, so moves accept in two stages (Christen and
 * Fox's delayed acceptance). The first is a Metropolis test on an estimate of the ln ratio that
 * reads a few columns; the second, on what the estimate missed. The reverse move reads the same
 * columns and so negates both numbers: each stage keeps detailed balance for its own factor. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_BLOCK_H
#define PFSS_CORE_METHODS_MULTISCALE_BLOCK_H

#include "core/methods/multiscale/ring.h"

enum { PFSS_PROBES = 4 };

/* The change in the sum of ln p, or -INFINITY if a column would not stay above `level`. */
double pfss_block_price(pfss_ring *ring, const int32_t *columns, int32_t count, int32_t shift,
                        int32_t level);

/* The same by the midpoint rule. It is exact up to PFSS_PROBES columns. */
static inline double pfss_block_estimate(const pfss_weights *weights, const int32_t *columns,
                                         int32_t count, int32_t shift, int32_t level) {
    int32_t probes = count < PFSS_PROBES ? count : PFSS_PROBES;
    double sum = 0;
    for (int32_t k = 0; k < probes; k++) {
        int32_t before = columns[count > probes ? (2 * k + 1) * count / (2 * PFSS_PROBES) : k];
        if (before + shift <= level)
            return -INFINITY;
        sum += pfss_weights_site(weights, before + shift) - pfss_weights_site(weights, before);
    }
    return count > probes ? sum * (count * (1.0 / PFSS_PROBES)) : sum;
}

static inline void pfss_block_shift(pfss_ring *ring, int32_t *columns, int32_t count,
                                    int32_t shift) {
    ring->kernels->shift(columns, count, shift);
    ring->work += 5 + count / 16;
}

/* The change in ln K when the step between two neighbours grows by `jump`. */
static inline double pfss_step_change(const pfss_weights *weights, int32_t step, int32_t jump) {
    return pfss_weights_step(weights, step + jump) - pfss_weights_step(weights, step);
}

#endif
