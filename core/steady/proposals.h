/* Fixed tables from which moves propose occupations. They follow the model, to be accepted often,
 * but any table would be exact: the moves divide by the probabilities that are recorded here. */
#ifndef PFSS_CORE_STEADY_PROPOSALS_H
#define PFSS_CORE_STEADY_PROPOSALS_H

#include "core/rng.h"
#include "core/weights.h"

/* A step between neighbours, with odds near K: 0, or either sign of 1, 2-3, 4-7 and so on. */
enum { PFSS_STEP_BINS = 15 };

typedef struct {
    double cumulative[PFSS_STEP_BINS];
    double probability[PFSS_STEP_BINS]; /* of each single step in the bin */
} pfss_step_table;

/* `extra_zero` is the share of draws that are 0 outright. */
void pfss_step_table_init(pfss_step_table *self, const pfss_weights *weights, int32_t largest,
                          double extra_zero);
int32_t pfss_step_table_draw(const pfss_step_table *self, pfss_rng *rng);
double pfss_step_table_probability(const pfss_step_table *self, int32_t step);

/* The gas as a Markov chain along the ring, on occupations below `states`. Row `states` follows
 * any site that is higher than that. */
enum { PFSS_MAX_GAS_STATES = 256 };

typedef struct {
    double ln_weight; /* ln K to the row's site (0 in the last row) + ln p */
    double ln_probability;
    int32_t alias; /* Walker's method */
    double keep;
} pfss_gas_entry;

typedef struct {
    int32_t states;
    pfss_gas_entry *entries;
} pfss_gas_table;

pfss_status pfss_gas_table_init(pfss_gas_table *self, const pfss_weights *weights, int32_t states,
                                double ln_fugacity);
void pfss_gas_table_free(pfss_gas_table *self);

static inline const pfss_gas_entry *pfss_gas_table_row(const pfss_gas_table *self,
                                                       int32_t previous) {
    return self->entries +
           (ptrdiff_t)(previous < self->states ? previous : self->states) * self->states;
}

static inline int32_t pfss_gas_table_draw(const pfss_gas_table *self, const pfss_gas_entry *row,
                                          pfss_rng *rng) {
    double draw = pfss_rng_unit(rng);
    int32_t slot = (int32_t)(draw * self->states);
    int32_t keep = -(draw < row[slot].keep); /* a mask: the branch would be mispredicted */
    return (slot & keep) | (row[slot].alias & ~keep);
}

#endif
