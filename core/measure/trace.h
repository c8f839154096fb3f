/* The single measurements that a chain keeps: all of them, or else every stride-th from the first
 * on, so that at most keep_series are left, and at least half as many. */
#ifndef PFSS_CORE_MEASURE_TRACE_H
#define PFSS_CORE_MEASURE_TRACE_H

#include "core/measure/series.h"
#include "core/point.h"

/* A series holds the first measurement of each of its blocks, which is enough for a short trace.
 * A long one has blocks of its own, which sum nothing. */
typedef struct {
    int32_t most;
    pfss_blocks rows; /* without cells for a short trace */
} pfss_trace_store;

/* How many rows a chain of this point holds beside its series: 0 for a short trace. */
int32_t pfss_trace_store_rows(const pfss_point *point);
size_t pfss_trace_store_memory(const pfss_point *point);

pfss_status pfss_trace_store_init(pfss_trace_store *self, const pfss_point *point);
void pfss_trace_store_free(pfss_trace_store *self);
void pfss_trace_store_serialize(pfss_trace_store *self, pfss_serializer *serializer);
void pfss_trace_store_add(pfss_trace_store *self, const double values[PFSS_OBSERVABLE_COUNT]);
void pfss_trace_store_halve(pfss_trace_store *self);

/* It borrows from the chain, and is valid until that advances. */
typedef struct {
    int32_t count;
    int64_t stride; /* row r is measurement r * stride + 1 */
    const double *first;
    ptrdiff_t step;
} pfss_trace;

pfss_trace pfss_trace_of(const pfss_trace_store *store, const pfss_series *series);
/* Leaves at most `most` rows, evenly spread. */
void pfss_trace_thin(pfss_trace *self, int32_t most);

/* NAN where the observable was undefined. */
static inline double pfss_trace_value(const pfss_trace *self, int32_t row,
                                      pfss_observable observable) {
    return self->first[row * self->step + observable];
}

#endif
