/* layer and slab: one block of sites sinks, and another of the same length rises as much.
 * Only four bonds change, however long the blocks are. `layer` keeps to the marked run; `slab` goes
 * anywhere, and serves a dense gas or a full ring.
 *
 * Detailed balance: the blocks and the signed amount are drawn from the length of the stretch in
 * which they lie, which the move does not change, and the opposite amount undoes it. So the
 * proposal is symmetric. A marked run keeps its mass, and must stay above its level. */
#include "core/methods/multiscale/block.h"
#include "core/methods/multiscale/moves/move.h"

/* `left` rises by `shift`, and `right`, which lies beyond it, sinks. */
typedef struct {
    int32_t *left, *right;
    int32_t length, shift;
} transfer;

static double bond_change(const pfss_weights *weights, transfer move) {
    const int32_t *left_end = move.left + move.length;
    const int32_t *right_end = move.right + move.length;
    double outer = pfss_step_change(weights, move.left[0] - move.left[-1], move.shift) +
                   pfss_step_change(weights, right_end[0] - right_end[-1], move.shift);
    if (left_end == move.right)
        return outer + pfss_step_change(weights, left_end[0] - left_end[-1], -2 * move.shift);
    return outer + (pfss_step_change(weights, left_end[0] - left_end[-1], -move.shift) +
                    pfss_step_change(weights, move.right[0] - move.right[-1], -move.shift));
}

static bool try_transfer(pfss_ring *ring, transfer move, int32_t level) {
    const pfss_weights *weights = &ring->weights;
    double estimate = pfss_block_estimate(weights, move.left, move.length, move.shift, level);
    if (isinf(estimate))
        return false;
    estimate += pfss_block_estimate(weights, move.right, move.length, -move.shift, level);
    if (isinf(estimate))
        return false;
    ring->work += 25;
    double bonds = bond_change(weights, move);
    if (!pfss_rng_accept(&ring->rng, bonds + estimate))
        return false;
    double columns = estimate;
    if (move.length > PFSS_PROBES) {
        columns = pfss_block_price(ring, move.left, move.length, move.shift, level) +
                  pfss_block_price(ring, move.right, move.length, -move.shift, level);
        if (!pfss_rng_accept(&ring->rng, columns - estimate))
            return false;
    }
    pfss_block_shift(ring, move.left, move.length, move.shift);
    pfss_block_shift(ring, move.right, move.length, -move.shift);
    ring->ln_weight += bonds + columns;
    return true;
}

/* Within sites 1 .. span. */
static double attempt_within(pfss_ring *ring, int32_t span, int32_t level,
                             const uint8_t *settings) {
    pfss_rng *rng = &ring->rng;
    int32_t length = pfss_draw_in_octave(rng, settings[0]);
    int32_t amount = pfss_draw_in_octave(rng, settings[1]);
    ring->work += 25;
    if (2 * length > span || (int64_t)amount * length > ring->particles)
        return 0;
    int32_t one = pfss_rng_below(rng, span - 2 * length + 1);
    int32_t other = pfss_rng_below(rng, span - 2 * length + 1);
    transfer move = {ring->occupations + 1 + (one < other ? one : other),
                     ring->occupations + 1 + (one < other ? other : one) + length, length,
                     pfss_rng_coin(rng) ? amount : -amount};
    return try_transfer(ring, move, level) ? sqrt((double)amount * length) : 0;
}

static double attempt_layer(pfss_workspace *space, const uint8_t *settings) {
    return attempt_within(space->ring, space->run.length, space->run.level, settings);
}

/* Site 0 is left out, so that no block wraps; the ring was turned at random just before. */
static double attempt_slab(pfss_workspace *space, const uint8_t *settings) {
    return attempt_within(space->ring, space->ring->sites - 1, -1, settings);
}

const pfss_move pfss_layer_move = {
    "layer", true, {PFSS_OCTAVES_OF_SITES, PFSS_OCTAVES_OF_PARTICLES}, attempt_layer};
const pfss_move pfss_slab_move = {
    "slab", false, {PFSS_OCTAVES_OF_SITES, PFSS_OCTAVES_OF_PARTICLES}, attempt_slab};
