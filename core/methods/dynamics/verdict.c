#include "core/methods/dynamics/verdict.h"

#include <math.h>
#include <stdio.h>

#include "core/methods/analysis.h"
#include "core/methods/auto.h"
#include "core/methods/verdict.h"

#define HOW_TO_GET_THERE "For steady averages, raise warmup_time, or set start to \"steady_state\"."

/* The share of the averaged time that coarsening may take without a warning of its own. */
static const double MAX_COARSENING_SHARE = 0.001;
/* How far a mean may lie from the steady state's, in their combined errors. */
static const double MAX_ERRORS = 4.5;
static const double LARGEST_RATE = 1e300;
/* No memory is reserved for the check. */
static const double CHECKING_WORK = 6e8, CHECKING_MEMORY = 3e7;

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
        pfss_summary_warn(
            summary, PFSS_NOT_CONVERGED, "frozen",
            "The ring has hardly moved while it was measured (about %.2g hops a chain), so the "
            "averages "
            "describe little more than where it stood. Raise %s.",
            hops, summary->stopped_by == PFSS_STOPPED_BY_MAX_SECONDS ? "stop.max_seconds" : "time");
}

pfss_point pfss_dynamics_steady_point(const pfss_point *point, uint64_t stream_id) {
    pfss_point steady = *point;
    steady.start = PFSS_START_AUTO;
    steady.seed = pfss_hash_word(point->seed, stream_id);
    steady.stop = (pfss_stop){.ess = 1000, .warmup = PFSS_AUTO};
    steady.keep_samples = steady.keep_series = 0;
    return steady;
}

/* The current follows from the hop rate, whichever way the particles go. */
static void compare_means(const pfss_point *point, pfss_summary *steady, pfss_summary *summary) {
    pfss_estimate rate = steady->observables[PFSS_HOP_RATE];
    if (isnan(rate.mean)) {
        /* The sums leave out only a rate that is too large for a result: at least this. */
        if (steady->ln_z.exact)
            rate = steady->observables[PFSS_HOP_RATE] = (pfss_estimate){.mean = LARGEST_RATE};
        else if (!isnan(summary->observables[PFSS_HOP_RATE].mean))
            pfss_verdict_withhold_hop_rate(summary, "the steady-state sampler cannot confirm it");
    }
    double bias = 2 * point->dynamics.right - 1;
    steady->observables[PFSS_CURRENT] =
        (pfss_estimate){.mean = bias * rate.mean, .error = fabs(bias) * rate.error};
    for (int k = 0; k < PFSS_OBSERVABLE_COUNT; k++) {
        const pfss_estimate *seen = &summary->observables[k];
        const pfss_estimate *known = &steady->observables[k];
        /* The errors of a sampler that has not converged mean little, but its spread does. */
        double doubt = steady->converged ? known->error : fmax(known->error, known->deviation / 2);
        if (fabs(seen->mean - known->mean) >
            MAX_ERRORS * hypot(seen->error, doubt) + 1e-9 * fabs(known->mean)) {
            pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "metastable",
                              "The chains have not covered the steady state: their %s is %.6g, "
                              "where the steady-state sampler finds %s %.6g. %s",
                              pfss_observable_names[k], seen->mean,
                              known->mean >= LARGEST_RATE ? "at least" : "about", known->mean,
                              point->start == PFSS_START_STEADY_STATE ? "Raise time."
                                                                      : HOW_TO_GET_THERE);
            return;
        }
    }
}

static pfss_status check_against_sampler(const pfss_point *point, pfss_summary *summary) {
    enum { FEWEST_MEASUREMENTS = 64 };
    pfss_point steady =
        pfss_dynamics_steady_point(point, point->method->stream_id(point, PFSS_MAX_CHAINS));
    steady.chains = 2;
    steady.without_sums = false;
    pfss_auto_choose(&steady, CHECKING_WORK / 2, CHECKING_MEMORY);
    pfss_summary *found = NULL;
    pfss_status status = pfss_run_briefly(&steady, CHECKING_WORK, &found);
    if (status == PFSS_OK && (found->ln_z.exact || found->measurements >= FEWEST_MEASUREMENTS)) {
        compare_means(point, found, summary);
        summary->ln_z = found->ln_z;
    }
    pfss_summary_free(found);
    return status;
}

pfss_status pfss_dynamics_judge(const pfss_point *point, const pfss_evolution *evolution,
                                pfss_summary *summary) {
    if (summary->stopped_by == PFSS_STOPPED_BY_MAX_SECONDS)
        warn_of_shortfall(point, evolution, summary);
    check_coarsening(&point->dynamics, &evolution->coarsening, summary);
    check_movement(point, evolution, summary);
    return summary->converged ? check_against_sampler(point, summary) : PFSS_OK;
}
