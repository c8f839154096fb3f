/* The routes that hand out documents: requests, results, points and theory. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "server/http/download.h"
#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/http/status.h"
#include "server/result/theory.h"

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

/* Reads the rest of the query, waits for the job if asked to, and takes a slot if it is large. */
static bool begin_rendering(http_request *request, bool *slow) {
    double wait_seconds = http_query_wait(request);
    store_job job;
    if (!http_query_finish(request) ||
        !http_status_find(request, request->captured[0], wait_seconds, &job))
        return false;
    *slow = job.points > SMALL_JOB_POINTS || job.stored_bytes > SMALL_JOB_BYTES;
    store_job_clear(&job);
    return !*slow || http_request_begin_slow(request, HTTP_SLOW_RENDERING);
}

static void end_rendering(http_request *request, store_status status, store_download *download,
                          job_format format, bool slow) {
    if (http_check_store(request, status))
        http_reply_download(request, download, format, slow);
    if (slow)
        http_request_end_slow(request, HTTP_SLOW_RENDERING);
}

void http_get_result(http_request *request) {
    job_format format = http_query_format(request);
    bool slow = false;
    if (!begin_rendering(request, &slow))
        return;
    if (slow && http_request_is_abandoned(request)) {
        http_request_end_slow(request, HTTP_SLOW_RENDERING);
        http_reply_problem(request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", http_abandoned_reason);
    } else {
        store_download *download = NULL;
        store_status status =
            store_download_result(request->server->options.database, request->captured[0],
                                  (job_result_view)request->route->view, format, &download);
        end_rendering(request, status, download, format, slow);
    }
}

static job_format read_point_format(http_request *request, job_view view) {
    const char *name = http_query_text(request, "format");
    if (name == NULL || !job_view_has_format(view, JOB_FORMAT_NPY) ||
        strcasecmp(name, "json") == 0 || strcasecmp(name, "csv") == 0)
        return http_query_format(request);
    if (strcasecmp(name, "npy") != 0)
        http_query_error(request, "format", "must be json, csv or npy");
    return JOB_FORMAT_NPY;
}

static job_table read_table(http_request *request, job_view view) {
    const char *name = http_query_text(request, "table");
    if (name == NULL || !job_view_has_table(view, JOB_TABLE_LONG))
        return JOB_TABLE_USUAL;
    bool has_index = job_view_has_table(view, JOB_TABLE_INDEX);
    if (has_index && strcasecmp(name, "index") == 0)
        return JOB_TABLE_INDEX;
    if (strcasecmp(name, "long") != 0)
        http_query_error(request, "table", "must be %s", has_index ? "long or index" : "long");
    return JOB_TABLE_LONG;
}

static job_document read_document(http_request *request) {
    job_view view = (job_view)request->route->view;
    job_document document = {view, read_point_format(request, view), read_table(request, view), 0,
                             http_query_switch(request, "so_far")};
    if (document.table != JOB_TABLE_USUAL && http_query_text(request, "format") == NULL)
        document.format = JOB_FORMAT_CSV;
    if (document.table != JOB_TABLE_USUAL && document.format != JOB_FORMAT_CSV)
        http_query_error(request, "table", "goes with format=csv only");
    if (view == JOB_VIEW_SERIES || view == JOB_VIEW_SAMPLES)
        document.limit = (int32_t)http_query_whole(request, "limit", 1, JOB_LARGEST_LIMIT, 0);
    if (document.limit > 0 && document.format != JOB_FORMAT_JSON)
        http_query_error(request, "limit", "goes with format=json only");
    return document;
}

void http_get_point(http_request *request) {
    enum { MAX_DIGITS = 15 };
    const char *number = request->captured[1];
    size_t digits = strspn(number, "0123456789");
    job_document document = read_document(request);
    bool slow = false;
    if (number[digits] != '\0' || digits > MAX_DIGITS) {
        http_reply_problem(request, MHD_HTTP_NOT_FOUND,
                           "there is no such point: points are numbered from 0");
    } else if (begin_rendering(request, &slow)) {
        store_download *download = NULL;
        store_status status =
            store_download_point(request->server->options.database, request->captured[0],
                                 strtoll(number, NULL, 10), document, &download);
        end_rendering(request, status, download, document.format, slow);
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
