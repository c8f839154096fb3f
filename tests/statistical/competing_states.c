/* Markov chains under stiff weights: they cross between states that compete, or do not converge,
 * and their hop_rate is right or left out. */
#include <criterion/criterion.h>
#include <math.h>

#include "core/methods/exact/exact.h"
#include "core/methods/multiscale/start.h"
#include "tests/support/enumerate.h"
#include "tests/support/known_rings.h"
#include "tests/support/steady_run.h"
#include "tests/support/theory_models.h"

TestSuite(competing_states, .timeout = 900);

static const double parity_ln_k[] = {0, -5, 0, -5, -6}, level_ln_p[] = {0};

static pfss_point unsummed(pfss_model model, int32_t sites, int32_t particles) {
    pfss_point point = steady_point(model, sites, particles);
    point.without_sums = true;
    return point;
}

/* `precision` keeps a wide error from passing. */
static void expect_mean(const pfss_point *point, pfss_observable observable, double value,
                        double precision) {
    steady_run run = steady_run_whole(point);
    pfss_estimate found = run.summary->observables[observable];
    cr_expect(run.summary->converged && found.error < precision * value &&
                  fabs(found.mean - value) < 4.5 * found.error + 5e-5 * value,
              "%s, N=%d M=%d start %d: %s is %g +- %g, not %g. %s", point->method->name,
              point->sites, point->particles, point->start, pfss_observable_names[observable],
              found.mean, found.error, value, run.summary->warnings[0].text);
    steady_run_free(&run);
}

Test(competing_states, points_that_release_1_0_0_got_wrong_come_out_right) {
    const struct {
        pfss_model model;
        int32_t sites, particles;
        pfss_observable observable;
        double value, precision;
    } cases[] = {
        {waclaw_with(0.4, 0.6, 3, 3), 6, 12, PFSS_MAX_OCCUPATION, 5.80633, 0.04},
        {evans(10, 30), 6, 12, PFSS_MAX_OCCUPATION, 4.00003, 0.001},
        {TABLE(parity_ln_k, level_ln_p), 6, 12, PFSS_EMPTY_FRACTION, 0.111564, 0.06},
        {waclaw_with(0.3, 0.7, 5, 5), 100, 200, PFSS_HOP_RATE, 2.1996, 0.003},
        {waclaw_with(0.3, 0.7, 8, 6), 200, 1000000, PFSS_HOP_RATE, 1.0692, 0.003},
    };
    const pfss_start starts[] = {PFSS_START_AUTO, PFSS_START_PEAK, PFSS_START_FLAT};
    for (int k = 0; k < COUNT(cases); k++) {
        pfss_point point = steady_point(cases[k].model, cases[k].sites, cases[k].particles);
        for (int way = 0; way < 2 * COUNT(starts); way++) {
            point.start = starts[way / 2];
            point.without_sums = way % 2;
            expect_mean(&point, cases[k].observable, cases[k].value, cases[k].precision);
        }
    }
}

Test(competing_states, short_rings_converge_and_never_on_a_wrong_mean) {
    enum { SEEDS = 4 };
    int converged[SEEDS] = {0};
    size_t count = 0;
    for (known_ring ring; known_ring_read("short_rings", count, &ring); count++) {
        pfss_point point = steady_point(ring.model, ring.sites, ring.particles);
        for (point.seed = 0; point.seed < SEEDS; point.seed++) {
            point.without_sums = point.seed % 2;
            steady_run run = steady_run_cut(&point, 100000000);
            converged[point.seed] += run.summary->converged;
            for (int i = 0; i < PFSS_OBSERVABLE_COUNT && run.summary->converged; i++) {
                pfss_estimate found = run.summary->observables[i];
                cr_expect_not(fabs(found.mean - ring.means[i]) >
                                  5 * found.error + 1e-8 * fabs(found.mean),
                              "ring %zu: %s is %g +- %g, not %g", count, pfss_observable_names[i],
                              found.mean, found.error, ring.means[i]);
            }
            steady_run_free(&run);
        }
    }
    cr_assert_gt(count, 60);
    for (int seed = 0; seed < SEEDS; seed++) {
        cr_log_info("%d of %zu converged", converged[seed], count);
        cr_expect_geq(converged[seed], 0.85 * (double)count);
    }
}

/* At a = 40 a ring has no step or two: it is flat, or a peak on a level of any height. The flat
 * ring weighs as much as a peak in each of its N places on empty sites. */
Test(competing_states, a_ring_too_heavy_to_sum_crosses_between_flat_and_peaks_on_every_level) {
    enum { SITES = 10, PARTICLES = 1000000, HIGHEST_LEVEL = 10000 };
    double excess = SITES * pow((double)PARTICLES / SITES, 0.6) - pow(PARTICLES, 0.6);
    double b = (2 * 40 * pow(PARTICLES, 0.1) - log(SITES)) / excess;
    double total = 1;
    for (int level = 0; level < HIGHEST_LEVEL; level++) {
        double peak = PARTICLES - (SITES - 1) * level;
        total += exp(2 * 40 * (pow(PARTICLES, 0.1) - pow(peak - level, 0.1)) +
                     b * (pow(PARTICLES, 0.6) - pow(peak, 0.6) - (SITES - 1) * pow(level, 0.6)));
    }
    pfss_point point = unsummed(waclaw_with(0.1, 0.6, 40, b), SITES, PARTICLES);
    expect_mean(&point, PFSS_EMPTY_FRACTION, (SITES - 1.0) / SITES / total, 0.1);
    point.method = &pfss_local_method;
    steady_run run = steady_run_whole(&point);
    cr_expect_not(run.summary->converged);
    steady_run_free(&run);
}

/* Its rivals are 41 and 42 sites wide, and a bump or a cluster of gas can stand in many places. */
Test(competing_states, frozen_widths_are_weighed_with_their_entropy) {
    pfss_point point = unsummed(waclaw_with(1.02534, 0.140026, 34.2382, 10.6538), 129, 248);
    pfss_summary *sums = NULL;
    cr_assert_eq(pfss_exact_reference(&point, 1e9, &sums), PFSS_OK);
    expect_mean(&point, PFSS_EMPTY_FRACTION, sums->observables[PFSS_EMPTY_FRACTION].mean, 0.001);
    pfss_summary_free(sums);
}

/* Over several seeds, since a chain that misses a state does so by chance. */
static void expect_never_wrong(pfss_point point, pfss_observable observable, int seeds) {
    pfss_summary *sums = NULL;
    cr_assert_eq(pfss_exact_reference(&point, 1e9, &sums), PFSS_OK);
    pfss_estimate known = sums->observables[observable];
    int converged = 0;
    for (point.seed = 1; point.seed <= (uint64_t)seeds; point.seed++) {
        steady_run run = steady_run_cut(&point, 100000000);
        pfss_estimate found = run.summary->observables[observable];
        converged += run.summary->converged;
        cr_expect(!run.summary->converged ||
                      fabs(found.mean - known.mean) < 5 * hypot(found.error, known.error),
                  "seed %d: %g +- %g, not %g", (int)point.seed, found.mean, found.error,
                  known.mean);
        steady_run_free(&run);
    }
    cr_expect_geq(converged, seeds / 2);
    pfss_summary_free(sums);
}

/* One dome in 14 is three high. As a rectangle it would be far too light to be noticed. */
Test(competing_states, stiff_domes_of_different_heights_are_found) {
    expect_never_wrong(unsummed(waclaw_with(1.267, 0.9032, 5.64, 4.654), 98, 50),
                       PFSS_MAX_OCCUPATION, 8);
}

/* A step of three is cheap, and the condensate is a pyramid of such steps. */
static const double stairs_ln_k[] = {0, -3.1, -5.9, -3.3, -8.5, -7.6, -10.2, -13.4},
                    stairs_ln_p[] = {-0.8, -0.6, -0.3, -1.2, -0.2, -0.5, -0.9, -1.5, -0.5};

/* At M = 171 a third of the rings are still flat, and chains cross too seldom to converge soon. */
Test(competing_states, a_staircase_is_found_beside_the_flat_ring) {
    pfss_point point = unsummed(TABLE(stairs_ln_k, stairs_ln_p), 89, 171);
    steady_run run = steady_run_cut(&point, 100000000);
    pfss_estimate found = run.summary->observables[PFSS_EMPTY_FRACTION];
    cr_expect_lt(fabs(found.mean - 0.58625), 5 * found.error, "%g +- %g", found.mean, found.error);
    steady_run_free(&run);
    point = unsummed(point.model, 89, 190);
    point.stop.ess = 200;
    expect_mean(&point, PFSS_EMPTY_FRACTION, 0.800273, 0.01);
}

Test(competing_states, the_second_chain_starts_in_the_basin_that_the_heaviest_mode_is_not_in) {
    enum { SITES = 89, PARTICLES = 267 };
    pfss_point point = steady_point(TABLE(stairs_ln_k, stairs_ln_p), SITES, PARTICLES);
    cr_assert_eq(point.forecast.basin, PFSS_BASIN_TOO_CLOSE);
    pfss_ring ring;
    cr_assert_eq(pfss_ring_init(&ring, &point.model, SITES, PARTICLES, PARTICLES), PFSS_OK);
    const pfss_outline flat = {1, {{SITES, 3}}}, peak = {2, {{SITES - 1, 0}, {1, PARTICLES}}};
    for (int is_flat = 0; is_flat < 2; is_flat++) {
        static pfss_modes modes = {.count = 1};
        modes.modes[0] = (pfss_mode){.example = is_flat ? flat : peak};
        cr_assert(pfss_start_dispersed(&point, 1, &modes, &ring));
        cr_expect_eq(pfss_condensate_find(ring.occupations, SITES, 0).length < SITES, is_flat);
    }
    pfss_ring_free(&ring);
}

Test(competing_states, a_short_run_sees_the_gas_touch_a_peak) {
    pfss_point point = unsummed(zrp(29.1), 228, 171);
    point.chains = 2;
    point.stop.ess = 100;
    expect_never_wrong(point, PFSS_EXTENSION, 40);
}

/* The peak is e^155 times less likely than a rectangle, and single hops cannot leave it. */
Test(competing_states, a_short_run_is_found_trapped_too) {
    pfss_point point = unsummed(waclaw_with(0.5397, 0.7607, 16.46, 3.947), 83, 66);
    point.method = &pfss_local_method;
    point.start = PFSS_START_PEAK;
    point.stop = (pfss_stop){.ess = 100, .warmup = 200};
    steady_run run = steady_run_cut(&point, 100000000);
    cr_expect(!run.summary->converged && summary_warns(run.summary, "trapped"));
    steady_run_free(&run);
}

/* The peak has gas around it a fifth of the time, but sheds a particle once in 250 sweeps. */
Test(competing_states, chains_that_never_moved_do_not_pass_for_a_frozen_ring) {
    pfss_point point = unsummed(waclaw_with(0.251, 0.4422, 1.492, 2.647), 27, 80);
    point.method = &pfss_local_method;
    point.chains = 2;
    point.stop.ess = 100;
    int still = 0, told = 0;
    for (point.seed = 0; point.seed < 40; point.seed++) {
        steady_run run = steady_run_cut(&point, 10000000);
        bool says_so = summary_says(run.summary, "missed_state", "never changed");
        if (run.summary->observables[PFSS_LOG_WEIGHT].deviation >= 1e-9) {
            cr_expect_not(says_so, "seed %d", (int)point.seed);
        } else {
            still++;
            told += says_so;
            cr_expect_not(run.summary->converged, "seed %d", (int)point.seed);
        }
        steady_run_free(&run);
    }
    cr_expect(still > 0 && told > 0);
}

Test(competing_states, a_sampler_that_cannot_jump_owns_up_to_the_state_it_missed) {
    /* One ring in 30 is a rectangle, and the others are flat. */
    pfss_point point = unsummed(evans(20, 51.6), 6, 12);
    point.method = &pfss_local_method;
    int missed = 0;
    for (point.seed = 0; point.seed < 40; point.seed++) {
        point.chains = 1 + (int32_t)point.seed % 4;
        steady_run run = steady_run_cut(&point, 100000000);
        cr_expect_not(run.summary->converged);
        missed += summary_says(run.summary, "missed_state", "as often as their weights demand");
        steady_run_free(&run);
    }
    cr_expect_gt(missed, 0, "the warm-up was always witness enough");
}

Test(competing_states, one_chain_between_two_basins_converges_only_beside_the_sums) {
    pfss_point point = steady_point(waclaw(0.6, 0.4), 7, 18);
    cr_assert_eq(point.forecast.basin, PFSS_BASIN_TOO_CLOSE);
    point.chains = 1;
    for (int summed = 0; summed < 2; summed++) {
        point.without_sums = !summed;
        steady_run run = steady_run_whole(&point);
        cr_expect_eq(run.summary->converged, summed);
        cr_expect_eq(summary_says(run.summary, "one_start", "two chains"), !summed);
        cr_expect_eq(run.summary->ln_z.exact, summed);
        cr_expect_eq(run.summary->observables[PFSS_HOP_RATE].exact, summed);
        steady_run_free(&run);
    }
    point.without_sums = true;
    point.chains = 2;
    steady_run run = steady_run_whole(&point);
    cr_expect(run.summary->converged, "%s", run.summary->warnings[0].text);
    steady_run_free(&run);
}

/* Neighbours want to differ by four or five, which many patterns nearly allow. */
Test(competing_states, a_steep_uneven_table_cannot_converge_without_the_sums) {
    static const double ln_k[] = {-200, -310, -270, -300, 20, 58, -230}, ln_p[] = {-310, -220, -1};
    pfss_point point = unsummed(TABLE(ln_k, ln_p), 19, 33);
    steady_run run = steady_run_cut(&point, 100000000);
    cr_expect(!run.summary->converged && summary_warns(run.summary, "uneven_weights"));
    steady_run_free(&run);
    point.without_sums = false;
    run = steady_run_cut(&point, 100000000);
    cr_expect_not(summary_warns(run.summary, "uneven_weights"));
    steady_run_free(&run);
}

/* Z(N, M - 1) is N rings with one hole, and Z(N, M + 1) is N with one bump. */
Test(competing_states, the_hop_rate_of_a_large_flat_ring_is_right) {
    pfss_point point = unsummed(evans(30, -1), 1000, 1000000);
    expect_mean(&point, PFSS_HOP_RATE, 1000 * exp(-60), 0.003);
    point = unsummed(evans(30, -1), 1000, 1000001);
    expect_mean(&point, PFSS_HOP_RATE, exp(60) / 1000, 0.003);
}

/* With one particle less the flat ring would need two steps, and a rectangle is cheaper. */
Test(competing_states, a_hop_rate_that_rests_on_another_state_is_left_out) {
    pfss_point point = unsummed(evans(35, 0.6), 268, 268);
    steady_run run = steady_run_whole(&point);
    cr_expect(run.summary->converged &&
              summary_says(run.summary, "heavy_tail", "one particle less"));
    cr_expect(isnan(run.summary->observables[PFSS_HOP_RATE].mean));
    steady_run_free(&run);
}

/* Neighbours must differ. One in three ways to place two particles leaves no room for the third. */
Test(competing_states, a_hop_rate_is_left_out_where_part_of_a_mode_is_out_of_reach) {
    static const double ln_k[] = {-40, 0, -40};
    pfss_point point = unsummed(TABLE(ln_k, level_ln_p), 6, 3);
    steady_run run = steady_run_whole(&point);
    cr_expect(isnan(run.summary->observables[PFSS_HOP_RATE].mean));
    steady_run_free(&run);
}

Test(competing_states, the_estimate_of_the_hop_rate_has_the_right_mean_however_stiff_the_ring) {
    const pfss_model models[] = {waclaw(1.2, 0.3), waclaw_with(2, 0.5, 9, 3), zrp(4),
                                 waclaw_with(0.3, 0.7, 25, 8), TABLE(parity_ln_k, level_ln_p)};
    for (int k = 0; k < 6 * COUNT(models); k++) {
        enumeration states = enumerate_ring(&models[k / 6], 2 + k % 6, 9);
        pfss_weights weights;
        cr_assert_eq(pfss_weights_init(&weights, &states.model, 4), PFSS_OK);
        double mean = 0;
        for (int32_t i = 0; i < states.count; i++) {
            pfss_measurement seen;
            pfss_measure(&weights, enumeration_state(&states, i), states.sites, 0, &seen);
            mean += states.probability[i] * seen.values[PFSS_HOP_RATE];
        }
        cr_expect_float_eq(mean / enumeration_mean(&states, PFSS_HOP_RATE, 0), 1, 1e-10, "%d", k);
        pfss_weights_free(&weights);
        enumeration_free(&states);
    }
}

/* The condensate rarely leaves particles behind, and about one run in ten hardly sees it do so. */
Test(competing_states, errors_allow_for_a_rare_state_that_only_the_sums_met) {
    pfss_point point = steady_point(waclaw_with(0.17279, 1.15639, 0.677968, 0.591016), 4, 22);
    enumeration all = enumerate_ring(&point.model, point.sites, point.particles);
    double known = enumeration_mean(&all, PFSS_CONDENSATE_MASS, point.threshold);
    for (point.seed = 0; point.seed < 25; point.seed++) {
        steady_run run = steady_run_whole(&point);
        pfss_estimate found = run.summary->observables[PFSS_CONDENSATE_MASS];
        cr_expect(fabs(found.mean - known) < 5 * found.error && found.error < 0.05, "%g +- %g",
                  found.mean, found.error);
        steady_run_free(&run);
    }
    enumeration_free(&all);
}
