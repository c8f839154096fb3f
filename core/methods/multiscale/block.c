#include "core/methods/multiscale/block.h"

static double price_each(const pfss_weights *weights, const int32_t *columns, int32_t count,
                         int32_t shift, int32_t level) {
    double sum = 0;
    for (int32_t i = 0; i < count; i++) {
        if (columns[i] + shift <= level)
            return -INFINITY;
        sum +=
            pfss_weights_site(weights, columns[i] + shift) - pfss_weights_site(weights, columns[i]);
    }
    return sum;
}

double pfss_block_price(pfss_ring *ring, const int32_t *columns, int32_t count, int32_t shift,
                        int32_t level) {
    const pfss_weights *weights = &ring->weights;
    int32_t scanned = count - count % PFSS_LANES;
    pfss_block_scan scan = {0};
    ring->work += 15 + count / 2;
    if (scanned > 0) {
        scan = ring->kernels->scan(weights, columns, scanned, shift);
        if (scan.lowest + shift <= level)
            return -INFINITY;
        if (scan.highest + abs(shift) >= weights->size) {
            ring->work += 30 * (int64_t)count;
            return price_each(weights, columns, count, shift, level);
        }
    }
    return scan.change + price_each(weights, columns + scanned, count - scanned, shift, level);
}
