#include "core/methods/dynamics/verdict.h"

#include <gsl/gsl_statistics_double.h>
#include <stdio.h>

#include "core/methods/multiscale/equilibrate.h"

#define HOW_TO_GET_THERE "For steady averages, raise warmup_time, or set start to \"steady_state\"."

/* The share of the averaged time that coarsening may take without a warning of its own. */
static const double MAX_COARSENING_SHARE = 0.001;
/* How far a mean may lie from the sampler's, in standard deviations of single measurements. */
static const double MAX_DEVIATIONS = 2.5;
static const int64_t WARMUP_WORK = 250000000, SAMPLING_WORK = 250000000;
enum { MOST_SWEEPS = 2048, FEWEST_SWEEPS = 128 };

typedef struct {
    pfss_equilibrator sampler;
    size_t sweeps;
    double series[PFSS_MONITORED_COUNT][MOST_SWEEPS];
} steady_reference;

static void warn_of_shortfall(const pfss_point *point, const pfss_evolution *evolution,
                              pfss_summary *summary) {
    char reached[32];
    if (evolution->time_reached < PFSS_MIN_TIME && isfinite(evolution->ln_time_reached))
        snprintf(reached, sizeof reached, "10^%.6g", evolution->ln_time_reached / log(10));
    else
        snprintf(reached, sizeof reached, "%.6g", evolution->time_reached);
    pfss_summary_warn(summary, PFSS_WARNING_ONLY, "time_not_reached",
                      "stop.max_seconds ended the run at time %s of %.6g, after %.3g hops a chain. "
                      "The results cover the time that was reached. Raise stop.max_seconds, or "
                      "lower time or sites.",
                      reached, point->dynamics.warmup_time + point->dynamics.time,
                      (double)evolution->hops / point->chains);
}

static void check_coarsening(const pfss_dynamics_plan *plan, const pfss_coarsening *fit,
                             pfss_summary *summary) {
    if (fit->points > 0 && fit->window[1] > plan->warmup_time + MAX_COARSENING_SHARE * plan->time)
        pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "still_coarsening",
                          "Clusters were still coarsening at time %.3g, so the averages are not "
                          "those of the steady state. The time series and the coarsening exponent "
                          "hold. " HOW_TO_GET_THERE,
                          fit->window[1]);
}

/* The hops that the rates lead one to expect: chains that have not moved agree perfectly. */
static void check_movement(const pfss_point *point, const pfss_evolution *evolution,
                           pfss_summary *summary) {
    double time = fmin(point->dynamics.time, evolution->time_reached);
    double hops = summary->observables[PFSS_HOP_RATE].mean * point->sites * time;
    if (hops < fmin(point->sites, point->particles))
        pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "frozen",
                          "The ring has hardly moved (about %.2g hops a chain), so the averages "
                          "describe its start. Raise time.",
                          hops);
}

static void sample(steady_reference *self, int32_t threshold) {
    pfss_ring *ring = &self->sampler.ring;
    for (ring->work = 0; self->sweeps < MOST_SWEEPS && ring->work < SAMPLING_WORK; self->sweeps++) {
        pfss_multiscale_sweep(&self->sampler.sampler);
        pfss_measurement seen;
        pfss_measure(&ring->weights, ring->occupations, ring->sites, threshold, &seen);
        for (int k = 0; k < PFSS_MONITORED_COUNT; k++)
            self->series[k][self->sweeps] = seen.values[k];
    }
}

static void compare_means(const steady_reference *reference, pfss_summary *summary) {
    for (int k = 0; k < PFSS_MONITORED_COUNT; k++) {
        const pfss_estimate *seen = &summary->observables[k];
        double mean = gsl_stats_mean(reference->series[k], 1, reference->sweeps);
        double deviation =
            fmax(seen->deviation, gsl_stats_sd(reference->series[k], 1, reference->sweeps));
        /* A nearly constant observable can show no scatter at all in a short run. */
        double allowed = MAX_DEVIATIONS * deviation + 1e-3 * fabs(mean);
        if (fabs(seen->mean - mean) > allowed) {
            pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "metastable",
                              "The chains stayed in a long-lived state: their %s is %.4g, where "
                              "the steady-state sampler finds about %.4g. " HOW_TO_GET_THERE,
                              pfss_observable_names[k], seen->mean, mean);
            return;
        }
    }
}

static pfss_status check_against_sampler(const pfss_point *point, pfss_summary *summary) {
    pfss_point steady = *point;
    steady.start = PFSS_START_STEADY_STATE;
    steady_reference *reference = calloc(1, sizeof *reference);
    if (!reference)
        return PFSS_ERR_NO_MEMORY;
    pfss_equilibrator *sampler = &reference->sampler;
    pfss_status status = pfss_equilibrator_init(sampler, &steady, 0,
                                                point->method->stream_id(point, PFSS_MAX_CHAINS));
    if (status == PFSS_OK)
        status = pfss_equilibrator_advance(sampler, WARMUP_WORK);
    if (status == PFSS_OK && sampler->done)
        sample(reference, point->threshold);
    if (reference->sweeps >= FEWEST_SWEEPS)
        compare_means(reference, summary);
    pfss_equilibrator_free(sampler);
    free(reference);
    return status;
}

pfss_status pfss_dynamics_judge(const pfss_point *point, const pfss_evolution *evolution,
                                pfss_summary *summary) {
    if (summary->stopped_by == PFSS_STOPPED_BY_MAX_SECONDS)
        warn_of_shortfall(point, evolution, summary);
    check_coarsening(&point->dynamics, &evolution->coarsening, summary);
    check_movement(point, evolution, summary);
    if (!summary->converged || point->start == PFSS_START_STEADY_STATE)
        return PFSS_OK;
    return check_against_sampler(point, summary);
}
