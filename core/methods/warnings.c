/* Warnings about what a point's numbers mean, however well they were sampled. */
#include <math.h>

#include "core/methods/verdict.h"

/* A condensate that covers more of the ring has too little gas around it. */
static const double LONGEST_COVER = 0.8;
/* A width that spreads over less than this many columns prefers whole numbers of them. */
static const double FROZEN_SPREAD = 0.55;
/* A large cluster has this share of the mass, and is this many times as high as the mean. */
static const double LARGE_SHARE = 0.1, LARGE_HEIGHT = 10;
/* Only a heavy tail leaves so large a relative error after so many effective samples. */
static const double HEAVY_TAIL_ERROR = 0.15;
static const double HEAVY_TAIL_ESS = 150;

/* The particles that the critical gas cannot hold; NAN if the model never condenses. */
static double excess_mass(const pfss_point *point) {
    if (point->gas.state == PFSS_DENSITY_NONE)
        return NAN;
    return point->particles - point->gas.critical_density * point->sites;
}

static bool is_ring_too_short(const pfss_point *point, const pfss_summary *summary) {
    const pfss_estimate *extension = &summary->observables[PFSS_EXTENSION];
    if (summary->shape.phase == PFSS_MEASURED_PEAK)
        return false;
    if (!pfss_shape_is_condensed(&summary->shape) && !(excess_mass(point) > 0))
        return false;
    return extension->mean > LONGEST_COVER * point->sites ||
           extension->mean + 2 * extension->deviation >= point->sites;
}

/* A density or a listed start needs a number of sites. */
static const char *how_to_lengthen(const pfss_point *point) {
    bool auto_helps =
        !point->has_automatic_sites && point->density == 0 && point->start != PFSS_START_GIVEN;
    return auto_helps ? "Raise sites, or set it to \"auto\"." : "Raise sites.";
}

static void warn_of_short_ring(const pfss_point *point, pfss_summary *out) {
    const char *finding =
        "The ring is too short to tell a condensate from the gas: the heaviest run";
    if (!out->converged)
        finding = "The ring may be too short, or the run may not have left its start: the heaviest "
                  "run of sites";
    else if (pfss_model_is_always_fluid(&point->model))
        finding = "The ring is too short to show that this model is a fluid: the heaviest run";
    else if (pfss_shape_is_condensed(&out->shape))
        finding = "The ring is too short for its condensate, which";
    double covered = out->observables[PFSS_EXTENSION].mean;
    pfss_summary_warn(
        out, PFSS_WARNING_ONLY, "ring_too_short",
        "%s covers %.4g of the %d sites on average%s, so width and shape are not "
        "those of a free condensate. %s%s",
        finding, covered, point->sites,
        covered > LONGEST_COVER * point->sites ? "" : ", within two standard deviations of all",
        how_to_lengthen(point),
        point->threshold < pfss_point_automatic_threshold(point)
            ? " At this low threshold the run also takes in gas: set threshold to "
              "\"auto\"."
            : "");
}

static bool is_beyond_the_list(const pfss_point *point, const pfss_summary *summary) {
    const pfss_estimate *highest = &summary->observables[PFSS_MAX_OCCUPATION];
    int32_t listed = point->model.ln_p.count;
    return pfss_gas_is_of_list(&point->model, &point->gas) && point->particles >= listed &&
           highest->mean + 2 * fmax(highest->deviation, 0) >= listed;
}

/* At a given density a shorter ring has less mass, not less gas. */
static const char *how_to_add_mass(const pfss_point *point) {
#define TOO_LITTLE_MASS "The mass is too small for one clear condensate on this ring: "
    if (point->density > 0)
        return TOO_LITTLE_MASS "raise density or sites.";
    return point->condensate_mass > 0 ? TOO_LITTLE_MASS "raise condensate_mass, or lower sites."
                                      : TOO_LITTLE_MASS "raise particles, or lower sites.";
}

static const char *why_no_condensate(const pfss_point *point, const pfss_summary *summary) {
    if (pfss_model_is_always_fluid(&point->model))
        return "This model is fluid at every density.";
    if (excess_mass(point) <= 0)
        return pfss_gas_is_of_list(&point->model, &point->gas)
                   ? "That is as expected below the critical density of the table's listed values."
                   : "That is as expected below the critical density.";
    if (!summary->converged)
        return "The run has not converged, and a condensate may still form.";
    if (summary->shape.count == 0)
        return "No site is above the threshold: lower it.";
    if (point->gas.state == PFSS_DENSITY_NONE)
        return "No critical density was found for these weights, but a denser ring may still "
               "gather its mass.";
    if (point->gas.state == PFSS_DENSITY_LOWER_BOUND)
        return "The ring may be below the critical density, of which only a lower bound is known.";
    if (is_beyond_the_list(point, summary))
        return "The list ln_p may be too short to hold one together.";
    return how_to_add_mass(point);
}

/* Half way up a condensate, its own roughness begins to cut it into several runs. */
static bool threshold_may_hide_it(const pfss_point *point, const pfss_summary *summary) {
    return !pfss_model_is_always_fluid(&point->model) && !(excess_mass(point) <= 0) &&
           point->threshold > pfss_point_automatic_threshold(point) &&
           point->threshold >= summary->observables[PFSS_MAX_OCCUPATION].mean / 2;
}

/* A rival of like mass makes the heaviest run look like a fluid's. But no run of a fluid is both a
 * fair part of the whole mass and far higher than the ring's mean. */
static bool has_large_clusters(const pfss_point *point, const pfss_summary *summary) {
    double mass = summary->observables[PFSS_CONDENSATE_MASS].mean;
    double height = mass / summary->observables[PFSS_EXTENSION].mean;
    return mass >= LARGE_SHARE * point->particles &&
           height >= LARGE_HEIGHT * fmax((double)point->particles / point->sites, 1);
}

static void warn_of_large_clusters(const pfss_point *point, pfss_summary *out) {
    out->shape.phase = PFSS_MEASURED_MIXED;
    pfss_summary_warn(out, PFSS_WARNING_ONLY, "weak_condensate",
                      "The ring has large clusters, but no single one stands out all the time: the "
                      "heaviest holds %.0f%% of the particles on average. width_cm, extension and "
                      "condensate_mass describe that one, and the histogram cluster_mass all of "
                      "them. The point stays out of the scaling fits.",
                      100 * out->observables[PFSS_CONDENSATE_MASS].mean / point->particles);
}

static void warn_of_no_condensate(const pfss_point *point, pfss_summary *out) {
    bool fluid = out->shape.phase == PFSS_MEASURED_FLUID;
    const char *code = fluid ? "no_condensate" : "weak_condensate";
    if (threshold_may_hide_it(point, out)) {
        pfss_summary_warn(out, PFSS_WARNING_ONLY, code,
                          "No condensate stands out above the threshold, and the point stays out "
                          "of the scaling fits.");
        pfss_summary_warn(out, PFSS_WARNING_ONLY, "high_threshold",
                          "The threshold %d is high enough to hide or split a condensate, if "
                          "there is one: set threshold to \"auto\", which is %d here.",
                          point->threshold, pfss_point_automatic_threshold(point));
    } else if (has_large_clusters(point, out))
        warn_of_large_clusters(point, out);
    else if (fluid)
        pfss_summary_warn(out, PFSS_WARNING_ONLY, code,
                          "%s a fluid: width_cm, extension and condensate_mass describe only its "
                          "largest fluctuation, and the point stays out of the scaling fits. %s",
                          out->converged ? "The ring is" : "So far the ring looks like",
                          why_no_condensate(point, out));
    else
        pfss_summary_warn(out, PFSS_WARNING_ONLY, code,
                          "There is no clear condensate: the heaviest run of sites barely stands "
                          "out from the gas, or does so only part of the time, and the point stays "
                          "out of the scaling fits. %s",
                          why_no_condensate(point, out));
}

void pfss_verdict_withhold_hop_rate(pfss_summary *summary, const char *reason) {
    const pfss_estimate unknown = {
        .mean = NAN, .error = NAN, .deviation = NAN, .tau = NAN, .ess = NAN, .rhat = NAN};
    summary->observables[PFSS_HOP_RATE] = unknown;
    for (int32_t i = 0; i < summary->chain_count; i++)
        summary->chains[i].observables[PFSS_HOP_RATE] = unknown;
    pfss_summary_warn(summary, PFSS_WARNING_ONLY, "heavy_tail",
                      "hop_rate is left out: %s. %s Where the ring is small enough to sum, the "
                      "steady-state sampler \"exact\" gives it.",
                      reason,
                      isnan(summary->observables[PFSS_CURRENT].mean)
                          ? "The other observables are not affected."
                          : "That leaves current in doubt too, but no other observable.");
}

void pfss_verdict_judge_hop_rate(pfss_summary *summary) {
    pfss_estimate *rate = &summary->observables[PFSS_HOP_RATE];
    if (summary->measurements == 0)
        return;
    if (isnan(rate->mean))
        pfss_verdict_withhold_hop_rate(summary, "its measurements are too large to be averaged");
    else if ((rate->ess >= HEAVY_TAIL_ESS || summary->converged) &&
             rate->error > HEAVY_TAIL_ERROR * rate->mean)
        pfss_verdict_withhold_hop_rate(summary, "rare configurations rule it, and the chains met "
                                                "too few of them");
}

/* Rounding to the nearest whole column is an error of 1 / sqrt(12) columns. */
static double rounding(const pfss_summary *summary) {
    const pfss_estimate *width = &summary->observables[PFSS_WIDTH_CM];
    pfss_measured_phase phase = summary->shape.phase;
    bool has_columns = phase == PFSS_MEASURED_RECTANGULAR || phase == PFSS_MEASURED_MIXED;
    if (!has_columns || !(2 * width->deviation < FROZEN_SPREAD))
        return 0;
    return 1 / (sqrt(12) * 2 * width->mean);
}

void pfss_verdict_judge_physics(const pfss_point *point, pfss_summary *summary) {
    summary->rounding = rounding(summary);
    summary->ring_too_short = is_ring_too_short(point, summary);
    if (summary->ring_too_short)
        warn_of_short_ring(point, summary);
    else if (summary->measurements > 0 && !pfss_shape_is_condensed(&summary->shape))
        warn_of_no_condensate(point, summary);

    if (is_beyond_the_list(point, summary))
        pfss_summary_warn(summary, PFSS_WARNING_ONLY, "beyond_the_list",
                          "The critical density %.6g is that of the listed values of ln_p, but "
                          "the highest occupation is past the list's end at %d, or within two "
                          "standard deviations of it. Past the end ln p is a straight "
                          "line, which does not hold a condensate together. List ln_p up to the "
                          "number of particles.",
                          point->gas.critical_density, point->model.ln_p.count - 1);
    if (point->gas.state == PFSS_DENSITY_LOWER_BOUND)
        pfss_summary_warn(summary, PFSS_WARNING_ONLY, "critical_density_out_of_reach",
                          "The critical density is out of reach: it had not settled at "
                          "occupations of %d, and %.6g is only a lower bound. Where "
                          "sites or threshold are automatic they rest on that bound, so go by the "
                          "measured phase and mass.",
                          point->gas.cutoff, point->gas.critical_density);
}
