/* The sampler "exact" against enumeration, independent sums, and itself without cut-offs. */
#include <criterion/criterion.h>

#include "core/methods/auto.h"
#include "core/methods/exact/cutoffs.h"
#include "core/methods/exact/exact.h"
#include "tests/support/enumerate.h"
#include "tests/support/known_rings.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(exact_sums, .timeout = 900);

enum { DRAWS = 40000 };
static const double SIGNIFICANCE = 1e-6;

static pfss_point point_by(const pfss_method *method, pfss_model model, int32_t sites,
                           int32_t particles) {
    pfss_point point = steady_point(model, sites, particles);
    pfss_gas gas = point.gas;
    point.method = method;
    cr_assert_eq(pfss_prepare(&point, &gas, (pfss_interrupt){0}), PFSS_OK);
    return point;
}

static pfss_cutoffs uncut(const pfss_point *point, bool listed) {
    return (pfss_cutoffs){listed,
                          point->particles + 1,
                          point->particles / point->sites + 1,
                          {-INFINITY, -INFINITY},
                          1,
                          1};
}

static void expect_within_bound(pfss_estimate found, double known, const char *what, int ring) {
    cr_expect(found.exact && found.error > 0, "ring %d: %s", ring, what);
    cr_expect_leq(fabs(found.mean - known), found.error, "ring %d: %s is %.17g +- %g, not %.17g",
                  ring, what, found.mean, found.error, known);
    cr_expect_leq(found.error, 1e-7 * (1 + fabs(known)), "ring %d: %s +- %g", ring, what,
                  found.error);
}

static void expect_sums(const enumeration *all, const pfss_summary *summary, int ring) {
    enumeration fewer = enumerate_ring(&all->model, all->sites, all->particles - 1);
    expect_within_bound(summary->ln_z, all->ln_z, "ln_z", ring);
    expect_within_bound(summary->observables[PFSS_HOP_RATE], exp(fewer.ln_z - all->ln_z),
                        "hop_rate", ring);
    enumeration_free(&fewer);
    const pfss_observable others[] = {PFSS_EMPTY_FRACTION, PFSS_LOG_WEIGHT};
    for (int i = 0; i < COUNT(others); i++)
        expect_within_bound(summary->observables[others[i]], enumeration_mean(all, others[i], 0),
                            pfss_observable_names[others[i]], ring);
    double listed = 0;
    for (int32_t i = 0; i < summary->histograms[PFSS_OF_OCCUPATION].count; i++) {
        const pfss_bin *bin = &summary->histograms[PFSS_OF_OCCUPATION].bins[i];
        double known = 0;
        for (int32_t k = 0; k < all->count; k++)
            known += enumeration_state(all, k)[0] == bin->from ? all->probability[k] : 0;
        cr_expect_float_eq(bin->probability, known, 1e-9, "ring %d: P(%d)", ring, bin->from);
        listed += known;
    }
    cr_expect_float_eq(listed, 1, 1e-9);
}

/* Of the draws from `first` to before `end`. */
static double p_value_of_draws(const enumeration *all, const pfss_summary *summary, int32_t first,
                               int32_t end) {
    double *counts = calloc((size_t)all->count, sizeof *counts);
    cr_assert_not_null(counts);
    for (int32_t i = first; i < end; i++) {
        int32_t state = enumeration_index(all, summary->samples[i].occupations);
        cr_assert(state >= 0 && all->probability[state] > 1e-13);
        counts[state]++;
    }
    double p = chi_square_p_value(counts, all->probability, all->count);
    free(counts);
    return p;
}

static const double parity_k[] = {0, -5, 0, -5, -6}, flat_p[] = {0};
static const double wall_k[] = {-900, 0, -2000, 1, -3000}, bumpy_p[] = {0, -1, 0.5, -4000, 0.3, -1};
static const double cliff_k[] = {0, -400, -800, -800}, cliff_p[] = {0, -500, -500};
static const double gaining_k[] = {2, 3, 1, 0}, gaining_p[] = {-800, 5, 5.5, 7, 7};

Test(exact_sums, both_ways_give_the_enumerated_sums_and_draws) {
    const struct {
        pfss_model model;
        int32_t sites, particles;
    } rings[] = {
        {waclaw(0.7, 0.4), 2, 9},
        {waclaw(1.2, 0.3), 3, 70},
        {waclaw(0.6, 0.4), 7, 12},
        {waclaw_with(1, 0.5, 0.3, 1), 12, 4},
        {evans(0.7, 1), 6, 14},
        {evans(1, -100), 5, 23}, /* no empty site */
        {zrp(3), 5, 20},
        {waclaw_with(0.4, 0.6, 3, 3), 6, 12}, /* flat against a peak */
        {TABLE(cliff_k, cliff_p), 6, 12},     /* a cliff beyond a double's range */
        {waclaw_with(4, 2, 100, 30), 6, 15},
        {TABLE(parity_k, flat_p), 6, 12},
        {TABLE(wall_k, bumpy_p), 6, 15},
        {TABLE(gaining_k, gaining_p), 5, 17},
        {waclaw(1, 0.5), 4, 1},
    };
    for (int k = 0; k < 2 * COUNT(rings); k++) {
        pfss_point point = point_by(&pfss_exact_method, rings[k / 2].model, rings[k / 2].sites,
                                    rings[k / 2].particles);
        point.cutoffs = uncut(&point, k % 2);
        point.stop.ess = point.keep_samples = DRAWS;
        enumeration all = enumerate_ring(&point.model, point.sites, point.particles);
        steady_run run = steady_run_whole(&point);
        cr_assert(run.summary->converged && run.summary->sample_count == DRAWS, "ring %d", k);
        expect_sums(&all, run.summary, k);
        cr_expect_gt(p_value_of_draws(&all, run.summary, 0, DRAWS), SIGNIFICANCE, "ring %d", k);
        /* A part of a batch is a fair sample too. */
        cr_expect_gt(p_value_of_draws(&all, run.summary, 0, DRAWS / 16), SIGNIFICANCE, "ring %d",
                     k);
        steady_run_free(&run);
        enumeration_free(&all);
    }
}

static void expect_known_sums(const pfss_method *method, const known_ring *ring, size_t index) {
    pfss_point point = point_by(method, ring->model, ring->sites, ring->particles);
    steady_run run = steady_run_whole(&point);
    cr_expect(run.summary->converged, "ring %zu: %s", index, run.summary->warnings[0].text);
    cr_expect_leq(known_ring_departure(ring, run.summary), 1e-8, "ring %zu", index);
    steady_run_free(&run);
}

Test(exact_sums, are_the_default_on_short_rings) {
    known_ring ring;
    for (size_t i = 0; known_ring_read("short_rings", i, &ring); i++)
        expect_known_sums(&pfss_auto_method, &ring, i);
}

/* `make bench` has them all. */
Test(exact_sums, hold_across_the_onset) {
    const size_t cases[] = {0, 3, 14};
    known_ring ring;
    for (int i = 0; i < COUNT(cases); i++) {
        cr_assert(known_ring_read("onset", cases[i], &ring));
        expect_known_sums(&pfss_exact_method, &ring, cases[i]);
    }
}

static pfss_estimate ln_z_with(pfss_point point, pfss_cutoffs cutoffs, int32_t particles) {
    point.particles = particles;
    point.cutoffs = cutoffs;
    point.cutoffs.levels = (int32_t)fmin(cutoffs.levels, uncut(&point, false).levels);
    point.cutoffs.ln_omitted[0] = point.cutoffs.ln_omitted[1] = -INFINITY;
    point.stop.sweeps = 1;
    steady_run run = steady_run_whole(&point);
    pfss_estimate ln_z = run.summary->ln_z;
    steady_run_free(&run);
    return ln_z;
}

/* Cut-offs that are chosen for far too large a Z leave out enough to be measured. */
Test(exact_sums, the_cutoffs_leave_out_no_more_than_their_bound) {
    static const double late_k[] = {0, -1, -2, -3, -4, -5, -6, -7, -8, -9, -3, -11, -12};
    static const double late_p[] = {0, -1, -1.5, -2, -2, -3, -3, -3, -3, -3, -1, -4, -5};
    const pfss_model models[] = {
        waclaw(1.2, 0.3),     waclaw(2, 0.5), waclaw(1, 1.5),
        evans(1, 1),          zrp(1),         waclaw_with(1.5, 0.2, 3, 0.3),
        TABLE(late_k, late_p)};
    int measured = 0;
    int cut_levels = 0;
    for (int k = 0; k < COUNT(models); k++) {
        pfss_point point = point_by(&pfss_exact_method, models[k], 60, 130);
        double whole[] = {ln_z_with(point, uncut(&point, false), 130).mean,
                          ln_z_with(point, uncut(&point, false), 129).mean};
        for (int excess = 0; excess <= 75; excess += 15) {
            pfss_cutoffs cutoffs =
                pfss_cutoffs_choose(&point, INFINITY, INFINITY, whole[0] + excess);
            cut_levels += cutoffs.levels < 3;
            for (int fewer = 0; fewer < 2 && cutoffs.highest < 130; fewer++) {
                double lost = -expm1(ln_z_with(point, cutoffs, 130 - fewer).mean - whole[fewer]);
                cr_expect_leq(lost, exp(cutoffs.ln_omitted[fewer] - whole[fewer]) + 1e-12,
                              "model %d, up to %d", k, cutoffs.highest);
                measured += lost > 1e-9;
            }
        }
    }
    cr_expect_geq(measured, 10);
    cr_expect_geq(cut_levels, 5);
}

Test(exact_sums, try_again_where_the_cutoffs_were_too_low) {
    pfss_point point = point_by(&pfss_exact_method, waclaw(1.2, 0.3), 100, 200);
    double whole = ln_z_with(point, uncut(&point, false), 200).mean;
    point.cutoffs = pfss_cutoffs_choose(&point, INFINITY, INFINITY, whole + 70);
    cr_assert_lt(ln_z_with(point, point.cutoffs, 200).mean, whole - 1e-6);
    steady_run run = steady_run_whole(&point);
    expect_within_bound(run.summary->ln_z, whole, "ln_z", 0);
    steady_run_free(&run);
}

/* One draw in 3000 is flat, and all others are the same peak. */
Test(exact_sums, errors_allow_for_a_far_state_that_no_draw_met) {
    pfss_point point = point_by(&pfss_exact_method, waclaw_with(0.4, 0.6, 12, 9.49), 6, 12);
    enumeration all = enumerate_ring(&point.model, 6, 12);
    double known = enumeration_mean(&all, PFSS_MAX_OCCUPATION, 0);
    int missed = 0;
    for (point.seed = 1; point.seed <= 40; point.seed++) {
        steady_run run = steady_run_whole(&point);
        pfss_estimate found = run.summary->observables[PFSS_MAX_OCCUPATION];
        missed += found.deviation == 0;
        cr_expect_leq(fabs(found.mean - known), 2.5 * found.error, "%g +- %g, not %g", found.mean,
                      found.error, known);
        steady_run_free(&run);
    }
    cr_expect_gt(missed, 5);
    enumeration_free(&all);
}

/* No site holds two particles, so the rare states have the usual occupations. Nearly every ring has
 * one run, and one in 1000 has two. Those with two weigh (N - M - 1) (M - 1) K(1)^2 / 2 times as
 * much, and their longer run has any length from M / 2 on. */
Test(exact_sums, errors_allow_for_a_split_condensate_that_no_draw_met) {
    static const double hard_p[] = {0, 0, -1000};
    const int32_t masses[] = {41, 9}, rings[] = {80, 12};
    for (int listed = 0; listed < 2; listed++) {
        int32_t mass = masses[listed];
        double odds = 1e-3;
        double sticky_k[] = {0, log(2 * odds / ((rings[listed] - mass - 1) * (mass - 1))) / 2};
        double known = (mass + odds * (3 * mass - 1) / 4) / (1 + odds);
        pfss_point point =
            point_by(&pfss_exact_method, TABLE(sticky_k, hard_p), rings[listed], mass);
        point.cutoffs = uncut(&point, listed);
        int missed = 0;
        for (point.seed = 1; point.seed <= 20; point.seed++) {
            steady_run run = steady_run_whole(&point);
            pfss_estimate found = run.summary->observables[PFSS_EXTENSION];
            steady_run_free(&run);
            if (found.deviation > 0)
                continue;
            missed++;
            cr_expect(found.error > mass - known && found.error < 4 * (mass - known),
                      "%g +- %g, not %g", found.mean, found.error, known);
        }
        cr_expect_gt(missed, 0);
    }
}
