/* Whether a run's averages are those of the steady state. R-hat cannot tell: a ring can stay flat,
 * or keep a peak or two condensates, for longer than any run, with every chain in agreement. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_VERDICT_H
#define PFSS_CORE_METHODS_DYNAMICS_VERDICT_H

#include "core/methods/dynamics/evolution.h"
#include "core/methods/method.h"

/* Adds the warnings that only the dynamics has. A run that has passed every other check is held
 * against a short run of the steady-state sampler, which takes half a second at most. */
pfss_status pfss_dynamics_judge(const pfss_point *point, const pfss_evolution *evolution,
                                pfss_summary *summary);

#endif
