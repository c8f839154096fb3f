/* The characteristic shape of the condensate, and the phase that the samples show. */
#ifndef PFSS_CORE_MEASURE_SHAPE_H
#define PFSS_CORE_MEASURE_SHAPE_H

#include "core/measure/estimate.h"
#include "core/stats/scaling.h"

enum { PFSS_SHAPE_BINS = 100 };

typedef enum {
    PFSS_MEASURED_NONE, /* nothing was measured; its name is NULL */
    PFSS_MEASURED_FLUID,
    PFSS_MEASURED_PEAK,
    PFSS_MEASURED_RECTANGULAR,
    PFSS_MEASURED_SMOOTH,
    PFSS_MEASURED_MIXED,
    PFSS_MEASURED_COUNT
} pfss_measured_phase;

extern const char *const pfss_measured_phase_names[PFSS_MEASURED_COUNT];

/* The continuous measures behind the phase, each a mean over samples. */
typedef enum {
    PFSS_PROMINENCE, /* 1: one run stands alone in gas; 0: it has an equal, or fills the ring */
    PFSS_COLUMNS,    /* how many sites share the condensate's mass: 1 for a peak */
    PFSS_STEEPNESS,  /* the share of its height that an edge climbs in one step: 1 for a wall */
    PFSS_MEASURE_COUNT
} pfss_phase_measure;

extern const char *const pfss_phase_measure_names[PFSS_MEASURE_COUNT];

typedef struct {
    int32_t count; /* PFSS_SHAPE_BINS, or 0 if no sample had a site above the threshold */
    double xi[PFSS_SHAPE_BINS]; /* the bins' middles, the same for every point */
    double height[PFSS_SHAPE_BINS], error[PFSS_SHAPE_BINS];
    pfss_measured_phase phase;
    pfss_value measures[PFSS_MEASURE_COUNT];
} pfss_shape;

void pfss_shape_estimate(const pfss_source *sources, int32_t count, pfss_shape *out);

/* Does one run stand clear of the gas? False for "fluid", and for "mixed" on its border. */
bool pfss_shape_is_condensed(const pfss_shape *self);

#endif
