/* Judging a summary whose figures are filled in. */
#ifndef PFSS_CORE_METHODS_VERDICT_H
#define PFSS_CORE_METHODS_VERDICT_H

#include "core/methods/method.h"

/* Could further sampling after `round` mend what is wrong? Needs only observables and reports. */
bool pfss_verdict_wants_round(const pfss_point *point, const pfss_summary *summary, int32_t round);

/* Sets converged, stopped_by and rhat_limit, with a warning for each reason not to converge. */
void pfss_verdict_judge_sampling(const pfss_point *point, pfss_summary *summary);

/* The sentence that says how to get longer chains, by what stopped these. */
const char *pfss_verdict_how_to_run_longer(const pfss_summary *summary);

/* The significant digits that show two different numbers to differ. */
int pfss_verdict_digits_to_tell(double one, double other);

/* Holds every mean of a converged point against the result of the sampler "exact". */
void pfss_verdict_judge_by_sums(const pfss_summary *sums, pfss_summary *summary);

/* Sets ring_too_short and rounding, and warns of what sound numbers may be mistaken for. It comes
 * last, as it claims less of a point that has not converged. */
void pfss_verdict_judge_physics(const pfss_point *point, pfss_summary *summary);

/* Makes hop_rate undefined, with a warning that gives the reason. */
void pfss_verdict_withhold_hop_rate(pfss_summary *summary, const char *reason);
/* Does so if its own measurements show that they cannot be averaged. */
void pfss_verdict_judge_hop_rate(pfss_summary *summary);

#endif
