/* Warnings about what a point's numbers mean, however well they were sampled. */
#include <math.h>

#include "core/methods/verdict.h"

/* A condensate that covers more of the ring has too little gas around it. */
static const double LONGEST_COVER = 0.8;
/* A width that spreads over less than this many columns prefers whole numbers of them. */
static const double FROZEN_SPREAD = 0.55;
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

static void warn_of_short_ring(const pfss_point *point, pfss_summary *out) {
    bool takes_in_gas = point->gas.critical_density > 1 && point->threshold < point->gas.high_level;
    pfss_summary_warn(out, PFSS_WARNING_ONLY, "ring_too_short",
                      "The ring is too short for its condensate, which covers %.4g of the %d "
                      "sites on average, so width and shape are not those of a free condensate. "
                      "Raise sites, or set it to \"auto\".%s",
                      out->observables[PFSS_EXTENSION].mean, point->sites,
                      takes_in_gas ? " At this low threshold the run also takes in gas: set "
                                     "threshold to \"auto\"."
                                   : "");
}

static const char *why_no_condensate(const pfss_point *point, const pfss_summary *summary) {
    if (point->gas.state == PFSS_DENSITY_NONE)
        return "This model stays fluid at every density: change its parameters to get one.";
    if (summary->shape.count == 0)
        return "No site is above the threshold: lower it, or raise particles.";
    if (excess_mass(point) <= 0)
        return "The density is below the critical density: raise particles, or lower sites.";
    return point->method->criteria(point).why_no_condensate;
}

static void warn_of_no_condensate(const pfss_point *point, pfss_summary *out) {
    bool fluid = out->shape.phase == PFSS_MEASURED_FLUID;
    pfss_summary_warn(out, PFSS_WARNING_ONLY, fluid ? "no_condensate" : "weak_condensate",
                      "%s, and the point stays out of the scaling fits. %s",
                      fluid ? "There is no condensate: width_cm, extension and condensate_mass "
                              "describe only the largest fluctuation of a fluid"
                            : "There is no clear condensate: the heaviest run of sites barely "
                              "stands out from the gas, or does so only part of the time",
                      why_no_condensate(point, out));
}

void pfss_verdict_judge_hop_rate(pfss_summary *out) {
    const pfss_estimate *rate = &out->observables[PFSS_HOP_RATE];
    if (out->measurements > 0 && isnan(rate->mean))
        pfss_summary_warn(out, PFSS_WARNING_ONLY, "heavy_tail",
                          "hop_rate is too large to be averaged. The other observables are not "
                          "affected.");
    else if (rate->ess >= HEAVY_TAIL_ESS && rate->error > HEAVY_TAIL_ERROR * rate->mean)
        pfss_summary_warn(out, PFSS_WARNING_ONLY, "heavy_tail",
                          "hop_rate is ruled by rare configurations with very high rates, so its "
                          "mean may be too low by more than its error. If you need it, see "
                          "whether a much longer run changes it. The other observables are not "
                          "affected.");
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

    if (point->gas.state == PFSS_DENSITY_LOWER_BOUND)
        pfss_summary_warn(summary, PFSS_WARNING_ONLY, "critical_density_out_of_reach",
                          "The critical density is out of reach: it had not settled at "
                          "occupations of %d, and %.6g is only a lower bound. condensate_mass and "
                          "the automatic sites and threshold rest on that bound, so go by the "
                          "measured phase and mass.",
                          point->gas.cutoff, point->gas.critical_density);
}
