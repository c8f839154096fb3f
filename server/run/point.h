/* One point of a job, made ready to run. */
#ifndef PFSS_SERVER_RUN_POINT_H
#define PFSS_SERVER_RUN_POINT_H

#include "server/request/grid.h"
#include "server/run/gas_cache.h"

/* Settles the point and holds it against the limits. It can take seconds: call it on a worker.
 * PFSS_ERR_INTERRUPTED means only that; ask again later. After any other error the point cannot
 * run: pass out->failure to job_outcome_fail. */
pfss_status job_point_prepare(const job_spec *job, int64_t index, const job_limits *limits,
                              job_gas_cache *cache, pfss_interrupt interrupt, job_point *out);
/* The same where the gas is known, as on a cluster's node. Quick. */
pfss_status job_point_prepare_with_gas(const job_spec *job, int64_t index, const job_limits *limits,
                                       const pfss_gas *gas, job_point *out);

/* A guess at the CPU time that the last `share` of a prepared point takes, within its max_seconds.
 */
double job_point_expected_seconds(const job_point *self, double share);

/* pfss_share, with its time added to the point's. */
pfss_status job_point_share(job_point *self, pfss_interrupt interrupt);

#endif
