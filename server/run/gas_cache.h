/* Remembers the critical gas of recent models, as solving one can take seconds. Thread-safe and
 * bounded. Of the threads that want one model, one solves it and the others wait for that; no lock
 * is held meanwhile, and both solving and waiting end when the caller's interrupt asks. */
#ifndef PFSS_SERVER_RUN_GAS_CACHE_H
#define PFSS_SERVER_RUN_GAS_CACHE_H

#include "core/theory/gas.h"

typedef struct job_gas_cache job_gas_cache;

job_gas_cache *job_gas_cache_create(void);
void job_gas_cache_free(job_gas_cache *self);

pfss_status job_gas_cache_solve(job_gas_cache *self, const pfss_model *model,
                                pfss_interrupt interrupt, pfss_gas *out);
/* Also gives the CPU time spent on solving: none for a model that was known, and none of what the
 * interrupt's own function used. */
pfss_status job_gas_cache_solve_timed(job_gas_cache *self, const pfss_model *model,
                                      pfss_interrupt interrupt, pfss_gas *out, double *seconds);

#endif
