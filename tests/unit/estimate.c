#include "core/measure/estimate.h"

#include <criterion/criterion.h>

#include "core/stats/rhat.h"
#include "tests/support/synthetic.h"

static synthetic_chains chains;

static void open_chains(void) {
    chains = synthetic_open(2, 2);
}

static void close_chains(void) {
    synthetic_close(&chains);
}

TestSuite(estimate, .init = open_chains, .fini = close_chains, .timeout = 120);

static void add_noise(int chain, int count, double tau, double mean, double deviation) {
    synthetic_process process;
    synthetic_start(&process, tau, 1, (uint64_t)chain);
    for (int i = 0; i < count; i++)
        synthetic_add_value(&chains, chain, mean + deviation * synthetic_next(&process));
}

static void add_constant(int chain, int count, double value) {
    add_noise(chain, count, 0.5, value, 0);
}

Test(estimate, keeps_the_measurements_tau_through_merged_blocks_at_a_large_mean) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        add_noise(i, 50001, 4, 1e10, 1);
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_float_eq(found.deviation, 1, 0.02);
    cr_expect_float_eq(found.tau, 4, 0.6);
    cr_expect_float_eq(found.error / sqrt(8.0 / 200004), 1, 0.08);
    cr_expect_float_eq(found.mean, 1e10, 4 * found.error);
    cr_expect_lt(found.rhat, 1.01);
}

Test(estimate, gives_tau_in_sweeps_for_chains_of_different_spacing) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++) {
        double spacing = 1 << i;
        chains.sources[i].spacing = spacing;
        add_noise(i, 160000 >> i, 16 / spacing, 0, 1);
    }
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_float_eq(found.tau, 16, 2.4);
    cr_expect_float_eq(found.ess / (4 * 160000.0 / 32), 1, 0.15);
}

Test(estimate, weighs_measurements_by_their_spacing) {
    chains.sources[1].spacing = 3;
    add_constant(0, 20, 1);
    add_constant(1, 10, 6);
    cr_expect_float_eq(synthetic_estimate(&chains).mean, (20 * 1 + 30 * 6) / 50.0, 1e-12);
}

Test(estimate, leaves_out_undefined_values) {
    for (int i = 0; i < 3000; i++)
        synthetic_add_value(&chains, 0, i % 3 == 0 ? NAN : (double)(i % 3));
    add_constant(1, 100, NAN);
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_float_eq(found.mean, 1.5, 1e-12);
    cr_expect_float_eq(found.deviation, 0.5, 1e-3);
    cr_expect_leq(found.ess, 2000);
}

Test(estimate, is_undefined_without_measurements) {
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect(isnan(found.mean) && isnan(found.error) && isnan(found.deviation));
    cr_expect(isnan(found.tau) && isnan(found.ess) && isnan(found.rhat));
}

Test(estimate, has_no_error_for_one_measurement) {
    add_constant(2, 1, 7);
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_eq(found.mean, 7);
    cr_expect(isnan(found.error) && isnan(found.rhat));
}

Test(estimate, is_undefined_rather_than_wrong_after_an_overflow) {
    add_constant(0, 1, INFINITY);
    add_noise(0, 100, 0.5, 1, 1);
    cr_expect(isnan(synthetic_estimate(&chains).mean));
}

Test(estimate, passes_a_constant_but_allows_for_a_step_that_it_missed) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        add_constant(i, 250, 16);
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_eq(found.mean, 16);
    cr_expect_eq(found.rhat, 1);
    cr_expect_eq(found.ess, 1000);
    cr_expect_eq(found.tau, 0.5);
    cr_expect_float_eq(found.error, 0.5 / 1000, 1e-12);
}

Test(estimate, passes_constants_that_differ_by_rounding) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        add_constant(i, 250, -12345.678 * (1 + i * 4e-16));
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_eq(found.rhat, 1);
    cr_expect_eq(found.ess, 1000);
}

Test(estimate, fails_chains_that_are_stuck_at_different_constants) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        add_constant(i, 1000, i == 0 ? 16.5 : 16);
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_eq(found.rhat, PFSS_LARGEST_RHAT);
    cr_expect_leq(found.ess, 4.01);
    cr_expect_geq(found.error, 0.125);
}

Test(estimate, passes_one_brief_excursion) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        add_constant(i, 200, 16);
    add_constant(1, 1, 16.5);
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        add_constant(i, 100, 16);
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_lt(found.rhat, 1.01);
    cr_expect_gt(found.ess, 1000);
    cr_expect_gt(found.error, found.mean - 16);
}

Test(estimate, widens_the_error_for_an_offset_too_small_for_rhat) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        add_noise(i, 20000, 0.5, i == 0 ? 0.1 : 0, 1);
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_lt(found.rhat, 1.01);
    cr_expect_gt(found.error, 0.02);
}

Test(estimate, fails_chains_that_differ_only_in_spread) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++)
        add_noise(i, 500, 0.5, 0, i == 0 ? 0.3 : 1);
    cr_expect_gt(synthetic_estimate(&chains).rhat, 1.05);
}

Test(estimate, fails_chains_that_all_drift_alike) {
    for (int i = 0; i < SYNTHETIC_CHAINS; i++) {
        add_noise(i, 500, 0.5, 0, 1);
        add_noise(i, 500, 0.5, 1, 1);
    }
    pfss_estimate found = synthetic_estimate(&chains);
    cr_expect_gt(found.rhat, 1.05);
    cr_expect_lt(found.ess, 100);
}

/* By hand: the scores of ranks 1 to 4 are -+1.04913 and -+0.29931, so the halves' means are
 * -+0.67422 and their variance is 0.28112. */
Test(estimate, has_the_rhat_of_its_definition) {
    const double draws[] = {1, 2, 30, 400};
    const int32_t length = 4;
    double rhat;
    cr_assert_eq(pfss_rhat(draws, &length, 1, &rhat), PFSS_OK);
    cr_expect_float_eq(rhat, sqrt(0.5 + 2 * 0.67422 * 0.67422 / 0.28112), 1e-4);
}
