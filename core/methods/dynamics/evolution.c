#include "core/methods/dynamics/evolution.h"

#include <math.h>

#include "core/methods/dynamics/coarsening.h"
#include "core/methods/dynamics/schedule.h"

/* With more jumps than this among the steps, the heaviest run is no lasting object. */
static const double MAX_JUMP_SHARE = 0.005;

static void find_common_reach(pfss_evolution *self, const pfss_history *const *histories,
                              int32_t chains) {
    self->time_reached = INFINITY;
    self->ln_time_reached = INFINITY;
    self->rows = PFSS_MAX_GRID_POINTS;
    self->hops = 0;
    for (int32_t chain = 0; chain < chains; chain++) {
        const pfss_history *history = histories[chain];
        self->time_reached = fmin(self->time_reached, history->time);
        self->ln_time_reached = fmin(self->ln_time_reached, history->ln_time);
        self->rows = history->rows < self->rows ? history->rows : self->rows;
        self->hops += history->hops;
    }
}

static pfss_ensemble_estimate average(const pfss_history *const *histories, int32_t chains,
                                      int32_t row, pfss_time_series series) {
    double values[PFSS_MAX_CHAINS];
    for (int32_t chain = 0; chain < chains; chain++) {
        values[chain] = histories[chain]->values[row][series];
        if (series == PFSS_SERIES_POSITION)
            values[chain] -= histories[chain]->track.origin;
    }
    return pfss_ensemble_mean(values, chains);
}

/* For drift with diffusion, displacement over time is the best estimate: a line fitted through the
 * positions has a fifth more variance. */
static pfss_drift measure_drift(const pfss_point *point, const pfss_history *const *histories) {
    double start = point->dynamics.warmup_time;
    pfss_drift drift = {.velocity = {NAN, NAN}, .window = {start, INFINITY}};
    double velocities[PFSS_MAX_CHAINS];
    double steps = 0;
    for (int32_t chain = 0; chain < point->chains; chain++) {
        const pfss_track *track = &histories[chain]->track;
        if (track->duration <= 0)
            return drift;
        velocities[chain] = (track->position - track->origin) / track->duration;
        drift.window[1] = fmin(drift.window[1], start + track->duration);
        drift.jumps += track->jumps;
        steps += (double)track->steps;
    }
    if ((double)drift.jumps <= MAX_JUMP_SHARE * steps)
        drift.velocity = pfss_ensemble_mean(velocities, point->chains);
    return drift;
}

void pfss_evolution_analyse(const pfss_point *point, const pfss_history *const *histories,
                            pfss_evolution *out) {
    find_common_reach(out, histories, point->chains);
    for (int32_t row = 0; row < out->rows; row++) {
        out->times[row] = pfss_schedule_row(point, row, 1).time;
        for (pfss_time_series series = 0; series < PFSS_SERIES_COUNT; series++)
            out->series[row][series] = average(histories, point->chains, row, series);
    }
    out->picture = histories[0]->picture;
    out->drift = measure_drift(point, histories);
    out->coarsening = pfss_coarsening_fit(out, histories, point->chains);
}
