/* Lists and ranges, and the points that they make. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#include "server/text/text.h"
#include "tests/support/jobs.h"

TestSuite(job_grid, .timeout = 120);

static void expect_values(const char *scan, const char *expected) {
    char request[256];
    snprintf(request, sizeof request, "{'model': {'family': 'evans', 'U': %s}, 'particles': 9}",
             scan);
    job_spec *job = jobs_read(request);
    job_axis axis;
    cr_assert(job_model_axis(job, 1, &axis));
    json_t *values = job_json_numbers(axis.values, (size_t)axis.count, 0);
    char *text = job_json_dump(values, NULL);
    cr_expect_str_eq(text, expected);
    free(text);
    json_decref(values);
    job_free(job);
}

Test(job_grid, a_range_gives_the_numbers_that_one_would_type) {
    expect_values("{'from': 0.1, 'to': 0.7, 'step': 0.1}", "[0.1,0.2,0.3,0.4,0.5,0.6,0.7]");
    expect_values("{'from': -0.3, 'to': 0.15, 'step': 0.1}", "[-0.3,-0.2,-0.1,0,0.1]");
    expect_values("{'from': 1, 'to': 0.4, 'step': -0.3}", "[1,0.7,0.4]");
    expect_values("{'from': 0, 'to': 0.9, 'count': 4}", "[0,0.3,0.6,0.9]");
    expect_values("{'from': 0.001, 'to': 10, 'count': 5, 'scale': 'log'}", "[0.001,0.01,0.1,1,10]");
    expect_values("{'from': 2, 'to': 2, 'step': 1}", "[2]");
    expect_values("[0.5, '-1']", "[0.5,-1]");
}

Test(job_grid, a_list_may_hold_ranges_that_overlap) {
    expect_values("[{'from': 1, 'to': 100, 'count': 3, 'scale': 'log'}, 2]", "[1,10,100,2]");
    expect_values("[3, {'from': 1, 'to': 4, 'step': 1}, {'from': 4, 'to': 6, 'count': 2}, 1]",
                  "[3,1,2,4,6]");
    const char *refusal = jobs_refusal("{'model': {'beta': 1, 'gamma': 1}, 'particles': "
                                       "[5, {'from': 1, 'to': 9}, 'x']}",
                                       NULL);
    cr_expect(strstr(refusal, "particles/1") && strstr(refusal, "particles/2"), "%s", refusal);
    refusal = jobs_refusal("{'model': {'beta': 1, 'gamma': 1}, 'particles': "
                           "[5, {'from': 1, 'to': 1e9, 'step': 1}]}",
                           NULL);
    cr_expect(strstr(refusal, "--max-points"), "%s", refusal);
}

static void expect_particles(const char *request, const int32_t *expected, int64_t count) {
    job_spec *job = jobs_read(request);
    cr_assert_eq(job_point_count(job), count);
    for (int64_t i = 0; i < count; i++) {
        job_point point;
        job_point_at(job, i, &point);
        cr_expect_eq(point.point.particles, expected[i]);
    }
    job_free(job);
}

Test(job_grid, a_range_of_whole_numbers_is_rounded_and_has_no_repeats) {
    expect_particles("{'model': {'family': 'evans'}, "
                     "'particles': {'from': 1e3, 'to': 1e6, 'count': 7, 'scale': 'log'}}",
                     (int32_t[]){1000, 3162, 10000, 31623, 100000, 316228, 1000000}, 7);
    expect_particles(
        "{'model': {'family': 'evans'}, 'particles': {'from': 1, 'to': 3, 'count': 9}}",
        (int32_t[]){1, 2, 3}, 3);
    expect_particles("{'model': {'family': 'evans'}, 'sites': [10, 100], 'density': [0.29, 1.1]}",
                     (int32_t[]){3, 11, 29, 110}, 4);
}

Test(job_grid, a_bad_range_says_why) {
    static const char *const cases[][2] = {
        {"{'from': 1, 'to': 2}", "/U: a range needs either"},
        {"{'from': 1, 'to': 2, 'step': 1, 'count': 2}", "/U: a range needs either"},
        {"{'from': 1, 'step': 1}", "/U/to: is required"},
        {"{'from': 1, 'to': 2, 'step': 0}", "/U/step: must be above 0"},
        {"{'from': 2, 'to': 1, 'step': 1}", "/U/step: must be below 0"},
        {"{'from': 1, 'to': 2, 'step': 1e-300}", "--max-points"},
        {"{'from': 1, 'to': 2, 'count': 1}", "/U/count: must be a whole number from 2"},
        {"{'from': 0, 'to': 2, 'count': 3, 'scale': 'log'}", "/U/from: must be above 0"},
        {"{'from': 1, 'to': 2, 'step': 1, 'scale': 'log'}", "/U/step: does not go with"},
        {"{'start': 1, 'to': 2, 'step': 1}", "did you mean \"from\""},
        {"[0, 1, -0.0]", "/U: lists 0 twice"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char request[256];
        snprintf(request, sizeof request, "{'model': {'family': 'evans', 'U': %s}, 'particles': 9}",
                 cases[i][0]);
        const char *refusal = jobs_refusal(request, NULL);
        cr_expect(strstr(refusal, cases[i][1]), "%s gave: %s", cases[i][0], refusal);
    }
}

Test(job_grid, the_mass_runs_fastest_and_the_first_parameter_slowest) {
    job_spec *job = jobs_read("{'kind': 'dynamics', 'time': 1, 'model': {'beta': [1, 2], "
                              "'gamma': [0, 0.5]}, 'right': [0, 1], 'sites': [10, 11], "
                              "'particles': [20, 21]}");
    cr_assert_eq(job_point_count(job), 32);
    for (int32_t index = 0; index < 32; index++) {
        job_point at;
        job_point_at(job, index, &at);
        cr_expect_eq(at.point.particles, 20 + (index & 1));
        cr_expect_eq(at.point.sites, 10 + (index >> 1 & 1));
        cr_expect_eq(at.point.dynamics.right, index >> 2 & 1);
        cr_expect_eq(at.point.model.parameters[1], 0.5 * (index >> 3 & 1));
        cr_expect_eq(at.point.model.parameters[0], 1 + (index >> 4));
    }
    job_free(job);
}

Test(job_grid, a_point_has_the_same_numbers_alone_and_in_a_grid) {
#define SHORT_RUN "'sites': 12, 'seed': 3, 'chains': 2, 'stop': {'sweeps': 200, 'warmup': 20}}"
    job_spec *alone =
        jobs_read("{'model': {'beta': 1.2, 'gamma': 0.3}, 'particles': 40, " SHORT_RUN);
    job_spec *grid = jobs_read("{'model': {'beta': 1.2, 'gamma': {'from': 0.1, 'to': 0.5, "
                               "'step': 0.1}}, 'particles': [30, 40], " SHORT_RUN);
    job_outcome outcomes[] = {jobs_run_point(alone, 0, NULL), jobs_run_point(grid, 5, NULL),
                              jobs_run_point(grid, 4, NULL)};
    json_t *points[3];
    for (int i = 0; i < 3; i++)
        points[i] = jobs_view_json(&outcomes[i], JOB_VIEW_POINT);
    const json_t *expected = job_json_at(points[0], "observables");
    cr_expect(json_equal(expected, job_json_at(points[1], "observables")));
    cr_expect_not(json_equal(expected, job_json_at(points[2], "observables")));
    for (int i = 0; i < 3; i++) {
        json_decref(points[i]);
        job_outcome_free(&outcomes[i]);
    }
    job_free(alone);
    job_free(grid);
}

static json_t *dry_run(const job_spec *job, pfss_interrupt interrupt) {
    job_gas_cache *cache = job_gas_cache_create();
    size_t size;
    char *text =
        job_dry_run(job, NULL, &job_default_limits, cache, interrupt, JOB_FORMAT_JSON, &size);
    json_t *plan = json_loadb(text, size, 0, NULL);
    free(text);
    job_gas_cache_free(cache);
    return plan;
}

static bool at_once(void *context) {
    (void)context;
    return true;
}

Test(job_grid, a_dry_run_settles_what_it_has_time_for) {
    /* The critical density of zrp is 1 / (b - 2), and there is none at b = 1. */
    job_spec *job =
        jobs_read("{'model': {'family': 'zrp', 'b': [4, 1]}, 'sites': 100, 'condensate_mass': 70}");
    json_t *plan = dry_run(job, (pfss_interrupt){0});
    const json_t *points = json_object_get(plan, "points");
    cr_expect(json_is_true(json_object_get(plan, "complete")));
    cr_expect_eq(job_json_real_at(plan, "task_count"), 8);
    cr_expect_eq(job_json_real_at(json_array_get(points, 0), "particles"), 120);
    cr_expect(json_is_null(job_json_at(json_array_get(points, 0), "failure")));
    cr_expect(json_is_string(job_json_at(json_array_get(points, 1), "failure")));
    json_decref(plan);

    plan = dry_run(job, (pfss_interrupt){at_once, NULL});
    points = json_object_get(plan, "points");
    cr_expect(json_is_false(json_object_get(plan, "complete")));
    cr_expect_eq(json_array_size(points), 2);
    cr_expect(json_is_null(job_json_at(json_array_get(points, 0), "particles")));
    json_decref(plan);
    job_free(job);
}
