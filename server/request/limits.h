/* What one job may ask for. A refusal names the limit by its command-line flag. */
#ifndef PFSS_SERVER_REQUEST_LIMITS_H
#define PFSS_SERVER_REQUEST_LIMITS_H

#include <stdint.h>

typedef struct {
    int64_t body_bytes;   /* --max-body: a request as it was sent */
    int64_t nesting;      /* --max-nesting: brackets within brackets */
    int64_t sites;        /* --max-sites */
    int64_t particles;    /* --max-particles */
    int64_t points;       /* --max-points: in one job */
    int64_t stored_bytes; /* --max-stored: the documents of one job */
    int64_t memory_bytes; /* --max-memory: all chains in memory, and so those of any one point */
} job_limits;

extern const job_limits job_default_limits;
/* Only what the sampler itself can hold: for reading a request that was accepted before. */
extern const job_limits job_widest_limits;

#endif
