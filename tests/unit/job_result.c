/* The result, from points whose numbers are made up so that the right fit is known. */
#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "server/result/describe.h"
#include "tests/support/jobs.h"

#define SCAN                                                                                       \
    "{'seed': 1, 'model': {'beta': [1.2, 2], 'gamma': 0.3}, 'particles': [1e5, 1e2, 1e4, 1e3]}"

TestSuite(job_result, .timeout = 300);

/* width_cm = 2 M^0.4 and extension = 5 M^0.45. */
static char *made_up_brief(const job_spec *job, int64_t index, bool converged) {
    job_point point;
    job_point_at(job, index, &point);
    point.point.gas = (pfss_gas){.state = PFSS_DENSITY_SETTLED, .critical_density = 0.1};
    double mass = point.point.particles;
    pfss_summary summary = {.converged = converged};
    summary.observables[PFSS_CONDENSATE_MASS] = (pfss_estimate){.mean = mass, .error = 0.01};
    summary.observables[PFSS_WIDTH_CM] = (pfss_estimate){.mean = 2 * pow(mass, 0.4), .error = 0.01};
    summary.observables[PFSS_EXTENSION] =
        (pfss_estimate){.mean = 5 * pow(mass, 0.45), .error = 0.01};
    summary.shape = (pfss_shape){.count = 2, .xi = {-1, 1}, .height = {0.25, 0.75}};
    summary.shape.phase = PFSS_MEASURED_SMOOTH;
    summary.shape.measures[PFSS_PROMINENCE].mean = 1;
    /* A warning that looks like the members which the fits search for. */
    pfss_summary_warn(&summary, PFSS_WARNING_ONLY, "odd",
                      "\"observables\":{\"xi\":[0], \"mean\":7}");
    json_t *brief = job_describe_finished(&point, &summary, NULL, 1);
    char *text = job_json_dump(brief, NULL);
    json_decref(brief);
    return text;
}

/* One letter a point, repeated as needed: Converged, Unconverged, Failed or Pending. */
static char *result_text(const char *request, const char *states, job_result_view view,
                         job_format format) {
    job_spec *job = jobs_read(request);
    job_result *result = job_result_start(job, view, format);
    for (int64_t index = 0; index < job_point_count(job); index++) {
        char state = states[(size_t)index % strlen(states)];
        job_outcome outcome = {0};
        job_point point;
        job_point_at(job, index, &point);
        if (state == 'F')
            cr_assert_eq(job_outcome_fail(&point, "=no, luck \xFF", &outcome), PFSS_OK);
        else if (state != 'P')
            outcome.parts[JOB_PART_BRIEF] = made_up_brief(job, index, state == 'C');
        const char *brief = outcome.parts[JOB_PART_BRIEF];
        if (brief)
            job_result_add(result, brief, strlen(brief));
        job_outcome_free(&outcome);
    }
    size_t size;
    char *text = jobs_finish_result(result, &size);
    cr_assert(text && strlen(text) == size);
    job_free(job);
    return text;
}

static json_t *result_json(const char *request, const char *states) {
    char *text = result_text(request, states, JOB_RESULT_POINTS, JOB_FORMAT_JSON);
    json_t *result = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    cr_assert(result, "%s", text);
    free(text);
    return result;
}

static const json_t *item(const json_t *object, const char *path, size_t index) {
    return json_array_get(job_json_at(object, path), index);
}

Test(job_result, each_model_gets_its_own_fit) {
    json_t *result = result_json(SCAN, "CCCCCCCU");
    cr_expect(json_is_true(job_json_at(result, "complete")));
    cr_assert_eq(json_array_size(job_json_at(result, "scaling")), 2);
    const json_t *fit = item(result, "scaling", 1);
    const double predicted = 1.7 / 3.7;
    cr_expect_eq(job_json_real_at(fit, "model/beta"), 2);
    cr_expect_eq(json_integer_value(item(fit, "points", 0)), 4);
    cr_expect_float_eq(job_json_real_at(fit, "alpha/mean"), 0.4, 1e-9);
    cr_expect_float_eq(job_json_real_at(fit, "amplitude"), 2, 1e-7);
    cr_expect_float_eq(job_json_real_at(fit, "extension/alpha/mean"), 0.45, 1e-9);
    cr_expect_float_eq(job_json_real_at(fit, "deviation"), 0.4 / predicted - 1, 1e-8);
    cr_expect_float_eq(job_json_real_at(item(fit, "local_slopes", 0), "condensate_mass"), 1e3,
                       1e-6);
    const json_t *left_out = item(fit, "masses", 1);
    cr_expect_eq(job_json_real_at(left_out, "index"), 7);
    cr_expect_str_eq(json_string_value(job_json_at(left_out, "reason")), "not_converged");
    json_decref(result);
}

Test(job_result, only_three_masses_make_a_scan) {
    static const struct {
        const char *request;
        size_t fits;
    } cases[] = {
        {"{'model': {'family': 'evans'}, 'particles': [10, 20], 'sites': [7, 8, 9]}", 0},
        {"{'model': {'family': 'evans'}, 'density': 9, 'sites': [10, 100, 1000]}", 1},
        {"{'model': {'family': 'evans'}, 'particles': [10, 20, 40], 'sites': [8, 9]}", 1},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        json_t *result = result_json(cases[i].request, "C");
        cr_expect_eq(json_array_size(job_json_at(result, "scaling")), cases[i].fits);
        json_decref(result);
    }
}

Test(job_result, a_partial_result_lists_every_point_with_the_same_fields) {
    json_t *result = result_json(SCAN, "PCFCPPPP");
    static const char *const states[] = {"pending", "done", "failed", "done", "pending"};
    cr_expect(json_is_false(job_json_at(result, "complete")));
    cr_assert_eq(json_array_size(job_json_at(result, "points")), 8);
    for (size_t i = 0; i < sizeof states / sizeof *states; i++) {
        const json_t *point = item(result, "points", i);
        cr_expect_eq(job_json_real_at(point, "index"), (double)i);
        cr_expect_str_eq(json_string_value(job_json_at(point, "state")), states[i]);
        cr_expect_eq(json_object_size(point), json_object_size(item(result, "points", 1)));
    }
    for (size_t i = 0; i < 2; i++)
        cr_expect(json_is_null(job_json_at(item(result, "scaling", i), "alpha")));
    json_decref(result);
}

Test(job_result, the_tables_have_the_numbers_of_the_json) {
    char *csv = result_text(SCAN, "CCCCFPUC", JOB_RESULT_POINTS, JOB_FORMAT_CSV);
    cr_expect_eq(jobs_csv_rows(csv), 8);
    cr_expect_eq(strtod(jobs_csv_cell(csv, 2, "width_cm"), NULL), 2 * pow(1e4, 0.4));
    cr_expect_str_eq(jobs_csv_cell(csv, 2, "phase"), "smooth");
    cr_expect_str_eq(jobs_csv_cell(csv, 4, "warnings"), "'=no; luck    ");
    cr_expect_str_eq(jobs_csv_cell(csv, 5, "width_cm"), "nan");
    cr_expect_str_eq(jobs_csv_cell(csv, 6, "converged"), "0");
    free(csv);
    csv = result_text(SCAN, "CCCCFPUC", JOB_RESULT_SCALING, JOB_FORMAT_CSV);
    cr_expect_eq(jobs_csv_rows(csv), 2);
    cr_expect_float_eq(strtod(jobs_csv_cell(csv, 0, "alpha"), NULL), 0.4, 1e-9);
    cr_expect_str_eq(jobs_csv_cell(csv, 0, "greatest_mass"), "100000");
    cr_expect_str_eq(jobs_csv_cell(csv, 1, "alpha"), "nan");
    free(csv);
    csv = result_text("{'model': {'beta': 0.7, 'gamma': 0.4}, 'particles': [10, 20, 30]}", "FPC",
                      JOB_RESULT_SHAPES, JOB_FORMAT_CSV);
    cr_expect_eq(jobs_csv_rows(csv), 2);
    cr_expect_str_eq(jobs_csv_cell(csv, 1, "particles"), "30");
    cr_expect_str_eq(jobs_csv_cell(csv, 1, "height"), "0.75");
    cr_expect_str_eq(jobs_csv_cell(csv, 1, "envelope"), "0.5");
    free(csv);
}

Test(job_result, tables_have_the_columns_of_their_own_family) {
    const char *scan = "{'model': {'family': 'evans', 'J': [1.5, 2], 'U': 3}, "
                       "'particles': [1e2, 1e3, 1e4]}";
    const job_result_view views[] = {JOB_RESULT_POINTS, JOB_RESULT_SCALING, JOB_RESULT_SHAPES};
    for (size_t i = 0; i < sizeof views / sizeof *views; i++) {
        char *csv = result_text(scan, "C", views[i], JOB_FORMAT_CSV);
        cr_expect_str_eq(jobs_csv_cell(csv, 0, "J"), "1.5");
        cr_expect_str_eq(jobs_csv_cell(csv, jobs_csv_rows(csv) - 1, "J"), "2");
        cr_expect_str_eq(jobs_csv_cell(csv, 0, "U"), "3");
        cr_expect_null(strstr(csv, "beta"));
        free(csv);
    }
}

Test(job_result, ten_thousand_points_make_one_result) {
    json_t *result = result_json("{'model': {'beta': {'from': 1, 'to': 2, 'count': 1000}, "
                                 "'gamma': 0.3}, 'particles': {'from': 1e2, 'to': 1e6, "
                                 "'count': 10, 'scale': 'log'}}",
                                 "CPPCPPPPPC");
    cr_expect_eq(job_json_real_at(item(result, "points", 9999), "particles"), 1e6);
    cr_expect_float_eq(job_json_real_at(item(result, "scaling", 999), "alpha/mean"), 0.4, 1e-9);
    json_decref(result);
}

Test(job_result, provenance_is_that_of_the_stored_points) {
    job_spec *job = jobs_read(SCAN);
    job_result *builder = job_result_start(job, JOB_RESULT_SCALING, JOB_FORMAT_JSON);
    for (int64_t index = 0; index < 2; index++) {
        char *brief = made_up_brief(job, index, true);
        if (index == 0)
            strstr(brief, "\"version\":\"")[strlen("\"version\":\"")] = '}';
        job_result_add(builder, brief, strlen(brief));
        free(brief);
    }
    size_t size;
    char *text = jobs_finish_result(builder, &size);
    json_t *result = json_loadb(text, size, 0, NULL);
    cr_expect_eq(json_string_value(job_json_at(result, "provenance/version"))[0], '}');
    cr_expect(json_is_true(job_json_at(result, "provenance/mixed")));
    cr_expect_null(job_json_at(result, "points"));
    json_decref(result);
    free(text);
    job_free(job);
}

static json_t *reversed(json_t *value) {
    if (!json_is_object(value))
        return json_incref(value);
    json_t *members = json_object();
    const char *key;
    json_t *member;
    json_object_foreach(value, key, member) {
        json_t *longer = json_pack("{s:o}", key, reversed(member));
        json_object_update_new(longer, members);
        members = longer;
    }
    return members;
}

/* The same point as a later release might store it: with members that repeat the names of others,
 * brackets and backslashes in strings, and perhaps in another order. */
static char *later_brief(const char *text, bool reverse) {
    json_t *point = jobs_json(
        "{'note': '}],:{\\\\', 'names': ['shape', 'index'], 'parent': {'index': 99, 'xi': [], "
        "'converged': false, 'rounding': 0.5, 'ring_too_short': true, 'theory': {'alpha': 9}, "
        "'provenance': {}, 'observables': {'width_cm': {'mean': 1}}}}");
    json_object_update_new(point, json_loads(text, 0, NULL));
    json_object_set_new(json_object_get(point, "theory"), "condensed", json_false());
    json_object_set_new(json_object_get(point, "shape"), "later", jobs_json("{'xi': [1]}"));
    json_t *ordered = reverse ? reversed(point) : json_incref(point);
    json_object_set(ordered, "provenance", json_object_get(point, "provenance"));
    char *later = job_json_dump(ordered, NULL);
    json_decref(ordered);
    json_decref(point);
    return later;
}

Test(job_result, added_members_and_another_order_change_no_table_or_fit) {
    job_spec *job = jobs_read(SCAN);
    for (int run = 0; run < 8; run++) {
        job_result_view view = run / 2 < 3 ? (job_result_view)(run / 2) : JOB_RESULT_SCALING;
        job_format format = run / 2 < 3 ? JOB_FORMAT_CSV : JOB_FORMAT_JSON;
        job_result *builder = job_result_start(job, view, format);
        for (int64_t index = 0; index < job_point_count(job); index++) {
            char *brief = made_up_brief(job, index, true);
            char *later = later_brief(brief, run % 2);
            job_result_add(builder, later, strlen(later));
            free(later);
            free(brief);
        }
        char *text = jobs_finish_result(builder, NULL);
        char *expected = result_text(SCAN, "C", view, format);
        cr_expect_str_eq(text, expected);
        free(expected);
        free(text);
    }
    job_free(job);
}

Test(job_result, a_cut_off_or_repeated_point_gives_no_result) {
    job_spec *job = jobs_read(SCAN);
    char *brief = made_up_brief(job, 1, true);
    for (int repeat = 0; repeat < 2; repeat++) {
        job_result *builder = job_result_start(job, JOB_RESULT_POINTS, JOB_FORMAT_JSON);
        if (repeat)
            job_result_add(builder, brief, strlen(brief));
        job_result_add(builder, brief, repeat ? strlen(brief) : 30);
        size_t size;
        cr_expect_null(jobs_finish_result(builder, &size));
    }
    free(brief);
    job_free(job);
}
