/* Answers with a stored document. A small one is sent whole. A large one is read from the store as
 * the client takes it; if that fails halfway, the connection is broken off. */
#ifndef PFSS_SERVER_HTTP_DOWNLOAD_H
#define PFSS_SERVER_HTTP_DOWNLOAD_H

#include "server/http/request.h"
#include "server/store/results.h"

/* Takes over the download. One that is `slow` must have a rendering slot during this call, and
 * takes one again for each later bit. */
void http_reply_download(http_request *request, store_download *download, job_format format,
                         bool slow);

#endif
