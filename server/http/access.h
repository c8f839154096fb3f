/* Who may do what. Each check returns whether it holds; if not, it has answered the request. */
#ifndef PFSS_SERVER_HTTP_ACCESS_H
#define PFSS_SERVER_HTTP_ACCESS_H

#include "server/http/request.h"

/* Checks Host, Origin and the token, and sets request->user. Call it after http_route_find. */
bool http_access_check(http_request *request);

/* Only a job's owner or an admin may change it. */
bool http_access_check_owner(http_request *request, const store_job *job);

#endif
