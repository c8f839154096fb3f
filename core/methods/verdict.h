/* Judging a summary whose figures are filled in. */
#ifndef PFSS_CORE_METHODS_VERDICT_H
#define PFSS_CORE_METHODS_VERDICT_H

#include "core/methods/method.h"

/* Could further sampling after `round` mend what is wrong? Needs only observables and reports. */
bool pfss_verdict_wants_round(const pfss_point *point, const pfss_summary *summary, int32_t round);

/* Sets converged, stopped_by and rhat_limit, with a warning for each reason not to converge. */
void pfss_verdict_judge_sampling(const pfss_point *point, pfss_summary *summary);

/* Holds every mean of a converged point against the result of the sampler "exact". */
void pfss_verdict_judge_by_sums(const pfss_summary *sums, pfss_summary *summary);

/* Sets ring_too_short and rounding, and warns of what sound numbers may be mistaken for. */
void pfss_verdict_judge_physics(const pfss_point *point, pfss_summary *summary);

/* Makes hop_rate undefined, with a warning that gives the reason. */
void pfss_verdict_withhold_hop_rate(pfss_summary *summary, const char *reason);
/* Does so if its own measurements show that they cannot be averaged. */
void pfss_verdict_judge_hop_rate(pfss_summary *summary);

#endif
