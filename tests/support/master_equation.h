/* The exact course in time of a ring small enough to enumerate. */
#ifndef PFSS_TESTS_SUPPORT_MASTER_EQUATION_H
#define PFSS_TESTS_SUPPORT_MASTER_EQUATION_H

#include "tests/support/enumerate.h"

/* Replaces ring->probability by the distribution at `time` after `start`. */
void master_equation_solve(enumeration *ring, double right, const int32_t *start, double time);

#endif
