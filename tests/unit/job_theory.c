/* The theory's documents, from a query's parameters. */
#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "server/result/theory.h"
#include "tests/support/jobs.h"

TestSuite(job_theory, .timeout = 300);

static bool at_once(void *context) {
    (void)context;
    return true;
}

/* The document, or else its errors. */
static char *answer(job_theory_view view, const char *query_text, bool hurry, job_format format) {
    json_t *query = jobs_json(query_text);
    job_gas_cache *cache = job_gas_cache_create();
    job_errors errors = {0};
    size_t size;
    char *text = job_theory_render(
        view, query, cache, (pfss_interrupt){hurry ? at_once : NULL, NULL}, format, &size, &errors);
    cr_expect_eq(errors.kind, text ? JOB_ERROR_NONE : JOB_ERROR_VALUE);
    text = text ? text : job_errors_text(&errors);
    job_errors_free(&errors);
    job_gas_cache_free(cache);
    json_decref(query);
    return text;
}

static json_t *document(job_theory_view view, const char *query, bool hurry) {
    char *text = answer(view, query, hurry, JOB_FORMAT_JSON);
    json_t *value = json_loads(text, 0, NULL);
    cr_assert(value, "%s", text);
    free(text);
    return value;
}

Test(job_theory, an_interrupted_transition_is_null_and_says_so) {
    json_t *ring =
        document(JOB_THEORY_TRANSITION, "{'beta': '1.2', 'gamma': '1', 'density': '1,2'}", true);
    cr_expect(json_is_false(json_object_get(ring, "complete")));
    cr_expect(json_is_null(json_array_get(json_object_get(ring, "hop_rate"), 1)));
    cr_expect(json_is_null(json_array_get(json_object_get(ring, "occupation"), 1)));
    json_decref(ring);
}

Test(job_theory, a_point_has_its_phase_exponent_and_density) {
    json_t *point = document(JOB_THEORY_POINT, "{'Beta': '1.3', 'gamma': '0.5'}", false);
    cr_expect_str_eq(json_string_value(job_json_at(point, "phase")), "smooth");
    cr_expect_float_eq(job_json_real_at(point, "alpha"), 0.8 / 2.1, 1e-12);
    cr_expect_float_eq(job_json_real_at(point, "critical_density"), 0.11542, 1e-5);
    cr_expect(json_is_null(job_json_at(point, "envelope")));
    json_decref(point);
}

Test(job_theory, a_table_has_the_density_of_the_model_that_it_copies) {
    json_t *evans = document(JOB_THEORY_POINT, "{'family': 'evans'}", false);
    json_t *table =
        document(JOB_THEORY_POINT, "{'family': 'table', 'ln_k': '0,-1', 'ln_p': '1,0,0'}", false);
    cr_expect_float_eq(job_json_real_at(evans, "envelope/width_factor"), 0.8454, 1e-4);
    cr_expect_float_eq(job_json_real_at(table, "critical_density"),
                       job_json_real_at(evans, "critical_density"), 1e-6);
    cr_expect(json_is_null(job_json_at(table, "phase")));
    json_decref(table);
    json_decref(evans);
}

Test(job_theory, a_density_that_holds_only_for_a_list_says_so) {
    json_t *table = document(
        JOB_THEORY_POINT,
        "{'family': 'table', 'ln_k': '0', 'ln_p': '0,-1.79,-3.04,-4.03,-4.84,-5.53'}", false);
    json_t *family = document(JOB_THEORY_POINT, "{'family': 'zrp', 'b': '5'}", false);
    cr_expect_gt(json_number_value(json_object_get(table, "critical_density")), 0);
    cr_expect(json_is_true(json_object_get(table, "critical_density_is_of_list")));
    cr_expect(json_is_false(json_object_get(family, "critical_density_is_of_list")));
    json_decref(table);
    json_decref(family);
}

Test(job_theory, an_interrupt_costs_only_the_density) {
    json_t *point = document(JOB_THEORY_POINT, "{'beta': '0.2', 'gamma': '0.1'}", true);
    cr_expect_str_eq(json_string_value(job_json_at(point, "phase")), "rectangular");
    cr_expect(json_is_null(job_json_at(point, "critical_density")));
    cr_expect(json_is_false(job_json_at(point, "complete")));
    json_decref(point);
    json_t *map = document(JOB_THEORY_MAP, "{}", true);
    cr_expect_eq(json_array_size(job_json_at(map, "cells")), 180);
    cr_expect(json_is_false(job_json_at(map, "complete")));
    json_decref(map);
}

Test(job_theory, a_map_covers_every_phase_with_gamma_running_fastest) {
    char *csv =
        answer(JOB_THEORY_MAP, "{'beta': '0.5:1.3:0.4', 'gamma': '0.5,1'}", false, JOB_FORMAT_CSV);
    static const char *const phases[] = {"peak",  "fluid",  "rectangular",
                                         "fluid", "smooth", "fluid"};
    cr_assert_eq(jobs_csv_rows(csv), 6);
    for (size_t row = 0; row < 6; row++)
        cr_expect_str_eq(jobs_csv_cell(csv, row, "phase"), phases[row]);
    cr_expect_float_eq(strtod(jobs_csv_cell(csv, 4, "critical_density"), NULL), 0.11542, 1e-4);
    free(csv);
    csv = answer(JOB_THEORY_MAP, "{'gamma': '0.5,1', 'critical_density': 'false'}", false,
                 JOB_FORMAT_CSV);
    cr_expect_str_eq(jobs_csv_cell(csv, 38, "critical_density"), "nan");
    cr_expect_str_eq(jobs_csv_cell(csv, 39, "phase"), "fluid");
    free(csv);
}

Test(job_theory, a_landscape_runs_from_one_site_to_the_widest_rectangle) {
    char *csv = answer(JOB_THEORY_LANDSCAPE,
                       "{'beta': '0.6', 'gamma': '0.4', 'particles': '5000', 'max_width': '10'}",
                       false, JOB_FORMAT_CSV);
    size_t last = jobs_csv_rows(csv) - 1;
    cr_expect_str_eq(jobs_csv_cell(csv, 0, "width"), "1");
    cr_expect_str_eq(jobs_csv_cell(csv, last, "width"), "10");
    cr_expect_float_eq(strtod(jobs_csv_cell(csv, last, "log_weight"), NULL),
                       -2 * pow(500, 0.6) - 10 * pow(500, 0.4), 1e-6);
    free(csv);
}

Test(job_theory, a_bad_query_names_its_parameter) {
    static const struct {
        job_theory_view view;
        const char *query, *words;
    } cases[] = {
        {JOB_THEORY_POINT, "{'beta': '1'}", "/gamma: is required: a number from 0 to 4\n"},
        {JOB_THEORY_POINT, "{'beta': '1,2', 'gamma': '0'}", "decimal comma"},
        {JOB_THEORY_POINT, "{'bta': '1'}", "/bta: unknown field; did you mean \"beta\""},
        {JOB_THEORY_MAP, "{'beta': '0:4:1e-9'}", "a map has at most"},
        {JOB_THEORY_MAP, "{'family': 'zrp'}", "/family: must be waclaw"},
        {JOB_THEORY_LANDSCAPE, "{'family': 'evans'}", "/particles: is required"},
        {JOB_THEORY_LANDSCAPE, "{'family': 'evans', 'particles': '5', 'max_width': '6'}",
         "/max_width: must be a whole number from 1 to 5"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *text = answer(cases[i].view, cases[i].query, false, JOB_FORMAT_JSON);
        cr_expect(strstr(text, cases[i].words), "%s gave: %s", cases[i].query, text);
        free(text);
    }
}
