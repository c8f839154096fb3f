/* The documents of one point, in JSON and CSV. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/jobs.h"

#define EVANS                                                                                      \
    "{'model': {'family': 'evans'}, 'sites': 60, 'particles': 120, 'seed': 2, 'chains': 2, "       \
    "'keep_samples': 6, 'stop': {'sweeps': 600, 'warmup': 100}}"

TestSuite(job_views, .timeout = 300);

static job_outcome run(const char *request, const job_limits *limits) {
    job_spec *job = jobs_read(request);
    job_outcome outcome = jobs_run_point(job, 0, limits);
    job_free(job);
    return outcome;
}

static double number_at(const json_t *object, const char *path, size_t index) {
    return json_number_value(json_array_get(job_json_at(object, path), index));
}

static double cell(const char *csv, size_t row, const char *column) {
    return strtod(jobs_csv_cell(csv, row, column), NULL);
}

Test(job_views, the_full_point_extends_the_brief_one) {
    job_outcome outcome = run(EVANS, NULL);
    json_t *brief = json_loads(outcome.parts[JOB_PART_BRIEF], 0, NULL);
    json_t *full = jobs_view_json(&outcome, JOB_VIEW_POINT);
    cr_expect(json_equal(job_json_at(brief, "observables"), job_json_at(full, "observables")));
    cr_expect(json_equal(job_json_at(brief, "shape/height"), job_json_at(full, "shape/height")));
    cr_expect_null(job_json_at(brief, "chains"));
    cr_expect_str_eq(json_string_value(job_json_at(full, "stopped_by")), "sweeps");
    cr_expect_str_eq(json_string_value(job_json_at(full, "theory/envelope/name")), "evans");

    double tried = 0;
    for (size_t i = 0; i < 2; i++) {
        const json_t *moves = job_json_at(json_array_get(job_json_at(full, "chains"), i), "moves");
        tried += job_json_real_at(json_array_get(moves, 0), "tried");
    }
    cr_expect_gt(tried, 0);
    cr_expect_eq(job_json_real_at(json_array_get(job_json_at(full, "moves"), 0), "tried"), tried);

    char *csv = jobs_view_csv(&outcome, JOB_VIEW_POINT);
    cr_expect_eq(jobs_csv_rows(csv), 1);
    cr_expect_eq(cell(csv, 0, "extension_tau"),
                 job_json_real_at(full, "observables/extension/tau"));
    cr_expect_eq(cell(csv, 0, "J"), 1);
    free(csv);
    json_decref(full);
    json_decref(brief);
    job_outcome_free(&outcome);
}

Test(job_views, a_sample_holds_its_condensate_where_it_says) {
    job_outcome outcome = run(EVANS, NULL);
    json_t *document = jobs_view_json(&outcome, JOB_VIEW_SAMPLES);
    char *csv = jobs_view_csv(&outcome, JOB_VIEW_SAMPLES);
    cr_assert_eq(json_array_size(job_json_at(document, "samples")), 6);
    cr_assert_eq(jobs_csv_rows(csv), 60);
    for (size_t i = 0; i < 6; i++) {
        const json_t *sample = json_array_get(job_json_at(document, "samples"), i);
        size_t first = (size_t)job_json_real_at(sample, "condensate/first");
        size_t end = first + (size_t)job_json_real_at(sample, "condensate/extension");
        char column[32];
        snprintf(column, sizeof column, "sample_%zu", i);
        double total = 0;
        double mass = 0;
        double moment = 0;
        for (size_t site = first; site < first + 60; site++) {
            double occupation = number_at(sample, "occupations", site % 60);
            cr_assert_eq(cell(csv, site % 60, column), occupation);
            total += occupation;
            mass += site < end ? occupation : 0;
            moment += site < end ? occupation * ((double)site + 0.5) : 0;
        }
        cr_expect_eq(total, 120);
        cr_expect_eq(job_json_real_at(sample, "condensate/mass"), mass);
        cr_expect_float_eq(job_json_real_at(sample, "condensate/centre"), fmod(moment / mass, 60),
                           1e-9);
    }
    free(csv);
    json_decref(document);
    job_outcome_free(&outcome);
}

Test(job_views, samples_are_found_by_structure_and_a_damaged_list_gives_no_table) {
    char *part = jobs_quote("{'occupations':[9],'samples':[{'start':{'occupations':[8,8]},"
                            "'occupations':[1,20],'at':3},{'note':']}','occupations':[300,4]}]}");
    job_document wide = {.view = JOB_VIEW_SAMPLES, .format = JOB_FORMAT_CSV};
    char *csv = jobs_render(wide, part, strlen(part), NULL);
    cr_expect_str_eq(csv, "site,sample_0,sample_1\n0,1,300\n1,20,4\n");
    for (size_t size = 0; size < strlen(part) - 1; size++) /* the list of samples is cut */
        cr_expect_null(jobs_render(wide, part, size, NULL));
    *strstr(part, ",4]") = '0';
    cr_expect_null(jobs_render(wide, part, strlen(part), NULL));
    char *joined = strstr(part, "30004");
    joined[1] = joined[3] = ','; /* now the list is too long */
    cr_expect_null(jobs_render(wide, part, strlen(part), NULL));
    free(csv);
    free(part);
}

Test(job_views, a_histogram_with_gaps_keeps_its_mean) {
    job_outcome outcome = run("{'model': {'family': 'zrp', 'b': 8}, 'sites': 10, 'particles': 100, "
                              "'seed': 1, 'start': 'peak', 'stop': {'sweeps': 200, 'warmup': 20}}",
                              NULL);
    json_t *document = jobs_view_json(&outcome, JOB_VIEW_HISTOGRAMS);
    size_t bins = json_array_size(job_json_at(document, "occupation/probability"));
    cr_assert_eq(json_array_size(job_json_at(document, "occupation/edges")), bins + 1);
    char *csv = jobs_view_csv(&outcome, JOB_VIEW_HISTOGRAMS);
    double mean = 0;
    size_t gaps = 0;
    for (size_t i = 0; i < bins; i++) {
        mean += cell(csv, i, "lower_edge") * cell(csv, i, "probability");
        gaps += number_at(document, "occupation/probability", i) == 0;
    }
    cr_expect_gt(gaps, 0);
    cr_expect_float_eq(mean, 10, 1e-6);
    cr_expect_str_eq(jobs_csv_cell(csv, bins, "histogram"), "extension");
    free(csv);
    json_decref(document);
    job_outcome_free(&outcome);
}

Test(job_views, the_shape_and_its_envelope_have_area_one) {
    job_outcome outcome = run(EVANS, NULL);
    char *csv = jobs_view_csv(&outcome, JOB_VIEW_SHAPE);
    double step = cell(csv, 1, "xi") - cell(csv, 0, "xi");
    double measured = 0;
    double exact = 0;
    for (size_t row = jobs_csv_rows(csv); row-- > 0;) {
        measured += step * cell(csv, row, "height");
        exact += step * cell(csv, row, "envelope");
    }
    cr_expect_float_eq(measured, 1, 0.01);
    cr_expect_float_eq(exact, 1, 0.01);
    free(csv);

    json_t *series = jobs_view_json(&outcome, JOB_VIEW_SERIES);
    const json_t *last = json_array_get(job_json_at(series, "chains"), 1);
    size_t length = json_array_size(job_json_at(last, "at"));
    csv = jobs_view_csv(&outcome, JOB_VIEW_SERIES);
    cr_expect_geq(number_at(last, "at", 0), 100);
    cr_expect_eq(cell(csv, jobs_csv_rows(csv) - 1, "width_cm"),
                 number_at(last, "width_cm", length - 1));
    free(csv);
    json_decref(series);
    job_outcome_free(&outcome);
}

Test(job_views, the_dynamics_adds_its_current_series_and_picture) {
    job_outcome outcome =
        run("{'kind': 'dynamics', 'model': {'family': 'zrp', 'b': 4}, 'sites': 8, "
            "'particles': 16, 'right': 1, 'time': 100, 'seed': 1, "
            "'time_grid': {'count': 5}}",
            NULL);
    char *csv = jobs_view_csv(&outcome, JOB_VIEW_POINT);
    cr_expect(jobs_csv_rows(csv) == 1 && cell(csv, 0, "right") == 1 && cell(csv, 0, "current") > 0);
    cr_expect_eq(cell(csv, 0, "time_reached"), 100);
    free(csv);
    csv = jobs_view_csv(&outcome, JOB_VIEW_SERIES);
    cr_expect(jobs_csv_rows(csv) == 5 && cell(csv, 2, "time") == 50);
    free(csv);
    csv = jobs_view_csv(&outcome, JOB_VIEW_SPACETIME);
    cr_expect_eq(jobs_csv_rows(csv), 40);
    cr_expect(cell(csv, 7, "site") == 7 && cell(csv, 7, "occupation") == 2);
    cr_expect_eq(cell(csv, 8, "time"), 25);
    free(csv);
    job_outcome_free(&outcome);
}

static void expect_every_view(const job_outcome *outcome) {
    for (job_view view = 0; view < JOB_VIEW_COUNT; view++) {
        json_t *document = jobs_view_json(outcome, view);
        char *csv = jobs_view_csv(outcome, view);
        cr_expect_eq(job_json_real_at(document, "index"), 0);
        if (outcome->failed)
            cr_expect_eq(jobs_csv_rows(csv), view == JOB_VIEW_POINT ? 1 : 0);
        else
            jobs_csv_rows(csv);
        free(csv);
        json_decref(document);
    }
}

Test(job_views, a_point_past_a_limit_fails_and_has_every_view) {
    job_limits limits = job_default_limits;
    limits.sites = 50;
    job_outcome outcome = run("{'model': {'family': 'evans'}, 'particles': 1e4}", &limits);
    json_t *point = jobs_view_json(&outcome, JOB_VIEW_POINT);
    cr_assert(outcome.failed);
    cr_expect_str_eq(json_string_value(job_json_at(point, "state")), "failed");
    cr_expect(strstr(json_string_value(job_json_at(point, "failure")), "--max-sites"));
    cr_expect(json_is_null(job_json_at(point, "observables")));
    expect_every_view(&outcome);
    json_decref(point);
    job_outcome_free(&outcome);
}

Test(job_views, a_point_cut_before_its_first_measurement_has_nulls) {
    job_outcome outcome = run("{'model': {'family': 'evans'}, 'particles': 100, "
                              "'stop': {'warmup': 1e12, 'max_seconds': 0.001}}",
                              NULL);
    json_t *point = jobs_view_json(&outcome, JOB_VIEW_POINT);
    cr_expect(!outcome.failed && !outcome.converged);
    cr_expect(json_is_null(job_json_at(point, "observables/width_cm/mean")));
    expect_every_view(&outcome);
    json_decref(point);
    job_outcome_free(&outcome);
}

static size_t stored_size(const job_outcome *outcome) {
    size_t size = 0;
    for (int part = 0; part < JOB_PART_COUNT; part++)
        size += outcome->sizes[part];
    return size;
}

Test(job_views, samples_give_way_to_the_limit_on_stored_bytes) {
    const char *request = "{'model': {'family': 'evans'}, 'sites': 1000, 'particles': 900, "
                          "'seed': 1, 'chains': 1, 'stop': {'sweeps': 100, 'warmup': 0}}";
    job_outcome whole = run(request, NULL);
    job_limits limits = job_default_limits;
    limits.stored_bytes = (int64_t)(stored_size(&whole) - whole.sizes[JOB_PART_SAMPLES] / 2);
    job_outcome cut = run(request, &limits);
    json_t *samples = jobs_view_json(&cut, JOB_VIEW_SAMPLES);
    cr_expect_leq(stored_size(&cut), (size_t)limits.stored_bytes);
    cr_expect_gt(json_array_size(job_json_at(samples, "samples")), 0);
    cr_expect(strstr(cut.parts[JOB_PART_BRIEF], "To keep more, raise that limit."));
    cr_expect_null(strstr(whole.parts[JOB_PART_BRIEF], "--max-stored"));
    json_decref(samples);
    job_outcome_free(&cut);
    limits.stored_bytes *= 2;
    cut = run("{'model': {'family': 'evans'}, 'sites': 1000, 'particles': [900, 901], 'seed': 1, "
              "'chains': 1, 'stop': {'sweeps': 100, 'warmup': 0}}",
              &limits);
    cr_expect(strstr(cut.parts[JOB_PART_BRIEF], "or run this point alone."));
    job_outcome_free(&cut);
    job_outcome_free(&whole);
}
