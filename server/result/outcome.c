#include "server/result/outcome.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/request/spec.h"
#include "server/result/describe.h"
#include "server/result/methods.h"
#include "server/result/stored.h"

/* For the warning that samples were left out, in the brief and in the full form. */
enum { WARNING_ROOM = 2 * PFSS_WARNING_SIZE };

/* What the documents are made from. A point that failed has `reason` in place of the rest. */
typedef struct {
    const job_point *point;
    const char *reason;
    job_task *const *tasks;
    job_ending ending;
    pfss_summary *summary;
    json_t *details; /* from the method's writer, if it has one */
    double start;    /* of this analysis, by the thread's clock */
} findings;

static void write_part(job_outcome *self, job_part part, const json_t *document) {
    free(self->parts[part]);
    self->parts[part] = job_json_dump(document, &self->sizes[part]);
}

static void write_new_part(job_outcome *self, job_part part, json_t *document) {
    write_part(self, part, document);
    json_decref(document);
}

static double total_seconds(const findings *found) {
    double seconds = found->point->setup_seconds + job_thread_seconds() - found->start;
    for (int32_t i = 0; found->tasks && i < found->point->point.chains; i++)
        seconds +=
            job_task_cpu_seconds(found->tasks[i]) + job_task_analysis_seconds(found->tasks[i]);
    return seconds;
}

static void write_point(job_outcome *self, const findings *found) {
    self->failed = found->reason != NULL;
    self->converged = found->summary && found->summary->converged;
    self->is_interim = found->ending != JOB_FINISHED;
    self->was_cut = found->summary && found->summary->stopped_by == PFSS_STOPPED_BY_MAX_SECONDS;
    self->cpu_seconds = total_seconds(found);
    json_t *document = self->failed ? job_describe_unfinished(found->point, found->reason)
                                    : job_describe_finished(found->point, found->summary,
                                                            found->details, self->cpu_seconds);
    if (found->ending == JOB_CANCELLED)
        job_json_set(&document, "state", json_string("cancelled"));
    if (found->ending == JOB_STILL_RUNNING)
        job_json_merge(&document,
                       json_pack("{s:s,s:n,s:[s],s:[s]}", "state", "running", "stopped_by",
                                 "warnings",
                                 "Preliminary: the point is still running, and nothing has been "
                                 "checked. The errors of a short run are often too small.",
                                 "warning_codes", "preliminary"));
    write_part(self, JOB_PART_BRIEF, document);
    job_describe_in_full(&document, found->point, found->summary, found->tasks);
    write_new_part(self, JOB_PART_FULL, document);
}

/* The samples get the room that the other parts leave. Returns whether they all fit. */
static bool write_samples(job_outcome *self, const findings *found) {
    int64_t room = found->point->stored_bytes - WARNING_ROOM;
    for (int part = 0; part < JOB_PART_COUNT; part++)
        room -= (int64_t)self->sizes[part];
    job_text text = {0};
    int32_t kept = job_describe_samples(found->point, found->summary, room, &text);
    self->parts[JOB_PART_SAMPLES] = job_text_take(&text, &self->sizes[JOB_PART_SAMPLES]);
    if (!found->summary || kept == found->summary->sample_count)
        return true;
    pfss_summary_warn(found->summary, PFSS_WARNING_ONLY, "samples_left_out",
                      "Only %d of the %d samples are stored, as more would pass this point's "
                      "share of the job's limit (--max-stored). No other number is affected. "
                      "To keep more, raise that limit%s.",
                      kept, found->summary->sample_count,
                      found->point->job->point_count > 1 ? ", or run this point alone" : "");
    return false;
}

static pfss_status write_parts(job_outcome *self, const findings *found) {
    const job_point *point = found->point;
    job_text series = {0};
    job_describe_series(point, found->summary, json_object_get(found->details, "time_series"),
                        &series);
    self->parts[JOB_PART_SERIES] = job_text_take(&series, &self->sizes[JOB_PART_SERIES]);
    write_new_part(self, JOB_PART_SPACETIME,
                   json_pack("{s:I,s:O?}", "index", (json_int_t)point->index, "space_time",
                             json_object_get(found->details, "space_time")));
    write_point(self, found);
    if (!write_samples(self, found))
        write_point(self, found);
    for (int part = 0; part < JOB_PART_COUNT; part++) {
        if (!self->parts[part]) {
            job_outcome_free(self);
            return PFSS_ERR_NO_MEMORY;
        }
    }
    return PFSS_OK;
}

static pfss_status analyse(findings *found, int32_t round) {
    const pfss_point *point = &found->point->point;
    const pfss_chain *chains[PFSS_MAX_CHAINS];
    bool cut[PFSS_MAX_CHAINS];
    for (int32_t i = 0; i < point->chains; i++) {
        chains[i] = job_task_chain(found->tasks[i]);
        cut[i] = job_task_was_cut(found->tasks[i], round);
    }
    pfss_status status = found->ending == JOB_FINISHED
                             ? pfss_summarise(point, chains, cut, round, &found->summary)
                             : pfss_summarise_so_far(point, chains, cut, &found->summary);
    const job_method_writer *writer = job_writer_of(point->method);
    if (status != PFSS_OK || found->summary->wants_another_round || !writer)
        return status;
    found->details = writer->describe(point, found->summary);
    return found->details ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

static pfss_status fail_analysis(const findings *found, pfss_status cause, job_outcome *out) {
    char reason[JOB_REASON_SIZE];
    snprintf(reason, sizeof reason, "the analysis failed: %s", pfss_status_text(cause));
    job_point point = *found->point;
    point.setup_seconds = total_seconds(found);
    return job_outcome_fail(&point, reason, out);
}

pfss_status job_outcome_conclude(const job_point *point, job_task *const *tasks, int32_t round,
                                 job_outcome *out) {
    *out = (job_outcome){0};
    findings found = {.point = point, .tasks = tasks, .start = job_thread_seconds()};
    pfss_status status = analyse(&found, round);
    if (status == PFSS_OK && found.summary->wants_another_round) {
        out->another_round = true;
        job_task_add_analysis(tasks[0], job_thread_seconds() - found.start);
    } else if (status == PFSS_OK) {
        status = write_parts(out, &found);
    } else if (status != PFSS_ERR_NO_MEMORY) {
        status = fail_analysis(&found, status, out);
    }
    pfss_summary_free(found.summary);
    json_decref(found.details);
    return status;
}

pfss_status job_outcome_so_far(const job_point *point, job_task *const *tasks, int32_t round,
                               job_ending ending, job_outcome *out) {
    *out = (job_outcome){0};
    findings found = {
        .point = point, .tasks = tasks, .ending = ending, .start = job_thread_seconds()};
    pfss_status status = analyse(&found, round);
    if (status == PFSS_OK && ending == JOB_STILL_RUNNING) {
        found.summary->sample_count = 0;
        for (int32_t i = 0; i < found.summary->chain_count; i++)
            pfss_trace_thin(&found.summary->chains[i].trace, PFSS_SHORT_SERIES);
    }
    if (status == PFSS_OK &&
        (ending == JOB_STILL_RUNNING || found.summary->measurements > 0 || found.details))
        status = write_parts(out, &found);
    pfss_summary_free(found.summary);
    json_decref(found.details);
    return status;
}

/* In place, as a part can be huge. A member that the part lacks is added at its end. */
static bool set_member(job_outcome *self, int part, const char *key, const char *value) {
    size_t size = self->sizes[part];
    if (!self->parts[part] || size < 2 || self->parts[part][size - 1] != '}')
        return false;
    job_stored old = job_stored_get((job_stored){self->parts[part], size}, key);
    size_t at = old.size > 0 ? (size_t)(old.bytes - self->parts[part]) : size - 1;
    char text[64];
    size_t length = (size_t)(old.size > 0 ? snprintf(text, sizeof text, "%s", value)
                                          : snprintf(text, sizeof text, ",\"%s\":%s", key, value));
    char *bytes = realloc(self->parts[part], size + length + 1);
    if (!bytes)
        return false;
    memmove(bytes + at + length, bytes + at + old.size, size + 1 - at - old.size);
    memcpy(bytes + at, text, length);
    self->parts[part] = bytes;
    self->sizes[part] = size + length - old.size;
    return true;
}

bool job_outcome_reuse(job_outcome *self, int64_t index) {
    char number[24];
    snprintf(number, sizeof number, "%lld", (long long)index);
    for (int part = 0; part < JOB_PART_COUNT; part++)
        if (!set_member(self, part, "index", number))
            return false;
    return set_member(self, JOB_PART_BRIEF, "reused", "true") &&
           set_member(self, JOB_PART_FULL, "reused", "true");
}

pfss_status job_outcome_fail(const job_point *point, const char *reason, job_outcome *out) {
    *out = (job_outcome){0};
    return write_parts(
        out, &(findings){.point = point, .reason = reason, .start = job_thread_seconds()});
}

void job_outcome_free(job_outcome *self) {
    for (int part = 0; part < JOB_PART_COUNT; part++)
        free(self->parts[part]);
    *self = (job_outcome){0};
}
