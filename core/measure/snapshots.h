/* A fixed number of whole configurations, spread over a run whose length is not known in advance.
 * Every stride-th one is kept. When every slot is taken, the stride doubles, and newcomers
 * replace those that have fallen between the strides. */
#ifndef PFSS_CORE_MEASURE_SNAPSHOTS_H
#define PFSS_CORE_MEASURE_SNAPSHOTS_H

#include "core/serializer.h"

typedef struct {
    int32_t sites, particles;
    int32_t capacity, count;
    int64_t stride;
    int64_t *numbers; /* which measurement each slot holds, counted from 1; in no order */
    int32_t *occupations;
} pfss_snapshots;

pfss_status pfss_snapshots_init(pfss_snapshots *self, int32_t sites, int32_t particles,
                                int32_t capacity);
void pfss_snapshots_free(pfss_snapshots *self);
void pfss_snapshots_serialize(pfss_snapshots *self, pfss_serializer *serializer);
size_t pfss_snapshots_memory(int32_t sites, int32_t capacity);

/* Call it with the numbers 1, 2, 3, ... Returns where to put that configuration, or NULL. */
int32_t *pfss_snapshots_claim(pfss_snapshots *self, int64_t number);
/* Drops those with odd numbers, and halves the numbers of the rest. */
void pfss_snapshots_halve(pfss_snapshots *self);
int32_t *pfss_snapshots_at(const pfss_snapshots *self, int32_t slot);

#endif
