/* Every configuration of a small ring with its exact probability. */
#ifndef PFSS_TESTS_ENUMERATE_H
#define PFSS_TESTS_ENUMERATE_H

#include "core/measure/observables.h"

typedef struct {
    pfss_model model;
    int32_t sites, particles;
    int32_t count;
    int32_t *occupations; /* count rows of `sites`, in lexicographic order */
    double *probability;
    double ln_z;
} enumeration;

/* Aborts when out of memory. */
enumeration enumerate_ring(const pfss_model *model, int32_t sites, int32_t particles);
void enumeration_free(enumeration *self);

const int32_t *enumeration_state(const enumeration *self, int32_t index);
/* -1 if these occupations are no state of the ring. */
int32_t enumeration_index(const enumeration *self, const int32_t *occupations);
/* Each over the states in which it is defined, however unlikely. hop_rate is the ratio of two sums
 * of weights, and owes nothing to the samplers' estimate. */
void enumeration_means(const enumeration *self, int32_t threshold,
                       double out[PFSS_OBSERVABLE_COUNT]);
double enumeration_mean(const enumeration *self, pfss_observable observable, int32_t threshold);

/* Pearson's test of how often independent draws met each state. */
double chi_square_p_value(const double *counts, const double *probability, int32_t states);

#endif
