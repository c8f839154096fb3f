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

#include "core/methods/multiscale/moves/move.h"
#include "core/methods/multiscale/spread.h"

enum { LENGTH_CHOICE, INSET_CHOICE, TIER_CHOICE };

typedef struct {
    double ln_weight, ln_probability;
    int64_t mass;
} stretch_sums;

static inline void add_sites(stretch_sums *sums, pfss_gas_price price, int32_t count) {
    sums->ln_weight += count * price.ln_weight;
    sums->ln_probability += count * price.ln_probability;
}

/* Both include the bond that closes the stretch. */
static stretch_sums sum_old_stretch(pfss_workspace *space, const int32_t *old, int32_t length) {
    const pfss_gas_table table = space->gas;
    stretch_sums sums = {pfss_weights_bond(table.weights, old[length - 1], old[length]), 0, 0};
    for (int32_t i = 0; i < length; i++) {
        add_sites(&sums, pfss_gas_table_price(&table, old[i - 1], old[i]), 1);
        sums.mass += old[i];
    }
    space->ring->work += 2 * (int64_t)length;
    return sums;
}

/* Draws into ring->spare, and gives up on a site that the ring could not hold. */
static bool draw_stretch(pfss_workspace *space, const int32_t *old, int32_t length,
                         stretch_sums *out) {
    pfss_ring *ring = space->ring;
    const pfss_gas_table table = space->gas;
    int32_t *fresh = memset(ring->spare, 0, (size_t)length * sizeof *fresh);
    int32_t previous = old[-1];
    stretch_sums sums = {0};
    for (int32_t i = 0; i < length; i++) {
        if (previous == 0) {
            int32_t gap = pfss_gas_table_draw_gap(&table, length - i, &ring->rng);
            add_sites(&sums, pfss_gas_table_price(&table, 0, 0), gap);
            i += gap;
            if (i == length)
                break;
        }
        int32_t drawn = pfss_gas_table_draw(&table, previous, &ring->rng);
        ring->work += drawn < PFSS_GAS_CACHED ? 16 : 60;
        if (drawn < 0 || drawn > ring->particles)
            return false;
        add_sites(&sums, pfss_gas_table_price(&table, previous, drawn), 1);
        sums.mass += drawn;
        fresh[i] = previous = drawn;
    }
    sums.ln_weight += pfss_weights_bond(table.weights, previous, old[length]);
    *out = sums;
    return true;
}

/* The gain counts renewed particles, and above all the square of the step in mass, which diffuses.
 */
static double try_stretch(pfss_workspace *space, int32_t first, int32_t length,
                          const uint8_t *settings) {
    pfss_ring *ring = space->ring;
    pfss_run *run = &space->run;
    bool touching = first == run->length + 1;
    int32_t reservoir = touching ? run->length - 1 : run->length;
    stretch_sums fresh;
    if (reservoir < 1 || !draw_stretch(space, ring->occupations + first, length, &fresh) ||
        (touching && ring->spare[0] > run->level))
        return 0;
    stretch_sums old = sum_old_stretch(space, ring->occupations + first, length);
    if (old.mass + fresh.mass == 0 || run->mass + old.mass <= fresh.mass)
        return 0;
    int32_t freed = (int32_t)(old.mass - fresh.mass);

    pfss_intervals intervals;
    pfss_spread spread;
    pfss_spread_draw(ring, reservoir, settings[INSET_CHOICE], settings[TIER_CHOICE], &intervals);
    pfss_spread_plan(&intervals, freed, PFSS_NO_HOLE, &spread);
    double change = fresh.ln_weight - old.ln_weight + pfss_spread_bonds(&spread, ring) +
                    pfss_spread_price(&spread, ring, run->level);
    double ln_hastings =
        old.ln_probability - fresh.ln_probability + log((double)(run->mass + freed) / run->mass);
    if (!pfss_rng_accept(&ring->rng, change + ln_hastings))
        return 0;
    pfss_spread_apply(&spread, ring);
    memcpy(ring->occupations + first, ring->spare, (size_t)length * sizeof *ring->spare);
    run->mass += freed;
    ring->ln_weight += change;
    return (double)(old.mass + fresh.mass) + (double)freed * freed;
}

static double attempt_gas(pfss_workspace *space, const uint8_t *settings) {
    pfss_ring *ring = space->ring;
    int32_t start = space->run.length + 2;
    int32_t room = ring->sites - start;
    int32_t length = pfss_draw_in_octave(&ring->rng, settings[LENGTH_CHOICE]);
    ring->work += 80;
    if (room < 1)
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
    int32_t length = pfss_draw_in_octave(&ring->rng, settings[LENGTH_CHOICE]);
    ring->work += 80;
    if (first + length > ring->sites)
        return 0;
    return try_stretch(space, first, length, settings);
}

const pfss_move pfss_gas_move = {
    "gas", true, {PFSS_OCTAVES_OF_SITES, PFSS_SPREAD_INSETS, PFSS_SPREAD_TIERS}, attempt_gas};
const pfss_move pfss_foot_move = {
    "foot", true, {PFSS_OCTAVES_OF_SITES, PFSS_SPREAD_INSETS, PFSS_SPREAD_TIERS}, attempt_foot};
