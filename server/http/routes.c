#include "server/http/routes.h"

#include <stdio.h>
#include <string.h>

#include "server/http/reply.h"
#include "server/result/theory.h"

static const char RENDERED[] = "wait, format";
static const char OF_POINT[] = "wait, so_far, format";

const http_route http_routes[] = {
    {"GET", "/v1/jobs", http_list_jobs,
     "state, owner, tag, q, kind, family, {parameters}, sort, limit, cursor", false, 0},
    {"POST", "/v1/jobs", http_submit_job, "dry_run, show, format, wait", false, JOB_RESULT_POINTS},
    {"GET", "/v1/jobs/{id}", http_get_job, "wait", false, 0},
    {"PATCH", "/v1/jobs/{id}", http_edit_job, "", false, 0},
    {"DELETE", "/v1/jobs/{id}", http_delete_job, "", false, 0},
    {"POST", "/v1/jobs/{id}/cancel", http_cancel_job, "", false, 0},
    {"POST", "/v1/jobs/{id}/extend", http_extend_job, "dry_run, show, format, wait", false,
     JOB_RESULT_POINTS},
    {"GET", "/v1/jobs/{id}/request", http_get_request, "", false, 0},
    {"GET", "/v1/jobs/{id}/result", http_get_result, RENDERED, false, JOB_RESULT_POINTS},
    {"GET", "/v1/jobs/{id}/scaling", http_get_result, RENDERED, false, JOB_RESULT_SCALING},
    {"GET", "/v1/jobs/{id}/shapes", http_get_result, RENDERED, false, JOB_RESULT_SHAPES},
    {"GET", "/v1/jobs/{id}/points/{k}", http_get_point, OF_POINT, false, JOB_VIEW_POINT},
    {"GET", "/v1/jobs/{id}/points/{k}/shape", http_get_point, OF_POINT, false, JOB_VIEW_SHAPE},
    {"GET", "/v1/jobs/{id}/points/{k}/histograms", http_get_point, OF_POINT, false,
     JOB_VIEW_HISTOGRAMS},
    {"GET", "/v1/jobs/{id}/points/{k}/samples", http_get_point,
     "wait, so_far, format, table, limit", false, JOB_VIEW_SAMPLES},
    {"GET", "/v1/jobs/{id}/points/{k}/series", http_get_point, "wait, so_far, format, table, limit",
     false, JOB_VIEW_SERIES},
    {"GET", "/v1/jobs/{id}/points/{k}/spacetime", http_get_point, OF_POINT, false,
     JOB_VIEW_SPACETIME},
    {"GET", "/v1/jobs/{id}/points/{k}/live", http_get_live_point, "", false, 0},
    {"GET", "/v1/theory", http_get_theory, "*", false, JOB_THEORY_POINT},
    {"GET", "/v1/theory/map", http_get_theory, "*", false, JOB_THEORY_MAP},
    {"GET", "/v1/theory/landscape", http_get_theory, "*", false, JOB_THEORY_LANDSCAPE},
    {"GET", "/v1/theory/transition", http_get_theory, "*", false, JOB_THEORY_TRANSITION},
    {"GET", "/v1/preview", http_get_preview, "beta, gamma, sites, density, seed", false, 0},
    {"GET", "/v1/examples", http_list_examples, "", false, 0},
    {"GET", "/v1/examples/{name}", http_get_example, "", false, 0},
    {"GET", "/v1/me", http_get_me, "", false, 0},
    {"GET", "/v1/openapi.json", http_get_schema, NULL, false, 0},
    {"GET", "/v1/job.schema.json", http_get_job_schema, NULL, false, 0},
    {"GET", "/metrics", http_get_metrics, NULL, false, 0},
    {"GET", "/healthz", http_get_health, NULL, true, 0},
    {"GET", "/", http_get_viewer_file, NULL, true, 0}, /* and the page's other files */
};

const size_t http_route_count = sizeof http_routes / sizeof *http_routes;

static bool path_matches(const char *pattern, const char *path,
                         char captured[][HTTP_SEGMENT_SIZE]) {
    while (*pattern != '\0') {
        if (*pattern == '{') {
            size_t length = strcspn(path, "/");
            if (length == 0 || length >= HTTP_SEGMENT_SIZE)
                return false;
            snprintf(*captured++, HTTP_SEGMENT_SIZE, "%.*s", (int)length, path);
            path += length;
            pattern += strcspn(pattern, "/");
        } else if (*pattern++ != *path++) {
            return false;
        }
    }
    return *path == '\0' || strcmp(path, "/") == 0;
}

static bool has_path(const http_route *route, http_request *request) {
    if (request->path_has_nul)
        return false;
    return route->handle == http_get_viewer_file
               ? http_is_viewer_file(request->path)
               : path_matches(route->pattern, request->path, request->captured);
}

void http_route_find(http_request *request) {
    const char *method = strcmp(request->method, "HEAD") == 0 ? "GET" : request->method;
    for (size_t i = 0; i < http_route_count && request->route == NULL; i++)
        if (strcmp(http_routes[i].method, method) == 0 && has_path(&http_routes[i], request))
            request->route = &http_routes[i];
}

void http_route_refuse(http_request *request) {
    char allowed[HTTP_HEADER_SIZE] = "";
    for (size_t i = 0; i < http_route_count; i++) {
        const char *method = http_routes[i].method;
        size_t used = strlen(allowed);
        if (has_path(&http_routes[i], request)) {
            snprintf(allowed + used, sizeof allowed - used, "%s%s", used > 0 ? ", " : "",
                     strcmp(method, "GET") == 0 ? "GET, HEAD" : method);
        }
    }
    if (*allowed == '\0') {
        http_reply_problem(request, MHD_HTTP_NOT_FOUND,
                           "there is no route %s; /v1/openapi.json lists them all",
                           request->logged_path);
        return;
    }
    http_reply_problem(request, MHD_HTTP_METHOD_NOT_ALLOWED, "%s takes %s, but not %s",
                       request->logged_path, allowed, request->logged_method);
    http_reply_header(request, MHD_HTTP_HEADER_ALLOW, allowed);
}
