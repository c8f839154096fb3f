/* Whether a run's averages are those of the steady state. R-hat cannot tell: a ring can stay flat,
 * or keep a peak or two condensates, for longer than any run, with every chain in agreement. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_VERDICT_H
#define PFSS_CORE_METHODS_DYNAMICS_VERDICT_H

#include "core/methods/dynamics/evolution.h"
#include "core/methods/method.h"

/* The same ring as a steady-state point with a random stream of its own. It still needs a method.
 */
pfss_point pfss_dynamics_steady_point(const pfss_point *point, uint64_t stream_id);

/* Adds the warnings that only the dynamics has. A run that has passed every other check is held
 * against a short run of the best steady-state sampler, which takes about half a second at most. */
pfss_status pfss_dynamics_judge(const pfss_point *point, const pfss_evolution *evolution,
                                pfss_summary *summary);

#endif
