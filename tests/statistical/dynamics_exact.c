/* The hopping dynamics against enumeration and against its master equation. */
#include <criterion/criterion.h>
#include <gsl/gsl_cdf.h>

#include "tests/support/dynamics_run.h"
#include "tests/support/hopping_ring.h"
#include "tests/support/master_equation.h"

TestSuite(dynamics_exact, .timeout = 280);

/* The chance of a false alarm in each comparison: that of 4.5 standard errors. */
static const double SIGMAS = 4.5, FALSE_ALARM = 7e-6;
static const double RIGHTS[] = {0.5, 0.8, 1};
static const double TABLE_LN_K[] = {0, 0.3, -1}, TABLE_LN_P[] = {0, -1, -0.5, -0.7};

typedef struct {
    pfss_model model;
    int32_t sites, particles;
} small_ring;

static const small_ring RINGS[] = {
    {{.family = PFSS_WACLAW, .parameters = {0.7, 0.4, 1, 1}}, 2, 9},
    {{.family = PFSS_WACLAW, .parameters = {1.2, 0.3, 1, 1}}, 3, 8},
    {{.family = PFSS_WACLAW, .parameters = {0.6, 0.4, 1, 1}}, 9, 4},
    {{.family = PFSS_EVANS, .parameters = {1, 1}}, 6, 5},
    {{.family = PFSS_ZRP, .parameters = {4}}, 4, 7},
    {{.family = PFSS_TABLE, .ln_k = {TABLE_LN_K, 3}, .ln_p = {TABLE_LN_P, 4}}, 4, 6},
};
enum { RING_COUNT = sizeof RINGS / sizeof *RINGS, TRIALS = 20000 };

/* Pearson's test of independent draws; states that are expected fewer than 10 times share a bin. */
static double p_value(const enumeration *ring, const int32_t *counts) {
    double chi_squared = 0;
    double bins = 0;
    double rare_seen = 0;
    double rare_expected = 0;
    for (int32_t state = 0; state < ring->count; state++) {
        double expected = TRIALS * ring->probability[state];
        if (expected < 10) {
            rare_seen += counts[state];
            rare_expected += expected;
            continue;
        }
        chi_squared += pow(counts[state] - expected, 2) / expected;
        bins++;
    }
    chi_squared += pow(rare_seen - rare_expected, 2) / fmax(rare_expected, 10);
    return gsl_cdf_chisq_Q(chi_squared, bins);
}

static const int32_t *draw_state(const enumeration *ring, pfss_rng *rng) {
    double left = pfss_rng_unit(rng);
    int32_t state = 0;
    while (state < ring->count - 1 && (left -= ring->probability[state]) >= 0)
        state++;
    return enumeration_state(ring, state);
}

/* Where independent runs end, from `start` or, without one, from the ring's own distribution. */
static double p_value_after(const enumeration *ring, double right, const int32_t *start,
                            double time) {
    int32_t *counts = calloc((size_t)ring->count, sizeof *counts);
    cr_assert_not_null(counts);
    pfss_hopping process;
    hopping_ring_init(&process, ring->model, right, enumeration_state(ring, 0), ring->sites);
    for (int trial = 0; trial < TRIALS; trial++) {
        hopping_ring_restart(&process, start ? start : draw_state(ring, &process.rng));
        hopping_ring_run(&process, time);
        counts[enumeration_index(ring, process.occupations)]++;
    }
    double p = p_value(ring, counts);
    pfss_hopping_free(&process);
    free(counts);
    return p;
}

Test(dynamics_exact, every_bias_keeps_the_whole_distribution) {
    for (int i = 0; i < RING_COUNT; i++) {
        enumeration ring = enumerate_ring(&RINGS[i].model, RINGS[i].sites, RINGS[i].particles);
        for (int k = 0; k < 3; k++)
            cr_expect_gt(p_value_after(&ring, RIGHTS[k], NULL, 4), FALSE_ALARM, "ring %d, right %g",
                         i, RIGHTS[k]);
        enumeration_free(&ring);
    }
}

Test(dynamics_exact, relaxation_follows_the_master_equation) {
    const int32_t start[] = {0, 6, 0, 0};
    const double rights[] = {0, 0.5, 0.8, 1};
    const double times[] = {0.05, 0.4, 2};
    for (int i = 1; i < RING_COUNT; i++) {
        enumeration ring = enumerate_ring(&RINGS[i].model, 4, 6);
        for (int k = 0; k < 3; k++) {
            double right = rights[(i + k) % 4];
            master_equation_solve(&ring, right, start, times[k]);
            cr_expect_gt(p_value_after(&ring, right, start, times[k]), FALSE_ALARM,
                         "ring %d, right %g, time %g", i, right, times[k]);
        }
        enumeration_free(&ring);
    }
}

Test(dynamics_exact, relaxation_would_show_a_wrong_time_scale_or_direction) {
    const int32_t start[] = {0, 6, 0, 0};
    enumeration ring = enumerate_ring(&RINGS[4].model, 4, 6);
    master_equation_solve(&ring, 0.8, start, 0.4);
    cr_expect_lt(p_value_after(&ring, 0.8, start, 0.44), FALSE_ALARM);
    cr_expect_lt(p_value_after(&ring, 0.2, start, 0.4), FALSE_ALARM);
    enumeration_free(&ring);
}

/* Through the engine, and across the end of warm-up. */
Test(dynamics_exact, the_time_series_follows_the_master_equation) {
    enum { RUNS = 10, ROWS = 5 };
    const int32_t start[] = {0, 6, 0, 0};
    pfss_point point = dynamics_point(RINGS[4].model, 4, 6, 0.8, 1.2);
    point.start = PFSS_START_GIVEN;
    point.start_occupations = start;
    point.chains = PFSS_MAX_CHAINS;
    point.dynamics.warmup_time = 0.8;
    point.dynamics.grid_points = ROWS;
    double means[ROWS] = {0};
    double variances[ROWS] = {0};
    for (point.seed = 1; point.seed <= RUNS; point.seed++) {
        dynamics_run *run = dynamics_run_whole(&point);
        for (int row = 0; row < ROWS; row++) {
            pfss_ensemble_estimate seen = run->evolution.series[row][PFSS_SERIES_MAX_OCCUPATION];
            means[row] += seen.mean / RUNS;
            variances[row] += pow(seen.error / RUNS, 2);
        }
        dynamics_run_free(run);
    }
    enumeration ring = enumerate_ring(&point.model, 4, 6);
    for (int row = 0; row < ROWS; row++) {
        master_equation_solve(&ring, 0.8, start, 0.5 * row);
        cr_expect_float_eq(means[row], enumeration_mean(&ring, PFSS_MAX_OCCUPATION, 0),
                           SIGMAS * sqrt(variances[row]) + 1e-12, "row %d", row);
        cr_expect_lt(sqrt(variances[row]), 0.06);
    }
    enumeration_free(&ring);
}

static void expect_mean(const dynamics_run *run, pfss_observable observable, double exact) {
    pfss_estimate seen = run->summary->observables[observable];
    cr_expect_float_eq(seen.mean, exact, SIGMAS * seen.error, "%s: %g +- %g, not %g",
                       pfss_observable_names[observable], seen.mean, seen.error, exact);
    cr_expect_lt(seen.error, 0.02 * fmax(1, fabs(exact)));
}

static void expect_enumerated_means(const small_ring *small, double right) {
    enumeration ring = enumerate_ring(&small->model, small->sites, small->particles);
    enumeration lighter = enumerate_ring(&small->model, small->sites, small->particles - 1);
    double rate = exp(lighter.ln_z - ring.ln_z);
    pfss_point point = dynamics_point(small->model, small->sites, small->particles, right, 2e4);
    point.dynamics.warmup_time = 200;
    dynamics_run *run = dynamics_run_whole(&point);
    expect_mean(run, PFSS_WIDTH_CM, enumeration_mean(&ring, PFSS_WIDTH_CM, 0));
    expect_mean(run, PFSS_LOG_WEIGHT, enumeration_mean(&ring, PFSS_LOG_WEIGHT, 0));
    expect_mean(run, PFSS_MAX_OCCUPATION, enumeration_mean(&ring, PFSS_MAX_OCCUPATION, 0));
    expect_mean(run, PFSS_HOP_RATE, rate);
    expect_mean(run, PFSS_CURRENT, (2 * right - 1) * rate);
    cr_expect(run->summary->converged, "N = %d: %s", small->sites, run->summary->warnings[0].text);
    dynamics_run_free(run);
    enumeration_free(&ring);
    enumeration_free(&lighter);
}

Test(dynamics_exact, time_averages_and_the_current_agree_with_enumeration) {
    for (int i = 0; i < RING_COUNT; i++)
        for (int k = 0; k < 3; k++)
            expect_enumerated_means(&RINGS[i], RIGHTS[k]);
}

/* Z(50, 99) / Z(50, 100) for b = 4, from the exact recursion for Z. */
Test(dynamics_exact, the_zero_range_process_has_its_exact_rate_and_current) {
    const double rate = 1.058426704;
    for (int k = 0; k < 3; k++) {
        /* Without a bias, the condensate's mass takes thousands of time units to relax. */
        double time = RIGHTS[k] == 0.5 ? 2e5 : 2e4;
        pfss_point point = dynamics_point(RINGS[4].model, 50, 100, RIGHTS[k], time);
        point.start = PFSS_START_STEADY_STATE;
        dynamics_run *run = dynamics_run_whole(&point);
        expect_mean(run, PFSS_HOP_RATE, rate);
        expect_mean(run, PFSS_CURRENT, (2 * RIGHTS[k] - 1) * rate);
        dynamics_run_free(run);
    }
}
