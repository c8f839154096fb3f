/* Clusters, the unwrapped position, the picture and the coarsening fit, on invented data. */
#include <criterion/criterion.h>
#include <math.h>

#include "core/methods/dynamics/clusters.h"
#include "core/methods/dynamics/evolution.h"
#include "core/methods/dynamics/schedule.h"

TestSuite(dynamics_analysis, .timeout = 60);

static void expect_clusters(const int32_t *ring, int32_t threshold, int32_t min_mass, int32_t count,
                            int32_t mass) {
    int32_t turned[10];
    for (int turn = 0; turn < 10; turn++) {
        for (int site = 0; site < 10; site++)
            turned[site] = ring[(site + turn) % 10];
        pfss_clusters found = pfss_clusters_find(turned, 10, threshold, min_mass);
        cr_expect(found.count == count && found.mass == mass, "turn %d: %d clusters of %d", turn,
                  found.count, found.mass);
    }
}

Test(dynamics_analysis, clusters_wrap_around_and_leave_out_the_gas) {
    const int32_t ring[] = {30, 0, 1, 0, 40, 1, 9, 0, 0, 20};
    expect_clusters(ring, 0, 1, 3, 101);
    expect_clusters(ring, 0, 0, 2, 100);
    expect_clusters(ring, 0, 51, 0, 0);
    expect_clusters(ring, 1, 1, 3, 99);
    expect_clusters(ring, 1, 0, 2, 90);
    expect_clusters(ring, 40, 0, 0, 0);
    const int32_t full[] = {1, 2, 1, 2, 1, 2, 1, 2, 1, 2};
    expect_clusters(full, 0, 0, 1, 15);
}

static void step_to(pfss_track *track, int32_t site, int64_t net_hops) {
    pfss_condensate peak = {.first = site, .length = 1, .mass = 10, .centre = 0.5};
    pfss_track_step(track, &peak, 100, net_hops);
}

Test(dynamics_analysis, the_track_unwraps_and_counts_doubtful_steps) {
    pfss_track track = {0};
    for (int32_t step = 0; step <= 30; step++)
        step_to(&track, (1000 - 20 * step) % 100, -200);
    cr_expect_eq(track.position, -600);
    cr_expect_eq(track.jumps, 0);
    step_to(&track, 40, 0);
    step_to(&track, 41, 1010);
    pfss_track_step(&track, &(pfss_condensate){0}, 100, 0);
    cr_expect_eq(track.position, -559);
    cr_expect_eq(track.jumps, 3);
}

Test(dynamics_analysis, the_picture_is_bounded_and_shows_mean_occupations) {
    enum { SITES = 1537 };
    pfss_point point = {.sites = SITES, .dynamics.grid_points = PFSS_MAX_GRID_POINTS};
    static int32_t ring[SITES] = {[0] = 2, [3] = 8, [SITES - 1] = 7};
    pfss_picture *picture = NULL;
    cr_assert_eq(pfss_picture_create(&point, &picture), PFSS_OK);
    for (int32_t row = 0; isfinite(pfss_picture_time(picture, &point, row).time); row++)
        pfss_picture_add(picture, ring, row * picture->stride);
    cr_expect(picture->rows == 251 && picture->columns == 385);
    cr_expect_eq(picture->centres[250], 2000);
    cr_expect_eq(pfss_picture_occupation(picture, 250, 0), 2.5);
    cr_expect_eq(pfss_picture_occupation(picture, 250, 384), 7);
    pfss_picture_free(picture);
}

/* Two equal chains whose 10^4 particles are all in clusters of mass(t). */
static pfss_coarsening fit_law(double (*mass)(double), bool log_grid) {
    enum { ROWS = 301 };
    static pfss_time_series_row values[ROWS];
    static pfss_evolution evolution;
    pfss_point point = {.chains = 2,
                        .dynamics = {.time = 1e6, .log_grid = log_grid, .grid_points = ROWS}};
    for (int32_t row = 0; row < ROWS; row++) {
        double time = pfss_schedule_row(&point, row, 1).time;
        values[row][PFSS_SERIES_MEAN_CLUSTER_MASS] = mass(time);
        values[row][PFSS_SERIES_CLUSTER_COUNT] = 1e4 / mass(time);
    }
    pfss_history history = {.rows = ROWS, .values = values};
    pfss_evolution_analyse(&point, (const pfss_history *[]){&history, &history}, &evolution);
    return evolution.coarsening;
}

static double saturating_root(double time) {
    return fmax(10, fmin(5 * sqrt(time), 1e4));
}

static double bending_root(double time) {
    return 200 + sqrt(time);
}

static double frozen(double time) {
    return time < 50 ? 3 : 30;
}

Test(dynamics_analysis, the_fit_keeps_to_the_power_law_on_either_grid) {
    for (int log_grid = 0; log_grid < 2; log_grid++) {
        pfss_coarsening fit = fit_law(saturating_root, log_grid);
        cr_expect_float_eq(fit.exponent.mean, 0.5, 1e-9);
        cr_expect_float_eq(fit.amplitude, 5, 1e-6);
        cr_expect(fit.window[1] > 2.3e5 && fit.window[1] <= 2.5e5, "four clusters are left");
    }
}

Test(dynamics_analysis, a_bending_curve_shows_in_the_error) {
    pfss_coarsening fit = fit_law(bending_root, true);
    cr_expect_eq(fit.statistical_error, 0);
    cr_expect_gt(fit.exponent.error, 0.03);
    cr_expect_float_eq(fit_law(bending_root, false).exponent.mean, fit.exponent.mean, 0.005);
}

Test(dynamics_analysis, clusters_that_do_not_grow_have_no_exponent) {
    cr_expect_eq(fit_law(frozen, true).points, 0);
}

Test(dynamics_analysis, one_chain_has_no_error) {
    pfss_ensemble_estimate lone = pfss_ensemble_mean((const double[]){NAN, 3}, 2);
    cr_expect(lone.mean == 3 && isnan(lone.error));
}
