/* What the points of an extending job can inherit from an earlier job's.
 *
 * All that a point has an origin for stays in the store until that point has started, or its job
 * has ended, even if the earlier job is deleted meanwhile. */
#ifndef PFSS_SERVER_STORE_ORIGINS_H
#define PFSS_SERVER_STORE_ORIGINS_H

#include "server/store/work.h"

typedef struct {
    int64_t job; /* 0 if the point has no origin */
    int32_t point;
    double share, max_seconds; /* as in job_lineage */

    /* How the earlier point stands now. */
    bool is_done; /* it has all its documents, and neither failed nor was cancelled */
    bool was_cut; /* by max_seconds */
    bool has_chains;
} store_origin;

/* Whether a point with that stop.max_seconds is asked for nothing that its origin lacks. */
bool store_origin_suffices(const store_origin *self, double max_seconds);

store_status store_get_origin(store *self, int64_t job, int32_t point, store_origin *out);
/* What a job with that lineage would find. `out` has an entry for each of its `count` points. */
store_status store_preview_origins(store *self, const char *parent, const job_lineage *lineage,
                                   int64_t count, store_origin *out);
/* For a point that has taken what it can. */
store_status store_drop_origin(store *self, int64_t job, int32_t point);

/* The size of the earlier point's documents and of its largest chain; 0 if that cannot be read. */
int64_t store_origin_bytes(store *self, const store_origin *origin);

#endif
