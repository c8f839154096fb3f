/* The routes that make, change and remove a job. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "server/http/access.h"
#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/http/status.h"
#include "server/request/grid.h"
#include "server/store/origins.h"

enum { MAX_KEY_LENGTH = 255 };

static const char *body_of(const http_request *request) {
    return request->body.bytes != NULL ? request->body.bytes : "";
}

/* Clears the job. */
static void reply_with_job(http_request *request, store_job *job) {
    job_text text = {0};
    http_status_write(&text, job);
    store_job_clear(job);
    http_reply_text(request, MHD_HTTP_OK, "application/json", &text);
}

static void reply_with_status(http_request *request, const char *id, double wait_seconds) {
    store_job job;
    if (http_status_find(request, id, wait_seconds, &job))
        reply_with_job(request, &job);
}

static void dry_run(http_request *request, const job_spec *spec, const double *shares_left,
                    job_format format) {
    const http_options *options = &request->server->options;
    if (http_request_begin_slow(request, HTTP_SLOW_COMPUTING)) {
        size_t size = 0;
        char *text = job_dry_run(spec, shares_left, &options->job_limits, options->gas,
                                 http_request_interrupt(request), format, &size);
        http_request_end_slow(request, HTTP_SLOW_COMPUTING);
        http_reply_document(request, format, size, text);
    }
}

static bool check_key(http_request *request, const char *key) {
    size_t length = 0;
    while (key[length] >= ' ' && key[length] <= '~')
        length++;
    if (key[length] == '\0' && length >= 1 && length <= MAX_KEY_LENGTH)
        return true;
    http_reply_problem(request, MHD_HTTP_BAD_REQUEST,
                       "the Idempotency-Key must be 1 to %d printable ASCII characters",
                       MAX_KEY_LENGTH);
    return false;
}

typedef struct {
    const char *key;
    bool dry, shows_result;
    job_format format;
    double wait_seconds;
} submit_options;

static bool read_submit_options(http_request *request, submit_options *out) {
    const char *show = http_query_text(request, "show");
    out->key = http_request_header(request, "Idempotency-Key");
    out->dry = http_query_switch(request, "dry_run");
    out->shows_result = show != NULL && strcasecmp(show, "result") == 0;
    out->format = http_query_format(request);
    out->wait_seconds = http_query_wait(request);
    if (show != NULL && !out->shows_result && strcasecmp(show, "status") != 0)
        http_query_error(request, "show", "must be status or result");
    if (out->format == JOB_FORMAT_CSV && !out->dry && !out->shows_result)
        http_query_error(request, "format", "csv needs show=result, or a dry run");
    return http_query_finish(request) && (out->key == NULL || check_key(request, out->key));
}

/* Clears the job. Even if the body then fails, Location tells that the job was made. */
static void reply_created(http_request *request, store_job *job, bool repeated,
                          const submit_options *options) {
    char location[HTTP_HEADER_SIZE];
    snprintf(location, sizeof location, "/v1/jobs/%s", job->id);
    snprintf(request->captured[0], HTTP_SEGMENT_SIZE, "%s", job->id);
    if (options->shows_result) {
        store_job_clear(job);
        http_get_result(request);
    } else if (options->wait_seconds > 0) {
        store_job_clear(job);
        http_get_job(request);
    } else {
        reply_with_job(request, job);
    }
    if (request->reply.status == MHD_HTTP_OK)
        request->reply.status = MHD_HTTP_CREATED;
    http_reply_header(request, MHD_HTTP_HEADER_LOCATION, location);
    if (repeated)
        http_reply_header(request, "Idempotency-Replayed", "true");
}

/* Takes over the spec. */
static void enqueue(http_request *request, job_spec *spec, const job_lineage *lineage,
                    const submit_options *options) {
    store_submission submission = {
        .spec = spec,
        .owner = *request->user.name != '\0' ? request->user.name : NULL,
        .key = options->key,
        .body = body_of(request),
        .body_size = request->body.size,
        .parent = lineage != NULL ? request->captured[0] : NULL,
        .lineage = lineage,
    };
    store_job job;
    bool repeated = false;
    store_status status = queue_submit(request->server->options.jobs, &submission, &job, &repeated);
    if (status == STORE_CONFLICT) {
        job_errors errors = {0};
        job_errors_add(&errors, JOB_ERROR_VALUE, "", "%s", store_reason());
        http_reply_body_errors(request, &errors);
        job_errors_free(&errors);
    } else if (http_check_store(request, status)) {
        reply_created(request, &job, repeated, options);
    }
}

void http_submit_job(http_request *request) {
    submit_options options;
    if (!read_submit_options(request, &options))
        return;
    job_errors errors = {0};
    job_spec *spec = job_read(body_of(request), request->body.size,
                              &request->server->options.job_limits, &errors);
    if (spec == NULL) {
        http_reply_body_errors(request, &errors);
    } else if (options.dry) {
        dry_run(request, spec, NULL, options.format);
        job_free(spec);
    } else {
        enqueue(request, spec, NULL, &options);
    }
    job_errors_free(&errors);
}

static void dry_run_extension(http_request *request, const job_spec *spec,
                              const job_lineage *lineage, job_format format) {
    int64_t count = job_point_count(spec);
    store_origin *origins = calloc((size_t)count, sizeof *origins);
    double *shares_left = calloc((size_t)count, sizeof *shares_left);
    if (origins == NULL || shares_left == NULL) {
        http_reply_json(request, MHD_HTTP_OK, NULL);
    } else if (http_check_store(request, store_preview_origins(request->server->options.database,
                                                               request->captured[0], lineage, count,
                                                               origins))) {
        job_point first;
        job_point_at(spec, 0, &first);
        for (int64_t i = 0; i < count; i++) {
            const store_origin *origin = &origins[i];
            bool reached_target = origin->is_done && !origin->was_cut && origin->has_chains;
            if (!store_origin_suffices(origin, first.max_seconds))
                shares_left[i] = reached_target ? 1 - origin->share : 1;
        }
        dry_run(request, spec, shares_left, format);
    }
    free(origins);
    free(shares_left);
}

/* Whoever may read a job may extend it: the new job is theirs, and the parent does not change. */
void http_extend_job(http_request *request) {
    const http_options *server = &request->server->options;
    submit_options options;
    job_spec *parent = NULL;
    if (!read_submit_options(request, &options) ||
        !http_check_store(request, store_get_spec(server->database, request->captured[0], &parent)))
        return;
    job_errors errors = {0};
    job_lineage lineage;
    job_spec *spec = job_extend(parent, body_of(request), request->body.size, &server->job_limits,
                                &lineage, &errors);
    job_free(parent);
    if (spec == NULL) {
        http_reply_body_errors(request, &errors);
    } else if (options.dry) {
        dry_run_extension(request, spec, &lineage, options.format);
        job_free(spec);
    } else {
        enqueue(request, spec, &lineage, &options);
    }
    free(lineage.follows);
    job_errors_free(&errors);
}

void http_get_job(http_request *request) {
    double wait_seconds = http_query_wait(request);
    if (http_query_finish(request))
        reply_with_status(request, request->captured[0], wait_seconds);
}

static bool may_change(http_request *request) {
    store_job job;
    if (!http_query_finish(request) || !http_status_find(request, request->captured[0], 0, &job))
        return false;
    bool allowed = http_access_check_owner(request, &job);
    store_job_clear(&job);
    return allowed;
}

void http_edit_job(http_request *request) {
    const http_options *options = &request->server->options;
    const char *id = request->captured[0];
    if (!may_change(request))
        return;
    job_errors errors = {0};
    json_t *changes =
        job_read_labels(body_of(request), request->body.size, &options->job_limits, &errors);
    if (changes == NULL)
        http_reply_body_errors(request, &errors);
    else if (http_check_store(request, store_edit_job(options->database, id, changes)))
        reply_with_status(request, id, 0);
    json_decref(changes);
    job_errors_free(&errors);
}

void http_cancel_job(http_request *request) {
    const char *id = request->captured[0];
    if (may_change(request) &&
        http_check_store(request, queue_cancel(request->server->options.jobs, id)))
        reply_with_status(request, id, 0);
}

void http_delete_job(http_request *request) {
    const char *id = request->captured[0];
    if (may_change(request) &&
        http_check_store(request, queue_delete(request->server->options.jobs, id)))
        http_reply_static(request, MHD_HTTP_NO_CONTENT, NULL, "", 0);
}
