/* What is measured on one configuration. Every value ignores rotation and mirroring. */
#ifndef PFSS_CORE_MEASURE_OBSERVABLES_H
#define PFSS_CORE_MEASURE_OBSERVABLES_H

#include "core/model/weights.h"

typedef enum {
    PFSS_WIDTH_CM,
    PFSS_EXTENSION,
    PFSS_CONDENSATE_MASS,
    PFSS_LOG_WEIGHT,
    PFSS_GAS_DENSITY,
    PFSS_MAX_OCCUPATION,
    PFSS_EMPTY_FRACTION,
    PFSS_HOP_RATE,
    PFSS_CURRENT, /* dynamics only */
    PFSS_OBSERVABLE_COUNT
} pfss_observable;

/* The first of the observables decide when a point has converged. */
enum { PFSS_MONITORED_COUNT = PFSS_LOG_WEIGHT + 1 };

extern const char *const pfss_observable_names[PFSS_OBSERVABLE_COUNT];

/* The heaviest run of sites above the threshold. Ties go to the longer run, then the wider.
 * A run that fills the ring is cut open where that makes it narrowest. */
typedef struct {
    int32_t first;  /* the run covers first, first + 1, ... modulo the ring */
    int32_t length; /* 0 if no site is above the threshold */
    int32_t mass;
    double centre; /* of mass, from the left edge of `first`: one site gives 1/2 */
    double width;  /* width_cm; 0 without a run */
} pfss_condensate;

/* gas_density is NAN on a full ring, and current is NAN until the dynamics fills it in. */
typedef struct {
    pfss_condensate condensate;
    double values[PFSS_OBSERVABLE_COUNT];
} pfss_measurement;

pfss_condensate pfss_condensate_find(const int32_t *occupations, int32_t sites, int32_t threshold);

void pfss_measure(const pfss_weights *weights, const int32_t *occupations, int32_t sites,
                  int32_t threshold, pfss_measurement *out);

#endif
