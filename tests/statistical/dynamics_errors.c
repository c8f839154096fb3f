/* Over 200 seeds, about 95% of the dynamics' 2 sigma intervals hold the exact value. */
#include <criterion/criterion.h>

#include "core/methods/dynamics/schedule.h"
#include "core/rng.h"
#include "tests/support/dynamics_run.h"
#include "tests/support/enumerate.h"

TestSuite(dynamics_errors, .timeout = 280);

enum { SEEDS = 200 };

/* 191 are expected, give or take 3. All 200 would happen once in 10^4 times. */
static void expect_honest(int covered, const char *name) {
    cr_expect(covered >= 180 && covered < SEEDS, "%s: %d of %d", name, covered, SEEDS);
}

static bool covers(double mean, double error, double exact) {
    return fabs(mean - exact) <= 2 * error;
}

Test(dynamics_errors, of_time_averages) {
    pfss_model model = {.family = PFSS_WACLAW, .parameters = {0.7, 0.4, 1, 1}};
    enumeration ring = enumerate_ring(&model, 5, 8);
    const pfss_observable checked[] = {PFSS_WIDTH_CM, PFSS_HOP_RATE, PFSS_CURRENT};
    double rate = enumeration_mean(&ring, PFSS_HOP_RATE, 0);
    const double exact[] = {enumeration_mean(&ring, PFSS_WIDTH_CM, 0), rate, 0.6 * rate};
    pfss_point point = dynamics_point(model, 5, 8, 0.8, 2000);
    point.dynamics.warmup_time = 50;
    int covered[3] = {0};
    for (point.seed = 1; point.seed <= SEEDS; point.seed++) {
        dynamics_run *run = dynamics_run_whole(&point);
        for (int i = 0; i < 3; i++) {
            pfss_estimate seen = run->summary->observables[checked[i]];
            covered[i] += covers(seen.mean, seen.error, exact[i]);
        }
        dynamics_run_free(run);
    }
    for (int i = 0; i < 3; i++)
        expect_honest(covered[i], pfss_observable_names[checked[i]]);
    enumeration_free(&ring);
}

/* A lone free particle is its own condensate, drifts at 2 right - 1, and laps the ring 15 times. */
Test(dynamics_errors, of_drift_velocity_and_position) {
    pfss_point point = dynamics_point((pfss_model){.family = PFSS_ZRP}, 20, 1, 0.2, 500);
    int velocities = 0;
    int positions = 0;
    for (point.seed = 1; point.seed <= SEEDS; point.seed++) {
        dynamics_run *run = dynamics_run_whole(&point);
        pfss_ensemble_estimate velocity = run->evolution.drift.velocity;
        pfss_ensemble_estimate half_way = run->evolution.series[5][PFSS_SERIES_POSITION];
        velocities += covers(velocity.mean, velocity.error, -0.6);
        positions += covers(half_way.mean, half_way.error, -0.6 * 250);
        dynamics_run_free(run);
    }
    expect_honest(velocities, "drift velocity");
    expect_honest(positions, "position");
}

/* A power law times a random walk in ln t, so that neighbouring points are strongly correlated. */
static void invent_coarsening(pfss_history *history, const pfss_point *point, pfss_rng *rng) {
    double wander = 0;
    for (history->rows = 0; history->rows < point->dynamics.grid_points; history->rows++) {
        double time = pfss_schedule_grid_time(&point->dynamics, history->rows);
        wander += 0.03 * (pfss_rng_unit(rng) - 0.5);
        history->values[history->rows][PFSS_SERIES_MEAN_CLUSTER_MASS] = cbrt(time) * exp(wander);
        history->values[history->rows][PFSS_SERIES_CLUSTER_COUNT] = 100;
    }
}

Test(dynamics_errors, of_the_coarsening_exponent) {
    enum { CHAINS = 4, ROWS = 100 };
    static pfss_time_series_row values[CHAINS][ROWS];
    static pfss_evolution evolution;
    pfss_point point = {.chains = CHAINS,
                        .dynamics = {.time = 1e4, .log_grid = true, .grid_points = ROWS}};
    pfss_history chains[CHAINS];
    const pfss_history *histories[CHAINS];
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    int covered = 0;
    for (int trial = 0; trial < SEEDS; trial++) {
        for (int chain = 0; chain < CHAINS; chain++) {
            chains[chain] = (pfss_history){.values = values[chain]};
            histories[chain] = &chains[chain];
            invent_coarsening(&chains[chain], &point, &rng);
        }
        pfss_evolution_analyse(&point, histories, &evolution);
        pfss_coarsening fit = evolution.coarsening;
        cr_assert_geq(fit.exponent.error, fit.statistical_error);
        covered += covers(fit.exponent.mean, fit.statistical_error, 1.0 / 3);
    }
    expect_honest(covered, "coarsening exponent");
}
