/* Query parameters. A handler takes those it knows, then calls http_query_finish, which refuses
 * the request with every error at once. An empty value counts as none. */
#ifndef PFSS_SERVER_HTTP_QUERY_H
#define PFSS_SERVER_HTTP_QUERY_H

#include "server/http/request.h"
#include "server/result/result.h"

/* Fills request->query, and notes as errors what the route's row does not list. */
void http_query_read(http_request *request);

/* NULL when it was not given. */
const char *http_query_text(const http_request *request, const char *name);
double http_query_number(http_request *request, const char *name, double minimum, double maximum,
                         double fallback);
int64_t http_query_whole(http_request *request, const char *name, int64_t minimum, int64_t maximum,
                         int64_t fallback);
bool http_query_switch(http_request *request, const char *name);
job_format http_query_format(http_request *request);
double http_query_wait(http_request *request);

__attribute__((format(printf, 3, 4))) void http_query_error(http_request *request, const char *name,
                                                            const char *format, ...);

/* Returns whether the query is sound; if not, it has answered. */
bool http_query_finish(http_request *request);

#endif
