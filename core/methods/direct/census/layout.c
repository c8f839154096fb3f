#include "core/methods/direct/census/layout.h"

#include "core/methods/direct/census/trial.h"

/* Across a stratum the open sites may change by so many times their square root. */
static const double OPEN_SPREAD = 2;
/* A giant's table serves masses within this share of its own. */
static const double GIANT_REACH = 0.05;
/* In probability: what lies beyond the last stratum, and all else that no draw can give. */
static const double NEGLIGIBLE = 1e-7, MOST_OMITTED = 1e-4;
/* With fewer open sites, rings that have none may matter. */
static const double FEWEST_OPEN = 16;
/* In ln of a weight: by more than this a stratum cannot be trusted. */
static const double LARGEST_MISFIT = 6;
static const double LEAST_ACCEPTANCE = 0.3;
/* Every stratum is tried so often, in case its trial was off. */
static const double LEAST_SHARE = 2e-3;
/* The multiplications for one table of shapes: at first, and if that was too little. */
static const double EFFORTS[] = {2e8, 1.5e10};
static const double MOST_GIANT_WORK = 2e10, MOST_BYTES = 6e8;

typedef struct {
    const pfss_point *point;
    pfss_census *census;
    pfss_cluster_survey survey; /* its spare bytes and its interrupt serve the strata too */
    pfss_status status;         /* the first failure sticks */
    int32_t attempts;
    double ln_z;
    /* Of each stratum: its trial, and whether it may lack rings that matter. */
    pfss_stratum_trial trials[PFSS_MOST_STRATA];
    bool is_doubtful[PFSS_MOST_STRATA];
    double ln_unreached; /* the weight at edges that could not be passed */
} layout;

static double ln_sum(double one, double other) {
    return isinf(one) ? fmax(one, other) : fmax(one, other) + log1p(exp(-fabs(one - other)));
}

/* The gas's table takes its cut times its mass in steps. */
static int32_t heaviest_shape(const pfss_point *point) {
    double most = pfss_has_flat_bonds(&point->model) ? PFSS_HEAVIEST_IF_FLAT : PFSS_HEAVIEST;
    return (int32_t)fmin(fmin(most, fmax(4 * EFFORTS[1] / point->particles, 1024)),
                         point->particles);
}

static double length_of(const pfss_point *point, pfss_cluster_survey *survey, int32_t mass) {
    const pfss_forecast *forecast = &point->forecast;
    if (pfss_cluster_survey_reach(survey, mass, survey->ln_site))
        return survey->length[mass];
    return forecast->extension * pow(mass / fmax(forecast->mass, 1), forecast->roundness / 2);
}

/* The gas beside a leader of this mass, or beside none. */
static pfss_balance gas_beside(const pfss_point *point, pfss_cluster_survey *survey, int32_t mass,
                               int32_t heaviest) {
    double sites = point->sites - (mass > 0 ? length_of(point, survey, mass) : 0);
    return pfss_balance_gas(survey, fmax(sites, 2), point->particles - mass, heaviest);
}

static bool are_alike(pfss_balance one, pfss_balance other) {
    return fabs(one.open - other.open) < OPEN_SPREAD * sqrt(one.open);
}

/* The gas's own fugacity, near enough, comes with a ring that holds little else. */
static pfss_direct_tables *make_giants(layout *self, int32_t mass) {
    pfss_point ring = *self->point;
    double extension = pfss_forecast_extension(&ring.model, &ring.gas, mass);
    double density = (double)(ring.particles - mass) / fmax(ring.sites - extension, 1);
    ring.sites = (int32_t)fmin(ring.sites, 4 * extension + 100);
    ring.particles = mass + (int32_t)(density * fmax(ring.sites - extension, 0));
    pfss_forecast_make(&ring.model, &ring.gas, ring.sites, ring.particles, &ring.forecast);
    ring.direct.headroom = 2 * GIANT_REACH;
    ring.direct = pfss_direct_tables_plan(&ring, MOST_GIANT_WORK);
    pfss_direct_tables *tables = NULL;
    if (self->survey.status == PFSS_OK && (ring.direct.has_dome || ring.direct.has_plateau) &&
        (double)pfss_direct_tables_memory(&ring) <= self->survey.spare_bytes)
        self->status =
            pfss_direct_tables_make(&ring, self->survey.loops, self->survey.interrupt, &tables);
    /* All that it keeps beside a dome's table is as for a plateau. */
    ring.direct.dome_bytes = 0;
    if (tables) {
        /* A rectangle keeps its width over such a range, and a dome widens. */
        double top = pfss_band_at(&tables->band, tables->mass / 2.0).centre;
        pfss_dome_table_loosen(&tables->proposal.dome,
                               (1 - 0.45 * ring.forecast.roundness) * top / tables->mass);
        self->survey.spare_bytes -=
            (double)pfss_direct_tables_memory(&ring) + tables->proposal.dome.bytes;
    }
    return tables;
}

static const pfss_direct_tables *giants_for(layout *self, const pfss_stratum *stratum,
                                            int direction) {
    pfss_census *census = self->census;
    for (int32_t i = 0; i < census->giant_count; i++)
        if (stratum->low > (1 - 1.5 * GIANT_REACH) * census->giants[i]->mass &&
            stratum->high < (1 + 1.5 * GIANT_REACH) * census->giants[i]->mass)
            return census->giants[i];
    int32_t half = (stratum->high - stratum->low) / 2;
    int32_t mass = direction > 0 ? stratum->low + half : stratum->high - half;
    pfss_direct_tables *tables = make_giants(self, mass);
    if (tables)
        census->giants[census->giant_count++] = tables;
    return tables;
}

/* Sets the gas of a stratum whose range is given, and its giants. False if it cannot be drawn. */
static bool furnish(layout *self, pfss_stratum *stratum, int direction, bool *is_doubtful) {
    const pfss_point *point = self->point;
    int32_t middle = stratum->low > 0 ? stratum->low + (stratum->high - stratum->low) / 2 : 0;
    bool is_giant = !pfss_cluster_survey_reach(&self->survey, stratum->high, self->survey.ln_site);
    int32_t heaviest = is_giant ? stratum->low - 1 : stratum->high;
    pfss_balance densest = gas_beside(point, &self->survey, stratum->low, heaviest);
    stratum->gas = gas_beside(point, &self->survey, middle, heaviest);
    if (!isfinite(densest.open + stratum->gas.open))
        return false;
    stratum->gas.cut = stratum->low > 0 ? densest.cut : stratum->high;
    *is_doubtful = stratum->gas.open < FEWEST_OPEN ||
                   (point->forecast.basin != PFSS_BASIN_CONDENSED && middle > 0 &&
                    length_of(point, &self->survey, middle) > 0.5 * point->sites);
    if (!is_giant)
        return true;
    const pfss_direct_tables *giants = giants_for(self, stratum, direction);
    if (!giants || giants->acceptance == 0)
        return false;
    stratum->giants = &giants->proposal;
    *is_doubtful |= !giants->is_complete;
    return true;
}

/* The weights of a stratum's rings whose heaviest cluster is at either end, times that mass: about
 * what a tail that goes on from there could hold. */
typedef struct {
    double low, high;
} edges;

/* Adds the stratum if it matters. Both edges are NAN if it cannot be drawn. */
static edges add_stratum(layout *self, int32_t low, int32_t high, int direction) {
    const pfss_point *point = self->point;
    pfss_census *census = self->census;
    edges found = {NAN, NAN};
    pfss_interrupt interrupt = self->survey.interrupt;
    if (self->status == PFSS_OK)
        self->status = self->survey.status;
    if (self->status == PFSS_OK && interrupt.wanted && interrupt.wanted(interrupt.context))
        self->status = PFSS_ERR_INTERRUPTED;
    if (self->status != PFSS_OK || ++self->attempts > PFSS_MOST_STRATA)
        return found;
    pfss_stratum *stratum = pfss_stratum_new(&census->weights, point, low, high);
    pfss_stratum_trial *trial = &self->trials[census->count];
    double least_ln_z = self->ln_z + 1.5 * log(NEGLIGIBLE);
    *trial = (pfss_stratum_trial){.ln_z = -INFINITY};
    if (!stratum)
        self->status = PFSS_ERR_NO_MEMORY;
    else if (furnish(self, stratum, direction, &self->is_doubtful[census->count]) &&
             pfss_stratum_bytes(stratum, &self->survey) <= self->survey.spare_bytes)
        self->status =
            pfss_stratum_try(stratum, &self->survey, point->threshold, least_ln_z, trial);
    if (isfinite(trial->ln_z)) {
        found = (edges){trial->ln_z + log(pfss_stratum_edge(stratum, low) * (low + 1)),
                        trial->ln_z + log(pfss_stratum_edge(stratum, high) * high)};
        self->ln_z = ln_sum(self->ln_z, trial->ln_z);
        if (trial->slack > LARGEST_MISFIT)
            self->ln_unreached = ln_sum(self->ln_unreached, trial->ln_z + trial->slack);
    }
    if (trial->ln_z > least_ln_z) {
        self->survey.spare_bytes -= pfss_stratum_bytes(stratum, &self->survey);
        census->strata[census->count++] = stratum;
    } else {
        pfss_stratum_free(stratum);
    }
    return found;
}

/* The other end of a stratum that begins at `from`, and may reach as far as `limit`. */
static int32_t far_end(layout *self, int32_t from, int direction, int32_t limit) {
    pfss_cluster_survey *survey = &self->survey;
    pfss_balance first = gas_beside(self->point, survey, from, from);
    double widest = from > survey->most ? 2 * GIANT_REACH * from
                    : direction > 0     ? from
                                        : from / 2.0;
    widest = fmin(widest, abs(limit - from));
    if ((from > survey->most) == (direction < 0))
        widest = fmin(widest, abs(survey->most + (direction < 0) - from));
    int32_t width = (int32_t)fmin(widest, sqrt(fmax(first.open, 1)) / 2);
    while (width < widest) {
        int32_t end = from + direction * (int32_t)fmin(1.3 * width + 1, widest);
        if (abs(end - from) == width ||
            !are_alike(first, gas_beside(self->point, survey, end, end > from ? end : from)))
            break;
        width = abs(end - from);
    }
    /* The survey may just have found that it cannot go so far. */
    return direction > 0 && from <= survey->most ? (int32_t)fmin(from + width, survey->most)
                                                 : from + direction * width;
}

static bool matters(const layout *self, double ln_weight) {
    return ln_weight > self->ln_z + log(NEGLIGIBLE);
}

/* Adds strata from `from` on while the weight at the last `edge` matters, and while it rises as far
 * as the mass `climb`. `slope` is that of its logarithm, for each particle on the way. Returns the
 * last mass that it covered. */
static int32_t march(layout *self, int32_t from, int direction, int32_t limit, int32_t climb,
                     double edge, double slope) {
    while (direction * (limit - from) >= 0 &&
           (matters(self, edge) || from <= self->survey.least_cut ||
            (slope > 0 && direction * (climb - from) > 0))) {
        int32_t end = far_end(self, from, direction, limit);
        edges found =
            direction > 0 ? add_stratum(self, from, end, 1) : add_stratum(self, end, from, -1);
        if (isnan(found.low)) {
            /* A weight that still rises may do so for all the rest of the way. */
            int32_t rest = abs((direction * (climb - from) > 0 ? climb : limit) - from);
            self->ln_unreached = ln_sum(self->ln_unreached, edge + fmax(slope, 0) * rest);
            break;
        }
        /* Two strata weigh the masses where they meet independently, which checks them both. */
        if (!((direction > 0 ? found.low : found.high) > edge - LARGEST_MISFIT))
            self->ln_unreached = ln_sum(self->ln_unreached, edge);
        edge = direction > 0 ? found.high : found.low;
        slope = direction * (found.high - found.low) / fmax(abs(end - from), 1);
        from = end + direction;
    }
    return from - direction;
}

/* The lowest stratum ends where its clusters become negligible, or large enough to alter the gas.
 */
static int32_t fluid_end(layout *self) {
    pfss_balance fluid = {.omitted = INFINITY};
    for (int32_t high = 8;; high += high / 3) {
        high = (int32_t)fmin(high, self->survey.most);
        pfss_balance gas = gas_beside(self->point, &self->survey, 0, high);
        if (high >= self->survey.most)
            return self->survey.most;
        if (isfinite(gas.open) && gas.cut < high)
            return gas.cut;
        if (isfinite(gas.open) && gas.omitted < fluid.omitted && fluid.omitted > 1)
            fluid = gas;
        if (isfinite(gas.open) &&
            !are_alike(fluid, gas_beside(self->point, &self->survey, high, high)))
            return high;
    }
}

/* Returns the lowest mass that it covered. */
static int32_t cover_condensate(layout *self, int32_t lowest) {
    const pfss_forecast *forecast = &self->point->forecast;
    int32_t particles = self->point->particles, low = forecast->mass;
    int32_t high = far_end(self, low, 1, particles);
    edges first = add_stratum(self, low, high, 1);
    bool may_win = forecast->basin != PFSS_BASIN_UNIFORM;
    if (isnan(first.low)) {
        self->ln_unreached = may_win ? HUGE_VAL : self->ln_unreached;
        return low;
    }
    double slope = (first.high - first.low) / fmax(high - low, 1);
    march(self, high + 1, 1, particles, may_win ? particles : 0, first.high, slope);
    return march(self, low - 1, -1, lowest, may_win ? low / 2 : low, first.low, -slope);
}

/* Each start is weighed before any march, so that none climbs out of a hopeless one. */
static void lay_out(layout *self) {
    const pfss_forecast *forecast = &self->point->forecast;
    int32_t high = 0, ceiling = self->point->particles;
    edges fluid = {-INFINITY, -INFINITY};
    if (forecast->basin != PFSS_BASIN_CONDENSED || self->survey.least_cut > 0) {
        high = fluid_end(self);
        fluid = add_stratum(self, 0, high, 1);
    }
    if (isnan(fluid.high)) {
        self->ln_unreached = INFINITY;
        return;
    }
    if (forecast->mass > high)
        ceiling = cover_condensate(self, high + 1) - 1;
    march(self, high + 1, 1, ceiling, 0, fluid.high, 0);
}

static void conclude(layout *self) {
    pfss_census *census = self->census;
    double mean[PFSS_OBSERVABLE_COUNT] = {0}, sum = 0;
    double omitted = exp(self->ln_unreached - self->ln_z);
    for (int32_t k = 0; k < census->count; k++)
        for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
            mean[i] += exp(self->trials[k].ln_z - self->ln_z) * self->trials[k].mean[i];
    for (int32_t k = 0; k < census->count; k++) {
        double share = exp(self->trials[k].ln_z - self->ln_z);
        for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
            double distance = fabs(self->trials[k].mean[i] - mean[i]);
            census->doubt.between[i] += share * pow(distance, 2);
            census->doubt.furthest[i] = fmax(census->doubt.furthest[i], distance);
        }
        census->running[k] = sum += fmax(share, LEAST_SHARE);
        census->acceptance += share * self->trials[k].acceptance;
        omitted += share * (self->is_doubtful[k] || census->strata[k]->shapes.has_holes
                                ? 1
                                : pfss_stratum_omitted(census->strata[k]));
        pfss_stratum_add_needs(census->strata[k], &census->needs);
    }
    census->ln_z = self->ln_z;
    census->doubt.omitted = omitted;
    census->is_complete = census->count > 0 && omitted < MOST_OMITTED;
}

static int32_t largest_tabulated(const pfss_point *point) {
    return (int32_t)fmin(1024 + 2.0 * point->forecast.height, 1e5) + 1;
}

/* Of the weights and the survey's two lists. */
static double fixed_bytes(const pfss_point *point) {
    return (double)(sizeof(pfss_census) + pfss_weights_memory(largest_tabulated(point))) +
           16.0 * (heaviest_shape(point) + 1);
}

static pfss_status start_survey(const pfss_point *point, double effort, const pfss_loops *loops,
                                pfss_weights *weights, pfss_cluster_survey *survey) {
    *survey = (pfss_cluster_survey){0};
    pfss_status status = pfss_weights_init(weights, &point->model, largest_tabulated(point));
    if (status == PFSS_OK)
        *survey = pfss_cluster_survey_make(weights, heaviest_shape(point), effort, loops);
    return status == PFSS_OK ? survey->status : status;
}

static pfss_status make(const pfss_point *point, double effort, const pfss_loops *loops,
                        pfss_interrupt interrupt, pfss_census **out, bool *was_cut_short) {
    layout self = {.point = point,
                   .census = calloc(1, sizeof *self.census),
                   .ln_z = -INFINITY,
                   .ln_unreached = -INFINITY};
    self.status = self.census
                      ? start_survey(point, effort, loops, &self.census->weights, &self.survey)
                      : PFSS_ERR_NO_MEMORY;
    if (self.status == PFSS_OK) {
        self.census->sites = point->sites;
        self.survey.spare_bytes = point->direct.census_bytes - fixed_bytes(point);
        self.survey.interrupt = interrupt;
        lay_out(&self);
        conclude(&self);
    }
    pfss_status status = self.status == PFSS_OK ? self.survey.status : self.status;
    *was_cut_short = self.survey.is_cut_short;
    pfss_cluster_survey_free(&self.survey);
    *out = status == PFSS_OK ? self.census : NULL;
    if (status != PFSS_OK)
        pfss_census_free(self.census);
    return status;
}

bool pfss_census_is_good(const pfss_census *self) {
    return self->is_complete && self->acceptance >= LEAST_ACCEPTANCE;
}

/* Whether tables of shapes might hold every cluster that the ring is likely to have. */
static bool is_near_onset(const pfss_point *point) {
    return point->forecast.mass < 2 * heaviest_shape(point);
}

/* The greater effort takes some seconds. */
bool pfss_census_is_hurried(const pfss_point *point) {
    return point->stop.max_seconds > 0 && point->stop.max_seconds < 5 && is_near_onset(point);
}

pfss_status pfss_census_make(const pfss_point *point, const pfss_loops *loops,
                             pfss_interrupt interrupt, pfss_census **out) {
    bool was_cut_short;
    pfss_status status = make(point, EFFORTS[0], loops, interrupt, out, &was_cut_short);
    if (status != PFSS_OK || pfss_census_is_good(*out) || !was_cut_short || !is_near_onset(point) ||
        pfss_census_is_hurried(point))
        return status;
    pfss_census_free(*out);
    return make(point, EFFORTS[1], loops, interrupt, out, &was_cut_short);
}

pfss_status pfss_census_try(const pfss_point *point, pfss_interrupt interrupt, bool *is_good) {
    pfss_point brief = *point;
    brief.direct.census_bytes = fmin(point->direct.census_bytes, PFSS_TRIAL_CENSUS_BYTES);
    pfss_census *census = NULL;
    pfss_status status = point->direct.census_bytes > 0
                             ? pfss_census_make(&brief, pfss_fastest_loops(), interrupt, &census)
                             : PFSS_OK;
    *is_good = census && pfss_census_is_good(census);
    pfss_census_free(census);
    return status;
}

double pfss_census_plan(const pfss_point *point) {
    const pfss_forecast *forecast = &point->forecast;
    int32_t mass = forecast->basin == PFSS_BASIN_UNIFORM ? 0 : forecast->mass;
    if (point->particles < 1 ||
        fmin(point->model.ln_p.count, point->particles) > heaviest_shape(point))
        return 0;
    pfss_weights weights;
    pfss_cluster_survey survey;
    pfss_balance gas = {.open = NAN};
    double effort = is_near_onset(point) ? EFFORTS[0] / 50 : EFFORTS[0];
    if (start_survey(point, effort, pfss_fastest_loops(), &weights, &survey) == PFSS_OK)
        gas = pfss_balance_gas(&survey, point->sites - (mass > 0 ? forecast->extension : 0),
                               point->particles - mass, PFSS_HEAVIEST);
    pfss_cluster_survey_free(&survey);
    pfss_weights_free(&weights);
    bool is_bounded = gas.omitted < MOST_OMITTED;
    if (!(gas.open >= FEWEST_OPEN &&
          (is_bounded || (is_near_onset(point) && gas.open > 0.1 * point->sites))))
        return 0;
    /* A fluid needs one or two strata, and a condensate one or two dozen. */
    double stratum =
        16.0 * (point->particles - mass) + fmin(8.0 * pow(point->particles + 100.0, 2), 1e7);
    if (forecast->mass == 0 && gas.omitted < NEGLIGIBLE)
        return fixed_bytes(point) + 4 * stratum;
    double giants = (double)pfss_direct_tables_memory(point);
    return fixed_bytes(point) +
           fmin(16 * stratum + fmin(16 * giants, 5e7 + 2 * giants) + (is_bounded ? 0 : 2e8),
                MOST_BYTES);
}
