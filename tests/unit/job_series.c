/* keep_series, and the limits on what a job stores. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/jobs.h"

#define RING                                                                                       \
    "'model': {'family': 'zrp', 'b': 4}, 'sites': 7, 'particles': 15, 'seed': 3, 'chains': 2"
#define SWEEPS(sampler) RING ", 'sampler': '" sampler "', 'stop': {'sweeps': 1500, 'warmup': 10}"

TestSuite(job_series, .timeout = 300);

static job_spec *read_with(const char *fields, int keep_series) {
    char request[512];
    snprintf(request, sizeof request, "{%s, 'keep_series': %d}", fields, keep_series);
    return jobs_read(request);
}

static job_outcome run(const char *fields, int keep_series) {
    job_spec *job = read_with(fields, keep_series);
    job_outcome outcome = jobs_run_point(job, 0, NULL);
    job_free(job);
    cr_assert(!outcome.failed, "%s", outcome.parts[JOB_PART_BRIEF]);
    return outcome;
}

static char *render(const job_outcome *outcome, job_document document) {
    document.view = JOB_VIEW_SERIES;
    char *text = jobs_render(document, outcome->parts[JOB_PART_SERIES],
                             outcome->sizes[JOB_PART_SERIES], NULL);
    cr_assert_not_null(text);
    return text;
}

static json_t *chain_of(const json_t *document, size_t chain) {
    return json_array_get(job_json_at(document, "chains"), chain);
}

static double mean_of(const json_t *list) {
    double sum = 0;
    double count = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        sum += json_number_value(json_array_get(list, i));
        count += json_is_number(json_array_get(list, i));
    }
    return sum / count;
}

static void expect_whole_series(const char *fields) {
    job_outcome whole = run(fields, 1000000);
    job_outcome none = run(fields, 0);
    json_t *point = jobs_view_json(&whole, JOB_VIEW_POINT);
    json_t *other = jobs_view_json(&none, JOB_VIEW_POINT);
    json_t *series = jobs_view_json(&whole, JOB_VIEW_SERIES);
    cr_expect(json_equal(job_json_at(point, "observables"), job_json_at(other, "observables")),
              "keep_series changed a number of %s", fields);
    for (size_t chain = 0; chain < 2; chain++) {
        double count = job_json_real_at(chain_of(point, chain), "measurements");
        cr_expect_gt(count, PFSS_SHORT_SERIES);
        cr_expect_eq(job_json_real_at(chain_of(series, chain), "stride"), 1);
        const char *name;
        json_t *estimate;
        json_object_foreach(json_object_get(chain_of(point, chain), "observables"), name,
                            estimate) {
            const json_t *values = json_object_get(chain_of(series, chain), name);
            cr_assert_eq(json_array_size(values), (size_t)count, "%s of %s", name, fields);
            cr_expect_float_eq(mean_of(values), job_json_real_at(estimate, "mean"), 1e-10,
                               "%s of %s", name, fields);
        }
    }
    char *csv = render(&whole, (job_document){.format = JOB_FORMAT_CSV, .table = JOB_TABLE_LONG});
    size_t rows = jobs_csv_rows(csv);
    cr_expect_eq(rows, (size_t)job_json_real_at(point, "measurements"));
    const json_t *rates = json_object_get(chain_of(series, 1), "hop_rate");
    cr_expect_str_eq(jobs_csv_cell(csv, rows - 1, "chain"), "1");
    cr_expect_eq(strtod(jobs_csv_cell(csv, rows - 1, "hop_rate"), NULL),
                 json_number_value(json_array_get(rates, json_array_size(rates) - 1)));
    free(csv);
    csv = render(&none, (job_document){.format = JOB_FORMAT_CSV, .table = JOB_TABLE_LONG});
    cr_expect_eq(jobs_csv_rows(csv), 0);
    free(csv);
    json_decref(series);
    json_decref(other);
    json_decref(point);
    job_outcome_free(&none);
    job_outcome_free(&whole);
}

Test(job_series, every_method_keeps_every_measurement_of_every_observable) {
    expect_whole_series(SWEEPS("local"));
    expect_whole_series(SWEEPS("nonlocal"));
    expect_whole_series(SWEEPS("multiscale"));
    expect_whole_series(RING ", 'sampler': 'exact', 'stop': {'ess': 2500}");
    expect_whole_series(
        "'model': {'beta': 1.2, 'gamma': 0.3}, 'sites': 60, 'particles': 400, 'seed': 3, "
        "'chains': 2, 'sampler': 'direct', 'stop': {'ess': 400}");
    expect_whole_series(RING ", 'kind': 'dynamics', 'right': 0.9, 'time': 500");
}

static void expect_thinned(const json_t *whole, const json_t *thinned, size_t most) {
    size_t all = json_array_size(json_object_get(whole, "at"));
    size_t kept = json_array_size(json_object_get(thinned, "at"));
    size_t stride = (size_t)job_json_real_at(thinned, "stride");
    cr_assert(kept <= most && (all <= most ? kept == all : 2 * kept >= most), "%zu of %zu", kept,
              most);
    cr_assert_eq(kept, (all + stride - 1) / stride);
    static const char *const names[] = {"at", "max_occupation", "log_weight"};
    for (size_t row = 0; row < kept; row++)
        for (size_t i = 0; i < sizeof names / sizeof *names; i++)
            cr_assert_float_eq(
                json_number_value(json_array_get(json_object_get(thinned, names[i]), row)),
                json_number_value(json_array_get(json_object_get(whole, names[i]), row * stride)),
                1e-6);
}

Test(job_series, a_longer_series_is_thinned_evenly_when_kept_or_when_fetched) {
    const char *fields = RING ", 'sampler': 'exact', 'stop': {'sweeps': 2500}";
    job_outcome outcome = run(fields, 1000000);
    json_t *whole = jobs_view_json(&outcome, JOB_VIEW_SERIES);
    static const int limits[] = {1, 3, 128, 1024, 1025, 1249, 2499, 2500};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        job_outcome shorter = run(fields, limits[i]);
        json_t *kept = jobs_view_json(&shorter, JOB_VIEW_SERIES);
        char *text = render(&outcome, (job_document){.limit = limits[i]});
        json_t *fetched = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
        expect_thinned(chain_of(whole, 1), chain_of(kept, 1), (size_t)limits[i]);
        expect_thinned(chain_of(whole, 1), chain_of(fetched, 1), (size_t)limits[i]);
        cr_expect_eq(json_equal(fetched, whole), limits[i] == 2500);
        json_decref(fetched);
        free(text);
        json_decref(kept);
        job_outcome_free(&shorter);
    }
    json_decref(whole);
    job_outcome_free(&outcome);
}

Test(job_series, a_long_series_is_saved_with_its_chain) {
    const char *fields = RING ", 'sampler': 'exact', 'stop': {'sweeps': 2500}";
    job_spec *job = read_with(fields, 2000);
    job_spec *other = read_with(fields, 3000);
    job_point point = jobs_prepare(job, 0);
    job_point other_point = jobs_prepare(other, 0);
    job_task *tasks[2];
    for (int32_t chain = 0; chain < 2; chain++) {
        uint8_t *bytes;
        size_t size;
        bool resumed;
        cr_assert_eq(job_task_create(&point, chain, &tasks[chain]), PFSS_OK);
        jobs_finish_round(tasks[chain], 0);
        cr_assert_eq(job_task_save(tasks[chain], &bytes, &size), PFSS_OK);
        job_task_free(tasks[chain]);
        job_task_resume(&other_point, chain, bytes, size, &tasks[chain], &resumed);
        cr_expect(!resumed, "a series of another length cannot go on from it");
        job_task_free(tasks[chain]);
        job_task_resume(&point, chain, bytes, size, &tasks[chain], &resumed);
        cr_assert(resumed);
        free(bytes);
    }
    job_outcome saved;
    cr_assert_eq(job_outcome_conclude(&point, tasks, 0, &saved), PFSS_OK);
    job_outcome undisturbed = run(fields, 2000);
    cr_expect_str_eq(saved.parts[JOB_PART_SERIES], undisturbed.parts[JOB_PART_SERIES]);
    job_outcome_free(&undisturbed);
    job_outcome_free(&saved);
    job_task_free(tasks[0]);
    job_task_free(tasks[1]);
    job_free(other);
    job_free(job);
}

Test(job_series, its_size_is_held_against_the_limits_when_the_job_is_read) {
    job_limits limits = job_default_limits;
    limits.stored_bytes = 10 << 20;
    const char *refusal = jobs_refusal("{" RING ", 'keep_series': 1e5}", &limits);
    cr_expect(strstr(refusal, "/keep_series") && strstr(refusal, "--max-stored"), "%s", refusal);
    cr_expect_str_empty(jobs_refusal("{" SWEEPS("local") ", 'keep_series': 1e6}", &limits));
    limits = job_default_limits;
    limits.memory_bytes = 100 << 20;
    refusal = jobs_refusal("{" RING ", 'keep_series': 1e6}", &limits);
    cr_expect(strstr(refusal, "lower keep_series") && strstr(refusal, "--max-memory"), "%s",
              refusal);
}

Test(job_series, a_long_ring_gets_the_room_that_the_short_ones_of_its_job_leave) {
    job_limits limits = job_default_limits;
    limits.stored_bytes = 400000;
    job_spec *job = jobs_read("{'model': {'family': 'zrp', 'b': 4}, 'sites': [4, 5, 6, 3000], "
                              "'particles': 9, 'chains': 1, 'seed': 1, 'sampler': 'local', "
                              "'stop': {'sweeps': 64, 'warmup': 0}}");
    size_t total = 0;
    for (int index = 0; index < 4; index++) {
        job_outcome outcome = jobs_run_point(job, index, &limits);
        json_t *samples = jobs_view_json(&outcome, JOB_VIEW_SAMPLES);
        cr_expect_eq(json_array_size(job_json_at(samples, "samples")), 32);
        for (int part = 0; part < JOB_PART_COUNT; part++)
            total += outcome.sizes[part];
        json_decref(samples);
        job_outcome_free(&outcome);
    }
    cr_expect_leq(total, (size_t)limits.stored_bytes);
    job_free(job);
}
