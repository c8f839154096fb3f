/* Counts requests for /metrics. Labels come from the table of routes, never from a client. */
#ifndef PFSS_SERVER_HTTP_METRICS_H
#define PFSS_SERVER_HTTP_METRICS_H

#include "server/http/request.h"

/* Free it with free(). */
http_metrics *http_metrics_create(const http_route *routes, size_t route_count);

/* From any thread. `route` is NULL for a request that matched none. */
void http_metrics_count(http_metrics *self, const http_route *route, unsigned status,
                        double seconds);

#endif
