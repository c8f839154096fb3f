/* The table of routes. To add one: a handler, a row in routes.c, and its entry in
 * schema/openapi.json, which a test holds against the table. */
#ifndef PFSS_SERVER_HTTP_ROUTES_H
#define PFSS_SERVER_HTTP_ROUTES_H

#include "server/http/request.h"

struct http_route {
    const char *method;
    const char *pattern; /* a {segment} matches any one, and is captured */
    void (*handle)(http_request *request);
    /* Those of the query, as "wait, format". "*" leaves them to the handler; NULL ignores them.
     * "{parameters}" stands for those of every family of weights. */
    const char *parameters;
    bool public; /* needs no token */
    int view;    /* which document, for a handler that gives several */
};

extern const http_route http_routes[];
extern const size_t http_route_count;

/* Sets request->route and request->captured, if a route has this method and path. */
void http_route_find(http_request *request);
/* Answers a request that has no route with 404 or 405. */
void http_route_refuse(http_request *request);

/* jobs.c */
void http_submit_job(http_request *request);
void http_extend_job(http_request *request);
void http_get_job(http_request *request);
void http_edit_job(http_request *request);
void http_delete_job(http_request *request);
void http_cancel_job(http_request *request);
/* list.c */
void http_list_jobs(http_request *request);
/* documents.c */
void http_get_request(http_request *request);
void http_get_result(http_request *request);
void http_get_point(http_request *request);
void http_get_theory(http_request *request);
/* preview.c */
void http_get_preview(http_request *request);
/* live.c */
void http_get_live_point(http_request *request);
/* files.c */
void http_get_viewer_file(http_request *request);
void http_get_schema(http_request *request);
void http_get_job_schema(http_request *request);
void http_list_examples(http_request *request);
void http_get_example(http_request *request);
bool http_is_viewer_file(const char *path);
/* access.c */
void http_get_health(http_request *request);
void http_get_me(http_request *request);
/* metrics.c */
void http_get_metrics(http_request *request);

#endif
