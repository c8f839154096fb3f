#include "core/methods/exact/means.h"

#include <float.h>

/* With a larger relative error the sums no longer count as exact, and neither do the draws. */
static const double LOOSEST_BOUND = 1e-4;

static double share_of(const pfss_totals *totals, int which) {
    return pfss_wide_ratio(totals->of[which], totals->of[PFSS_TOTAL_Z]);
}

/* A mean that is too small for a double is 0, within its error. */
static void set_exact(pfss_estimate *estimate, double mean, double error) {
    estimate->mean = mean;
    estimate->error = fmax(error, 1e-300);
    estimate->exact = true;
}

/* The mean, over the exact bins from `first` on, of how far beyond `slack` each lies from the
 * nearest value that was drawn. */
static double unseen_distance(const pfss_totals *totals, int first, const pfss_histogram *drawn,
                              double slack) {
    double sum = 0;
    int32_t next = 0;
    for (int32_t bin = 0; bin < PFSS_SCALE_BINS && drawn->count > 0; bin++) {
        double value = (double)pfss_scale_tally_edge(bin);
        while (next + 1 < drawn->count && drawn->bins[next].from < value)
            next++;
        double distance = fmin(fabs(drawn->bins[next].from - value),
                               fabs(drawn->bins[next - (next > 0)].from - value));
        sum += share_of(totals, first + bin) * fmax(distance - slack, 0);
    }
    return sum;
}

/* The draws can miss a rare state that lies far from all they met. The sums know its occupations,
 * and the lengths of its runs, which show a condensate that has split or spread at its usual
 * heights. The particles and sites by which a ring differs from what was drawn are about the most
 * by which such states can move a mean, in its steps. */
static pfss_status widen_errors(const pfss_point *point, const pfss_totals *totals,
                                const pfss_scale_tally *drawn_runs, pfss_summary *summary) {
    double counts[PFSS_SCALE_BINS];
    for (int32_t bin = 0; bin < drawn_runs->used; bin++)
        counts[bin] = (double)drawn_runs->counts[bin];
    pfss_histogram runs;
    pfss_status status = pfss_histogram_of_shares(counts, drawn_runs->used, &runs);
    /* Lengths within the extension's own spread are no other state. */
    const pfss_estimate *extension = &summary->observables[PFSS_EXTENSION];
    double sites =
        point->sites * unseen_distance(totals, PFSS_TOTAL_RUNS, &runs, extension->deviation);
    free(runs.bins);
    double particles = point->sites * unseen_distance(totals, PFSS_TOTAL_BINS,
                                                      &summary->histograms[PFSS_OF_OCCUPATION], 0);
    double height = fmax(summary->observables[PFSS_CONDENSATE_MASS].mean / extension->mean, 1);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        pfss_estimate *drawn = &summary->observables[i];
        double step = pfss_observable_step((pfss_observable)i, &point->model, point->sites,
                                           point->particles, drawn->mean, extension->mean);
        /* A site of the condensate takes its whole column along. */
        double moved = particles + sites;
        if (i == PFSS_CONDENSATE_MASS || i == PFSS_CONDENSATE_FRACTION || i == PFSS_GAS_DENSITY)
            moved = particles + sites * height;
        if (!drawn->exact && isfinite(drawn->error))
            drawn->error = hypot(drawn->error, moved * step);
    }
    return status;
}

static pfss_status replace_histogram(const pfss_point *point, const pfss_totals *totals,
                                     pfss_summary *summary) {
    double shares[PFSS_SCALE_BINS];
    int32_t bins = pfss_scale_tally_bin(point->particles) + 1;
    for (int32_t bin = 0; bin < bins; bin++)
        shares[bin] = share_of(totals, PFSS_TOTAL_BINS + bin);
    free(summary->histograms[PFSS_OF_OCCUPATION].bins);
    return pfss_histogram_of_shares(shares, bins, &summary->histograms[PFSS_OF_OCCUPATION]);
}

static void set_hop_rate(const pfss_totals *totals, double relative_error, double ln_omitted,
                         pfss_summary *summary) {
    pfss_estimate *estimate = &summary->observables[PFSS_HOP_RATE];
    double rate = share_of(totals, PFSS_TOTAL_Z_LESS);
    set_exact(estimate, rate, rate * relative_error + exp(ln_omitted - summary->ln_z.mean));
    if (isfinite(estimate->mean + estimate->error))
        return;
    *estimate = (pfss_estimate){NAN, NAN, NAN, NAN, NAN, NAN, false};
    pfss_summary_warn(summary, PFSS_WARNING_ONLY, "hop_rate_too_large",
                      "hop_rate is about 10^%.6g, which is too large for a number in a result. The "
                      "other observables are not affected.",
                      (pfss_wide_ln(totals->of[PFSS_TOTAL_Z_LESS]) - summary->ln_z.mean) / log(10));
}

/* Rounding comes from the additions, and from logarithms: those of the weights, and those that the
 * tables hold. No logarithm that matters is larger than the sum of a typical ring's terms, its
 * entropy, and the range of a double. */
pfss_status pfss_exact_fill_summary(const pfss_point *point, const pfss_totals *totals,
                                    const pfss_cutoffs *cutoffs, const pfss_scale_tally *drawn_runs,
                                    pfss_summary *summary) {
    double sites = point->sites;
    double ln_z = pfss_wide_ln(totals->of[PFSS_TOTAL_Z]);
    double gains = sites * share_of(totals, PFSS_TOTAL_GAINS);
    double losses = sites * share_of(totals, PFSS_TOTAL_LOSSES);
    double entropy = sites + point->particles; /* the most that there can be */
    double largest_ln = gains + losses + fmin(entropy, sites * log(entropy)) - log(DBL_MIN);
    double rounding = DBL_EPSILON * (totals->roundings + 4 * largest_ln);
    double omitted = exp(cutoffs->ln_omitted[0] - ln_z);
    if (pfss_wide_is_zero(totals->of[PFSS_TOTAL_Z]) || !(rounding + omitted < LOOSEST_BOUND)) {
        pfss_summary_warn(
            summary, PFSS_NOT_CONVERGED, "sums_imprecise",
            "The sums %s, so neither they nor the draws can be trusted. Try the "
            "sampler \"multiscale\".",
            omitted > rounding
                ? "may leave out occupations that matter and that do not fit into memory"
                : "have lost their digits to the size of the weights");
        return PFSS_OK;
    }
    summary->ln_z = (pfss_estimate){.mean = ln_z, .error = rounding + omitted, .exact = true};

    /* The rings with one particle fewer may be made of quite other terms. */
    double other_rounding = 16 * DBL_EPSILON * sites * totals->largest_gain;
    set_hop_rate(totals, 2 * rounding + other_rounding + omitted, cutoffs->ln_omitted[1], summary);
    double empty = fmin(share_of(totals, PFSS_TOTAL_EMPTY), 1);
    set_exact(&summary->observables[PFSS_EMPTY_FRACTION], empty, 2 * rounding * empty + omitted);
    /* Rings of total probability q move the mean ln weight by at most q (2 entropy - ln q). */
    set_exact(&summary->observables[PFSS_LOG_WEIGHT], gains - losses,
              2 * rounding * (gains + losses) + omitted * (2 * entropy - log(omitted + DBL_MIN)));
    pfss_status status = widen_errors(point, totals, drawn_runs, summary);
    return status == PFSS_OK ? replace_histogram(point, totals, summary) : status;
}
