/* Proposes the step between two neighbours, with odds near K. Any odds would be exact, since the
 * moves divide by the probabilities that are recorded here. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_STEP_TABLE_H
#define PFSS_CORE_METHODS_MULTISCALE_STEP_TABLE_H

#include "core/model/weights.h"
#include "core/rng.h"

/* 0, and either sign of 1, 2-3, 4-7 and so on. */
enum { PFSS_STEP_BINS = 15 };

typedef struct {
    double cumulative[PFSS_STEP_BINS];
    double probability[PFSS_STEP_BINS]; /* of each single step in the bin */
} pfss_step_table;

/* Turns logarithms into odds, of which the largest is 1 and none is below e^-200. */
void pfss_exponentiate_odds(double *ln_odds, int32_t count);

/* `extra_zero` is the share of draws that are 0 outright. */
void pfss_step_table_init(pfss_step_table *self, const pfss_weights *weights, int32_t largest,
                          double extra_zero);
int32_t pfss_step_table_draw(const pfss_step_table *self, pfss_rng *rng);
double pfss_step_table_probability(const pfss_step_table *self, int32_t step);

#endif
