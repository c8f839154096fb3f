/* Does the direct sampler know the probability of its draws, whatever its tables? And can good
 * tables draw every ring that matters? exactness.c has the test of its Metropolis step. */
#include <criterion/criterion.h>

#include "core/methods/exact/exact.h"
#include "core/methods/multiscale/equilibrate.h"
#include "tests/support/direct_tables.h"
#include "tests/support/enumerate.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(direct_draws, .timeout = 900);

enum { DRAWS = 60000, MOST_SITES = 10 };
static const double SIGNIFICANCE = 1e-6;

static const double odd_ln_k[] = {0, -5, 0, -5, -6};
static const double odd_ln_p[] = {0.5, -1, 0, -2, -1, -1};

/* The probability of every ring that can be drawn is its weight over its importance. What that
 * leaves of 1 must be the share of failures, which is the last cell. */
static void expect_known_probabilities(const enumeration *exact, const pfss_proposal *proposal,
                                       const char *what) {
    double *counts = calloc(2 * ((size_t)exact->count + 1), sizeof *counts);
    cr_assert_not_null(counts);
    double *probability = counts + exact->count + 1, *of_failure = probability + exact->count;
    pfss_draw draw;
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    cr_assert_eq(pfss_draw_init(&draw, proposal, pfss_fastest_loops()), PFSS_OK);
    *of_failure = 1;
    for (int32_t k = 0; k < exact->count; k++) {
        const int32_t *ring = enumeration_state(exact, k);
        probability[k] = exp(pfss_weights_ring(&proposal->weights, ring, exact->sites) -
                             pfss_draw_weigh(&draw, ring));
        *of_failure -= probability[k];
    }
    cr_expect(*of_failure > -1e-9 && *of_failure < 0.97, "%s: %g fail", what, *of_failure);
    for (int i = 0; i < DRAWS; i++) {
        int32_t ring[MOST_SITES], cell = exact->count;
        double ln_importance = pfss_draw_next(&draw, &rng);
        if (isfinite(ln_importance)) {
            pfss_draw_place(&draw, &rng, ring);
            cell = enumeration_index(exact, ring);
            if (cell < 0 || pfss_draw_weigh(&draw, ring) != ln_importance)
                cr_assert_fail("%s: a draw is no ring, or weighs otherwise afterwards", what);
        }
        counts[cell]++;
    }
    double p = chi_square_p_value(counts, probability, exact->count + 1);
    cr_expect_gt(p, SIGNIFICANCE, "%s: p = %g", what, p);
    pfss_draw_free(&draw);
    free(counts);
}

Test(direct_draws, come_with_the_probability_that_they_claim) {
    const struct {
        const char *what;
        pfss_model model;
        int32_t sites, particles;
        bool has_plateau;
    } rings[] = {
        {"a dome", waclaw(1.2, 0.3), 8, 12, false},
        {"stiff weights", waclaw_with(0.4, 0.6, 8, 6), 7, 12, false},
        {"ties", waclaw_with(1, 0.5, 0.3, 1), 10, 6, false},
        {"evans", evans(1.5, 1), 7, 14, false},
        {"zrp", zrp(3), 6, 15, false},
        {"parities", TABLE(odd_ln_k, odd_ln_p), 7, 12, false},
        {"two sites", waclaw_with(0.3, 0.7, 1, 3), 2, 9, true},
        {"a rectangle", waclaw_with(0.8, 0.4, 1, 1.5), 5, 40, true},
        {"a peak", zrp(5), 5, 30, true},
    };
    for (int k = 0; k < COUNT(rings); k++) {
        enumeration exact = enumerate_ring(&rings[k].model, rings[k].sites, rings[k].particles);
        pfss_point point = steady_point(rings[k].model, rings[k].sites, rings[k].particles);
        pfss_direct_tables *tables = direct_tables_of(&point, rings[k].has_plateau);
        cr_assert_gt(tables->acceptance, 0, "%s", rings[k].what);
        expect_known_probabilities(&exact, &tables->proposal, rings[k].what);
        direct_tables_spoil(tables);
        expect_known_probabilities(&exact, &tables->proposal, rings[k].what);
        pfss_direct_tables_free(tables);
        enumeration_free(&exact);
    }
}

static void expect_mean(pfss_estimate found, double mean, double error, const char *what) {
    cr_expect_float_eq(found.mean, mean, 4.5 * hypot(found.error, error), "%s: %.9g(%.2g) for %.9g",
                       what, found.mean, found.error, mean);
}

Test(direct_draws, clusters_of_one_high_site_have_their_whole_weight) {
    enum { HIGHEST = 1023, TRIES = 400000 };
    const pfss_model model = zrp(1.2);
    pfss_weights weights;
    pfss_cluster_table table = {0};
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    cr_assert_eq(pfss_weights_init(&weights, &model, HIGHEST), PFSS_OK);
    cr_assert_eq(pfss_cluster_table_make(&table, &weights, 0, 1000, HIGHEST), PFSS_OK);
    /* High sites share bins. The factor makes a wrong place within a bin show. */
    double exact = 0, sum = 0, squares = 0;
    for (int32_t height = PFSS_EXACT_BINS; height <= HIGHEST; height++)
        exact += (1 + height % 8) * exp(pfss_relative_site(&weights, height));
    for (int i = 0; i < TRIES; i++) {
        int32_t heights[2 + PFSS_LONGEST_OPENING];
        pfss_clusters drawn = {.heights = heights};
        if (!pfss_clusters_draw(&table, 0.5, 2, &rng, &drawn) || heights[0] < PFSS_EXACT_BINS)
            continue;
        double term = (1 + heights[0] % 8) * exp(drawn.ln_ratio);
        sum += term;
        squares += term * term;
    }
    cr_expect_lt(sqrt(squares), 0.03 * sum);
    expect_mean((pfss_estimate){.mean = sum / TRIES, .error = sqrt(squares) / TRIES}, exact, 0, "");
    pfss_cluster_table_free(&table);
    pfss_weights_free(&weights);
}

static void expect_the_sums(pfss_point *point, const char *what) {
    pfss_summary *sums = NULL;
    cr_assert_eq(pfss_exact_reference(point, 1e10, &sums), PFSS_OK);
    cr_assert_not_null(sums, "%s", what);
    point->without_sums = true;
    steady_run run = steady_run_whole(point);
    cr_expect(run.summary->converged, "%s", what);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        if (pfss_observable_is_measured((pfss_observable)i))
            expect_mean(run.summary->observables[i], sums->observables[i].mean,
                        sums->observables[i].error, what);
    if (!point->shared)
        expect_mean(run.summary->ln_z, sums->ln_z.mean, 0, what);
    steady_run_free(&run);
    pfss_summary_free(sums);
}

Test(direct_draws, agree_with_the_exact_sums_even_from_spoilt_tables) {
    const struct {
        const char *what;
        pfss_point point;
    } cases[] = {{"a dome", steady_point(waclaw_with(1.5, 0.4, 1.5, 1.5), 120, 300)},
                 {"cliffs", steady_point(waclaw_with(0.7, 0.4, 1.5, 1.5), 60, 300)},
                 {"evans", steady_point(evans(2, 1), 100, 300)},
                 {"zrp", steady_point(zrp(7), 20, 300)}};
    for (int k = 0; k < COUNT(cases); k++) {
        pfss_point point = steady_with(cases[k].point, &pfss_direct_method);
        point.stop.ess = 5000;
        expect_the_sums(&point, cases[k].what);
        /* The chains are not told: the tables still claim their trial's acceptance. */
        cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
        direct_tables_spoil(direct_tables_shared(&point));
        point.stop.ess = 500;
        expect_the_sums(&point, cases[k].what);
        pfss_unshare(&point);
    }
}

/* From an independent program, which weighed its draws instead of chaining them. */
Test(direct_draws, agree_with_known_domes) {
    const struct {
        double beta, gamma;
        int32_t sites, particles;
        double means[4][2]; /* width_cm, extension, condensate_mass and ln Z, with their errors */
    } domes[] = {
        {1.2,
         0.3,
         1500,
         10000,
         {{56.713, .003}, {150.367, .009}, {9801.98, .03}, {-411.875, .003}}},
        {1.2,
         0.3,
         10000,
         1000000,
         {{406.676, .013}, {1035.17, .04}, {998785.87, .18}, {-8982.471, .003}}},
        {0.9, 0.1, 4500, 100000, {{175.19, .05}, {442.07, .12}, {98990.5, .6}, {-153.92, .003}}},
        {2, 0.1, 24000, 1000000, {{881.5, .1}, {2382.13, .24}, {997636, .8}, {-2246.22, .003}}},
    };
    for (int k = 0; k < COUNT(domes); k++) {
        pfss_point point = steady_with(
            steady_point(waclaw(domes[k].beta, domes[k].gamma), domes[k].sites, domes[k].particles),
            &pfss_direct_method);
        point.stop.ess = 3e7 / point.sites;
        steady_run run = steady_run_whole(&point);
        cr_expect(run.summary->converged);
        for (int i = 0; i < 4; i++)
            expect_mean(i < 3 ? run.summary->observables[i] : run.summary->ln_z,
                        domes[k].means[i][0], domes[k].means[i][1], "a known dome");
        steady_run_free(&run);
    }
}

/* Tables that lack part of the steady state can have a high acceptance all the same. Sweeps know
 * nothing of the tables, and must find no such part. Each of these once had one. */
Test(direct_draws, good_tables_can_draw_the_rings_that_sweeps_reach) {
    enum { SWEEPS = 1500 };
    const pfss_point points[] = {
        steady_point(waclaw(0.68, 0.06), 1000, 20000), steady_point(waclaw(0.7, 0.4), 100, 1000),
        steady_point(waclaw(0.73, 0.29), 320, 7774),   steady_point(waclaw(0.74, 0.21), 460, 6991),
        steady_point(waclaw(0.62, 0.18), 510, 57124),  steady_point(waclaw(0.97, 0.84), 190, 3524),
        steady_point(waclaw(1.2, 0.9), 2300, 1000000)};
    for (int k = 0; k < COUNT(points); k++) {
        pfss_point point = steady_with(points[k], &pfss_direct_method);
        cr_assert_eq(pfss_share(&point, (pfss_interrupt){0}), PFSS_OK);
        const pfss_direct_tables *tables = direct_tables_shared(&point);
        cr_assert(pfss_direct_tables_are_good(tables), "case %d", k);
        pfss_equilibrator chain;
        pfss_draw draw;
        cr_assert_eq(pfss_equilibrator_init(&chain, &point, 0, 0), PFSS_OK);
        cr_assert_eq(pfss_equilibrator_advance(&chain, INT64_MAX), PFSS_OK);
        cr_assert_eq(pfss_draw_init(&draw, &tables->proposal, pfss_fastest_loops()), PFSS_OK);
        int neglected = 0;
        for (int i = 0; i < SWEEPS; i++) {
            pfss_multiscale_sweep(&chain.sampler);
            neglected += pfss_draw_weigh(&draw, chain.ring.occupations) > tables->ln_z + 6;
        }
        cr_expect_lt(neglected, SWEEPS / 300, "case %d: %d rings", k, neglected);
        pfss_draw_free(&draw);
        pfss_equilibrator_free(&chain);
        pfss_unshare(&point);
    }
}
