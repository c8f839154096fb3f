/* Detailed balance. Two terraces are drawn, and a multiple of the least shifts of their heights
 * that keep the mass. A move that would bring any two heights together is refused. So the terraces
 * and the sites at each height stay as they are, and the same two terraces in the other order undo
 * the move: the proposal is symmetric. */
#include "core/methods/multiscale/tide.h"

#include "core/methods/multiscale/modes.h"
#include "core/methods/multiscale/moves/move.h"

enum { ATTEMPTS = 4 };

static int64_t common_divisor(int64_t one, int64_t other) {
    while (other > 0) {
        int64_t rest = one % other;
        one = other;
        other = rest;
    }
    return one;
}

static bool propose(pfss_ring *ring, const pfss_mode *from, pfss_outline *out) {
    pfss_rng *rng = &ring->rng;
    pfss_terrace rising = from->pooled.terraces[pfss_rng_below(rng, from->pooled.count)];
    pfss_terrace sinking = from->pooled.terraces[pfss_rng_below(rng, from->pooled.count)];
    int octave = (int)(pow(pfss_rng_unit(rng), 2) * log2(ring->particles));
    int64_t multiple = pfss_draw_in_octave(rng, octave);
    int64_t divisor = common_divisor(rising.length, sinking.length);
    int64_t risen = rising.height + multiple * (sinking.length / divisor);
    int64_t sunk = sinking.height - multiple * (rising.length / divisor);
    if (rising.height == sinking.height || sunk < 0 || risen == sunk)
        return false;
    *out = from->example;
    for (pfss_terrace *it = out->terraces; it < out->terraces + out->count; it++)
        if (it->height == rising.height)
            it->height = (int32_t)risen;
        else if (it->height == sinking.height)
            it->height = (int32_t)sunk;
        else if (it->height == risen || it->height == sunk)
            return false;
    return true;
}

int32_t pfss_tide_attempt(pfss_ring *ring) {
    pfss_outline outline;
    if (!pfss_outline_read(ring->occupations, ring->sites, &outline) || outline.count == 1)
        return 0;
    pfss_mode now = pfss_mode_of(&outline, &ring->weights);
    int32_t accepted = 0;
    for (int i = 0; i < ATTEMPTS; i++) {
        if (!propose(ring, &now, &outline))
            continue;
        pfss_mode next = pfss_mode_of(&outline, &ring->weights);
        if (pfss_rng_accept(&ring->rng, next.ln_weight - now.ln_weight)) {
            now = next;
            accepted++;
        }
    }
    ring->work += 400 + ring->sites;
    if (accepted > 0) {
        pfss_outline_fill(&now.example, ring->occupations);
        ring->ln_weight = now.ln_weight;
    }
    return accepted;
}
