/* The routes that hand out documents: requests, results, points and theory. */
#include <stdlib.h>
#include <string.h>

#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/http/status.h"
#include "server/result/theory.h"
#include "server/store/results.h"

void http_get_request(http_request *request) {
    store *database = request->server->options.database;
    job_spec *spec = NULL;
    if (http_query_finish(request) &&
        http_check_store(request, store_get_spec(database, request->captured[0], &spec))) {
        size_t size = 0;
        char *text = job_json_dump(job_request(spec), &size);
        http_reply_document(request, JOB_FORMAT_JSON, size, text);
    }
    job_free(spec);
}

/* Nothing of a job this small takes long to write, so it need not queue behind large ones. */
enum { SMALL_JOB_POINTS = 100, SMALL_JOB_BYTES = 1 << 20 };

typedef struct {
    job_format format;
    bool slow;
    char *text;
    size_t size;
} rendering;

/* Reads the query, waits for the job if asked to, and takes a slot if it is large. */
static bool begin_rendering(http_request *request, rendering *out) {
    *out = (rendering){.format = http_query_format(request)};
    double wait_seconds = http_query_wait(request);
    store_job job;
    if (!http_query_finish(request) ||
        !http_status_find(request, request->captured[0], wait_seconds, &job))
        return false;
    out->slow = job.points > SMALL_JOB_POINTS || job.stored_bytes > SMALL_JOB_BYTES;
    store_job_clear(&job);
    return !out->slow || http_request_begin_slow(request, HTTP_SLOW_RENDERING);
}

static void end_rendering(http_request *request, store_status status, const rendering *document) {
    if (document->slow)
        http_request_end_slow(request, HTTP_SLOW_RENDERING);
    if (status == STORE_FAILED && http_request_is_abandoned(request)) {
        http_reply_problem(request, MHD_HTTP_SERVICE_UNAVAILABLE,
                           "the server is stopping, or the client has closed its connection");
    } else if (http_check_store(request, status)) {
        http_reply_document(request, document->format, document->size, document->text);
    }
}

static bool is_abandoned(void *request) {
    return http_request_is_abandoned(request);
}

void http_get_result(http_request *request) {
    job_result_view view = (job_result_view)request->route->view;
    rendering document;
    if (begin_rendering(request, &document)) {
        pfss_interrupt interrupt = {document.slow ? is_abandoned : NULL, request};
        store_status status =
            store_render_result(request->server->options.database, request->captured[0], view,
                                document.format, interrupt, &document.text, &document.size);
        end_rendering(request, status, &document);
    }
}

void http_get_point(http_request *request) {
    enum { MAX_DIGITS = 15 };
    const char *number = request->captured[1];
    size_t digits = strspn(number, "0123456789");
    job_view view = (job_view)request->route->view;
    rendering document;
    if (number[digits] != '\0' || digits > MAX_DIGITS) {
        http_reply_problem(request, MHD_HTTP_NOT_FOUND,
                           "there is no such point: points are numbered from 0");
    } else if (begin_rendering(request, &document)) {
        store_status status = store_render_point(
            request->server->options.database, request->captured[0], strtoll(number, NULL, 10),
            view, document.format, &document.text, &document.size);
        end_rendering(request, status, &document);
    }
}

void http_get_theory(http_request *request) {
    job_theory_view view = (job_theory_view)request->route->view;
    job_format format = http_query_format(request);
    json_object_del(request->query, "format");
    if (!http_query_finish(request) || !http_request_begin_slow(request, HTTP_SLOW_COMPUTING))
        return;
    size_t size = 0;
    char *text =
        job_theory_render(view, request->query, request->server->options.gas,
                          http_request_interrupt(request), format, &size, &request->errors);
    http_request_end_slow(request, HTTP_SLOW_COMPUTING);
    if (text == NULL)
        http_reply_query_errors(request);
    else
        http_reply_document(request, format, size, text);
}
