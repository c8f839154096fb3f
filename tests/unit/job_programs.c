/* Requests as R, MATLAB and Python write them. */
#include <criterion/criterion.h>
#include <string.h>

#include "tests/support/jobs.h"

#define ZRP "'model': {'family': 'zrp', 'b': 3}, 'seed': 1"
#define TABLE(ln_k, ln_p)                                                                          \
    "'model': {'family': 'table', 'ln_k': " ln_k ", 'ln_p': " ln_p "}, 'seed': 1, 'particles': 9"

TestSuite(job_programs, .timeout = 120);

Test(job_programs, what_has_one_meaning_gives_the_clean_job) {
    static const char *const cases[][2] = {
        {"{" ZRP ", 'particles': 9, 'name': ['x'], 'kind': ['steady_state'], 'sites': ['auto'], "
         "'start': ['flat'], 'chains': [2], 'stop': {'warmup': ['auto'], 'ess': [50]}}",
         "{" ZRP ", 'particles': 9, 'name': 'x', 'start': 'flat', 'chains': 2, "
         "'stop': {'ess': 50}}"},
        {"{" ZRP ", 'particles': 9, 'name': {}, 'notes': [null], 'tags': {}, 'density': {}, "
         "'stop': {'sweeps': {}}}",
         "{" ZRP ", 'particles': 9}"},
        {"{" ZRP ", 'particles': 9, 'name': [], 'sites': [], 'density': [], 'start': [], "
         "'stop': []}",
         "{" ZRP ", 'particles': 9}"},
        {"[{'model': [{'family': ['zrp'], 'b': 3}], 'seed': [1], 'particles': 9}]",
         "{" ZRP ", 'particles': 9}"},
        {"{" ZRP ", 'particles': {'from': [1], 'to': [9], 'count': [3], 'step': {}}}",
         "{" ZRP ", 'particles': {'from': 1, 'to': 9, 'count': 3}}"},
        {"{" TABLE("0", "[[1], [0]]") ", 'tags': [['a'], ['b']]}",
         "{" TABLE("[0]", "[1, 0]") ", 'tags': ['a', 'b']}"},
        {"{" TABLE("0.30000000000000004", "0") "}", "{" TABLE("[0.3]", "[0]") "}"},
        {"{" TABLE("[[0]]", "[[1, 0]]") "}", "{" TABLE("[0]", "[1, 0]") "}"},
        {"{" ZRP ", 'particles': [110.00000000000001, 999999999.9999993]}",
         "{" ZRP ", 'particles': [110, 1e9]}"},
        {"{" ZRP ", 'particles': 9, 'kind': 'dynamics', 'time': 1, "
         "'right': [-2.7e-17, 1.0000000000000002]}",
         "{" ZRP ", 'particles': 9, 'kind': 'dynamics', 'time': 1, 'right': [0, 1]}"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        job_spec *written = jobs_read(cases[i][0]), *clean = jobs_read(cases[i][1]);
        cr_expect(json_equal(job_request(written), job_request(clean)), "%s", cases[i][0]);
        job_free(written);
        job_free(clean);
    }
}

Test(job_programs, the_rest_is_refused_with_its_cause) {
    static const char *const cases[][2] = {
        {"{" ZRP ", 'particles': 1000.00001}", "it is 1000.00001\n"},
        {"{" ZRP ", 'particles': 9, 'stop': {'sweeps': 100000000000000.5}}", "00.5\n"},
        {"{" ZRP ", 'particles': 9, 'chains': [2, 4]}", "it is a list of 2 values"},
        {"{" ZRP ", 'particles': 9, 'name': ['a', 'b']}", "/name: must be text"},
        {"{" ZRP ", 'particles': []}", "/particles: one of"},
        {"{" ZRP ", 'particles': [9, {}]}", "/particles/1: is required"},
        {"{'request': {" ZRP "}, 'points': [], 'complete': true}", "this is a result"},
        {"{'id': 'a', 'state': 'done', 'model': {}, 'links': {}}", "this is a job's status"},
        {"'{\\'particles\\': 9}'", "encoded twice"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const char *refusal = jobs_refusal(cases[i][0], NULL);
        cr_expect(strstr(refusal, cases[i][1]), "%s\ngave: %s", cases[i][0], refusal);
    }
}

Test(job_programs, values_that_differ_only_past_15_digits_stay_two_points) {
    job_spec *job =
        jobs_read("{'model': {'family': 'zrp', 'b': [0.3, 0.30000000000000004]}, 'particles': 9}");
    job_point second;
    job_point_at(job, 1, &second);
    cr_expect_gt(second.point.model.parameters[0], 0.3);
    job_free(job);
}

static uint64_t seed_of(const char *request) {
    job_spec *job = jobs_read(request);
    job_point point;
    job_point_at(job, 0, &point);
    cr_expect_eq(job_json_real_at(job_request(job), "seed"), (double)point.point.seed);
    job_free(job);
    return point.point.seed;
}

Test(job_programs, exact_seed_mends_a_rounded_seed_and_overrules_no_other) {
#define SEEDED(seed)                                                                               \
    "{'model': {'family': 'evans'}, 'particles': 9, 'exact_seed': ['1000000000000001']" seed "}"
    cr_expect_eq(seed_of(SEEDED(", 'seed': [1e+15]")), 1000000000000001);
    cr_expect_eq(seed_of(SEEDED(", 'seed': 1000000000000000")), 1000000000000000);
    cr_expect_eq(seed_of(SEEDED(", 'seed': 2e15")), 2000000000000000);
    cr_expect_eq(seed_of(SEEDED(", 'seed': 7")), 7);
    cr_expect_lt(seed_of(SEEDED("")), INT32_MAX);
}

/* Takes over the job. */
static double mean_of(job_spec *job, const char *path) {
    job_outcome outcome = jobs_run_point(job, 0, &job_default_limits);
    json_t *point = jobs_view_json(&outcome, JOB_VIEW_POINT);
    double mean = job_json_real_at(point, path);
    json_decref(point);
    job_outcome_free(&outcome);
    job_free(job);
    return mean;
}

Test(job_programs, a_request_that_is_written_again_with_15_digits_gives_its_numbers) {
    static const char *const requests[] = {
        "{'model': {'beta': 1.2000000000000002, 'gamma': 0.3333333333333333}, 'sites': 12, "
        "'particles': 30, 'sampler': 'local', 'stop': {'sweeps': 100, 'warmup': 10}}",
        "{'model': {'family': 'table', 'ln_k': 0, 'ln_p': [0, -0.6931471805599453, "
        "-1.0986122886681098]}, 'sites': 12, 'particles': 30, 'kind': 'dynamics', 'time': 50, "
        "'right': 0.6666666666666666}",
    };
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        job_spec *job = jobs_read(requests[i]);
        char *text = json_dumps(job_request(job), JSON_REAL_PRECISION(15));
        job_spec *again = jobs_read(text);
        double first = mean_of(job, "observables/max_occupation/mean");
        double second = mean_of(again, "observables/max_occupation/mean");
        cr_expect_eq(second, first, "%s gave %g, not %g", text, second, first);
        free(text);
    }
}
