/* Keeps other web sites from using the server through a user's browser.
 *
 * A site can send requests across origins, which Origin and Sec-Fetch-Site give away. Or it can
 * point its own name at this server's address (DNS rebinding), which only Host gives away. */
#ifndef PFSS_SERVER_HTTP_ORIGIN_H
#define PFSS_SERVER_HTTP_ORIGIN_H

#include "server/http/request.h"

/* Returns whether the request may go on; if not, it has answered 403. */
bool http_origin_check(http_request *request, bool needs_token);

#endif
