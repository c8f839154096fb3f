/* A query's parameters as the JSON that a request would have, so that one reader checks both. */
#ifndef PFSS_SERVER_REQUEST_QUERY_H
#define PFSS_SERVER_REQUEST_QUERY_H

#include <jansson.h>

/* `query` and its `defaults` are objects of strings. Those named in `lists`, which ends in NULL,
 * become arrays where they are split at commas, or ranges where they read FROM:TO:STEP. NULL when
 * memory runs out. */
json_t *job_query_to_json(const json_t *query, const json_t *defaults, const char *const *lists);

#endif
