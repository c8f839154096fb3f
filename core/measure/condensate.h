/* Finding the condensate of one configuration, and its width. */
#ifndef PFSS_CORE_MEASURE_CONDENSATE_H
#define PFSS_CORE_MEASURE_CONDENSATE_H

#include <stdint.h>

/* The heaviest run of sites above the threshold. Ties go to the longer run, then the wider.
 * A run that fills the ring is cut open where that makes it narrowest. */
typedef struct {
    int32_t first;  /* the run covers first, first + 1, ... modulo the ring */
    int32_t length; /* 0 if no site is above the threshold */
    int32_t mass;
    double centre; /* of mass, from the left edge of `first`: one site gives 1/2 */
    double width;  /* width_cm; 0 without a run */
} pfss_condensate;

pfss_condensate pfss_condensate_find(const int32_t *occupations, int32_t sites, int32_t threshold);

#endif
