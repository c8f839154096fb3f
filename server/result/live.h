/* A point's live result: the point in full, its series and its picture, in one document. */
#ifndef PFSS_SERVER_RESULT_LIVE_H
#define PFSS_SERVER_RESULT_LIVE_H

#include "server/result/outcome.h"

/* These return text for the caller to free; NULL when memory runs out or a part is damaged. */

/* From the parts of a point that runs, with its progress, or that has ended, with NAN. */
char *job_live_text(const job_outcome *outcome, double progress);
/* Of a point that has nothing to show yet. */
char *job_live_pending(const job_spec *job, int64_t index);

#endif
