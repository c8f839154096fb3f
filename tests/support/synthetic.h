/* Series and configurations whose statistics are known, fed into records without a sampler. */
#ifndef PFSS_TESTS_SUPPORT_SYNTHETIC_H
#define PFSS_TESTS_SUPPORT_SYNTHETIC_H

#include "core/measure/estimate.h"
#include "core/rng.h"

double synthetic_normal(pfss_rng *rng);

/* A stationary AR(1) process of mean 0 and variance 1, with integrated time tau >= 1/2. */
typedef struct {
    pfss_rng rng;
    double memory, value;
} synthetic_process;

void synthetic_start(synthetic_process *self, double tau, uint64_t seed, uint64_t stream);
double synthetic_next(synthetic_process *self);

enum { SYNTHETIC_CHAINS = 4 };

typedef struct {
    pfss_point point;
    pfss_record *records[SYNTHETIC_CHAINS];
    pfss_source sources[SYNTHETIC_CHAINS]; /* with spacing 1 */
} synthetic_chains;

/* Four empty records, for threshold 0, 1000 effective samples and 32 kept samples. */
synthetic_chains synthetic_open(int32_t sites, int32_t particles);
void synthetic_close(synthetic_chains *self);

/* Gives every monitored observable this value. The records must be for 2 sites and 2 particles. */
void synthetic_add_value(synthetic_chains *self, int chain, double value);
/* Adds the condensate of this configuration; the other observables are 0. */
void synthetic_add_ring(synthetic_chains *self, int chain, const int32_t *occupations);

/* Of width_cm, over all four records. */
pfss_estimate synthetic_estimate(const synthetic_chains *self);

#endif
