/* What one configuration contributes to the characteristic shape and the measured phase. */
#ifndef PFSS_CORE_MEASURE_PROFILE_H
#define PFSS_CORE_MEASURE_PROFILE_H

#include "core/measure/shape.h"

/* The bins lie evenly around xi = 0, and a rectangle's edges, xi = -1 and 1, fall between bins. */
#define PFSS_SHAPE_BINS_PER_UNIT 20.0

/* The columns of a profile. The first PFSS_SHAPE_BINS hold the shares of the condensate's mass. */
enum {
    PFSS_PROFILE_MEASURES = PFSS_SHAPE_BINS,                           /* by pfss_phase_measure */
    PFSS_PROFILE_HAS_RUN = PFSS_PROFILE_MEASURES + PFSS_MEASURE_COUNT, /* else the above are 0 */
    PFSS_PROFILE_ONE,
    PFSS_PROFILE_WIDTH
};

enum { PFSS_PROFILE_BLOCKS = 64 };

/* `rival_mass` is that of the heaviest run but `run`. */
void pfss_profile(const int32_t *occupations, int32_t sites, int32_t rival_mass,
                  const pfss_condensate *run, double out[PFSS_PROFILE_WIDTH]);

#endif
