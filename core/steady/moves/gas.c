/* gas and foot: a stretch of sites outside the marked run is drawn afresh, site by site, from the
 * transfer matrix, and the run makes up the difference in mass. `gas` takes the stretch anywhere;
 * `foot` starts it at the run's edge, and so redraws the condensate's low flank.
 *
 * Detailed balance. The stretch and the intervals of the spread depend only on the run's length,
 * which stays. The new stretch x' is drawn with a probability Q(x') that depends only on the site
 * before the stretch, which stays as well: for `foot` that is the run's last column, so the spread
 * leaves it out. The reverse move draws the old stretch x and spreads the opposite mass. The ratio
 * is therefore
 *
 *     weight' / weight * Q(x) / Q(x') * mass' / mass,
 *
 * with the last factor from the mark (ring.h). An old stretch that the table cannot draw has
 * Q(x) = 0. The run's neighbour must stay at or below the level, and its columns above. */
#include <string.h>

#include "core/steady/moves/move.h"
#include "core/steady/spread.h"

enum { LENGTH_DIAL, INSET_DIAL, TIER_DIAL };

typedef struct {
    double ln_weight, ln_probability;
    int32_t mass;
} stretch_sums;

typedef struct {
    stretch_sums old, fresh;
    int32_t difference; /* the sum of |x' - x| */
} redraw;

static const pfss_gas_entry *add_site(stretch_sums *sums, const pfss_gas_table *table,
                                      const pfss_gas_entry *row, int32_t occupation) {
    sums->ln_weight += row[occupation].ln_weight;
    sums->ln_probability += row[occupation].ln_probability;
    sums->mass += occupation;
    return table->entries + (ptrdiff_t)occupation * table->states;
}

/* The bonds that the table leaves out: the last, and the first if it comes from a high site. */
static double end_bonds(const pfss_workspace *space, const int32_t *stretch, int32_t length,
                        int32_t before, int32_t after) {
    const pfss_weights *weights = &space->ring->weights;
    return pfss_weights_bond(weights, stretch[length - 1], after) +
           (before < space->gas.states ? 0 : pfss_weights_bond(weights, before, stretch[0]));
}

/* Draws into ring->spare. */
static bool draw_stretch(pfss_workspace *space, int32_t first, int32_t length, redraw *out) {
    pfss_ring *ring = space->ring;
    const pfss_gas_table table = space->gas;
    const int32_t *old = ring->occupations + first;
    int32_t *fresh = ring->spare;
    int32_t highest = first == space->run.length + 1 ? space->run.level : INT32_MAX;
    const pfss_gas_entry *old_row = pfss_gas_table_row(&table, old[-1]);
    const pfss_gas_entry *fresh_row = old_row;
    redraw sums = {0};
    int32_t i = 0;
    for (; i < length && old[i] < table.states; i++) {
        int32_t drawn = pfss_gas_table_draw(&table, fresh_row, &ring->rng);
        if (drawn > highest)
            break;
        highest = INT32_MAX;
        fresh[i] = drawn;
        sums.difference += abs(drawn - old[i]);
        old_row = add_site(&sums.old, &table, old_row, old[i]);
        fresh_row = add_site(&sums.fresh, &table, fresh_row, drawn);
    }
    ring->work += 7 * (int64_t)i;
    if (i < length)
        return false;
    sums.old.ln_weight += end_bonds(space, old, length, old[-1], old[length]);
    sums.fresh.ln_weight += end_bonds(space, fresh, length, old[-1], old[length]);
    *out = sums;
    return true;
}

/* Returns the sum of |x' - x| if the move is accepted. */
static int32_t try_stretch(pfss_workspace *space, int32_t first, int32_t length,
                           const uint8_t *settings) {
    pfss_ring *ring = space->ring;
    pfss_run *run = &space->run;
    int32_t reservoir = first == run->length + 1 ? run->length - 1 : run->length;
    redraw sums;
    if (reservoir < 1 || !draw_stretch(space, first, length, &sums) || sums.difference == 0)
        return 0;
    int32_t freed = sums.old.mass - sums.fresh.mass;
    if (run->mass + freed <= 0)
        return 0;

    pfss_intervals intervals;
    pfss_spread spread;
    pfss_spread_draw(&ring->rng, reservoir, settings[INSET_DIAL], settings[TIER_DIAL], &intervals);
    pfss_spread_plan(&intervals, freed, PFSS_NO_HOLE, &spread);
    double change = sums.fresh.ln_weight - sums.old.ln_weight + pfss_spread_bonds(&spread, ring) +
                    pfss_spread_price(&spread, ring, run->level);
    double ln_hastings = sums.old.ln_probability - sums.fresh.ln_probability +
                         log((double)(run->mass + freed) / run->mass);
    if (!pfss_rng_accept(&ring->rng, change + ln_hastings))
        return 0;
    pfss_spread_apply(&spread, ring);
    memcpy(ring->occupations + first, ring->spare, (size_t)length * sizeof *ring->spare);
    run->mass += freed;
    ring->ln_weight += change;
    return sums.difference;
}

/* Bounds the sums over a stretch. */
enum { LONGEST = 1 << 20 };

static double attempt_gas(pfss_workspace *space, const uint8_t *settings) {
    pfss_ring *ring = space->ring;
    int32_t start = space->run.length + 2;
    int32_t room = ring->sites - start;
    int32_t length = pfss_draw_in_octave(&ring->rng, settings[LENGTH_DIAL]);
    ring->work += 80;
    if (room < 1 || length > LONGEST)
        return 0;
    /* Stretches may overhang either end, and are cut there, so that all sites are drawn alike. */
    int32_t from = pfss_rng_below(&ring->rng, room + length - 1) - length + 1;
    int32_t to = from + length < room ? from + length : room;
    from = from > 0 ? from : 0;
    return try_stretch(space, start + from, to - from, settings);
}

static double attempt_foot(pfss_workspace *space, const uint8_t *settings) {
    pfss_ring *ring = space->ring;
    int32_t first = space->run.length + 1;
    int32_t length = pfss_draw_in_octave(&ring->rng, settings[LENGTH_DIAL]);
    ring->work += 80;
    if (first + length > ring->sites || length > LONGEST)
        return 0;
    return try_stretch(space, first, length, settings);
}

const pfss_move pfss_gas_move = {
    "gas", true, {PFSS_OCTAVES_OF_SITES, PFSS_SPREAD_INSETS, PFSS_SPREAD_TIERS}, attempt_gas};
const pfss_move pfss_foot_move = {
    "foot", true, {PFSS_OCTAVES_OF_SITES, PFSS_SPREAD_INSETS, PFSS_SPREAD_TIERS}, attempt_foot};
