/* The fields of a request, their defaults, and what a user is told about bad ones. */
#include <criterion/criterion.h>
#include <string.h>

#include "core/methods/dynamics/dynamics.h"
#include "core/methods/local/local.h"
#include "server/text/text.h"
#include "tests/support/jobs.h"

#define MODEL "'model': {'beta': 1.2, 'gamma': 0.3}"
#define SMALL MODEL ", 'particles': 100"
#define DYNAMICS SMALL ", 'kind': 'dynamics', 'time': 10"

TestSuite(job_reader, .timeout = 120);

static void expect_filled(const char *request, const char *expected) {
    job_spec *job = jobs_read(request);
    char *filled = job_json_dump(job_request(job), NULL);
    char *quoted = jobs_quote(expected);
    cr_expect_str_eq(filled, quoted);
    job_spec *again = jobs_read(filled);
    cr_expect(json_equal(job_request(job), job_request(again)), "%s changes when read", filled);
    job_free(again);
    job_free(job);
    free(quoted);
    free(filled);
}

static void expect_refusal(const char *request, const job_limits *limits, const char *words) {
    const char *refusal = jobs_refusal(request, limits);
    char *quoted = jobs_quote(words);
    cr_expect(strstr(refusal, quoted), "%s\ngave \"%s\", not \"%s\"", request, refusal, quoted);
    free(quoted);
}

Test(job_reader, fills_in_the_defaults_of_the_steady_state) {
    expect_filled(
        "{" MODEL ", 'particles': 1e5, 'seed': 9007199254740991}",
        "{'kind':'steady_state','name':null,'notes':null,'tags':[],"
        "'model':{'family':'waclaw','beta':1.2,'gamma':0.3,'a':1,'b':1},"
        "'sites':'auto','particles':100000,'threshold':'auto','sampler':'auto',"
        "'start':'auto','chains':4,'seed':9007199254740991,"
        "'stop':{'ess':1000,'sweeps':null,'warmup':'auto','max_seconds':600,'milestones':null},"
        "'keep_samples':32,'keep_series':128,'exact_seed':'9007199254740991'}");
}

Test(job_reader, fills_in_the_dynamics_and_takes_the_ring_from_a_listed_start) {
    expect_filled(
        "{'kind': 'dynamics', 'model': {'family': 'table', 'ln_k': [0, -1.5], "
        "'ln_p': [1]}, 'time': 1e3, 'start': [4, 0, 1], 'seed': 0, 'tags': 'one'}",
        "{'kind':'dynamics','name':null,'notes':null,'tags':['one'],"
        "'model':{'family':'table','ln_k':[0,-1.5],'ln_p':[1]},'right':0.5,"
        "'sites':3,'particles':5,'threshold':'auto','time':1000,'warmup_time':0,"
        "'time_grid':{'scale':'linear','count':201,'from':'auto'},"
        "'min_cluster_mass':'auto','start':[4,0,1],'chains':4,'seed':0,"
        "'stop':{'max_seconds':600,'milestones':null},'keep_samples':32,'keep_series':128}");
}

Test(job_reader, hands_every_field_to_the_core) {
    job_spec *job = jobs_read(
        "{'model': {'beta': 0.7, 'gamma': 0.4, 'a': 2, 'b': 3}, 'sites': 50, 'density': 2.5, "
        "'threshold': 1, 'sampler': 'nonlocal', 'start': 'peak', 'chains': 3, 'seed': 77, "
        "'stop': {'ess': 50, 'sweeps': 5e9, 'warmup': 0, 'max_seconds': 2.5}, 'keep_samples': 0}");
    job_point at;
    job_point_at(job, 0, &at);
    const pfss_point *point = &at.point;
    cr_expect_arr_eq(point->model.parameters, ((double[]){0.7, 0.4, 2, 3}), 4 * sizeof(double));
    cr_expect(point->sites == 50 && point->particles == 125 && point->threshold == 1);
    cr_expect(point->method == &pfss_nonlocal_method && point->start == PFSS_START_PEAK);
    cr_expect(point->chains == 3 && point->seed == 77 && point->keep_samples == 0);
    cr_expect(point->stop.ess == 50 && point->stop.sweeps == 5000000000 && point->stop.warmup == 0);
    cr_expect_eq(at.max_seconds, 2.5);
    job_free(job);

    job = jobs_read("{" DYNAMICS ", 'right': 0.8, 'warmup_time': 5, 'start': 'steady_state', "
                    "'time_grid': {'scale': 'log', 'count': 9, 'from': 2}, 'min_cluster_mass': 7}");
    job_point_at(job, 0, &at);
    const pfss_dynamics_plan *plan = &point->dynamics;
    cr_expect(point->method == &pfss_dynamics_method && point->start == PFSS_START_STEADY_STATE);
    cr_expect(plan->right == 0.8 && plan->time == 10 && plan->warmup_time == 5 && plan->log_grid);
    cr_expect(plan->grid_points == 9 && plan->grid_from == 2 && plan->min_cluster_mass == 7);
    job_free(job);
}

Test(job_reader, draws_a_new_seed_that_every_language_keeps_whole) {
    job_spec *jobs[] = {jobs_read("{" SMALL "}"), jobs_read("{" SMALL "}")};
    job_point points[2];
    for (int i = 0; i < 2; i++) {
        job_point_at(jobs[i], 0, &points[i]);
        cr_expect_lt(points[i].point.seed, INT32_MAX);
        cr_expect_eq((double)points[i].point.seed, job_json_real_at(job_request(jobs[i]), "seed"));
        job_free(jobs[i]);
    }
    cr_expect_neq(points[0].point.seed, points[1].point.seed);
}

Test(job_reader, names_the_field_and_what_is_allowed) {
    static const char *const cases[][2] = {
        {"[]", "the request must be an object"},
        {"{'particles': 5}", "/model: is required"},
        {"{" MODEL "}", "/particles: one of particles, density and condensate_mass is required"},
        {"{" SMALL ", 'density': 2}", "/density: does not go with 'particles'"},
        {"{" MODEL ", 'density': 2}", "/sites: must be given as a number with 'density'"},
        {"{" MODEL ", 'density': 0.01, 'sites': 10}", "/density: times 'sites' gives no particle"},
        {"{" MODEL ", 'particles': 10.5}", "/particles: must be a whole number from 1 to"},
        {"{" MODEL ", 'particles': true}", "/particles: must be a whole number"},
        {"{" MODEL ", 'particles': 'nan'}", "/particles: must be a whole number"},
        {"{" MODEL ", 'particles': '0x10'}", "/particles: must be a whole number"},
        {"{" MODEL ", 'particles': [10, -1]}", "/particles/1: must be a whole number"},
        {"{" SMALL ", 'seed': 9007199254740992}", "/seed: must be a whole number from 0 to 9007"},
        {"{" SMALL ", 'sampler': 'fast'}",
         "must be one of auto, exact, direct, multiscale, local, nonlocal"},
        {"{" SMALL ", 'start': 'steady_state'}", "one of auto, peak, flat, or a list"},
        {"{" SMALL ", 'start': [1, 2]}", "/particles: does not fit the list in 'start'"},
        {"{" MODEL ", 'start': [1, 2], 'sites': 3}", "/sites: must be 2, the length of the list"},
        {"{" MODEL ", 'start': [0, 0]}", "/start: must hold from 1 to"},
        {"{" SMALL ", 'stop': 5}", "/stop: must be an object"},
        {"{" SMALL ", 'name': 5}", "/name: must be text"},
        {"{" SMALL ", 'tags': ['a', '']}", "/tags/1: must be text"},
        {"{'model': {'family': 'x'}}", "/model/family: must be one of waclaw, evans, zrp, table"},
        {"{'model': {'family': 'zrp'}}", "/model/b: is required: a number from 0 to 100"},
        {"{'model': {'family': 'table', 'ln_k': []}}", "/model/ln_k: is required: a list of 1 to"},
        {"{" SMALL ", 'kind': 'dynamics'}", "/time: is required"},
        {"{" DYNAMICS ", 'right': 1.5}", "/right: must be a number from 0 to 1"},
        {"{" DYNAMICS ", 'time_grid': {'from': 1}}", "/time_grid/from: goes with 'scale': 'log'"},
        {"{" DYNAMICS ", 'time_grid': {'scale': 'log', 'from': 10}}", "must be less than"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_refusal(cases[i][0], NULL, cases[i][1]);
}

Test(job_reader, suggests_the_nearest_name_or_the_right_place) {
    static const char *const cases[][2] = {
        {"{" SMALL ", 'chians': 2}", "/chians: unknown field; did you mean 'chains'?"},
        {"{" SMALL ", 'N': 20}", "/N: unknown field; did you mean 'sites'?"},
        {"{'model': {'gama': 1}}", "/model/gama: unknown field; did you mean 'gamma'?"},
        {"{" SMALL ", 'stop': {'max_second': 1}}", "did you mean 'max_seconds'?"},
        {"{" SMALL ", 'a/b~': 1}", "/a~1b~0: unknown field"},
        {"{" SMALL ", 'beta': 1}", "/beta: unknown field here; it belongs in 'model'"},
        {"{" SMALL ", 'ess': 1}", "it belongs in 'stop'"},
        {"{" SMALL ", 'time': 1}", "it belongs to jobs with 'kind': 'dynamics'"},
        {"{" DYNAMICS ", 'stop': {'ess': 1}}", "it belongs to jobs with 'kind': 'steady_state'"},
        {"{'model': {'J': 1}}", "/model/J: unknown field here; it belongs to another 'family'"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_refusal(cases[i][0], NULL, cases[i][1]);
}

Test(job_reader, lists_every_fault_at_once) {
    const char *request = "{'model': {'beta': -1, 'gamma': 'x'}, 'particles': 0, 'chains': 99, "
                          "'stop': {'ess': 0}, 'colour': 1}";
    static const char *const pointers[] = {
        "/model/beta:", "/model/gamma:", "/particles:", "/chains:", "/stop/ess:", "/colour:"};
    for (size_t i = 0; i < sizeof pointers / sizeof *pointers; i++)
        expect_refusal(request, NULL, pointers[i]);
}

Test(job_reader, bounds_the_list_of_faults) {
    job_text request = {0};
    job_text_add(&request, "{" MODEL ", 'particles': [-1");
    for (int i = 0; i < 5000; i++)
        job_text_add(&request, ",-1");
    job_text_add(&request, "]}");
    const char *refusal = jobs_refusal(request.bytes, NULL);
    cr_expect(strstr(refusal, "/particles/99:") && !strstr(refusal, "/particles/100:"));
    cr_expect(strstr(refusal, "more faults"));
    job_text_free(&request);
}

Test(job_reader, keeps_control_characters_away_from_a_terminal) {
    expect_refusal("{" SMALL ", 'a\\u001b[2J\\n\\u009b': 1}", NULL, "/a?[2J??: unknown");
}

Test(job_reader, names_the_limit_that_a_request_passes) {
    const job_limits limits = {.body_bytes = 200,
                               .nesting = 3,
                               .sites = 20000,
                               .particles = 5000,
                               .points = 6,
                               .stored_bytes = 1000000,
                               .memory_bytes = 40000000};
    cr_expect_str_empty(jobs_refusal("{" MODEL ", 'particles': [1, 2, 3, 4, 5, 5000]}", &limits));
    static const char *const cases[][2] = {
        {"{" MODEL ", 'particles': [1, 2, 3, 4, 5, 6, 7]}", "7 points, past the limit of 6"},
        {"{" MODEL ", 'particles': {'from': 1, 'to': 9, 'count': 1e15}}", "(--max-points)"},
        {"{" MODEL ", 'particles': 5001}", "(--max-particles)"},
        {"{" MODEL ", 'density': 51, 'sites': 100}", "(--max-particles)"},
        {"{" MODEL ", 'start': [5000, 1]}", "(--max-particles)"},
        {"{" SMALL ", 'sites': 20001}", "(--max-sites)"},
        {"{" SMALL ", 'sites': 20000}", "(--max-stored)"},
        {"{" SMALL ", 'chains': 64}", "(--max-memory)"},
        {"{'name': [[[1]]]}",
         "column 12: brackets nest deeper than the limit of 3 (--max-nesting)"},
        {"{" SMALL SMALL SMALL SMALL "}", "(--max-body)"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_refusal(cases[i][0], &limits, cases[i][1]);
}

static void expect_labels(const char *body, const char *expected) {
    char *quoted = jobs_quote(body);
    job_errors errors = {0};
    json_t *labels = job_read_labels(quoted, strlen(quoted), &job_default_limits, &errors);
    json_t *wanted = expected ? jobs_json(expected) : NULL;
    cr_expect(expected ? json_equal(labels, wanted) : !labels && errors.kind == JOB_ERROR_VALUE,
              "%s", body);
    json_decref(wanted);
    json_decref(labels);
    job_errors_free(&errors);
    free(quoted);
}

Test(job_reader, a_patch_holds_only_the_labels_that_it_gave) {
    expect_labels("{'Name': '=1+1'}", "{'name': '=1+1'}");
    expect_labels("{'notes': null, 'tags': null}", "{'notes': null, 'tags': []}");
    expect_labels("{'tags': ['a', 'b', 'a']}", "{'tags': ['a', 'b']}");
    expect_labels("{'name': 'x', 'seed': 1}", NULL);
    expect_labels("'x'", NULL);
}
