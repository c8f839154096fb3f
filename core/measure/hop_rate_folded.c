/* The estimate of hop_rate.c, for folded rings. */
#include <math.h>

#include "core/measure/hop_rate.h"
#include "core/measure/hop_rate_parts.h"

static double quick_gain(const pfss_weights *weights, int32_t left, int32_t here, int32_t right) {
    double gain = NAN;
    if ((abs(here - left) | abs(here - right)) < weights->steps && here < weights->size - 1)
        gain = weights->site_gain[here] * weights->step_gain[here - left] *
               weights->step_gain[here - right];
    return isnan(gain) ? pfss_site_gain(weights, left, here, right) : gain;
}

/* The gains of the occupied ones among a window's middle sites, with `here` in its middle. */
static double occupied_gains(const pfss_weights *weights, window at, int32_t here) {
    return (at.left > 0 ? quick_gain(weights, at.far_left, at.left, here) : 0) +
           quick_gain(weights, at.left, here, at.right) +
           (at.right > 0 ? quick_gain(weights, here, at.right, at.far_right) : 0);
}

/* The gain of a new cluster of one particle, over all its places. */
static double new_cluster_gain(const pfss_weights *weights, double empty, double open) {
    return open > 1 ? quick_gain(weights, 0, 0, 0) * open * (open - 1) / (empty - 1) : 0;
}

static int32_t entry_at(const pfss_folded *ring, int32_t i) {
    return ring->heights[i < 0 ? i + ring->length : i < ring->length ? i : i - ring->length];
}

/* A folded ring does not know its gaps. So here a particle is only added to an occupied site, or as
 * a new cluster, and only taken away where it could have been added. */
double pfss_hop_rate_of_folded(const pfss_weights *weights, const pfss_folded *ring) {
    const int32_t *m = ring->heights;
    double open = ring->empty - ring->clusters, occupied = 0, sum = 0;
    for (int32_t i = 0; i < ring->length; i++)
        if (m[i] > 0)
            occupied += ring->copies[i] *
                        quick_gain(weights, entry_at(ring, i - 1), m[i], entry_at(ring, i + 1));
    double total = occupied + new_cluster_gain(weights, ring->empty, open);
    for (int32_t i = 0; i < ring->length; i++) {
        if (m[i] == 0)
            continue;
        window at = {entry_at(ring, i - 2), entry_at(ring, i - 1), m[i], entry_at(ring, i + 1),
                     entry_at(ring, i + 2)};
        if (at.here > 1)
            sum += ring->copies[i] / (fmax(total - occupied_gains(weights, at, at.here), 0) +
                                      occupied_gains(weights, at, at.here - 1));
        else if ((at.left | at.right) == 0)
            sum += ring->copies[i] / (fmax(occupied - quick_gain(weights, 0, 1, 0), 0) +
                                      new_cluster_gain(weights, ring->empty + 1, open + 2));
    }
    return sum;
}
