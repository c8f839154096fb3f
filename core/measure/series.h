/* One chain's measurements of every observable, in bounded memory. */
#ifndef PFSS_CORE_MEASURE_SERIES_H
#define PFSS_CORE_MEASURE_SERIES_H

#include "core/measure/observables.h"
#include "core/stats/blocks.h"

enum { PFSS_SERIES_BLOCKS = 1024 };

/* Of single measurements, by Welford's updates, which do not cancel at a large mean. */
typedef struct {
    double count, origin; /* the first value; the mean and the blocks are counted from it */
    double mean, squares;
    double lowest, highest; /* highest is infinite once a value was too large to square */
} pfss_moments;

typedef struct {
    pfss_moments moments[PFSS_OBSERVABLE_COUNT];
    pfss_blocks blocks;
} pfss_series;

pfss_status pfss_series_init(pfss_series *self);
void pfss_series_free(pfss_series *self);
void pfss_series_serialize(pfss_series *self, pfss_serializer *serializer);
size_t pfss_series_memory(void);

/* A NAN is left out of that observable's averages. */
void pfss_series_add(pfss_series *self, const double values[PFSS_OBSERVABLE_COUNT]);
/* See pfss_record_halve. */
void pfss_series_halve(pfss_series *self);

/* The first measurement of a block, as it was made. */
double pfss_series_draw(const pfss_series *self, int32_t block, pfss_observable observable);

typedef struct {
    const pfss_series *series;
    double weight; /* of each measurement */
} pfss_series_part;

typedef struct {
    double mean, deviation, ess; /* NAN without measurements */
    double reach;                /* from the mean to the furthest measurement */
    double count, weight;
    bool constant; /* but for rounding; every measurement then counts as effective */
} pfss_series_pooled;

/* `scratch` has room for count * PFSS_SERIES_BLOCKS numbers. */
pfss_series_pooled pfss_series_pool(const pfss_series_part *parts, int32_t count,
                                    pfss_observable observable, double *scratch);

#endif
