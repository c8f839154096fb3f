/* What a dynamics point adds to the result documents (docs/dynamics.md). */
#ifndef PFSS_SERVER_RESULT_DYNAMICS_H
#define PFSS_SERVER_RESULT_DYNAMICS_H

#include <jansson.h>

#include "core/methods/analysis.h"

/* The caller owns all three. */
typedef struct {
    json_t *summary;    /* the point's "dynamics" */
    json_t *series;     /* "time_series" in the series document: equally long arrays */
    json_t *space_time; /* "space_time" in the spacetime document */
} job_dynamics;

pfss_status job_dynamics_describe(const pfss_point *point, const pfss_summary *summary,
                                  job_dynamics *out);

#endif
