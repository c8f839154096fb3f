#include "core/stats/autocorrelation.h"

#include <criterion/criterion.h>
#include <gsl/gsl_cdf.h>

#include "tests/support/synthetic.h"

TestSuite(autocorrelation, .timeout = 120);

enum { LENGTH = 100000 };
static double values[LENGTH];

static void fill(double tau, uint64_t seed, int count) {
    synthetic_process process;
    synthetic_start(&process, tau, seed, 0);
    for (int i = 0; i < count; i++)
        values[i] = synthetic_next(&process);
}

static pfss_series_estimate analyse(int count) {
    pfss_series_estimate estimate;
    cr_assert_eq(pfss_autocorrelation(values, count, &estimate), PFSS_OK);
    return estimate;
}

Test(autocorrelation, finds_tau_and_the_error_of_an_ar1_process) {
    enum { SEEDS = 20 };
    const double taus[] = {0.5, 3, 100};
    for (int k = 0; k < 3; k++) {
        double tau = 0;
        double error = 0;
        for (uint64_t seed = 0; seed < SEEDS; seed++) {
            fill(taus[k], seed, LENGTH);
            pfss_series_estimate estimate = analyse(LENGTH);
            tau += estimate.tau / SEEDS;
            error += estimate.error / SEEDS;
        }
        cr_expect_float_eq(tau / taus[k], 1, 0.12, "tau %g measured as %g", taus[k], tau);
        cr_expect_float_eq(error / sqrt(2 * taus[k] / LENGTH), 1, 0.06);
    }
}

Test(autocorrelation, ignores_a_large_mean) {
    fill(3, 1, 2000);
    pfss_series_estimate plain = analyse(2000);
    for (int i = 0; i < 2000; i++)
        values[i] += 1e10;
    pfss_series_estimate lifted = analyse(2000);
    cr_expect_float_eq(lifted.variance / plain.variance, 1, 1e-5);
    cr_expect_float_eq(lifted.tau / plain.tau, 1, 1e-5);
}

Test(autocorrelation, takes_a_constant_as_uncorrelated) {
    for (int i = 0; i < 100; i++)
        values[i] = 0.1;
    pfss_series_estimate estimate = analyse(100);
    cr_expect_eq(estimate.mean, 0.1);
    cr_expect_eq(estimate.error, 0);
    cr_expect_eq(estimate.tau, 0.5);
}

Test(autocorrelation, finds_few_effective_samples_in_a_drift) {
    fill(0.5, 2, 1000);
    for (int i = 0; i < 1000; i++)
        values[i] += 0.002 * i;
    cr_expect_lt(analyse(1000).ess, 15);
}

Test(autocorrelation, counts_a_very_short_series_as_one_sample) {
    fill(0.5, 3, 7);
    for (int count = 1; count <= 7; count++)
        cr_expect_leq(analyse(count).ess, 1.5);
}

Test(autocorrelation, never_finds_more_effective_samples_than_values) {
    for (int i = 0; i < 100; i++)
        values[i] = i % 2;
    cr_expect_leq(analyse(100).ess, 100);
}

Test(autocorrelation, refuses_no_values_and_undefined_ones) {
    pfss_series_estimate estimate;
    cr_expect_eq(pfss_autocorrelation(values, 0, &estimate), PFSS_ERR_BAD_ARGUMENT);
    values[3] = NAN;
    cr_expect_eq(pfss_autocorrelation(values, 10, &estimate), PFSS_ERR_NUMERIC);
}

Test(autocorrelation, has_chi_square_limits_near_the_exact_ones) {
    for (int32_t freedom = 1; freedom < 100; freedom++) {
        double exact = gsl_cdf_chisq_Qinv(gsl_cdf_ugaussian_Q(2), freedom);
        cr_expect_float_eq(pfss_chi_square_limit(freedom, 2) / exact, 1, 0.02);
    }
}
