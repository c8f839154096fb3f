/* Any bytes give either a job or a list of errors. A job's filled-in request gives that job again,
 * and its points lie within the core's ranges. The bytes are also tried as a PATCH, as the merge
 * patch that extends a job, and as a query. */
#include <string.h>

#include "server/request/extension.h"
#include "server/result/theory.h"
#include "server/text/text.h"
#include "tests/fuzz/fuzz.h"

static job_limits small_limits(void) {
    job_limits limits = job_default_limits;
    limits.points = 200;
    return limits;
}

static void require_json(char *text) {
    json_t *parsed = text ? json_loads(text, 0, NULL) : NULL;
    fuzz_require(parsed != NULL, "every document is JSON in UTF-8");
    json_decref(parsed);
    free(text);
}

static void check_faults(job_errors *errors, bool accepted) {
    fuzz_require(accepted == (errors->kind == JOB_ERROR_NONE), "either an answer or errors");
    fuzz_require(errors->kind != JOB_ERROR_INTERNAL, "no input causes an internal error");
    if (!accepted) {
        fuzz_require(json_array_size(errors->list) > 0, "a refusal says why");
        fuzz_require(errors->kind != JOB_ERROR_SYNTAX || (errors->line > 0 && errors->column > 0),
                     "broken JSON has a place");
        require_json(job_json_dump(errors->list, NULL));
        free(job_errors_text(errors));
    }
    job_errors_free(errors);
}

static void check_point(const job_spec *job, const job_spec *copy, int64_t index) {
    job_point one;
    job_point other;
    job_point_at(job, index, &one);
    job_point_at(copy, index, &other);
    const pfss_point *point = &one.point;
    fuzz_require(point->method->stream_id(point, 0) == point->method->stream_id(&other.point, 0),
                 "the filled-in request gives the same random streams");
    fuzz_require(point->sites == PFSS_AUTO ||
                     (point->sites >= PFSS_MIN_SITES && point->sites <= PFSS_MAX_SITES),
                 "sites are in range");
    fuzz_require(one.condensate_mass >= 1 ||
                     (point->particles >= 1 && point->particles <= PFSS_MAX_PARTICLES),
                 "particles are in range");
    const pfss_family *family = pfss_families[point->model.family];
    for (int i = 0; i < family->parameter_count; i++)
        fuzz_require(point->model.parameters[i] >= family->parameters[i].minimum &&
                         point->model.parameters[i] <= family->parameters[i].maximum,
                     "parameters are in range");
    int64_t mass = 0;
    for (int32_t i = 0; point->start == PFSS_START_GIVEN && i < point->sites; i++)
        mass += point->start_occupations[i];
    fuzz_require(point->start != PFSS_START_GIVEN || mass == point->particles,
                 "a listed start holds every particle");
}

static void check_job(const job_spec *job) {
    size_t size;
    job_errors errors = {0};
    char *filled = job_json_dump(job_request(job), &size);
    job_spec *copy = job_read(filled, size, &job_widest_limits, &errors);
    fuzz_require(copy != NULL, "the filled-in request is accepted");
    fuzz_require(json_equal(job_request(job), job_request(copy)), "and is filled in already");
    fuzz_require(job_point_count(job) == job_point_count(copy), "and has as many points");
    for (int64_t index = 0; index < job_point_count(job); index++)
        check_point(job, copy, index);
    if (job_point_count(job) < 10)
        require_json(job_dry_run(job, NULL, &job_widest_limits, NULL, (pfss_interrupt){0},
                                 JOB_FORMAT_JSON, &size));
    job_free(copy);
    free(filled);
}

static void check_extension(const char *bytes, size_t size, const job_limits *limits) {
    static const char *const requests[] = {
        "{\"model\": {\"beta\": [1, 1.2], \"gamma\": 0.3}, \"particles\": [9, 20], \"seed\": 1}",
        "{\"kind\": \"dynamics\", \"model\": {\"family\": \"zrp\", \"b\": 3}, \"start\": [1, 4], "
        "\"time\": 9, \"stop\": {\"milestones\": [2]}, \"seed\": 1}"};
    static job_spec *parents[2];
    job_errors errors = {0};
    size_t choice = size % 2;
    if (!parents[choice])
        parents[choice] = job_read(requests[choice], strlen(requests[choice]), limits, &errors);
    job_lineage lineage;
    job_spec *child = job_extend(parents[choice], bytes, size, limits, &lineage, &errors);
    check_faults(&errors, child != NULL);
    for (int64_t i = 0; child && i < job_point_count(child); i++)
        fuzz_require(lineage.follows[i] >= -1 &&
                         lineage.follows[i] < job_point_count(parents[choice]),
                     "a point follows one of its parent's, or none");
    if (child)
        check_job(child);
    free(lineage.follows);
    job_free(child);
}

static bool at_once(void *context) {
    (void)context;
    return true;
}

/* NAME=VALUE&NAME=VALUE */
static void check_query(const char *bytes, size_t size) {
    static job_gas_cache *cache;
    cache = cache ? cache : job_gas_cache_create();
    char *text = strndup(bytes, size);
    char *rest = NULL;
    json_t *query = json_object();
    for (char *key = strtok_r(text, "&", &rest); key; key = strtok_r(NULL, "&", &rest)) {
        char *value = strchr(key, '=');
        if (value)
            *value++ = '\0';
        json_object_set_new_nocheck(query, key, json_string_nocheck(value ? value : ""));
    }
    job_errors errors = {0};
    char *document =
        job_theory_render((job_theory_view)(size % (JOB_THEORY_TRANSITION + 1)), query, cache,
                          (pfss_interrupt){at_once, NULL}, JOB_FORMAT_JSON, &size, &errors);
    check_faults(&errors, document != NULL);
    if (document)
        require_json(document);
    json_decref(query);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *bytes = (const char *)data;
    job_limits limits = small_limits();
    job_errors errors = {0};
    job_spec *job = job_read(bytes, size, &limits, &errors);
    check_faults(&errors, job != NULL);
    if (job)
        check_job(job);
    job_free(job);

    json_t *labels = job_read_labels(bytes, size, &limits, &errors);
    check_faults(&errors, labels != NULL);
    json_decref(labels);

    check_extension(bytes, size, &limits);

    if (size > 0 && bytes[0] == '?')
        check_query(bytes + 1, size - 1);
    return 0;
}
