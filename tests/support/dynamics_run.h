/* Runs a dynamics point through the core's own interface. Any failure aborts. */
#ifndef PFSS_TESTS_SUPPORT_DYNAMICS_RUN_H
#define PFSS_TESTS_SUPPORT_DYNAMICS_RUN_H

#include "core/methods/analysis.h"
#include "core/methods/dynamics/dynamics.h"

typedef struct {
    pfss_chain *chains[PFSS_MAX_CHAINS];
    pfss_summary *summary;
    pfss_evolution evolution;
} dynamics_run;

/* Prepared, with four chains from a flat start, threshold 0 and a linear grid of 11 times. */
pfss_point dynamics_point(pfss_model model, int32_t sites, int32_t particles, double right,
                          double time);

dynamics_run *dynamics_run_whole(const pfss_point *point);
/* Cuts each chain after `work`, as max_seconds would. */
dynamics_run *dynamics_run_cut(const pfss_point *point, int64_t work);
void dynamics_run_free(dynamics_run *self);

bool dynamics_run_warns(const dynamics_run *self, const char *code);

#endif
