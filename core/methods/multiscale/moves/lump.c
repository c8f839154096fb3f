/* lump: several particles hop from any site to any other.
 *
 * Detailed balance: the ordered pair of sites is uniform and the amount is drawn without looking at
 * the ring, so the reverse hop is proposed equally often. With an amount of 1 this is the local
 * move, which alone reaches every configuration. */
#include "core/methods/multiscale/moves/move.h"

static double attempt(pfss_workspace *space, const uint8_t *settings) {
    pfss_ring *ring = space->ring;
    int32_t source = pfss_rng_below(&ring->rng, ring->sites);
    int32_t amount = pfss_draw_in_octave(&ring->rng, settings[0]);
    ring->work += 15;
    if (ring->occupations[source] < amount)
        return 0;
    ring->work += 25;
    return pfss_ring_try_hop(ring, source, amount) ? sqrt(amount) : 0;
}

const pfss_move pfss_lump_move = {"lump", false, {PFSS_OCTAVES_OF_PARTICLES}, attempt};
