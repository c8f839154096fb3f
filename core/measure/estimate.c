#include "core/measure/estimate.h"

#include <math.h>

#include "core/stats/rhat.h"

/* Ranking is the dearest step, and longer chains have at least 256 draws left after thinning. */
enum { MOST_DRAWS = PFSS_SERIES_BLOCKS / 2 };
enum { FEWEST_VALUES = 25 };

pfss_observable pfss_estimate_slowest(const pfss_estimate estimates[PFSS_OBSERVABLE_COUNT]) {
    int slowest = 0;
    for (int i = 1; i < PFSS_MONITORED_COUNT; i++)
        if (estimates[i].ess < estimates[slowest].ess)
            slowest = i;
    return (pfss_observable)slowest;
}

/* A run of n effective samples easily misses a state of probability 1 / n. The error allows for one
 * such state, as far out as the furthest that was seen, and at least one step away. That matters
 * only for a series that is nearly constant, ruled by rare events, or short. */
static double full_error(const pfss_series_pooled *pooled, double step, double slowest_ess) {
    /* gas_density may be defined in only a handful of many measurements. */
    if (pooled->count < 2 || pooled->count < fmin(FEWEST_VALUES, slowest_ess))
        return NAN;
    double unseen = fmax(pooled->reach / pooled->ess, step / fmin(slowest_ess, pooled->ess));
    return hypot(pooled->deviation / sqrt(pooled->ess), unseen);
}

static void estimate_means(const pfss_point *point, const pfss_source *sources, int32_t count,
                           double *scratch, pfss_estimate *out) {
    pfss_series_part parts[PFSS_MAX_CHAINS] = {0};
    for (int32_t i = 0; i < count; i++)
        parts[i] = (pfss_series_part){&sources[i].record->series, sources[i].spacing};
    pfss_series_pooled pooled[PFSS_OBSERVABLE_COUNT];
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        pooled[i] = pfss_series_pool(parts, count, (pfss_observable)i, scratch);
        if (sources[0].independent && !isnan(pooled[i].ess))
            pooled[i].ess = pooled[i].count;
        out[i] = (pfss_estimate){.mean = pooled[i].mean,
                                 .deviation = pooled[i].count > 1 ? pooled[i].deviation : NAN,
                                 .tau = 0.5 * pooled[i].weight / pooled[i].ess,
                                 .ess = pooled[i].ess,
                                 .rhat = NAN};
    }
    double slowest_ess = out[pfss_estimate_slowest(out)].ess;
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        double step = pfss_observable_step((pfss_observable)i, &point->model, point->sites,
                                           point->particles, out[i].mean, out[PFSS_EXTENSION].mean);
        out[i].error = full_error(&pooled[i], point->particles > 1 ? step : 0, slowest_ess);
    }
}

/* Single measurements of one chain, evenly spread; returns their number. */
static int32_t gather_draws(const pfss_series *series, pfss_observable observable, double *draws) {
    int32_t blocks = pfss_blocks_used(&series->blocks);
    int32_t count = 0;
    int32_t stride = blocks > MOST_DRAWS ? 2 : 1;
    for (int32_t block = 0; block < blocks; block += stride) {
        draws[count] = pfss_series_draw(series, block, observable);
        count += isfinite(draws[count]) != 0;
    }
    return count;
}

static pfss_status estimate_rhat(const pfss_source *sources, int32_t count,
                                 pfss_observable observable, double *draws, double *out) {
    int32_t lengths[PFSS_MAX_CHAINS] = {0};
    double *end = draws;
    for (int32_t i = 0; i < count; i++) {
        lengths[i] = gather_draws(&sources[i].record->series, observable, end);
        end += lengths[i];
    }
    return pfss_rhat(draws, lengths, count, out);
}

pfss_status pfss_estimate_all(const pfss_point *point, const pfss_source *sources, int32_t count,
                              pfss_estimate out[PFSS_OBSERVABLE_COUNT]) {
    if (count < 1 || count > PFSS_MAX_CHAINS)
        return PFSS_ERR_BAD_ARGUMENT;
    double *scratch = malloc((size_t)count * PFSS_SERIES_BLOCKS * sizeof *scratch);
    if (!scratch)
        return PFSS_ERR_NO_MEMORY;
    estimate_means(point, sources, count, scratch, out);
    pfss_status status = PFSS_OK;
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT && status == PFSS_OK; i++)
        if (!isnan(out[i].mean))
            status = estimate_rhat(sources, count, (pfss_observable)i, scratch, &out[i].rhat);
    free(scratch);
    return status;
}

void pfss_estimate_one(const pfss_point *point, pfss_source source,
                       pfss_estimate out[PFSS_OBSERVABLE_COUNT]) {
    double scratch[PFSS_SERIES_BLOCKS];
    estimate_means(point, &source, 1, scratch, out);
}
