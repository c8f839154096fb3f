/* The theory's documents. They can take seconds, so keep them off threads that answer others. */
#ifndef PFSS_SERVER_RESULT_THEORY_H
#define PFSS_SERVER_RESULT_THEORY_H

#include "server/result/result.h"

typedef enum {
    JOB_THEORY_POINT,      /* /v1/theory */
    JOB_THEORY_MAP,        /* /v1/theory/map */
    JOB_THEORY_LANDSCAPE,  /* /v1/theory/landscape */
    JOB_THEORY_TRANSITION, /* /v1/theory/transition */
} job_theory_view;

/* `query` is an object of strings: the query's parameters, less those that the caller has used,
 * such as "format". An interrupt is no error: the values not yet solved are then null and
 * the document's "complete" is false. Returns NULL and fills `errors` on failure. */
char *job_theory_render(job_theory_view view, const json_t *query, job_gas_cache *cache,
                        pfss_interrupt interrupt, job_format format, size_t *size,
                        job_errors *errors);

#endif
