#include "core/methods/direct/tables.h"

/* Up to this mass a dome's table has every row and every height, and so suits any condensate. */
enum { SMALL_MASS = 256 };
enum { TRIAL_CONDENSATES = 32, TRIAL_RINGS = 64, MOST_PASSES = 3 };
/* A band that the trial widens may take this many times the planned work and memory. */
enum { MOST_GROWTH = 2 };

static const double MOST_BYTES = 3e8;
/* Below this the importance has a long tail, most of which a trial does not meet. */
static const double LEAST_ACCEPTANCE = 0.5;
/* How often a plateau may have a shelf: if a dome's table could stand in, and at all. */
static const double FEW_SHELVES = 1e-3, MOST_SHELVES = 0.03;
/* How many sites of a ring may lie near the gas's ceiling, if the gas is to count as complete. */
static const double MOST_NEAR_CEILING = 1e-4;
/* And the same of a dome's steps next to a cut-off, beyond the least odds that every step has. */
static const double MOST_AT_EDGE = 1e-4;

static pfss_status make_gas(pfss_direct_tables *self, double ln_fugacity) {
    pfss_proposal *proposal = &self->proposal;
    pfss_status status = pfss_cluster_table_make(&proposal->gas, &proposal->weights, ln_fugacity,
                                                 proposal->sites, proposal->particles / 2);
    double gas_mass = proposal->gas.density * fmax(proposal->sites - self->extension, 0);
    self->mass = (int32_t)fmax(proposal->particles - gas_mass, ceil(proposal->particles / 8.0));
    return status;
}

/* Returns the condensate's fugacity, or NAN if there is none of this kind. */
static double find_condensate(pfss_direct_tables *self, const pfss_tilts *tilts, double top) {
    pfss_proposal *proposal = &self->proposal;
    double ln_site = proposal->gas.ln_site;
    if (proposal->has_plateau) {
        if (!pfss_plateau_table_plan(&proposal->plateau, &proposal->weights, tilts, ln_site,
                                     self->mass, (int32_t)self->extension, proposal->sites))
            return NAN;
        self->extension = proposal->plateau.extension;
        return proposal->plateau.ln_fugacity;
    }
    if (!pfss_band_find(&self->band, &proposal->weights, tilts, ln_site, self->mass, top))
        return NAN;
    self->extension = self->band.extension;
    return self->band.ln_fugacity;
}

static void plan_dome(pfss_direct_tables *self) {
    pfss_proposal *proposal = &self->proposal;
    double most =
        fmin((1 + self->headroom) * proposal->particles, 1.5 * self->mass + SMALL_MASS) / 2;
    pfss_dome_table_free(&proposal->dome);
    pfss_dome_table_plan(&proposal->dome, &self->band, (int32_t)most);
}

/* The gas sets the condensate's mass and the cost of its sites; that sets the gas's fugacity. */
static pfss_status balance(pfss_direct_tables *self, const pfss_forecast *forecast, bool *found) {
    pfss_proposal *proposal = &self->proposal;
    pfss_tilts tilts;
    double top = forecast->height * (1 + forecast->roundness / 2);
    pfss_tilts_init(&tilts, &proposal->weights, proposal->gas.ln_site, top);
    double ln_fugacity = find_condensate(self, &tilts, top);
    pfss_status status = isfinite(ln_fugacity) ? make_gas(self, ln_fugacity) : PFSS_OK;
    if (status != PFSS_OK || !isfinite(ln_fugacity + find_condensate(self, &tilts, top)))
        return status;
    *found = true;
    if (!proposal->has_plateau) {
        pfss_band_allow_cliffs(&self->band, forecast->height);
        plan_dome(self);
    }
    return PFSS_OK;
}

/* A few very high columns are cheaper to compute than to tabulate. */
static int32_t largest_tabulated(const pfss_point *point) {
    double height = point->forecast.height * (1.25 + point->forecast.roundness / 2);
    if (height > 500.0 * point->forecast.extension)
        height = 0;
    return (int32_t)fmin(height + 1024, point->particles + 1.0);
}

/* All but the filling of the condensate's table. */
static pfss_status outline(pfss_direct_tables *self, const pfss_point *point, bool has_plateau,
                           int32_t tabulated, bool *found) {
    const pfss_forecast *forecast = &point->forecast;
    self->proposal = (pfss_proposal){
        .sites = point->sites, .particles = point->particles, .has_plateau = has_plateau};
    self->extension = forecast->extension;
    self->headroom = point->direct.headroom;
    *found = false;
    pfss_status status = pfss_weights_init(&self->proposal.weights, &point->model, tabulated);
    if (status == PFSS_OK)
        status = make_gas(self, forecast->ln_fugacity);
    if (status == PFSS_OK && !has_plateau && point->particles <= SMALL_MASS) {
        pfss_band_cover_all(&self->band, point->particles);
        plan_dome(self);
        *found = true;
    } else if (status == PFSS_OK) {
        status = balance(self, forecast, found);
    }
    return status;
}

static void empty(pfss_direct_tables *self) {
    pfss_weights_free(&self->proposal.weights);
    pfss_cluster_table_free(&self->proposal.gas);
    pfss_dome_table_free(&self->proposal.dome);
    pfss_plateau_table_free(&self->proposal.plateau);
    self->acceptance = 0;
}

void pfss_direct_tables_free(pfss_direct_tables *self) {
    if (self)
        empty(self);
    free(self);
}

pfss_direct_plan pfss_direct_tables_plan(const pfss_point *point, double most_work) {
    const pfss_forecast *forecast = &point->forecast;
    pfss_direct_plan plan = {.most_work = most_work, .headroom = point->direct.headroom};
    bool is_small = point->particles > 0 && point->particles <= SMALL_MASS;
    if (forecast->mass == 0 && !is_small)
        return plan;
    plan.has_plateau = forecast->mass > 0 && forecast->roundness < 0.5;
    /* With cliffs, a dome's table has a row for each of a few times as many masses as heights. */
    if (plan.has_plateau && 40.0 * forecast->height * forecast->height > MOST_BYTES)
        return plan;
    pfss_direct_tables tables = {0};
    const pfss_dome_table *dome = &tables.proposal.dome;
    /* Should memory run out here, it will again when the tables are made, and be reported. */
    if (outline(&tables, point, false, 512, &plan.has_dome) != PFSS_OK)
        plan.has_dome = true;
    plan.has_dome &= dome->work <= most_work && dome->bytes <= MOST_BYTES;
    if (plan.has_dome) {
        plan.has_plateau &= forecast->roundness < 0.25;
        plan.dome_work = dome->work;
        plan.dome_bytes = dome->bytes;
        plan.highest = dome->highest;
    }
    empty(&tables);
    return plan;
}

size_t pfss_direct_tables_memory(const pfss_point *point) {
    size_t gas =
        (size_t)PFSS_CLUSTER_BINS * PFSS_CLUSTER_BINS * (sizeof(pfss_alias) + 3 * sizeof(double)) +
        PFSS_MOST_OPENINGS * (sizeof(pfss_opening) + sizeof(pfss_alias));
    size_t plateau = 8 * sizeof(float) * (PFSS_PLATEAU_REACH + PFSS_LOOP_SLACK);
    return sizeof(pfss_direct_tables) + gas + plateau + pfss_direct_draw_memory(point) +
           pfss_weights_memory(largest_tabulated(point)) +
           (size_t)(MOST_GROWTH * point->direct.dome_bytes);
}

size_t pfss_direct_draw_memory(const pfss_point *point) {
    return pfss_draw_memory(point->sites, MOST_GROWTH * point->direct.highest);
}

static void note_use(const pfss_direct_tables *self, const pfss_draw *draw, pfss_band_use *use) {
    const pfss_columns *drawn = &draw->condensate;
    if (!self->proposal.has_plateau)
        pfss_band_note(&self->band, drawn->heights, drawn->length, drawn->mass, use);
}

/* The gas should take the sites that the condensate leaves, give or take what the gaps can yield.
 * Stopping at the first cluster past the span adds half a cluster with its gap. */
static void aim_gas(pfss_direct_tables *self, pfss_draw *draw, pfss_rng *rng, pfss_band_use *use) {
    pfss_proposal *proposal = &self->proposal;
    double count = 0, squares = 0;
    for (int i = 0; i < TRIAL_CONDENSATES; i++) {
        if (!isfinite(pfss_draw_condensate(draw, self->mass, rng)))
            continue;
        note_use(self, draw, use);
        if (!proposal->has_plateau)
            pfss_dome_ln_probability(&proposal->dome, &draw->walker, &draw->condensate);
        double offset = draw->condensate.length - self->extension;
        self->extension += offset / ++count;
        squares += offset * (draw->condensate.length - self->extension);
    }
    const pfss_cluster_table *gas = &proposal->gas;
    double room = fmax(proposal->sites - self->extension, 1);
    proposal->span = room - fmin(gas->gap + 0.5 / gas->clusters, room);
    proposal->span_deviation =
        sqrt(1 + (room * gas->clusters + 1) * gas->gap_variance + squares / fmax(count, 1));
    self->is_complete &= draw->walker.at_edge < count * (MOST_AT_EDGE + 1e-7 * self->extension);
    /* On a shorter ring the condensate's ends may meet. */
    self->is_complete &=
        self->extension + 6 * sqrt(squares / fmax(count, 1)) < 0.8 * proposal->sites;
}

static void try_rings(pfss_direct_tables *self, pfss_draw *draw, pfss_rng *rng,
                      pfss_band_use *use) {
    double ln_importances[TRIAL_RINGS];
    for (int i = 0; i < TRIAL_RINGS; i++) {
        ln_importances[i] = pfss_draw_next(draw, rng);
        if (isfinite(ln_importances[i]))
            note_use(self, draw, use);
    }
    pfss_importances found = pfss_judge_importances(ln_importances, TRIAL_RINGS);
    self->acceptance = found.acceptance;
    self->ln_z = found.acceptance > 0 ? found.ln_mean : 0;
}

static pfss_status fill_and_try(pfss_direct_tables *self, const pfss_loops *loops,
                                pfss_interrupt interrupt, pfss_band_use *use) {
    pfss_proposal *proposal = &self->proposal;
    double ln_site = proposal->gas.ln_site;
    pfss_status status =
        proposal->has_plateau
            ? pfss_plateau_table_fill(&proposal->plateau, &proposal->weights, ln_site, loops)
            : pfss_dome_table_fill(&proposal->dome, &self->band, &proposal->weights, ln_site,
                                   self->mass, loops, interrupt);
    pfss_draw draw = {0};
    self->is_complete = true;
    if (status == PFSS_OK)
        status = pfss_draw_init(&draw, proposal, loops);
    if (status == PFSS_OK) {
        pfss_rng rng;
        pfss_rng_seed(&rng, 0, 0);
        aim_gas(self, &draw, &rng, use);
        try_rings(self, &draw, &rng, use);
        self->is_complete &= proposal->has_plateau ? proposal->plateau.is_complete &&
                                                         proposal->plateau.shelves < MOST_SHELVES
                                                   : !proposal->dome.has_holes;
    }
    pfss_draw_free(&draw);
    return status;
}

static pfss_status make_one_kind(pfss_direct_tables *self, const pfss_point *point,
                                 bool has_plateau, const pfss_loops *loops,
                                 pfss_interrupt interrupt) {
    const pfss_dome_table *dome = &self->proposal.dome;
    bool found;
    empty(self);
    pfss_status status = outline(self, point, has_plateau, largest_tabulated(point), &found);
    for (int pass = 1; status == PFSS_OK && found; pass++) {
        pfss_band_use use = {0};
        status = fill_and_try(self, loops, interrupt, &use);
        if (status != PFSS_OK || has_plateau || point->particles <= SMALL_MASS ||
            !pfss_band_widen(&self->band, &use))
            break;
        pfss_dome_table wider;
        pfss_dome_table_plan(&wider, &self->band, dome->most);
        if (pass == MOST_PASSES || wider.bytes > MOST_GROWTH * point->direct.dome_bytes ||
            wider.highest > MOST_GROWTH * point->direct.highest) {
            self->is_complete = false;
            break;
        }
        plan_dome(self);
    }
    return status;
}

bool pfss_direct_tables_are_good(const pfss_direct_tables *self) {
    const pfss_proposal *proposal = &self->proposal;
    return self->is_complete && proposal->gas.near_ceiling * proposal->sites < MOST_NEAR_CEILING &&
           self->acceptance >= LEAST_ACCEPTANCE;
}

/* A plateau is far cheaper. But where columns stand halfway up its cliffs it now and then meets a
 * ring of great importance, and a dome's table is then the safer. */
pfss_status pfss_direct_tables_make(const pfss_point *point, const pfss_loops *loops,
                                    pfss_interrupt interrupt, pfss_direct_tables **out) {
    const pfss_direct_plan *plan = &point->direct;
    pfss_direct_tables *self = calloc(1, sizeof *self);
    pfss_status status = self ? PFSS_OK : PFSS_ERR_NO_MEMORY;
    if (status == PFSS_OK && plan->has_plateau)
        status = make_one_kind(self, point, true, loops, interrupt);
    bool would_do = status == PFSS_OK && pfss_direct_tables_are_good(self);
    if (status == PFSS_OK && plan->has_dome &&
        !(would_do && self->proposal.plateau.shelves < FEW_SHELVES))
        status = make_one_kind(self, point, false, loops, interrupt);
    if (status == PFSS_OK && would_do && !pfss_direct_tables_are_good(self))
        status = make_one_kind(self, point, true, loops, interrupt);
    *out = status == PFSS_OK ? self : NULL;
    if (status != PFSS_OK)
        pfss_direct_tables_free(self);
    return status;
}
