/* The exponent with which the mean cluster mass grows in time. */
#ifndef PFSS_CORE_METHODS_DYNAMICS_COARSENING_H
#define PFSS_CORE_METHODS_DYNAMICS_COARSENING_H

#include "core/methods/dynamics/evolution.h"

/* Chooses the window from the series alone, and fits in it. Leaves `points` 0 if there is none. */
pfss_coarsening pfss_coarsening_fit(const pfss_evolution *evolution,
                                    const pfss_history *const *histories, int32_t chains);

#endif
