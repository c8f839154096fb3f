/* From bytes to JSON. Where that fails, the error names the slip that caused it, and its place. */
#ifndef PFSS_SERVER_REQUEST_SYNTAX_H
#define PFSS_SERVER_REQUEST_SYNTAX_H

#include "server/request/errors.h"
#include "server/request/limits.h"

/* Every number comes back as a real. Returns NULL and fills `errors` on failure. */
json_t *job_parse(const char *bytes, size_t size, const job_limits *limits, job_errors *errors);

#endif
