/* column and flank: a site leaves the gas and becomes a new column anywhere in the marked run,
 * whose other columns give up the mass; or the reverse. This changes the width without crossing the
 * valley between two rectangles. `column` gives the new column about a neighbour's height; `flank`
 * works near an end of the run, and gives it any height between the two neighbours'.
 *
 * Detailed balance. A coin picks the direction. The column's place, the gas site's place and the
 * intervals of the spread are drawn from the length of the narrow run in both directions, so their
 * odds cancel. What is left is the one number that each direction invents:
 *
 *     growing draws the new column's height h, with probability A(h);
 *     shrinking draws the new gas site's occupation v near its neighbour's, with probability B(v).
 *
 * The wide run is heavier by v, so the ratio for growing is
 *
 *     weight(wide) / weight(narrow) * B(v) / A(h) * (mass + v) / mass,
 *
 * with the last factor from the mark (ring.h), and shrinking takes its inverse. Both evaluate A on
 * the narrow state. The run's two neighbours are never touched, and all its columns must stay above
 * the level, so it remains the marked run. */
#include "core/methods/multiscale/moves/column.h"

#include <string.h>

enum { PLACES = 8 };
enum { PLACE_CHOICE, INSET_CHOICE, TIER_CHOICE };

static int32_t narrow_length(const pfss_run *run, bool grow) {
    return grow ? run->length : run->length - 1;
}

/* The height at which a new column matches a neighbour, once that has paid its part. */
static int32_t matching_height(const pfss_column_link *link, int32_t length, int side,
                               int32_t neighbour) {
    int32_t site = link->column - 1 + side;
    site = site < 1 ? 1 : site > length ? length : site;
    double part = pfss_spread_part(&link->intervals, site);
    return neighbour - (int32_t)lround((neighbour - link->gas) * part / (1 + part));
}

/* At an end of the run, the neighbour inside counts twice. */
static void copy_inner_neighbour(int32_t column, int32_t length, int32_t neighbours[2]) {
    if (column == 1)
        neighbours[0] = neighbours[1];
    if (column == length + 1)
        neighbours[1] = neighbours[0];
}

static int32_t lower_of(const int32_t neighbours[2]) {
    return neighbours[0] < neighbours[1] ? neighbours[0] : neighbours[1];
}

static int32_t draw_height(pfss_workspace *space, const pfss_column_link *link) {
    pfss_rng *rng = &space->ring->rng;
    const int32_t *occupations = space->ring->occupations;
    int32_t narrow[2] = {occupations[link->column - 1], occupations[link->column]};
    if (link->on_flank)
        return lower_of(narrow) + pfss_rng_below(rng, abs(narrow[0] - narrow[1]) + 1);
    copy_inner_neighbour(link->column, space->run.length, narrow);
    int side = pfss_rng_coin(rng);
    int32_t matching = matching_height(link, space->run.length, side, narrow[side]);
    return matching + pfss_step_table_draw(&space->column_steps, rng);
}

/* A(h): the probability that draw_height gives the link's height, between these neighbours. */
static double height_probability(const pfss_workspace *space, const pfss_column_link *link,
                                 int32_t narrow[2]) {
    if (link->on_flank) {
        bool between = link->height >= lower_of(narrow) &&
                       link->height - lower_of(narrow) <= abs(narrow[0] - narrow[1]);
        return between ? 1 / (abs(narrow[0] - narrow[1]) + 1.0) : 0;
    }
    int32_t length = narrow_length(&space->run, link->grow);
    double sum = 0;
    copy_inner_neighbour(link->column, length, narrow);
    for (int side = 0; side < 2; side++)
        sum += pfss_step_table_probability(
            &space->column_steps, link->height - matching_height(link, length, side, narrow[side]));
    return sum / 2;
}

bool pfss_column_draw(pfss_workspace *space, const uint8_t *settings, bool on_flank,
                      pfss_column_link *out) {
    pfss_ring *ring = space->ring;
    pfss_rng *rng = &ring->rng;
    const int32_t *occupations = ring->occupations;
    out->grow = pfss_rng_coin(rng);
    int32_t length = narrow_length(&space->run, out->grow);
    int32_t gas_sites = ring->sites - length - 2;
    if (length < 1 || gas_sites < 1)
        return false;

    int place = settings[PLACE_CHOICE];
    int32_t depth = on_flank
                        ? pfss_draw_in_octave(rng, place) - 1
                        : (int32_t)((place + pfss_rng_unit(rng)) / (2 * PLACES) * (length + 1));
    if (depth > length)
        return false;
    out->on_flank = on_flank;
    out->column = pfss_rng_coin(rng) ? 1 + depth : length + 1 - depth;
    /* From nearby, since the sites in between have to be moved along. */
    int32_t reach = gas_sites < 2 * length + 32 ? gas_sites : 2 * length + 32;
    out->gas_site = length + 2 + pfss_rng_below(rng, reach);
    pfss_spread_draw(ring, length, settings[INSET_CHOICE], settings[TIER_CHOICE], &out->intervals);
    if (out->grow) {
        out->gas = occupations[out->gas_site];
        out->height = draw_height(space, out);
    } else {
        out->height = occupations[out->column];
        out->gas = occupations[out->gas_site] + pfss_step_table_draw(&space->gas_steps, rng);
    }
    return true;
}

/* The change in ln weight when a site is put between two others. */
static double insertion(const pfss_weights *weights, int32_t left, int32_t site, int32_t right) {
    return pfss_weights_site(weights, site) + pfss_weights_bond(weights, left, site) +
           pfss_weights_bond(weights, site, right) - pfss_weights_bond(weights, left, right);
}

bool pfss_column_propose(pfss_workspace *space, const pfss_column_link *link,
                         pfss_column_proposal *out) {
    pfss_ring *ring = space->ring;
    const int32_t *occupations = ring->occupations;
    bool grow = link->grow;
    int32_t narrow_mass = grow ? space->run.mass : space->run.mass - link->gas;
    int32_t taken = link->height - link->gas;
    if (link->height <= space->run.level || link->gas < 0 || narrow_mass <= 0 ||
        taken >= narrow_mass)
        return false;
    /* Low columns are left to `flank`: being easy, they would draw the tuning away from the top. */
    if (!link->on_flank &&
        3 * (int64_t)link->height * narrow_length(&space->run, grow) < narrow_mass)
        return false;
    out->link = *link;
    pfss_spread_plan(&link->intervals, grow ? -taken : taken, grow ? PFSS_NO_HOLE : link->column,
                     &out->spread);

    int32_t now[2] = {occupations[link->column - 1], occupations[link->column + !grow]};
    int32_t next[2] = {now[0] + pfss_spread_shift_at(&out->spread, link->column - 1),
                       now[1] + pfss_spread_shift_at(&out->spread, link->column)};
    const int32_t *wide = grow ? next : now;
    int32_t gas_left = occupations[link->gas_site - grow];
    double growth = insertion(&ring->weights, wide[0], link->height, wide[1]) -
                    insertion(&ring->weights, gas_left, link->gas, occupations[link->gas_site + 1]);
    double forward = height_probability(space, link, grow ? now : next) * narrow_mass;
    double backward = pfss_step_table_probability(&space->gas_steps, link->gas - gas_left) *
                      (narrow_mass + link->gas);
    if (forward == 0 || backward == 0)
        return false;
    out->ln_hastings = log(grow ? backward / forward : forward / backward);
    out->local_change = (grow ? growth : -growth) + pfss_spread_bonds(&out->spread, ring);
    return true;
}

void pfss_column_apply(pfss_workspace *space, const pfss_column_proposal *proposal) {
    const pfss_column_link *link = &proposal->link;
    pfss_ring *ring = space->ring;
    int32_t *column = ring->occupations + link->column;
    int32_t between = link->gas_site - link->column;
    if (link->grow) {
        pfss_spread_apply(&proposal->spread, ring);
        memmove(column + 1, column, (size_t)between * sizeof *column);
        *column = link->height;
    } else {
        memmove(column, column + 1, (size_t)between * sizeof *column);
        ring->occupations[link->gas_site] = link->gas;
        pfss_spread_apply(&proposal->spread, ring);
    }
    space->run.length += link->grow ? 1 : -1;
    space->run.mass += link->grow ? link->gas : -link->gas;
    ring->work += between / 8;
}

bool pfss_column_try(pfss_workspace *space, const pfss_column_proposal *proposal) {
    pfss_ring *ring = space->ring;
    double columns = 0;
    if (!pfss_spread_accept(&proposal->spread, ring, space->run.level,
                            proposal->local_change + proposal->ln_hastings, &columns))
        return false;
    pfss_column_apply(space, proposal);
    ring->ln_weight += proposal->local_change + columns;
    return true;
}

/* Returns the column's height if the move is accepted. */
static int32_t attempt(pfss_workspace *space, const uint8_t *settings, bool on_flank) {
    pfss_column_link link;
    pfss_column_proposal proposal;
    space->ring->work += 100;
    bool accepted = pfss_column_draw(space, settings, on_flank, &link) &&
                    pfss_column_propose(space, &link, &proposal) &&
                    pfss_column_try(space, &proposal);
    return accepted ? link.height : 0;
}

/* A high column moves more mass outwards than one at the foot. */
static double attempt_column(pfss_workspace *space, const uint8_t *settings) {
    return attempt(space, settings, false);
}

static double attempt_flank(pfss_workspace *space, const uint8_t *settings) {
    return attempt(space, settings, true) > 0;
}

const pfss_move pfss_column_move = {
    "column", true, {PLACES, PFSS_SPREAD_INSETS, PFSS_SPREAD_TIERS}, attempt_column};
const pfss_move pfss_flank_move = {
    "flank", true, {PFSS_EDGE_OCTAVES, PFSS_SPREAD_INSETS, PFSS_SPREAD_TIERS}, attempt_flank};
