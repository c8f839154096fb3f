/* Whether the chains have sampled the steady state well enough, and if not, why. */
#include <math.h>
#include <stdio.h>

#include "core/methods/verdict.h"
#include "core/stats/autocorrelation.h"

static const double RHAT_LIMIT = 1.01;
/* The effective sample size for which that limit is meant. */
static const double RHAT_ESS = 400;
/* Fewer do not measure an autocorrelation time, whatever the request asks for. */
static const double LEAST_ESS_PER_CHAIN = 25;
/* Chains this far apart after this many further rounds will not meet in the remaining ones. */
static const double HOPELESS_RHAT = 1.2;
enum { PATIENT_ROUNDS = 3 };
enum { FEWEST_MEASUREMENTS = 8 };
/* In combined errors. Chance gives so much in one point of 20,000. */
static const double LARGEST_DEPARTURE = 4.5;

static pfss_observable least_agreed(const pfss_summary *summary) {
    int worst = 0;
    for (int i = 1; i < PFSS_MONITORED_COUNT; i++)
        if (summary->observables[i].rhat > summary->observables[worst].rhat)
            worst = i;
    return (pfss_observable)worst;
}

static double worst_rhat(const pfss_summary *summary) {
    return summary->observables[least_agreed(summary)].rhat;
}

static double slowest_ess(const pfss_summary *summary) {
    return summary->observables[pfss_estimate_slowest(summary->observables)].ess;
}

static double target_ess(const pfss_point *point) {
    return point->method->criteria(point).ess;
}

static double needed_ess(const pfss_point *point) {
    return fmax(target_ess(point), LEAST_ESS_PER_CHAIN * point->chains);
}

/* Among sound chains R-hat^2 - 1 goes as 1 / ESS, so this is the same test at any smaller ESS. */
static double rhat_limit(const pfss_point *point, const pfss_summary *summary) {
    double ess = fmax(fmax(target_ess(point), slowest_ess(summary) / point->chains), 100);
    return ess >= RHAT_ESS ? RHAT_LIMIT : sqrt(1 + (RHAT_LIMIT * RHAT_LIMIT - 1) * RHAT_ESS / ess);
}

static bool meets_targets(const pfss_point *point, const pfss_summary *summary) {
    return slowest_ess(summary) >= needed_ess(point) &&
           worst_rhat(summary) < rhat_limit(point, summary);
}

typedef struct {
    int cut, cold, trapped, brief;
    double length;  /* of the shortest chain, warm-up included */
    double sampled; /* by the longest */
} chain_census;

static chain_census count_chains(const pfss_summary *summary) {
    chain_census census = {.length = INFINITY};
    for (int32_t i = 0; i < summary->chain_count; i++) {
        const pfss_chain_summary *chain = &summary->chains[i];
        census.cut += chain->cut;
        census.cold += !chain->report.warmed_up;
        census.trapped += chain->report.trapped;
        census.brief += chain->report.warmed_up && chain->measurements < FEWEST_MEASUREMENTS;
        census.length = fmin(census.length, chain->report.warmup + chain->report.length);
        census.sampled = fmax(census.sampled, chain->report.length);
    }
    return census;
}

bool pfss_verdict_wants_round(const pfss_point *point, const pfss_summary *summary, int32_t round) {
    chain_census census = count_chains(summary);
    pfss_stopped_by planned_stop = point->method->criteria(point).planned_stop;
    if (planned_stop != PFSS_STOPPED_BY_ESS || census.cut > 0 || census.trapped > 0)
        return false;
    if (round >= PATIENT_ROUNDS && worst_rhat(summary) > HOPELESS_RHAT)
        return false;
    return round + 1 < PFSS_MAX_ROUNDS && !meets_targets(point, summary);
}

const char *pfss_verdict_how_to_run_longer(const pfss_summary *summary) {
    switch (summary->stopped_by) {
    case PFSS_STOPPED_BY_SWEEPS:
        return "Raise stop.sweeps, or leave it out so that the run stops by stop.ess.";
    case PFSS_STOPPED_BY_TIME:
        return "Raise time.";
    case PFSS_STOPPED_BY_MAX_SECONDS:
        return "Raise stop.max_seconds.";
    case PFSS_STOPPED_BY_CANCEL:
        return "Extend the job to go on.";
    default:
        return "Raise stop.ess, which makes every chain longer.";
    }
}

static void judge_chains(const pfss_point *point, const chain_census *census, pfss_summary *out) {
    pfss_criteria criteria = point->method->criteria(point);
    const char *advice = pfss_verdict_how_to_run_longer(out);
    if (census->cold > 0)
        pfss_summary_warn(out, PFSS_NOT_CONVERGED, "not_warmed_up",
                          "Warm-up did not finish in %d of %d chains. %s%s", census->cold,
                          point->chains, advice, criteria.advice_if_cold);
    if (census->trapped > 0)
        pfss_summary_warn(out, PFSS_NOT_CONVERGED, "trapped",
                          "%d of %d chains stayed in a state unlike the steady state, so the "
                          "averages are biased towards it.%s%s",
                          census->trapped, point->chains, criteria.advice_if_trapped,
                          criteria.advice);
    if (census->brief > 0)
        pfss_summary_warn(out, PFSS_NOT_CONVERGED, "too_few_measurements",
                          "%d of %d chains made fewer than %d measurements. %s", census->brief,
                          point->chains, FEWEST_MEASUREMENTS, advice);
}

static void judge_estimates(const pfss_point *point, const chain_census *census,
                            pfss_summary *out) {
    pfss_criteria criteria = point->method->criteria(point);
    const char *advice = pfss_verdict_how_to_run_longer(out);
    double ess = slowest_ess(out);
    /* A higher stop.ess would raise what is needed as much as what is reached. */
    char by_sweeps[80];
    if (out->stopped_by == PFSS_STOPPED_BY_MAX_ROUNDS && ess < needed_ess(point)) {
        snprintf(by_sweeps, sizeof by_sweeps, "For longer chains, set stop.sweeps to %.2g or more.",
                 fmax(2 * census->sampled * needed_ess(point) / ess, 100));
        advice = by_sweeps;
    }
    if (ess < needed_ess(point))
        pfss_summary_warn(out, PFSS_NOT_CONVERGED, "low_ess",
                          "%s has only %.0f effective samples (ESS) of the %.0f needed%s. %s%s",
                          pfss_observable_names[pfss_estimate_slowest(out->observables)],
                          floor(ess), ceil(needed_ess(point)),
                          ess < LEAST_ESS_PER_CHAIN * point->chains
                              ? ", too few for the error bars to be trusted"
                              : "",
                          advice, criteria.advice);
    if (worst_rhat(out) >= out->rhat_limit)
        pfss_summary_warn(
            out, PFSS_NOT_CONVERGED, "chains_disagree",
            "The chains, or their halves, disagree on %s: R-hat is %.4g and should "
            "be below %.4g. %s %s%s",
            pfss_observable_names[least_agreed(out)], worst_rhat(out), out->rhat_limit,
            out->chains[0].report.independent
                ? "Their draws are independent, so that is chance."
                : "They are too short, still drift, or stay in different states; their traces "
                  "show which.",
            advice, criteria.advice);
}

void pfss_verdict_judge_sampling(const pfss_point *point, pfss_summary *summary) {
    chain_census census = count_chains(summary);
    pfss_stopped_by planned_stop = point->method->criteria(point).planned_stop;
    bool sound = meets_targets(point, summary);
    summary->converged = sound;
    summary->rhat_limit = rhat_limit(point, summary);
    summary->stopped_by = census.cut > 0 ? PFSS_STOPPED_BY_MAX_SECONDS : planned_stop;
    if (summary->stopped_by == PFSS_STOPPED_BY_ESS && !sound)
        summary->stopped_by = PFSS_STOPPED_BY_MAX_ROUNDS;

    if (summary->is_interim) {
        summary->stopped_by = PFSS_STOPPED_BY_CANCEL;
        pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "cancelled",
                          "The job was cancelled while this point ran. The figures are those "
                          "measured until then, and have not been through the final checks. "
                          "Extend the job to go on.");
    }
    /* A run towards a given time says itself how far it came. */
    if (summary->stopped_by == PFSS_STOPPED_BY_MAX_SECONDS && planned_stop != PFSS_STOPPED_BY_TIME)
        pfss_summary_warn(summary, PFSS_WARNING_ONLY, "max_seconds",
                          "stop.max_seconds ended %d of %d chains, the shortest after %.3g "
                          "%s, so the same seed need not give the same numbers again. Raise "
                          "it to let them finish.",
                          census.cut, point->chains, census.length,
                          summary->chains[0].report.independent ? "draws" : "sweeps");
    judge_chains(point, &census, summary);
    judge_estimates(point, &census, summary);
}

/* Chains that never met a rare state report too small a spread. The sums' draws have met it, or
 * allow for it, so their error is a floor once it is scaled to the chains' effective samples. */
static void widen_by_draws(const pfss_summary *sums, pfss_summary *summary) {
    const double beyond_chance = 2;
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        pfss_estimate *seen = &summary->observables[i];
        const pfss_estimate *known = &sums->observables[i];
        double least = known->error * sqrt(fmin(known->ess / seen->ess, 1));
        if (!known->exact && !seen->exact && least > beyond_chance * seen->error)
            seen->error = least;
    }
}

int pfss_verdict_digits_to_tell(double one, double other) {
    return (int)fmin(fmax(3 + log10(fabs(other / (one - other))), 6), 17);
}

void pfss_verdict_judge_by_sums(const pfss_summary *sums, pfss_summary *summary) {
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT && summary->converged; i++) {
        const pfss_estimate *seen = &summary->observables[i];
        const pfss_estimate *known = &sums->observables[i];
        double allowed = LARGEST_DEPARTURE * hypot(seen->error, known->error);
        int digits = pfss_verdict_digits_to_tell(seen->mean, known->mean);
        if (fabs(seen->mean - known->mean) > allowed + PFSS_ROUNDING_NOISE * fabs(known->mean))
            pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "missed_state",
                              "The chains have not covered the steady state: their %s is %.*g, "
                              "where the sampler \"exact\" finds %.*g. Use that sampler.",
                              pfss_observable_names[i], digits, seen->mean, digits, known->mean);
    }
    widen_by_draws(sums, summary);
}
