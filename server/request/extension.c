#include "server/request/extension.h"

#include <stdlib.h>
#include <string.h>

#include "core/methods/chain.h"
#include "server/request/grid.h"
#include "server/request/spec.h"
#include "server/request/syntax.h"
#include "server/text/text.h"

/* Keys may come in any letter case, as in every request. */
static const char *key_in(json_t *object, const char *typed) {
    const char *key;
    json_t *member;
    json_object_foreach(object, key, member) {
        if (job_name_matches(typed, key))
            return key;
    }
    return typed;
}

/* Returns a new value, or NULL when memory runs out. A null that removes nothing stays, so that
 * the reader can refuse a misspelt name. */
static json_t *merge(json_t *target, json_t *patch) { // NOLINT(misc-no-recursion): --max-nesting
    if (!json_is_object(patch))
        return json_incref(patch);
    json_t *merged = json_is_object(target) ? json_copy(target) : json_object();
    const char *typed;
    json_t *change;
    json_object_foreach(patch, typed, change) {
        const char *key = key_in(target, typed);
        json_t *old = json_object_get(target, key);
        if (old && json_is_null(change))
            json_object_del(merged, key);
        else
            job_json_set(&merged, key, merge(old, change));
    }
    return merged;
}

/* Of what all the job's points share and the table of fields does not reach. */
static uint64_t hash_job(const job_spec *job) {
    const pfss_point *common = &job->common;
    const char *method = common->method->name;
    uint64_t hash = pfss_hash_bytes(0, (const uint8_t *)method, strlen(method));
    for (int32_t i = 0; common->start_occupations && i < common->sites; i++)
        hash = pfss_hash_word(hash, (uint64_t)common->start_occupations[i]);
    return hash;
}

/* Of all that the request says about a point, but for how long it runs. */
static uint64_t hash_point(const job_spec *job, uint64_t of_job, int64_t index) {
    job_point requested;
    job_point_at(job, index, &requested);
    pfss_point *point = &requested.point;
    pfss_set_target(point, 1);
    point->stop.max_seconds = 0;
    uint64_t hash = pfss_hash_word(of_job, pfss_model_hash(&point->model));
    for (const pfss_field *field = pfss_fields; field->name; field++)
        if (field->member != PFSS_NO_MEMBER && field->member != PFSS_MEMBER_METHOD)
            hash = pfss_hash_real(hash, pfss_field_load(field, point));
    return hash;
}

typedef struct {
    uint64_t hash;
    int32_t index;
} hashed_point;

static int by_hash(const void *left, const void *right) {
    uint64_t one = ((const hashed_point *)left)->hash, other = ((const hashed_point *)right)->hash;
    return (one > other) - (one < other);
}

/* Returns how many points follow one of the parent's, or -1 when memory runs out. */
static int64_t match_points(const job_spec *parent, const job_spec *child, int32_t *follows) {
    size_t count = (size_t)parent->point_count;
    hashed_point *known = calloc(count, sizeof *known);
    if (!known)
        return -1;
    uint64_t of_parent = hash_job(parent), of_child = hash_job(child);
    for (int32_t i = 0; i < parent->point_count; i++)
        known[i] = (hashed_point){hash_point(parent, of_parent, i), i};
    qsort(known, count, sizeof *known, by_hash);
    int64_t matched = 0;
    for (int64_t i = 0; i < child->point_count; i++) {
        hashed_point wanted = {.hash = hash_point(child, of_child, i)};
        const hashed_point *found = bsearch(&wanted, known, count, sizeof *known, by_hash);
        follows[i] = found ? found->index : -1;
        matched += found != NULL;
    }
    free(known);
    return matched;
}

static bool set_milestones(job_spec *child, const pfss_point *parent) {
    pfss_stop *stop = &child->common.stop;
    memcpy(stop->milestones, parent->stop.milestones, sizeof stop->milestones);
    stop->milestone_count = parent->stop.milestone_count;
    if (pfss_target(&child->common) > pfss_target(parent))
        stop->milestones[stop->milestone_count++] = pfss_target(parent);
    size_t count = (size_t)stop->milestone_count;
    return count == 0 || json_object_set_new(json_object_get(child->request, "stop"), "milestones",
                                             job_json_numbers(stop->milestones, count, 0)) == 0;
}

static bool trace_lineage(const job_spec *parent, job_spec *child, job_lineage *out) {
    const pfss_point *before = &parent->common;
    *out = (job_lineage){.follows = calloc((size_t)child->point_count, sizeof *out->follows),
                         .share = pfss_target(before) / pfss_target(&child->common),
                         .max_seconds = before->stop.max_seconds};
    if (!out->follows)
        return false;
    if (out->share > 1 || (out->share < 1 && before->stop.milestone_count == PFSS_MAX_MILESTONES)) {
        for (int64_t i = 0; i < child->point_count; i++)
            out->follows[i] = -1;
        return true;
    }
    int64_t matched = match_points(parent, child, out->follows);
    return matched == 0 || (matched > 0 && set_milestones(child, before));
}

static json_t *patch_request(const job_spec *parent, json_t *patch) {
    json_t *without_milestones = json_pack("{s:{s:n}}", "stop", "milestones");
    json_t *request = merge(parent->request, patch);
    json_t *stop = json_object_get(request, "stop");
    if (without_milestones && json_is_object(stop)) {
        json_t *patched = request;
        request = merge(patched, without_milestones);
        json_decref(patched);
    }
    json_decref(without_milestones);
    return request;
}

job_spec *job_extend(const job_spec *parent, const char *patch, size_t size,
                     const job_limits *limits, job_lineage *lineage, job_errors *errors) {
    *lineage = (job_lineage){0};
    json_t *changes = job_parse(patch, size, limits, errors);
    if (changes && !json_is_object(changes))
        job_errors_add(errors, JOB_ERROR_VALUE, "",
                       "must be an object of the fields that change, such as "
                       "{\"stop\": {\"ess\": 4000}}");
    json_t *request = json_is_object(changes) ? patch_request(parent, changes) : NULL;
    job_spec *child = request ? job_read_json(request, limits, errors) : NULL;
    json_decref(changes);
    json_decref(request);
    if (child && trace_lineage(parent, child, lineage))
        return child;
    if (errors->kind == JOB_ERROR_NONE)
        job_errors_no_memory(errors);
    job_free(child);
    free(lineage->follows);
    lineage->follows = NULL;
    return NULL;
}
