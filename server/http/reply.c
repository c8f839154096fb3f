#include "server/http/reply.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/log.h"

enum { DETAIL_SIZE = 1024 };

static const char PROBLEM_TYPE[] = "application/problem+json";

static const struct {
    const char *content_type;
    const char *extension; /* where a browser is to save it as a file */
} formats[] = {
    [JOB_FORMAT_JSON] = {"application/json", NULL},
    [JOB_FORMAT_CSV] = {"text/csv; charset=utf-8", "csv"},
    [JOB_FORMAT_NPY] = {"application/octet-stream", "npy"},
};

static const char *const common_headers[][2] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
     "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
     "require-trusted-types-for 'script'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "same-origin"},
};

void http_reply_clear(http_reply *reply) {
    free(reply->owned);
    if (reply->stream != NULL)
        MHD_destroy_response(reply->stream);
    *reply = (http_reply){0};
}

void http_reply_static(http_request *request, unsigned status, const char *content_type,
                       const char *bytes, size_t size) {
    http_reply_clear(&request->reply);
    request->reply =
        (http_reply){.status = status, .content_type = content_type, .bytes = bytes, .size = size};
}

static void reply_failure(http_request *request) {
    static const char problem[] =
        "{\"type\":\"about:blank\",\"title\":\"Internal Server Error\",\"status\":500,"
        "\"detail\":\"the server could not write its answer; it may be out of memory\"}\n";
    http_reply_static(request, MHD_HTTP_INTERNAL_SERVER_ERROR, PROBLEM_TYPE, problem,
                      sizeof problem - 1);
}

static void reply_owned(http_request *request, unsigned status, const char *content_type,
                        size_t size, char *text) {
    if (text == NULL) {
        reply_failure(request);
        return;
    }
    /* In place of the NUL, so that a shell's prompt starts on a line of its own. */
    if (size > 0 && text[size - 1] != '\n' && content_type != formats[JOB_FORMAT_NPY].content_type)
        text[size++] = '\n';
    http_reply_static(request, status, content_type, text, size);
    request->reply.owned = text;
}

void http_reply_text(http_request *request, unsigned status, const char *content_type,
                     job_text *text) {
    size_t size = 0;
    char *bytes = job_text_take(text, &size);
    reply_owned(request, status, content_type, size, bytes);
}

static void reply_json_as(http_request *request, unsigned status, const char *content_type,
                          json_t *document) {
    job_text text = {0};
    job_text_add_json(&text, document);
    json_decref(document);
    http_reply_text(request, status, content_type, &text);
}

void http_reply_json(http_request *request, unsigned status, json_t *document) {
    reply_json_as(request, status, "application/json", document);
}

bool http_hold_bytes(http_request *request, size_t size) {
    http_server *server = request->server;
    int64_t limit = server->options.limits.buffered_bytes;
    int64_t before = atomic_fetch_add(&server->buffered_bytes, (int64_t)size);
    bool alone = before == request->buffered_bytes; /* then trying again later would not help */
    request->buffered_bytes += (int64_t)size;
    if (alone || before + (int64_t)size <= limit)
        return true;
    http_reply_limit(request, MHD_HTTP_SERVICE_UNAVAILABLE, "--max-buffered", (double)limit,
                     "the server holds too many bytes for other requests; try again shortly");
    return false;
}

/* Names a download after its path: pfss-jobs-ID-result.csv. */
static void name_download(http_request *request, job_format format) {
    if (formats[format].extension == NULL)
        return;
    char name[80];
    char header[HTTP_HEADER_SIZE];
    snprintf(name, sizeof name, "%s", request->path + strlen("/v1/"));
    for (char *letter = name; *letter != '\0'; letter++)
        if (!isalnum((unsigned char)*letter))
            *letter = '-';
    snprintf(header, sizeof header, "attachment; filename=\"pfss-%s.%s\"", name,
             formats[format].extension);
    http_reply_header(request, MHD_HTTP_HEADER_CONTENT_DISPOSITION, header);
}

void http_reply_document(http_request *request, job_format format, size_t size, char *text) {
    reply_owned(request, MHD_HTTP_OK, formats[format].content_type, size, text);
    if (text != NULL && (size <= HTTP_SMALL_REPLY_BYTES || http_hold_bytes(request, size)))
        name_download(request, format);
}

void http_reply_stream(http_request *request, job_format format, struct MHD_Response *stream) {
    if (stream == NULL) {
        reply_failure(request);
        return;
    }
    http_reply_static(request, MHD_HTTP_OK, formats[format].content_type, "", 0);
    request->reply.stream = stream;
    name_download(request, format);
}

void http_reply_header(http_request *request, const char *name, const char *value) {
    http_reply *reply = &request->reply;
    if (reply->header_count < HTTP_MAX_REPLY_HEADERS) {
        reply->headers[reply->header_count].name = name;
        snprintf(reply->headers[reply->header_count++].value, HTTP_HEADER_SIZE, "%s", value);
    }
}

static json_t *make_problem(unsigned status, const char *detail) {
    char printable[DETAIL_SIZE];
    log_escape(detail, printable, sizeof printable);
    if (status == MHD_HTTP_INTERNAL_SERVER_ERROR || status == MHD_HTTP_INSUFFICIENT_STORAGE)
        log_error("http %s", detail);
    return json_pack("{s:s, s:s, s:i, s:s}", "type", "about:blank", "title",
                     MHD_get_reason_phrase_for(status), "status", (int)status, "detail", printable);
}

static void reply_with_problem(http_request *request, unsigned status, json_t *problem) {
    reply_json_as(request, status, PROBLEM_TYPE, problem);
    if (status == MHD_HTTP_SERVICE_UNAVAILABLE || status == MHD_HTTP_TOO_MANY_REQUESTS)
        http_reply_header(request, MHD_HTTP_HEADER_RETRY_AFTER, "5");
}

void http_reply_problem(http_request *request, unsigned status, const char *format, ...) {
    char detail[DETAIL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    reply_with_problem(request, status, make_problem(status, detail));
}

void http_reply_limit(http_request *request, unsigned status, const char *flag, double value,
                      const char *detail) {
    http_reply_problem(request, status, "%s (the limit %s is %.15g)", detail, flag, value);
}

/* Takes over `errors`. The detail is the first error. */
static void reply_errors(http_request *request, const job_errors *errors, json_t *list) {
    static const unsigned statuses[] = {
        [JOB_ERROR_NONE] = MHD_HTTP_INTERNAL_SERVER_ERROR,
        [JOB_ERROR_VALUE] = MHD_HTTP_UNPROCESSABLE_CONTENT,
        [JOB_ERROR_SYNTAX] = MHD_HTTP_BAD_REQUEST,
        [JOB_ERROR_TOO_LARGE] = MHD_HTTP_CONTENT_TOO_LARGE,
        [JOB_ERROR_INTERNAL] = MHD_HTTP_INTERNAL_SERVER_ERROR,
    };
    const json_t *first = json_array_get(list, 0);
    const char *what = json_string_value(json_object_get(first, "detail"));
    const char *where = json_string_value(json_object_get(first, "pointer"));
    where = where != NULL ? where : json_string_value(json_object_get(first, "parameter"));
    if (what == NULL || where == NULL) {
        json_decref(list);
        reply_failure(request);
        return;
    }
    char detail[DETAIL_SIZE];
    snprintf(detail, sizeof detail, "%s%s%s%s", where, *where != '\0' ? ": " : "", what,
             json_array_size(list) > 1 ? " (\"errors\" lists more faults)" : "");
    json_t *problem = make_problem(statuses[errors->kind], detail);
    if (errors->kind == JOB_ERROR_SYNTAX) {
        json_object_set_new(problem, "line", json_integer(errors->line));
        json_object_set_new(problem, "column", json_integer(errors->column));
    }
    json_object_set_new(problem, "errors", list);
    reply_with_problem(request, statuses[errors->kind], problem);
}

void http_reply_body_errors(http_request *request, const job_errors *errors) {
    reply_errors(request, errors, json_incref(errors->list));
}

void http_reply_query_errors(http_request *request) {
    json_t *errors = json_array();
    size_t index;
    json_t *error;
    json_array_foreach(request->errors.list, index, error) {
        const char *pointer = json_string_value(json_object_get(error, "pointer"));
        const char *name = pointer + (*pointer == '/');
        json_array_append_new(errors, json_pack("{s:s, s:O}", "parameter", name, "detail",
                                                json_object_get(error, "detail")));
    }
    reply_errors(request, &request->errors, errors);
}

bool http_check_store(http_request *request, store_status status) {
    static const unsigned statuses[] = {
        [STORE_NOT_FOUND] = MHD_HTTP_NOT_FOUND,
        [STORE_CONFLICT] = MHD_HTTP_CONFLICT,
        [STORE_TOO_MANY] = MHD_HTTP_TOO_MANY_REQUESTS,
        [STORE_FULL] = MHD_HTTP_INSUFFICIENT_STORAGE,
        [STORE_LOST] = MHD_HTTP_SERVICE_UNAVAILABLE,
        [STORE_FAILED] = MHD_HTTP_INTERNAL_SERVER_ERROR,
    };
    if (status != STORE_OK)
        http_reply_problem(request, statuses[status], "%s", store_reason());
    return status == STORE_OK;
}

enum MHD_Result http_reply_send(http_request *request) {
    http_reply *reply = &request->reply;
    struct MHD_Response *response = reply->stream;
    if (response == NULL)
        response = MHD_create_response_from_buffer_with_free_callback_cls(
            reply->size, (void *)reply->bytes, free, reply->owned);
    if (response == NULL)
        return MHD_NO;
    reply->owned = NULL;
    reply->stream = NULL;
    if (reply->content_type != NULL)
        MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, reply->content_type);
    for (int i = 0; i < reply->header_count; i++)
        MHD_add_response_header(response, reply->headers[i].name, reply->headers[i].value);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL,
                            reply->cacheable ? "no-cache" : "no-store");
    for (size_t i = 0; i < sizeof common_headers / sizeof *common_headers; i++)
        MHD_add_response_header(response, common_headers[i][0], common_headers[i][1]);
    enum MHD_Result queued = MHD_queue_response(request->connection, reply->status, response);
    MHD_destroy_response(response);
    return queued;
}
