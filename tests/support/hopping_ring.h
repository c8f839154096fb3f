/* A bare hopping process, for tests that need no chain around it. */
#ifndef PFSS_TESTS_SUPPORT_HOPPING_RING_H
#define PFSS_TESTS_SUPPORT_HOPPING_RING_H

#include "core/methods/dynamics/hopping.h"

/* Aborts if memory runs out. Free it with pfss_hopping_free. */
void hopping_ring_init(pfss_hopping *self, pfss_model model, double right, const int32_t *start,
                       int32_t sites);
/* Goes on, with fresh random numbers, from `start` at time 0. */
void hopping_ring_restart(pfss_hopping *self, const int32_t *start);
void hopping_ring_run(pfss_hopping *self, double stop);
void hopping_ring_hop(pfss_hopping *self, int64_t hops);

/* ln u from its definition by g(m, n), sharing nothing with the simulation but the model. */
double hopping_ring_ln_rate(const pfss_model *model, const int32_t *occupations, int32_t sites,
                            int32_t site);

#endif
