/* A job's status: looking it up, waiting for it to end, and writing it. */
#ifndef PFSS_SERVER_HTTP_STATUS_H
#define PFSS_SERVER_HTTP_STATUS_H

#include "server/http/request.h"

/* Gets the job, once it has ended or `wait_seconds` are up. On failure it has answered. */
bool http_status_find(http_request *request, const char *id, double wait_seconds, store_job *out);

void http_status_write(job_text *text, const store_job *job);

#endif
