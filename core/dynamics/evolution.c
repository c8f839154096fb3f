#include "core/dynamics/evolution.h"

#include <math.h>
#include <stdio.h>

#include "core/dynamics/coarsening.h"
#include "core/dynamics/schedule.h"

/* With more jumps than this among the steps, the heaviest run is no lasting object. */
static const double MAX_JUMP_SHARE = 0.005;
/* The share of the averaged time that coarsening may take without a warning of its own. */
static const double MAX_COARSENING_SHARE = 0.001;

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
                                      int32_t row, pfss_series series) {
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
        out->times[row] = pfss_schedule_grid_time(&point->dynamics, row);
        for (pfss_series series = 0; series < PFSS_SERIES_COUNT; series++)
            out->series[row][series] = average(histories, point->chains, row, series);
    }
    out->drift = measure_drift(point, histories);
    out->coarsening = pfss_coarsening_fit(out, histories, point->chains);
}

static void warn_of_shortfall(const pfss_evolution *self, const pfss_point *point,
                              pfss_summary *summary) {
    double end = point->dynamics.warmup_time + point->dynamics.time;
    char reached[32];
    if (self->time_reached < PFSS_MIN_TIME && isfinite(self->ln_time_reached))
        snprintf(reached, sizeof reached, "10^%.6g", self->ln_time_reached / log(10));
    else
        snprintf(reached, sizeof reached, "%.6g", self->time_reached);
    pfss_summary_warn(summary, PFSS_CAUTION, "time_not_reached",
                      "stop.max_seconds ended the run at time %s of %.6g, after %.3g hops a chain. "
                      "The results cover the time that was reached. Raise stop.max_seconds, or "
                      "lower time or sites.",
                      reached, end, (double)self->hops / point->chains);
}

void pfss_evolution_judge(const pfss_evolution *self, const pfss_point *point,
                          pfss_summary *summary) {
    const pfss_dynamics_plan *plan = &point->dynamics;
    if (summary->stopped_by == PFSS_STOPPED_BY_MAX_SECONDS)
        warn_of_shortfall(self, point, summary);
    double until = self->coarsening.window[1];
    if (self->coarsening.points > 0 &&
        until > plan->warmup_time + MAX_COARSENING_SHARE * plan->time)
        pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "still_coarsening",
                          "Clusters were still coarsening at time %.3g, so the averages are not "
                          "those of the steady state. The time series and the coarsening exponent "
                          "hold. For steady averages, raise warmup_time well beyond that time, or "
                          "set start to \"steady_state\".",
                          until);
}
