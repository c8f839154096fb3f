/* One chain of the hopping dynamics, behind the interface of core/methods/chain.h.
 *
 * It runs for warmup_time + time and is then finished in every round. Its report is in units of
 * time, and `trapped` means that it spent the averaged time away from the steady state. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_ENGINE_H
#define PFSS_CORE_METHODS_DYNAMICS_ENGINE_H

#include "core/methods/chain.h"
#include "core/methods/dynamics/history.h"

extern const pfss_engine pfss_dynamics_engine;

/* The chain must be one of a dynamics point. */
const pfss_history *pfss_dynamics_history(const pfss_chain *chain);

#endif
