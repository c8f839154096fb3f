/* The census against what is known of rings at and around the onset of condensation. */
#include <criterion/criterion.h>
#include <string.h>

#include "core/methods/auto.h"
#include "core/methods/exact/exact.h"
#include "tests/support/coverage.h"
#include "tests/support/direct_tables.h"
#include "tests/support/enumerate.h"
#include "tests/support/known_rings.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(transition, .timeout = 900);

static void expect_near(pfss_estimate found, double mean, double error, const char *what) {
    cr_expect_leq(fabs(found.mean - mean), 4.5 * hypot(found.error, error) + 1e-9,
                  "%s: %.9g(%.2g), not %.9g(%.2g)", what, found.mean, found.error, mean, error);
}

/* With no sums to check or widen it. The caller frees the run. */
static steady_run run_census(pfss_point point, double ess) {
    point = steady_with(point, &pfss_direct_method);
    point.stop.ess = ess;
    point.without_sums = true;
    cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
    cr_assert_not_null(((const pfss_direct_shared *)point.shared)->census, "N = %d, M = %d",
                       point.sites, point.particles);
    steady_run run = steady_run_whole(&point);
    pfss_unshare(&point);
    cr_expect(run.summary->converged, "N = %d, M = %d", point.sites, point.particles);
    return run;
}

static void expect_same_record(const pfss_record *one, const pfss_record *other) {
    cr_expect_arr_eq(one->occupation.counts, other->occupation.counts,
                     sizeof one->occupation.counts);
    cr_expect_arr_eq(one->cluster_mass.counts, other->cluster_mass.counts,
                     sizeof one->cluster_mass.counts);
}

Test(transition, a_folded_ring_is_measured_as_the_whole_ring_is) {
    static const double ln_k[] = {0.3, -1.5, -0.5, -2}, ln_p[] = {2, -1, 0, -1, -1};
    const pfss_model models[] = {waclaw(1.2, 0.3),
                                 waclaw_with(0.4, 0.6, 4, 7),
                                 zrp(4),
                                 {PFSS_TABLE, {0}, {ln_k, 4}, {ln_p, 5}}};
    enum { SITES = 7, PARTICLES = 9 };
    for (int k = 0; k < COUNT(models); k++) {
        enumeration all = enumerate_ring(&models[k], SITES, PARTICLES);
        pfss_weights weights;
        pfss_folded folded;
        cr_assert_eq(pfss_weights_init(&weights, &models[k], PARTICLES), PFSS_OK);
        cr_assert_eq(pfss_folded_init(&folded, SITES), PFSS_OK);
        double hop_rate = 0;
        for (int32_t state = 0; state < all.count; state++) {
            pfss_measurement whole, short_list;
            pfss_measure(&weights, enumeration_state(&all, state), SITES, k % 2, &whole);
            pfss_fold(&folded, enumeration_state(&all, state));
            pfss_measure_folded(&weights, &folded, k % 2, &short_list);
            hop_rate += all.probability[state] * short_list.values[PFSS_HOP_RATE];
            for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
                if (i != PFSS_HOP_RATE && fabs(whole.values[i] - short_list.values[i]) > 1e-11)
                    cr_assert_fail("model %d, state %d: %s", k, state, pfss_observable_names[i]);
        }
        cr_expect_float_eq(hop_rate / enumeration_mean(&all, PFSS_HOP_RATE, 0), 1, 1e-9, "%d", k);
        pfss_folded_free(&folded);
        pfss_weights_free(&weights);
        enumeration_free(&all);
    }
}

Test(transition, copies_of_a_cluster_count_in_every_measure_and_histogram) {
    enum { SITES = 40 };
    pfss_point point = steady_point(waclaw(1.2, 0.3), SITES, 3 * 7 + 5 * 1 + 6);
    point.threshold = 1;
    pfss_weights weights;
    pfss_folded folded;
    pfss_record *records[2];
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    cr_assert(pfss_weights_init(&weights, &point.model, 40) == PFSS_OK &&
              pfss_folded_init(&folded, SITES) == PFSS_OK &&
              pfss_record_create(&point, 0, &records[0]) == PFSS_OK &&
              pfss_record_create(&point, 0, &records[1]) == PFSS_OK);
    cr_assert(pfss_folded_add(&folded, (int32_t[]){2, 1, 4}, 3, 3) &&
              pfss_folded_add(&folded, (int32_t[]){1}, 1, 5) &&
              pfss_folded_add(&folded, (int32_t[]){3, 3}, 2, 1));
    cr_expect_not(pfss_folded_add(&folded, (int32_t[]){1}, 1, 8));
    int32_t ring[SITES], spare[SITES];
    pfss_unfold(&folded, &rng, spare, ring);
    pfss_measurement whole, listed, copied;
    pfss_measure(&weights, ring, SITES, 1, &whole);
    pfss_measure_folded(&weights, &folded, 1, &copied);
    pfss_record_add(records[0], ring, &whole);
    pfss_record_add_folded(records[1], &folded, &copied);
    expect_same_record(records[0], records[1]);
    pfss_fold(&folded, ring);
    pfss_measure_folded(&weights, &folded, 1, &listed);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        if (pfss_observable_is_measured((pfss_observable)i))
            cr_expect_float_eq(copied.values[i], listed.values[i], 1e-12, "%d", i);
    pfss_record_free(records[0]);
    pfss_record_free(records[1]);
    pfss_folded_free(&folded);
    pfss_weights_free(&weights);
}

Test(transition, the_known_onsets_agree) {
    known_ring known;
    for (size_t i = 0; known_ring_read("onset", i, &known); i++) {
        steady_run run = run_census(steady_point(known.model, known.sites, known.particles), 2000);
        expect_near(run.summary->ln_z, known.ln_z, 0, "ln Z");
        for (int k = 0; k < PFSS_OBSERVABLE_COUNT; k++)
            if (isfinite(known.means[k]))
                expect_near(run.summary->observables[k], known.means[k], 0,
                            pfss_observable_names[k]);
        steady_run_free(&run);
    }
}

Test(transition, every_observable_agrees_with_the_sums_in_each_family) {
    static const double flat[] = {0}, falling[] = {0, -1.8, -3, -3.9, -4.6, -5.2, -5.7, -6.1, -6.4};
    const pfss_point points[] = {
        steady_point(waclaw(1.2, 0.3), 250, 110),
        steady_point(waclaw(0.4, 0.6), 100, 130),
        steady_point(waclaw(1, 1.5), 200, 40),
        steady_point(evans(1, 1), 200, 170),
        steady_point(zrp(5), 150, 110),
        steady_point((pfss_model){PFSS_TABLE, {0}, {flat, 1}, {falling, 9}}, 100, 110)};
    for (int k = 0; k < COUNT(points); k++) {
        pfss_summary *sums = NULL;
        cr_assert_eq(pfss_exact_reference(&points[k], 1e10, &sums), PFSS_OK);
        cr_assert_not_null(sums, "case %d", k);
        steady_run run = run_census(points[k], 10000);
        expect_near(run.summary->ln_z, sums->ln_z.mean, 0, "ln Z");
        for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
            if (pfss_observable_is_measured((pfss_observable)i))
                expect_near(run.summary->observables[i], sums->observables[i].mean,
                            sums->observables[i].error, pfss_observable_names[i]);
        steady_run_free(&run);
        pfss_summary_free(sums);
    }
}

Test(transition, a_long_zero_range_ring_agrees_with_its_recursion) {
    const int32_t masses[] = {20, 6667, 7450, 7600, 10000};
    for (int k = 0; k < COUNT(masses); k++) {
        pfss_point point = steady_point(zrp(5), 20000, masses[k]);
        double ln_z[2];
        known_zero_range(&point.model, point.sites, point.particles, ln_z);
        steady_run run = run_census(point, 1000);
        expect_near(run.summary->ln_z, ln_z[1], 0, "ln Z");
        expect_near(run.summary->observables[PFSS_HOP_RATE], exp(ln_z[0] - ln_z[1]), 0, "hop_rate");
        steady_run_free(&run);
    }
}

/* ln Z(M) - ln Z(M + 1) is ln of the hop rate, which Simpson's rule sums. The first range ends
 * beyond the heaviest table of shapes; the second has giants that are rectangles. */
Test(transition, differences_of_ln_z_are_the_hop_rate) {
    const struct {
        pfss_model model;
        int32_t sites, first, step;
    } ranges[] = {{waclaw(1.2, 0.3), 30000, 9400, 500}, {waclaw(0.7, 0.4), 5000, 3400, 150}};
    for (int k = 0; k < COUNT(ranges); k++) {
        pfss_estimate ln_z[3], sum = {0};
        for (int i = 0; i < 3; i++) {
            int32_t mass = ranges[k].first + i * ranges[k].step;
            steady_run run = run_census(steady_point(ranges[k].model, ranges[k].sites, mass), 1000);
            pfss_estimate rate = run.summary->observables[PFSS_HOP_RATE];
            double weight = ranges[k].step * (i == 1 ? 4 : 1) / 3.0;
            ln_z[i] = run.summary->ln_z;
            sum.mean += weight * log(rate.mean);
            sum.error = hypot(sum.error, weight * rate.error / rate.mean);
            steady_run_free(&run);
        }
        expect_near(sum, ln_z[0].mean - ln_z[2].mean, hypot(ln_z[0].error, ln_z[2].error), "sum");
    }
}

/* Here a condensate, 30 times the fluid's heaviest cluster, has a probability of some 10^-4. */
Test(transition, the_error_allows_for_a_state_that_a_run_misses) {
    pfss_point point = steady_point(waclaw(1.2, 0.3), 100000, 18280);
    point.keep_samples = 0;
    steady_run run = run_census(point, 100);
    pfss_estimate mass = run.summary->observables[PFSS_CONDENSATE_MASS];
    cr_assert_lt(mass.deviation, 30, "the run met the condensate");
    cr_expect_gt(mass.error, 2 * mass.deviation / sqrt(mass.ess));
    steady_run_free(&run);
}

Test(transition, errors_are_calibrated_where_the_ring_switches) {
    known_ring known;
    cr_assert(known_ring_read("onset", 10, &known));
    pfss_point point =
        steady_with(steady_point(known.model, known.sites, known.particles), &pfss_direct_method);
    point.stop.ess = 200;
    point.keep_samples = 0;
    point.without_sums = true;
    cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
    coverage empty = {0}, rate = {0}, ln_z = {0};
    for (point.seed = 1; point.seed <= 200; point.seed++) {
        steady_run run = steady_run_whole(&point);
        const pfss_estimate *found = run.summary->observables;
        coverage_add(&empty, found[PFSS_EMPTY_FRACTION].mean - known.means[PFSS_EMPTY_FRACTION],
                     found[PFSS_EMPTY_FRACTION].error);
        coverage_add(&rate, found[PFSS_HOP_RATE].mean - known.means[PFSS_HOP_RATE],
                     found[PFSS_HOP_RATE].error);
        coverage_add(&ln_z, run.summary->ln_z.mean - known.ln_z, run.summary->ln_z.error);
        steady_run_free(&run);
    }
    pfss_unshare(&point);
    coverage_expect(&empty, "empty_fraction", 1);
    coverage_expect(&rate, "hop_rate", 1);
    coverage_expect(&ln_z, "ln Z", 1);
}

Test(transition, auto_sums_where_that_is_quick_and_else_takes_a_census) {
    const struct {
        pfss_point point;
        const pfss_method *method;
    } cases[] = {{steady_point(waclaw(1.2, 0.3), 2000, 632), &pfss_exact_method},
                 {steady_point(waclaw(1.2, 0.3), 8000, 2400), &pfss_direct_method},
                 {steady_point(waclaw(0.7, 0.4), 1000, 800), &pfss_direct_method},
                 {steady_point(waclaw(1.2, 0.3), 1000000, 1000), &pfss_direct_method}};
    for (int k = 0; k < COUNT(cases); k++)
        cr_expect_eq(steady_with(cases[k].point, &pfss_auto_method).method, cases[k].method, "%d",
                     k);
}
