/* Whole requests: what their results say, and that the advice in it helps. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/jobs.h"

TestSuite(job_advice, .timeout = 300);

#define DOME "'model': {'beta': 1.2, 'gamma': 0.6}, "
#define HOPPING "'kind': 'dynamics', 'model': {'family': 'zrp', 'b': 5}, "

/* The point's warnings, or its failure, in one text that the caller frees. */
static char *warnings_of(const char *fields) {
    char request[2048];
    bool has_stop = strstr(fields, "'stop'") || strstr(fields, "'dynamics'");
    snprintf(request, sizeof request, "{'seed': 1, %s%s}", fields,
             has_stop ? "" : ", 'stop': {'ess': 200}");
    job_spec *job = jobs_read(request);
    job_outcome outcome = jobs_run_point(job, 0, NULL);
    json_t *point = jobs_view_json(&outcome, JOB_VIEW_POINT);
    char *text = json_dumps(json_object_get(point, "warnings"), 0);
    json_decref(point);
    job_outcome_free(&outcome);
    job_free(job);
    return text;
}

static void expect_cure(const char *request, const char *words, const char *followed) {
    char *text = warnings_of(request);
    cr_expect(strstr(text, words), "%s\ngave %s", request, text);
    free(text);
    text = warnings_of(followed);
    cr_expect_str_eq(text, "[]", "%s\ngave %s", followed, text);
    free(text);
}

Test(job_advice, following_it_leaves_no_warning) {
    static const char *const cases[][3] = {
        {DOME "'sites': 10, 'particles': 200", "Raise sites, or set it to",
         DOME "'sites': 'auto', 'particles': 200"},
        {DOME "'sites': 8, 'density': 3", "Raise sites.", DOME "'sites': 40, 'density': 3"},
        {DOME "'sites': 40, 'particles': 8", "raise particles, or lower sites",
         DOME "'sites': 40, 'particles': 80"},
        {DOME "'sites': 40, 'density': 0.2", "raise density or sites",
         DOME "'sites': 40, 'density': 2"},
        {DOME "'sites': 40, 'particles': 80, 'threshold': 12", "high enough to hide or split",
         DOME "'sites': 40, 'particles': 80, 'threshold': 'auto'"},
        {DOME "'sites': 30, 'particles': 50, 'stop': {'sweeps': 5, 'ess': 100}", "or leave it out",
         DOME "'sites': 30, 'particles': 50, 'stop': {'ess': 100}"},
        {"'model': {'family': 'zrp', 'b': 2}, 'sites': 2, 'condensate_mass': 1",
         "give particles or density instead",
         "'model': {'family': 'zrp', 'b': 2}, 'sites': 2, 'particles': 1"},
        {HOPPING "'sites': 5, 'particles': 30, 'time': 1e-9", "may not have left its start",
         HOPPING "'sites': 5, 'particles': 30, 'time': 2e4"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_cure(cases[i][0], cases[i][1], cases[i][2]);
}

/* The rates 1 + 5/m, as a table that lists so many occupations. */
static const char *zero_range_table(char *out, size_t size, int listed, int particles) {
    int used = snprintf(out, size,
                        "'sites': 20, 'particles': %d, 'model': {'family': 'table', "
                        "'ln_k': [0], 'ln_p': [0",
                        particles);
    for (int m = 1; m < listed; m++)
        used += snprintf(out + used, size - (size_t)used, ",%.6f",
                         lgamma(m + 1) + lgamma(6) - lgamma(m + 6));
    snprintf(out + used, size - (size_t)used, "]}");
    return out;
}

Test(job_advice, a_zero_range_table_condenses_above_the_density_of_its_list) {
    char one[1500], other[1500];
    expect_cure(zero_range_table(one, sizeof one, 61, 4), "below the critical density of the table",
                zero_range_table(other, sizeof other, 61, 60));
    expect_cure(zero_range_table(one, sizeof one, 10, 60), "List ln_p up to the number", other);
}

Test(job_advice, a_hop_rate_too_small_to_average_is_left_to_the_sums) {
#define CLIFF                                                                                      \
    "'model': {'family': 'table', 'ln_k': [0, -150], 'ln_p': [0]}, 'sampler': 'multiscale', "
    char *text = warnings_of(CLIFF "'sites': 100, 'particles': 10000");
    cr_expect(strstr(text, "its measurements are too small") && strstr(text, "not affected"), "%s",
              text);
    free(text);
    text = warnings_of(CLIFF "'sites': 4, 'particles': 8");
    cr_expect_null(strstr(text, "hop_rate"), "%s", text);
    free(text);
}

Test(job_advice, a_high_threshold_does_not_make_a_steady_ring_trapped) {
    char *text = warnings_of("'kind': 'dynamics', " DOME "'particles': 1000, 'threshold': 33, "
                             "'start': 'steady_state', 'time': 1, 'chains': 1");
    cr_expect_null(strstr(text, "unlike the steady state"), "%s", text);
    free(text);
}

Test(job_advice, a_ring_that_outgrows_the_sampler_fails_with_the_cause) {
    char *text =
        warnings_of("'model': {'family': 'zrp', 'b': 2.0001}, 'sites': 1e6, 'condensate_mass': 1");
    cr_expect(strstr(text, "more sites or particles than the sampler can hold"), "%s", text);
    free(text);
}
