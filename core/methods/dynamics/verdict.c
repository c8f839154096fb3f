#include "core/methods/dynamics/verdict.h"

#include <math.h>
#include <stdio.h>

#include "core/methods/analysis.h"
#include "core/methods/auto.h"
#include "core/methods/verdict.h"

/* The share of the averaged time that coarsening may take without a warning of its own. */
static const double MAX_COARSENING_SHARE = 0.001;
/* How far a mean may lie from the steady state's, in their combined errors. */
static const double MAX_ERRORS = 4.5;
static const double LARGEST_RATE = 1e300;
/* No memory is reserved for the check. */
static const double CHECKING_WORK = 6e8, CHECKING_MEMORY = 3e7;

static const char *how_to_get_there(const pfss_point *point, const pfss_summary *summary) {
    return point->start == PFSS_START_STEADY_STATE
               ? pfss_verdict_how_to_run_longer(summary)
               : "For steady averages, raise warmup_time, or set start to \"steady_state\".";
}

static void warn_of_shortfall(const pfss_point *point, const pfss_evolution *evolution,
                              pfss_summary *summary) {
    char reached[32];
    if (evolution->time_reached < PFSS_MIN_TIME && isfinite(evolution->ln_time_reached))
        snprintf(reached, sizeof reached, "10^%.6g", evolution->ln_time_reached / log(10));
    else
        snprintf(reached, sizeof reached, "%.6g", evolution->time_reached);
    pfss_summary_warn(summary, PFSS_WARNING_ONLY, "time_not_reached",
                      "stop.max_seconds ended the run at time %s of %.6g, after %.3g hops a chain. "
                      "%s Raise stop.max_seconds, or lower time or sites.",
                      reached, point->dynamics.warmup_time + point->dynamics.time,
                      (double)evolution->hops / point->chains,
                      summary->measurements > 0 ? "The results cover the time that was reached."
                                                : "That was too early for any average.");
}

static void check_coarsening(const pfss_point *point, const pfss_coarsening *fit,
                             pfss_summary *summary) {
    const pfss_dynamics_plan *plan = &point->dynamics;
    if (fit->points > 0 && fit->window[1] > plan->warmup_time + MAX_COARSENING_SHARE * plan->time)
        pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "still_coarsening",
                          "Clusters were still coarsening at time %.3g, so the averages are not "
                          "those of the steady state. The time series and the coarsening exponent "
                          "hold. %s",
                          fit->window[1], how_to_get_there(point, summary));
}

/* The hops that the rates lead one to expect: chains that have not moved agree perfectly. */
static void check_movement(const pfss_point *point, pfss_summary *summary) {
    double time = 0;
    for (int32_t i = 0; i < summary->chain_count; i++)
        time += summary->chains[i].report.length / summary->chain_count;
    double hops = summary->observables[PFSS_HOP_RATE].mean * point->sites * time;
    if (hops < fmin(point->sites, point->particles))
        pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "frozen",
                          "The ring has hardly moved while it was measured (about %.3g hops a "
                          "chain), so the averages describe little more than where it stood. %s",
                          hops, pfss_verdict_how_to_run_longer(summary));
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
            bool is_bound = rate.mean == LARGEST_RATE && (k == PFSS_HOP_RATE || k == PFSS_CURRENT);
            int digits = pfss_verdict_digits_to_tell(seen->mean, known->mean);
            pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "metastable",
                              "The chains have not covered the steady state: their %s is %.*g, "
                              "where the steady-state sampler finds %s %.*g. %s",
                              pfss_observable_names[k], digits, seen->mean,
                              is_bound ? "it beyond" : "about", digits, known->mean,
                              how_to_get_there(point, summary));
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
    check_coarsening(point, &evolution->coarsening, summary);
    check_movement(point, summary);
    return summary->converged ? check_against_sampler(point, summary) : PFSS_OK;
}
