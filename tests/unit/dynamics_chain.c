/* A dynamics chain as the queue handles it: sliced, saved, loaded, and cut short. */
#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "core/methods/dynamics/dynamics.h"
#include "tests/support/checkpoint.h"
#include "tests/support/dynamics_run.h"

TestSuite(dynamics_chain, .timeout = 120);

static const pfss_model SMOOTH = {.family = PFSS_WACLAW, .parameters = {1.2, 0.3, 1, 1}};
static const pfss_model STEEP = {.family = PFSS_WACLAW, .parameters = {2, 0.5, 1, 1}};

static checkpoint run_in_slices(const pfss_point *point, int64_t work, bool reload) {
    pfss_chain *chain = NULL;
    cr_assert_eq(pfss_chain_create(point, 0, &chain), PFSS_OK);
    for (bool finished = false; !finished;) {
        cr_assert_eq(pfss_chain_advance(chain, 0, work, &finished), PFSS_OK);
        if (!reload)
            continue;
        checkpoint saved = save_and_free(chain);
        cr_assert_eq(pfss_chain_load(point, 0, saved.bytes, saved.size, &chain), PFSS_OK);
        free(saved.bytes);
    }
    cr_assert_eq(pfss_chain_progress(chain), 1);
    return save_and_free(chain);
}

static void expect_same_however_run(const pfss_point *point) {
    checkpoint whole = run_in_slices(point, INT64_MAX / 2, false);
    checkpoint others[] = {run_in_slices(point, 1, false), run_in_slices(point, 40009, true)};
    for (int i = 0; i < 2; i++) {
        cr_assert_eq(others[i].size, whole.size);
        cr_expect_arr_eq(others[i].bytes, whole.bytes, whole.size);
        free(others[i].bytes);
    }
    free(whole.bytes);
}

Test(dynamics_chain, slicing_and_saving_change_no_bit) {
    const pfss_start starts[] = {PFSS_START_FLAT, PFSS_START_PEAK, PFSS_START_STEADY_STATE};
    for (int i = 0; i < 3; i++) {
        pfss_point point = dynamics_point(i == 1 ? STEEP : SMOOTH, 30, 400, 0.8, 100);
        point.start = starts[i];
        point.dynamics.warmup_time = 30.0 * i;
        point.dynamics.log_grid = i == 1;
        expect_same_however_run(&point);
    }
}

Test(dynamics_chain, the_time_grid_changes_no_average) {
    pfss_point point = dynamics_point(SMOOTH, 30, 60, 0.8, 300);
    dynamics_run *linear = dynamics_run_whole(&point);
    point.dynamics.log_grid = true;
    point.dynamics.grid_points = 77;
    dynamics_run *logarithmic = dynamics_run_whole(&point);
    cr_expect_eq(linear->summary->observables[PFSS_CURRENT].mean,
                 logarithmic->summary->observables[PFSS_CURRENT].mean);
    cr_expect_eq(logarithmic->evolution.rows, 77);
    cr_expect_eq(logarithmic->evolution.times[0], 0.3);
    cr_expect_eq(logarithmic->evolution.times[76], 300);
    dynamics_run_free(linear);
    dynamics_run_free(logarithmic);
}

/* Past the checksum, as a fuzzer would get: whatever loads must also run. */
static bool loads_and_runs(const pfss_point *point, const pfss_serializer *saved) {
    const pfss_method *engine = &pfss_dynamics_method;
    pfss_record *record = NULL;
    void *state = NULL;
    cr_assert_eq(pfss_record_create(point, 0, &record), PFSS_OK);
    cr_assert_eq(engine->create(point, 0, record, &state), PFSS_OK);
    pfss_serializer serializer = pfss_serializer_for_loading(saved->saved, saved->position);
    engine->serialize(state, &serializer);
    bool finished = false;
    if (serializer.status == PFSS_OK)
        cr_assert_eq(engine->advance(state, 0, 20000, &finished), PFSS_OK);
    engine->destroy(state);
    pfss_record_free(record);
    return serializer.status == PFSS_OK;
}

Test(dynamics_chain, any_damaged_byte_is_refused_or_harmless) {
    pfss_point point = dynamics_point(SMOOTH, 7, 20, 0.8, 50);
    pfss_chain *chain = NULL;
    bool finished = false;
    cr_assert_eq(pfss_chain_create(&point, 0, &chain), PFSS_OK);
    cr_assert_eq(pfss_chain_advance(chain, 0, 200000, &finished), PFSS_OK);
    pfss_serializer saved = pfss_serializer_for_saving();
    pfss_dynamics_method.serialize(pfss_chain_state(chain), &saved);
    cr_assert(!finished && loads_and_runs(&point, &saved));
    int refused = 0;
    for (size_t at = 0; at < saved.position; at++) {
        uint8_t original = saved.saved[at];
        saved.saved[at] = at % 2 ? 0xff : original ^ 0x41;
        refused += !loads_and_runs(&point, &saved);
        saved.saved[at] = original;
    }
    cr_expect_gt(refused, 100);
    saved.position--;
    cr_expect_not(loads_and_runs(&point, &saved));
    free(saved.saved);
    pfss_chain_free(chain);
}

Test(dynamics_chain, a_cut_run_says_how_far_it_came) {
    pfss_point point = dynamics_point(SMOOTH, 100, 30, 0.5, 1e4);
    dynamics_run *run = dynamics_run_cut(&point, 5000000);
    const pfss_evolution *evolution = &run->evolution;
    cr_expect(evolution->time_reached > 0 && evolution->time_reached < 1e4);
    cr_expect_eq(evolution->rows, 1 + (int)(evolution->time_reached / 1000));
    cr_expect(dynamics_run_warns(run, "time_not_reached"));
    dynamics_run_free(run);
}

/* Z(N, M - 1) / Z(N, M) is 1.197847 on this ring. */
Test(dynamics_chain, a_run_cut_far_short_of_its_time_has_measured_what_it_reached) {
    for (int longest = 0; longest < 2; longest++) {
        pfss_model model = {.family = PFSS_ZRP, .parameters = {5}};
        pfss_point point = dynamics_point(model, 10, 30, 0.5, longest ? PFSS_MAX_TIME : 1e12);
        dynamics_run *run = dynamics_run_cut(&point, 20000000);
        pfss_estimate rate = run->summary->observables[PFSS_HOP_RATE];
        cr_expect(rate.error < 0.02 && fabs(rate.mean - 1.197847) < 4 * rate.error, "%g +- %g",
                  rate.mean, rate.error);
        dynamics_run_free(run);
    }
}

Test(dynamics_chain, a_cut_within_a_burst_reports_the_logarithm_of_its_time) {
    pfss_point point = dynamics_point(STEEP, 500, 100000, 0.5, 1);
    point.start = PFSS_START_PEAK;
    dynamics_run *run = dynamics_run_cut(&point, 1000000);
    cr_expect(run->evolution.ln_time_reached > -4e5 && run->evolution.ln_time_reached < -1e5);
    cr_expect_eq(run->evolution.rows, 1);
    cr_expect_eq(run->evolution.series[0][PFSS_SERIES_MAX_OCCUPATION].mean, 100000);
    cr_expect(isnan(run->evolution.drift.velocity.mean));
    cr_expect_not(run->summary->converged);
    dynamics_run_free(run);
}

Test(dynamics_chain, a_short_time_after_a_long_warmup_is_still_measured) {
    pfss_point point = dynamics_point(SMOOTH, 10, 10, 0.5, 1e-30);
    point.dynamics.warmup_time = 100;
    dynamics_run *run = dynamics_run_whole(&point);
    cr_expect_eq(run->evolution.rows, 11);
    cr_expect_gt(run->summary->observables[PFSS_HOP_RATE].mean, 0);
    cr_expect_not(run->summary->converged);
    dynamics_run_free(run);
}

Test(dynamics_chain, a_plan_out_of_bounds_is_refused) {
    pfss_point point = dynamics_point(SMOOTH, 10, 10, 0.5, 1);
    point.dynamics.grid_points = PFSS_MAX_GRID_POINTS + 1;
    pfss_chain *chain = NULL;
    cr_expect_eq(pfss_chain_create(&point, 0, &chain), PFSS_ERR_BAD_ARGUMENT);
}
