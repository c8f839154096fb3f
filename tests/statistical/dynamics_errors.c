/* Over 200 seeds, about 95% of the dynamics' 2 sigma intervals hold the exact value. */
#include <criterion/criterion.h>

#include "core/methods/dynamics/schedule.h"
#include "core/rng.h"
#include "tests/support/coverage.h"
#include "tests/support/dynamics_run.h"
#include "tests/support/enumerate.h"

TestSuite(dynamics_errors, .timeout = 280);

enum { SEEDS = 200 };

/* An error from the scatter of four chains is widened by Student's t, from 2 sigma to 3.307. */
static const double STUDENT_RATIO = (2 / 3.307) * (2 / 3.307);

Test(dynamics_errors, of_time_averages) {
    pfss_model model = {.family = PFSS_WACLAW, .parameters = {0.7, 0.4, 1, 1}};
    enumeration ring = enumerate_ring(&model, 5, 8);
    const pfss_observable checked[] = {PFSS_WIDTH_CM, PFSS_HOP_RATE, PFSS_CURRENT};
    double rate = enumeration_mean(&ring, PFSS_HOP_RATE, 0);
    const double exact[] = {enumeration_mean(&ring, PFSS_WIDTH_CM, 0), rate, 0.6 * rate};
    pfss_point point = dynamics_point(model, 5, 8, 0.8, 2000);
    point.dynamics.warmup_time = 50;
    coverage covered[3] = {0};
    for (point.seed = 1; point.seed <= SEEDS; point.seed++) {
        dynamics_run *run = dynamics_run_whole(&point);
        for (int i = 0; i < 3; i++) {
            pfss_estimate seen = run->summary->observables[checked[i]];
            coverage_add(&covered[i], seen.mean - exact[i], seen.error);
        }
        dynamics_run_free(run);
    }
    for (int i = 0; i < 3; i++)
        coverage_expect(&covered[i], pfss_observable_names[checked[i]], 1);
    enumeration_free(&ring);
}

/* A lone free particle is its own condensate, drifts at 2 right - 1, and laps the ring 15 times. */
Test(dynamics_errors, of_drift_velocity_and_position) {
    pfss_point point = dynamics_point((pfss_model){.family = PFSS_ZRP}, 20, 1, 0.2, 500);
    coverage velocities = {0};
    coverage positions = {0};
    for (point.seed = 1; point.seed <= SEEDS; point.seed++) {
        dynamics_run *run = dynamics_run_whole(&point);
        pfss_ensemble_estimate velocity = run->evolution.drift.velocity;
        pfss_ensemble_estimate half_way = run->evolution.series[5][PFSS_SERIES_POSITION];
        coverage_add(&velocities, velocity.mean + 0.6, velocity.error);
        coverage_add(&positions, half_way.mean + 0.6 * 250, half_way.error);
        dynamics_run_free(run);
    }
    coverage_expect(&velocities, "drift velocity", STUDENT_RATIO);
    coverage_expect(&positions, "position", STUDENT_RATIO);
}

/* A power law times a random walk in ln t, so that neighbouring points are strongly correlated. */
static void invent_coarsening(pfss_history *history, const pfss_point *point, pfss_rng *rng) {
    double wander = 0;
    for (history->rows = 0; history->rows < point->dynamics.grid_points; history->rows++) {
        double time = pfss_schedule_row(point, history->rows, 1).time;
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
    coverage covered = {0};
    for (int trial = 0; trial < SEEDS; trial++) {
        for (int chain = 0; chain < CHAINS; chain++) {
            chains[chain] = (pfss_history){.values = values[chain]};
            histories[chain] = &chains[chain];
            invent_coarsening(&chains[chain], &point, &rng);
        }
        pfss_evolution_analyse(&point, histories, &evolution);
        pfss_coarsening fit = evolution.coarsening;
        cr_assert_geq(fit.exponent.error, fit.statistical_error);
        coverage_add(&covered, fit.exponent.mean - 1.0 / 3, fit.statistical_error);
    }
    coverage_expect(&covered, "coarsening exponent", STUDENT_RATIO);
}
