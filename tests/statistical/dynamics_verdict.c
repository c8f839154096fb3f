/* Condensation and coarsening as they happen, and which runs count as the steady state. */
#include <criterion/criterion.h>
#include <math.h>

#include "tests/support/dynamics_run.h"

TestSuite(dynamics_verdict, .timeout = 280);

static pfss_model waclaw(double beta, double gamma, double a) {
    return (pfss_model){.family = PFSS_WACLAW, .parameters = {beta, gamma, a, 1}};
}

static void expect_exponent(double right, double published) {
    pfss_model model = {.family = PFSS_ZRP, .parameters = {5}};
    pfss_point point = dynamics_point(model, 500, 3500, right, 6000);
    point.chains = 8;
    point.dynamics.log_grid = true;
    point.dynamics.grid_points = 100;
    dynamics_run *run = dynamics_run_whole(&point);
    pfss_ensemble_estimate exponent = run->evolution.coarsening.exponent;
    cr_expect_float_eq(exponent.mean, published, 3 * exponent.error, "%g +- %g", exponent.mean,
                       exponent.error);
    cr_expect_lt(3 * exponent.error, 1.0 / 2 - 1.0 / 3, "too rough to tell the two laws apart");
    cr_expect(!run->summary->converged && dynamics_run_warns(run, "still_coarsening"));
    dynamics_run_free(run);
}

/* Godreche, cond-mat/0301156. */
Test(dynamics_verdict, the_symmetric_zero_range_process_coarsens_with_a_third) {
    expect_exponent(0.5, 1.0 / 3);
}

Test(dynamics_verdict, the_driven_zero_range_process_coarsens_with_a_half) {
    expect_exponent(1, 0.5);
}

Test(dynamics_verdict, a_flat_ring_condenses) {
    pfss_point point = dynamics_point(waclaw(1, 0.5, 1), 60, 180, 0.8, 3e4);
    dynamics_run *run = dynamics_run_whole(&point);
    const pfss_ensemble_estimate *first = run->evolution.series[0];
    const pfss_ensemble_estimate *last = run->evolution.series[10];
    cr_expect_eq(first[PFSS_SERIES_WIDTH_CM].mean, 30);
    cr_expect_lt(last[PFSS_SERIES_WIDTH_CM].mean, 15);
    cr_expect_gt(last[PFSS_SERIES_CONDENSATE_MASS].mean, 120);
    cr_expect_gt(last[PFSS_SERIES_MAX_OCCUPATION].mean, 9);
    dynamics_run_free(run);
}

/* One peak is likelier than the flat ring by 180 in ln P, but lies behind a high barrier. */
Test(dynamics_verdict, chains_that_agree_on_a_metastable_state_have_not_converged) {
    pfss_point point = dynamics_point(waclaw(0.5, 0.6, 1), 10, 10000, 0.5, 1e5);
    point.dynamics.warmup_time = 1e3;
    point.forecast.basin = PFSS_BASIN_TOO_CLOSE; /* so that the forecast does not give it away */
    dynamics_run *run = dynamics_run_whole(&point);
    cr_expect_not(run->summary->converged);
    cr_expect(dynamics_run_warns(run, "metastable"), "%s", run->summary->warnings[0].text);
    dynamics_run_free(run);
}

/* Five particles on one site weigh e^800, but a sixth has no place beside them. So the steady
 * state's hop rate comes from rings that no run meets, and all else agrees. */
Test(dynamics_verdict, a_hop_rate_beyond_a_double_is_not_taken_for_agreement) {
    static const double k[] = {0, 0, 0, 0, -2000, 0, 0}, p[] = {0, 0, 0, 0, 0, 800, -2000};
    pfss_model model = {
        .family = PFSS_TABLE, .ln_k = {.values = k, .count = 7}, .ln_p = {.values = p, .count = 7}};
    pfss_point point = dynamics_point(model, 3, 6, 0.5, 2e4);
    dynamics_run *run = dynamics_run_whole(&point);
    cr_expect(!run->summary->converged && dynamics_run_warns(run, "metastable"));
    dynamics_run_free(run);
}

/* The sampler is slow to leave this ring's flat start. */
Test(dynamics_verdict, sound_runs_are_not_taken_for_metastable) {
    pfss_point point = dynamics_point(waclaw(1, 1.2, 1), 30, 60, 0.8, 1500);
    point.dynamics.warmup_time = 200;
    for (point.seed = 1; point.seed <= 20; point.seed++) {
        dynamics_run *run = dynamics_run_whole(&point);
        cr_expect(run->summary->converged, "%s", run->summary->warnings[0].text);
        dynamics_run_free(run);
    }
}

Test(dynamics_verdict, a_frozen_ring_has_not_converged) {
    pfss_point point = dynamics_point(waclaw(1, 1.5, 100), 10, 50, 0.5, 1000);
    dynamics_run *run = dynamics_run_whole(&point);
    cr_expect_eq(run->evolution.hops, 0);
    cr_expect(!run->summary->converged && dynamics_run_warns(run, "frozen"));
    dynamics_run_free(run);
}

Test(dynamics_verdict, a_fluid_converges_and_has_no_drift_or_exponent) {
    pfss_point point = dynamics_point(waclaw(1, 1.2, 1), 100, 30, 0.8, 5000);
    point.dynamics.warmup_time = 500;
    point.dynamics.grid_points = 201;
    dynamics_run *run = dynamics_run_whole(&point);
    cr_expect(run->summary->converged, "%s", run->summary->warnings[0].text);
    cr_expect(isnan(run->evolution.drift.velocity.mean));
    cr_expect_eq(run->evolution.coarsening.points, 0);
    dynamics_run_free(run);
}
