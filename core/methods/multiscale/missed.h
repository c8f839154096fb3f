/* What chains have missed, by the modes. Statistics cannot see a state that no chain visits, but
 * the modes' weights say how often each should have been met. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_MISSED_H
#define PFSS_CORE_METHODS_MULTISCALE_MISSED_H

#include "core/methods/multiscale/modes.h"
#include "core/methods/summary.h"

/* How many of one chain's measurements found the ring at each of its modes. */
typedef struct {
    const pfss_modes *modes; /* borrowed */
    double counts[PFSS_MAX_MODES];
} pfss_visits;

/* Widens the errors by what rare states could add. A likely state that was missed prevents
 * convergence, and hop_rate is withheld if the chains say too little of the ring with one particle
 * less, unless `sums` has it. `visits` has an entry for each chain, and `sums` may be NULL. */
pfss_status pfss_judge_missed_states(const pfss_point *point, const pfss_visits *visits,
                                     const pfss_summary *sums, pfss_summary *summary);

#endif
