/* Detailed balance. The other sites only change places, so the highest stays where it is, and
 * alone. The same two sites undo the move: the proposal is symmetric. */
#include "core/methods/multiscale/swap.h"

enum { ATTEMPTS = 8 };

int32_t pfss_swap_attempt(pfss_ring *ring) {
    const int32_t *occupations = ring->occupations;
    int32_t sites = ring->sites;
    int32_t highest = 0;
    for (int32_t i = 0; i < sites; i++)
        highest = occupations[i] > highest ? occupations[i] : highest;
    int32_t peak = 0;
    while (occupations[peak] < highest)
        peak++;
    ring->work += 300 + sites;
    for (int32_t i = peak + 1; i < sites; i++)
        if (occupations[i] == highest)
            return 0;
    int32_t accepted = 0;
    for (int i = 0; i < ATTEMPTS; i++) {
        int32_t beside = (peak + (pfss_rng_coin(&ring->rng) ? 1 : sites - 1)) % sites;
        int32_t other = (peak + 1 + pfss_rng_below(&ring->rng, sites - 1)) % sites;
        int32_t shift = occupations[other] - occupations[beside];
        if (shift == 0)
            continue;
        double change = pfss_ring_change_site(ring, beside, shift);
        change += pfss_ring_change_site(ring, other, -shift);
        if (pfss_rng_accept(&ring->rng, change)) {
            ring->ln_weight += change;
            accepted++;
        } else {
            ring->occupations[beside] -= shift;
            ring->occupations[other] += shift;
        }
    }
    return accepted;
}
