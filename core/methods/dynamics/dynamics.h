/* The hopping dynamics as a method.
 *
 * A chain runs for warmup_time + time and is then finished in every round. Its report is in units
 * of time, and `trapped` means that it spent the averaged time away from the steady state.
 * The summary's `details` are a pfss_evolution. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_DYNAMICS_H
#define PFSS_CORE_METHODS_DYNAMICS_DYNAMICS_H

#include "core/methods/chain.h"
#include "core/methods/dynamics/evolution.h"

extern const pfss_method pfss_dynamics_method;

/* The chain must be one of a dynamics point. */
const pfss_history *pfss_dynamics_history(const pfss_chain *chain);

#endif
