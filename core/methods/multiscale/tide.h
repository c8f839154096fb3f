/* tide: all sites of one height rise, and all sites of another sink. Under a stiff K this moves the
 * level that a peak stands on, which no site could leave alone. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_TIDE_H
#define PFSS_CORE_METHODS_MULTISCALE_TIDE_H

#include "core/methods/multiscale/ring.h"

/* A few attempts, if the ring has few enough terraces (modes.h). Returns how many were accepted.
 * A random rotation must follow. */
int32_t pfss_tide_attempt(pfss_ring *ring);

#endif
