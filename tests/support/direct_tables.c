#include "tests/support/direct_tables.h"

pfss_direct_tables *direct_tables_of(const pfss_point *point, bool has_plateau) {
    pfss_point forced = *point;
    pfss_forecast *forecast = &forced.forecast;
    if (forecast->mass == 0)
        *forecast =
            (pfss_forecast){.mass = point->particles, .extension = 1, .height = point->particles};
    forecast->roundness = !has_plateau;
    forced.direct = pfss_direct_tables_plan(&forced, INFINITY);
    forced.direct.has_dome &= !has_plateau;
    forced.direct.has_plateau = has_plateau;
    pfss_direct_tables *tables = NULL;
    if (pfss_direct_tables_make(&forced, pfss_fastest_loops(), (pfss_interrupt){0}, &tables) !=
        PFSS_OK)
        abort();
    return tables;
}

pfss_direct_tables *direct_tables_shared(const pfss_point *point) {
    const pfss_direct_shared *shared = point->shared;
    if (!shared || !shared->tables)
        abort();
    return shared->tables;
}

pfss_census *census_by_hand(const pfss_point *point, int32_t first, int32_t cut, double error,
                            const pfss_direct_tables *giants) {
    pfss_census *self = calloc(1, sizeof *self);
    if (!self || pfss_weights_init(&self->weights, &point->model, point->particles) != PFSS_OK)
        abort();
    self->sites = point->sites;
    pfss_cluster_survey survey =
        pfss_cluster_survey_make(&self->weights, point->particles, INFINITY, pfss_fastest_loops());
    pfss_cluster_survey_reach(&survey, point->particles, -0.3);
    for (int32_t low = 0, high = first - 1; low <= point->particles; self->count++) {
        pfss_stratum *stratum = pfss_stratum_new(&self->weights, point, low, high);
        if (!stratum)
            abort();
        stratum->gas = (pfss_balance){.ln_site = -0.3 + error,
                                      .open = point->sites / 2.0 * exp(error),
                                      .cut = low == 0 || high < cut ? high : cut};
        stratum->giants = giants && low > cut ? &giants->proposal : NULL;
        if (pfss_stratum_fill(stratum, &survey) != PFSS_OK || !stratum->running)
            abort();
        pfss_stratum_add_needs(stratum, &self->needs);
        self->strata[self->count] = stratum;
        self->running[self->count] = (self->count + 1) * (self->count + 2);
        low = high + 1;
        high = (int32_t)fmin(low + (self->count + 2) % 3, point->particles);
    }
    pfss_cluster_survey_free(&survey);
    return self;
}

static void add_noise(float *values, int32_t count, double bias, pfss_rng *rng) {
    for (int32_t i = 0; i < count; i++)
        values[i] += (float)(bias * i + pfss_rng_unit(rng));
}

void direct_tables_spoil(pfss_direct_tables *self) {
    pfss_proposal *proposal = &self->proposal;
    pfss_rng rng;
    pfss_rng_seed(&rng, 2, 0);
    for (int32_t r = 0; !proposal->has_plateau && r < proposal->dome.row_count; r++) {
        pfss_dome_row *row = &proposal->dome.rows[r];
        add_noise(row->values, row->high - row->low + 1, 0.02, &rng);
        if (r % 5 == 4 && row->last_step > 1)
            row->last_step = 1;
    }
    if (proposal->has_plateau) {
        pfss_plateau_table *plateau = &proposal->plateau;
        add_noise(plateau->feet, plateau->highest_foot + 1, -0.2, &rng);
        add_noise(plateau->bonds - plateau->reach, 2 * plateau->reach + 1, 0.05, &rng);
        for (int i = 0; i < PFSS_PLATEAU_TILTS; i++)
            plateau->against[i] = plateau->against[i] < 3 ? plateau->against[i] : 3;
    }
    proposal->span -= proposal->span_deviation / 2;
    if (pfss_cluster_table_make(&proposal->gas, &proposal->weights, -0.1, proposal->sites, 5) !=
        PFSS_OK)
        abort();
}
