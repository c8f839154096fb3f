/* The two samplers of Ehrenpreis, Nagel and Janke (arXiv:1506.01641). */
#ifndef PFSS_CORE_METHODS_LOCAL_LOCAL_H
#define PFSS_CORE_METHODS_LOCAL_LOCAL_H

#include "core/methods/multiscale/markov.h"

extern const pfss_method pfss_local_method, pfss_nonlocal_method;

/* N single-particle moves. Returns how many were accepted. */
int64_t pfss_local_sweep(pfss_ring *ring);

/* One attempt to widen or narrow the condensate by a column. */
bool pfss_resize_attempt(pfss_ring *ring);

/* Its two halves, on a run marked at level 0. With `force`, the Metropolis test is left out. */
bool pfss_resize_expand(pfss_ring *ring, pfss_run *run, bool force);
bool pfss_resize_reduce(pfss_ring *ring, pfss_run *run, bool force);

#endif
