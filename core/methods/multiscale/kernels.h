/* The inner loops over a block of columns, in a portable and an AVX2 version.
 * Both add in the same order, eight lanes and then the tail, so they agree bit for bit. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_KERNELS_H
#define PFSS_CORE_METHODS_MULTISCALE_KERNELS_H

#include "core/model/weights.h"

enum { PFSS_LANES = 8 };

typedef struct {
    double change;           /* meaningful only if the block stays inside the table */
    int32_t lowest, highest; /* before the shift */
} pfss_block_scan;

typedef struct {
    /* Sums ln p(m + shift) - ln p(m) from the table; count is a multiple of PFSS_LANES. */
    pfss_block_scan (*scan)(const pfss_weights *weights, const int32_t *columns, int32_t count,
                            int32_t shift);
    void (*shift)(int32_t *columns, int32_t count, int32_t shift);
} pfss_kernels;

extern const pfss_kernels pfss_portable_kernels;

/* The AVX2 version if this processor has it, else the portable one. */
const pfss_kernels *pfss_fastest_kernels(void);

static inline double pfss_sum_lanes(const double lane[PFSS_LANES]) {
    return ((lane[0] + lane[4]) + (lane[2] + lane[6])) +
           ((lane[1] + lane[5]) + (lane[3] + lane[7]));
}

#endif
