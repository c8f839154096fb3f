/* Runs a steady-state point through all its rounds, as the service does. Any failure aborts. */
#ifndef PFSS_TESTS_SUPPORT_STEADY_RUN_H
#define PFSS_TESTS_SUPPORT_STEADY_RUN_H

#include "core/methods/analysis.h"
#include "core/methods/local/local.h"

enum { CHAIN_METHOD_COUNT = 3 };
extern const pfss_method *const chain_methods[CHAIN_METHOD_COUNT];

typedef struct {
    pfss_chain *chains[PFSS_MAX_CHAINS];
    pfss_summary *summary;
    int32_t rounds;
} steady_run;

/* Prepared, with the defaults of a request and seed 1. `sites` may be PFSS_AUTO. */
pfss_point steady_point(pfss_model model, int32_t sites, int32_t particles);

/* The same point, prepared for another method. */
pfss_point steady_with(pfss_point point, const pfss_method *method);

steady_run steady_run_whole(const pfss_point *point);
/* Cuts a chain that needs more than `work` for a round, as max_seconds would. */
steady_run steady_run_cut(const pfss_point *point, int64_t work);
void steady_run_free(steady_run *self);

bool summary_warns(const pfss_summary *summary, const char *code);
/* Whether a warning with this code holds these words. */
bool summary_says(const pfss_summary *summary, const char *code, const char *words);

#endif
