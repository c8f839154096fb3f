#include "core/stats/scaling.h"

#include <criterion/criterion.h>
#include <gsl/gsl_fit.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/synthetic.h"

static pfss_scaling_point points[64];
static pfss_scaling fit;

static void free_fit(void) {
    pfss_scaling_free(&fit);
}

TestSuite(scaling, .fini = free_fit, .timeout = 120);

static pfss_scaling_point sound(double mass, double size, double relative_error) {
    return (pfss_scaling_point){.mass = {mass, 0},
                                .size = {size, size * relative_error},
                                .converged = true,
                                .condensed = true};
}

static void refit(int32_t count) {
    free_fit();
    cr_assert_eq(pfss_scaling_fit(points, count, &fit), PFSS_OK);
}

Test(scaling, is_the_weighted_least_squares_line_for_a_clean_power_law) {
    double x[5];
    double y[5];
    double weights[5];
    for (int i = 0; i < 5; i++) {
        double error = 0.004 / (i + 1);
        x[i] = log(1e7) - 2 * i;
        y[i] = 1 + 0.4 * x[i] + (i % 2 ? 0.5 : -0.5) * error;
        weights[i] = 1 / (error * error);
        points[i] = sound(exp(x[i]), exp(y[i]), error);
    }
    refit(5);
    double intercept, slope, unused, variance, chi_square;
    gsl_fit_wlinear(x, 1, weights, 1, y, 1, 5, &intercept, &slope, &unused, &unused, &variance,
                    &chi_square);
    cr_expect_float_eq(fit.alpha.mean, slope, 1e-12);
    cr_expect_float_eq(fit.statistical_error, sqrt(variance), 1e-12);
    cr_expect_float_eq(fit.alpha.error, hypot(sqrt(variance), fit.drift_error), 1e-12);
    cr_expect_float_eq(fit.amplitude, exp(intercept), 1e-9);
    cr_expect_float_eq(fit.chi_square, chi_square, 1e-6);
    cr_expect_eq(fit.degrees_of_freedom, 3);
    cr_assert_eq(fit.slope_count, 4);
    cr_expect_float_eq(fit.slopes[3].to_mass, 1e7, 1e-3);
    cr_expect_float_eq(fit.slopes[3].slope.mean, (y[0] - y[1]) / 2, 1e-12);
    cr_expect_float_eq(fit.slopes[3].slope.error, hypot(0.004, 0.002) / 2, 1e-12);
}

Test(scaling, covers_the_true_exponent_of_noisy_points_without_a_needless_error) {
    enum { SEEDS = 1000 };
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    int covered = 0;
    int modest = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        for (int i = 0; i < 7; i++) {
            double mass = pow(10, 3 + 0.5 * i);
            points[i] = sound(mass, pow(mass, 0.3) * (1 + 0.001 * synthetic_normal(&rng)), 0.001);
        }
        refit(7);
        covered += fabs(fit.alpha.mean - 0.3) < 2 * fit.alpha.error;
        modest += hypot(fit.statistical_error, fit.scatter_error) < 2 * 0.001 / (sqrt(7) * log(10));
    }
    cr_expect_geq(covered, 0.94 * SEEDS);
    cr_expect_geq(modest, 0.6 * SEEDS);
}

Test(scaling, leans_on_the_largest_masses_and_owns_up_to_the_drift_that_is_left) {
    const double fadings[] = {0.25, 0.35, 0.5, 1};
    for (int k = 0; k < 4; k++)
        for (int per_decade = 1; per_decade <= 4; per_decade++) {
            int count = 4 * per_decade + 1;
            for (int i = 0; i < count; i++) {
                double mass = pow(10, 3 + (double)i / per_decade);
                double correction = 0.2 * pow(mass / 1000, -fadings[k]);
                points[i] = sound(mass, pow(mass, 0.2) * (1 + correction), 2e-4);
            }
            refit(count);
            double miss = fabs(fit.alpha.mean - 0.2);
            cr_expect_lt(miss, 2 * fit.alpha.error, "fading %g: %g", fadings[k], miss);
            cr_expect_lt(fit.alpha.error, 0.008);
            if (isnan(fit.correction_exponent))
                cr_expect_eq(fit.roles[0], PFSS_FIT_FINITE_SIZE);
            cr_expect_eq(fit.roles[count - 1], PFSS_FIT_USED);
            cr_expect(strstr(fit.reason, "drifts"));
        }
}

/* How many of 200 noisy scans fit a correction. Nearly all of those must cover the exponent. */
static int count_corrected(double fading, double decades, double noise) {
    enum { SCANS = 200, MASSES = 9 };
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    int corrected = 0, missed = 0;
    for (int scan = 0; scan < SCANS; scan++) {
        for (int i = 0; i < MASSES; i++) {
            double growth = pow(10, decades * i / (MASSES - 1));
            double ln_size = 0.4 * log(growth) + 0.1 * pow(growth, -fading);
            points[i] = sound(1e3 * growth, exp(ln_size + noise * synthetic_normal(&rng)), noise);
        }
        refit(MASSES);
        cr_assert_eq(!strstr(fit.reason, "its limit"), !!isnan(fit.correction_exponent));
        if (isnan(fit.correction_exponent))
            continue;
        corrected++;
        missed += fabs(fit.alpha.mean - 0.4) > 2 * fit.alpha.error ||
                  fabs(fit.correction_exponent / fading - 1) > 0.6;
    }
    cr_expect_leq(missed, SCANS / 20, "fading %g", fading);
    return corrected;
}

Test(scaling, fits_a_correction_where_the_masses_show_it_fade_and_only_there) {
    cr_expect_gt(count_corrected(0.15, 6, 5e-5), 180);
    cr_expect_gt(count_corrected(0.5, 4, 2e-4), 180);
    cr_expect_lt(count_corrected(0.05, 6, 2e-4), 10);
    cr_expect_lt(count_corrected(0.15, 2, 5e-4), 10);
}

Test(scaling, either_fit_says_what_alpha_is_and_that_points_were_left_out) {
    for (int32_t count = 5; count <= 10; count += 5) {
        for (int i = 0; i < count; i++) {
            double growth = pow(10, 0.5 * i);
            points[i] = sound(1e3 * growth, pow(growth, 0.4) * exp(0.1 / sqrt(growth)), 1e-4);
        }
        points[2].converged = false;
        refit(count);
        cr_expect_eq(isnan(fit.correction_exponent) != 0, count == 5, "an effective slope");
        cr_expect_eq(strstr(fit.reason, "its limit") != NULL, count == 10);
        cr_expect(strstr(fit.reason, "are left out."), "%s", fit.reason);
        points[2].converged = true;
        refit(count);
        cr_expect_null(strstr(fit.reason, "left out"));
    }
}

Test(scaling, owns_up_to_a_drift_that_is_too_small_to_see) {
    for (int i = 0; i < 5; i++) {
        double mass = pow(10, 4 + 0.5 * i);
        points[i] = sound(mass, pow(mass, 0.4) * (1 + 0.012 * pow(mass / 1e4, -1.0 / 3)), 2e-3);
    }
    refit(5);
    double miss = fabs(fit.alpha.mean - 0.4);
    cr_expect_eq(fit.roles[0], PFSS_FIT_USED);
    cr_expect_gt(miss, 3 * fit.statistical_error);
    cr_expect_lt(miss, fit.alpha.error);
}

Test(scaling, covers_the_exponent_under_a_staircase) {
    int covered = 0;
    for (int trial = 0; trial < 100; trial++) {
        for (int i = 0; i < 7; i++) {
            double mass = pow(10, 3 + 0.5 * i);
            double columns = round((1.2 + 0.08 * trial) * pow(mass, 0.09));
            points[i] = sound(mass, columns / 2, 1e-7);
            points[i].rounding = 1 / (sqrt(12) * columns);
        }
        refit(7);
        covered += fabs(fit.alpha.mean - 0.09) < 2 * fit.alpha.error;
        cr_assert_gt(fit.scatter_error, 1000 * fit.statistical_error);
    }
    cr_expect_geq(covered, 93);
    cr_expect(strstr(fit.reason, "frozen"));
}

Test(scaling, claims_agreement_within_errors_only_if_its_chi_square_shows_it) {
    for (int off = 0; off < 2; off++) {
        for (int i = 0; i < 3; i++) {
            points[i] = sound(pow(10, 3 + i), pow(2, 2 + i) * (i == 1 ? 1 + 0.01 * off : 1), 1e-3);
            points[i].rounding = 0.03;
        }
        refit(3);
        cr_expect_eq(fit.chi_square > 30, off);
        cr_expect_eq(strstr(fit.reason, "within their errors") == NULL, off, "%s", fit.reason);
    }
}

Test(scaling, takes_unexplained_scatter_into_the_error) {
    for (int i = 0; i < 3; i++)
        points[i] = sound(pow(10, 4 + i), i < 2 ? 8 : 8.5, 0);
    refit(3);
    cr_expect_gt(fit.alpha.error, 0.005);
    cr_expect(isfinite(fit.chi_square));
}

Test(scaling, gives_zero_within_its_error_for_a_peak) {
    for (int i = 0; i < 5; i++)
        points[i] = sound(pow(10, 2 + i), 0.5 + 3 / pow(10, 2 + i), 1e-7);
    refit(5);
    cr_expect_lt(fabs(fit.alpha.mean), fit.alpha.error);
    cr_expect_lt(fit.alpha.error, 0.002);
}

Test(scaling, takes_a_narrowing_condensate_for_a_drift_towards_zero) {
    for (int i = 0; i < 5; i++)
        points[i] = sound(pow(10, 3 + i), 5 * pow(10, -0.11 * i), 1e-4);
    refit(5);
    cr_expect_float_eq(fit.alpha.mean, -0.11, 1e-9);
    cr_expect_geq(fit.alpha.error, 0.11);
    cr_expect(strstr(fit.reason, "narrows"));
}

Test(scaling, leaves_out_unsound_points_and_says_why) {
    for (int i = 0; i < 7; i++)
        points[i] = sound(pow(10, 2 + i), i < 3 ? pow(10, 0.5 * i) : 1, 0.01);
    points[3].converged = false;
    points[4].condensed = false;
    points[5].ring_too_short = true;
    points[6].size.error = NAN;
    refit(7);
    cr_expect_float_eq(fit.alpha.mean, 0.5, 1e-12);
    const pfss_fit_role roles[] = {PFSS_FIT_USED, PFSS_FIT_NOT_CONVERGED, PFSS_FIT_NO_CONDENSATE,
                                   PFSS_FIT_RING_TOO_SHORT, PFSS_FIT_NOT_CONVERGED};
    cr_expect_arr_eq(fit.roles + 2, roles, sizeof roles);
}

Test(scaling, gives_no_exponent_for_a_fluid_or_for_two_masses) {
    for (int i = 0; i < 6; i++)
        points[i] = sound((i % 2 ? 1e4 : 1e5) + 10 * i, i % 2 ? 10 : 20, 0.01);
    refit(6);
    cr_expect(isnan(fit.alpha.mean) && isnan(fit.alpha.error));
    cr_expect_eq(fit.slope_count, 1);
    for (int i = 0; i < 6; i++)
        points[i].condensed = false;
    refit(6);
    cr_expect(isnan(fit.alpha.mean));
    cr_expect(strstr(fit.reason, "6 had no clear condensate"));
    refit(0);
    cr_expect(strstr(fit.reason, "none of its points has finished"));
    cr_expect(isnan(fit.alpha.mean));
}

/* Each row bends or scatters a power law of ten masses. Its reason must hold the sentences that
 * the row names, and none of the others. */
Test(scaling, a_reason_says_what_holds_and_nothing_else) {
    static const char *const sentences[] = {
        "follow one power law within their errors",
        "still depart from one power law",
        "no more than steps of whole columns explain",
        "because the slope drifts or scatters at smaller ones",
        "still narrows",
        "frozen at whole columns",
        "alpha is its limit",
        "because one correction does not describe the smaller ones",
    };
    enum {
        FOLLOW = 1,
        DEPART = 2,
        STEPS = 4,
        DROPS = 8,
        NARROWS = 16,
        FROZEN = 32,
        LIMIT = 64,
        SPARES = 128
    };
    const struct {
        double slope, first_off, zigzag, correction, rounding;
        int said;
    } cases[] = {
        {0.4, 0, 0, 0, 0, FOLLOW},
        {0, 0, 0, 0, 0, FOLLOW},
        {-0.1, 0, 0, 0, 0, FOLLOW | NARROWS},
        {0.4, 0.1, 0, 0, 0, FOLLOW | DROPS},
        {0.4, 0, 0.01, 0, 0, DEPART | DROPS},
        {0.4, 0, 0, 0, 0.03, FOLLOW | FROZEN},
        {0.4, 0, 0.01, 0, 0.03, STEPS | FROZEN},
        {0.4, 0, 0, 0.1, 0, LIMIT},
        {0.4, -0.1, 0, 0.1, 0, LIMIT | SPARES},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        for (int i = 0; i < 10; i++) {
            double growth = pow(10, 0.5 * i);
            double off = cases[k].first_off * (i == 0) + cases[k].zigzag * (i % 2) +
                         cases[k].correction / sqrt(growth);
            points[i] = sound(1e3 * growth, 9 * pow(growth, cases[k].slope) * exp(off), 1e-4);
            points[i].rounding = cases[k].rounding;
        }
        refit(10);
        for (size_t i = 0; i < sizeof sentences / sizeof *sentences; i++)
            cr_expect_eq(strstr(fit.reason, sentences[i]) != NULL, cases[k].said >> i & 1,
                         "case %zu, \"%s\": %s", k, sentences[i], fit.reason);
        int used = 0;
        for (int i = 0; i < 10; i++)
            used += fit.roles[i] == PFSS_FIT_USED;
        char range[64];
        snprintf(range, sizeof range, " %d masses, from %.4g to 3.162e+07", used,
                 points[10 - used].mass.mean);
        cr_expect(strstr(fit.reason, range), "%s", fit.reason);
    }
}

/* A run that is still flat covers its ring, however long that is. */
Test(scaling, counts_each_point_that_it_cannot_use_once_and_for_a_sure_cause) {
    for (int i = 0; i < 8; i++) {
        points[i] = sound(pow(10, 2 + i), 10, 0.01);
        points[i].condensed = i < 2;
        points[i].ring_too_short = i >= 3;
        points[i].converged = i < 5;
    }
    refit(8);
    cr_expect(strstr(fit.reason, "and has 2. Of the 8 finished points, 1 had no clear condensate, "
                                 "2 too short a ring, and 3 failed or did not converge."),
              "%s", fit.reason);
}
