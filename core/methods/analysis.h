/* From the chains of a point to its result. A pure function of its arguments. */
#ifndef PFSS_CORE_METHODS_ANALYSIS_H
#define PFSS_CORE_METHODS_ANALYSIS_H

#include "core/methods/chain.h"

/* `chains` and `cut` have point->chains entries. Each chain has finished `round`, unless `cut`
 * says that max_seconds ended it, at any stage; `cut` may be NULL for none. The chains must
 * outlive the summary. */
pfss_status pfss_summarise(const pfss_point *point, const pfss_chain *const *chains,
                           const bool *cut, int32_t round, pfss_summary **out);

/* The same of chains that stand anywhere. It never asks for a round and never converges, and it
 * leaves out the slow checks against other methods. */
pfss_status pfss_summarise_so_far(const pfss_point *point, const pfss_chain *const *chains,
                                  const bool *cut, pfss_summary **out);

/* Runs a whole point within about `work`, for a method that checks itself by another. The point
 * must keep no samples, and the summary's `details` may not be used. */
pfss_status pfss_run_briefly(const pfss_point *point, double work, pfss_summary **out);

#endif
