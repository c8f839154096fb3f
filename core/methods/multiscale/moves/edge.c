/* edge: a short block near one end of the marked run rises or sinks, and the columns beyond it make
 * up the mass. Near beta = 1 the flanks are far softer than the top, and move by hundreds of
 * particles at no cost; the amounts that suit `layer` would take an age over them.
 *
 * Detailed balance: the block, the signed amount and the interval of the spread are drawn from the
 * run's length alone, which stays, and the opposite amount undoes both shifts. So the proposal is
 * symmetric. The run keeps its mass, and must stay above its level. */
#include "core/methods/multiscale/moves/move.h"
#include "core/methods/multiscale/spread.h"

enum { DEPTH_CHOICE, LENGTH_CHOICE, AMOUNT_CHOICE, INSET_CHOICE };

static double attempt(pfss_workspace *space, const uint8_t *settings) {
    pfss_ring *ring = space->ring;
    pfss_rng *rng = &ring->rng;
    int32_t first = pfss_draw_in_octave(rng, settings[DEPTH_CHOICE]);
    int32_t length = pfss_draw_in_octave(rng, settings[LENGTH_CHOICE]);
    int32_t amount = pfss_draw_in_octave(rng, settings[AMOUNT_CHOICE]);
    int32_t beyond = space->run.length - (first + length - 1);
    ring->work += 30;
    if (beyond < 1 || (int64_t)amount * length >= space->run.mass)
        return 0;
    int32_t shift = pfss_rng_coin(rng) ? amount : -amount;
    if (ring->occupations[first] + shift <= space->run.level)
        return 0;

    pfss_intervals rest;
    pfss_spread spread;
    pfss_spread_draw(ring, beyond, settings[INSET_CHOICE], 0, &rest);
    rest.first[0] += first + length - 1;
    pfss_spread_plan(&rest, -shift * length, PFSS_NO_HOLE, &spread);
    pfss_spread_prepend(&spread, first, length, shift);
    ring->work += 40;
    double bonds = pfss_spread_bonds(&spread, ring);
    double columns = 0;
    if (!pfss_spread_accept(&spread, ring, space->run.level, bonds, &columns))
        return 0;
    pfss_spread_apply(&spread, ring);
    ring->ln_weight += bonds + columns;
    /* Deep in the run this is only a dear kind of layer move. */
    return amount * sqrt((double)length / first);
}

const pfss_move pfss_edge_move = {
    "edge",
    true,
    {PFSS_EDGE_OCTAVES, PFSS_EDGE_OCTAVES, PFSS_OCTAVES_OF_PARTICLES, PFSS_SPREAD_INSETS},
    attempt};
