#include "core/stats/autocorrelation.h"

#include <criterion/criterion.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>

#include "tests/support/synthetic.h"

TestSuite(autocorrelation, .timeout = 120);

enum { LENGTH = 60000 };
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

/* Now and then the window runs long and overstates tau, which is the safe side. So tau is judged by
 * its median, and the effective sample size, which must not be overstated, by its mean. */
Test(autocorrelation, finds_tau_and_the_error_of_an_ar1_process) {
    enum { SEEDS = 101 };
    const double taus[] = {0.5, 3, 30};
    for (int k = 0; k < 3; k++) {
        int count = (int)(2000 * taus[k]);
        double found[SEEDS];
        double errors[SEEDS];
        double ess = 0;
        for (uint64_t seed = 0; seed < SEEDS; seed++) {
            fill(taus[k], seed, count);
            pfss_series_estimate estimate = analyse(count);
            found[seed] = estimate.tau;
            errors[seed] = estimate.error;
            ess += estimate.ess / SEEDS;
        }
        cr_expect_float_eq(gsl_stats_median(found, 1, SEEDS) / taus[k], 1, 0.06);
        cr_expect_float_eq(gsl_stats_median(errors, 1, SEEDS) * sqrt(1000), 1, 0.04);
        cr_expect(ess > 900 && ess < 1040, "tau %g: %g of 1000 effective samples", taus[k], ess);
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
        cr_expect_leq(analyse(count).ess, 1 + 1e-9);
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
