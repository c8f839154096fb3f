/* From bytes to JSON. Where that fails, the fault names the slip that caused it, and its place. */
#ifndef PFSS_SERVER_JOB_SYNTAX_H
#define PFSS_SERVER_JOB_SYNTAX_H

#include "server/job/faults.h"
#include "server/job/limits.h"

/* Every number comes back as a real. Returns NULL and fills `faults` on failure. */
json_t *job_parse(const char *bytes, size_t size, const job_limits *limits, job_faults *faults);

#endif
