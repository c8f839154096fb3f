/* swap: a neighbour of the highest site changes places with any other site. The foot move needs a
 * second column, so without this the gas would touch a peak, or leave it, only rarely. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_SWAP_H
#define PFSS_CORE_METHODS_MULTISCALE_SWAP_H

#include "core/methods/multiscale/ring.h"

/* A few attempts, unless two sites tie for the highest. Returns how many changed the ring. */
int32_t pfss_swap_attempt(pfss_ring *ring);

#endif
