#include "core/methods/multiscale/kernels.h"

static pfss_block_scan scan(const pfss_weights *weights, const int32_t *columns, int32_t count,
                            int32_t shift) {
    pfss_block_scan found = {0, INT32_MAX, 0};
    for (int32_t i = 0; i < count; i++) {
        found.lowest = columns[i] < found.lowest ? columns[i] : found.lowest;
        found.highest = columns[i] > found.highest ? columns[i] : found.highest;
    }
    if (found.lowest + shift < 0 || found.highest + abs(shift) >= weights->size)
        return found;
    double lane[PFSS_LANES] = {0};
    for (int32_t i = 0; i < count; i += PFSS_LANES)
        for (int k = 0; k < PFSS_LANES; k++)
            lane[k] += weights->ln_p[columns[i + k] + shift] - weights->ln_p[columns[i + k]];
    found.change = pfss_sum_lanes(lane);
    return found;
}

static void shift_columns(int32_t *columns, int32_t count, int32_t shift) {
    for (int32_t i = 0; i < count; i++)
        columns[i] += shift;
}

const pfss_kernels pfss_portable_kernels = {scan, shift_columns};
