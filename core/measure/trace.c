#include "core/measure/trace.h"

/* Blocks merge in pairs, so their number is even. */
int32_t pfss_trace_store_rows(const pfss_point *point) {
    int32_t most = point->keep_series;
    return most > PFSS_SERIES_BLOCKS ? most + most % 2 : 0;
}

size_t pfss_trace_store_memory(const pfss_point *point) {
    return (size_t)pfss_trace_store_rows(point) * PFSS_OBSERVABLE_COUNT * sizeof(double);
}

pfss_status pfss_trace_store_init(pfss_trace_store *self, const pfss_point *point) {
    *self = (pfss_trace_store){.most = point->keep_series};
    int32_t rows = pfss_trace_store_rows(point);
    return rows > 0 ? pfss_blocks_init(&self->rows, rows, 0, PFSS_OBSERVABLE_COUNT) : PFSS_OK;
}

void pfss_trace_store_free(pfss_trace_store *self) {
    pfss_blocks_free(&self->rows);
}

void pfss_trace_store_serialize(pfss_trace_store *self, pfss_serializer *serializer) {
    if (self->rows.cells)
        pfss_blocks_serialize(&self->rows, serializer);
}

void pfss_trace_store_add(pfss_trace_store *self, const double values[PFSS_OBSERVABLE_COUNT]) {
    if (self->rows.cells)
        pfss_blocks_add(&self->rows, values);
}

void pfss_trace_store_halve(pfss_trace_store *self) {
    if (self->rows.cells)
        pfss_blocks_halve(&self->rows);
}

void pfss_trace_thin(pfss_trace *self, int32_t most) {
    if (self->count <= most)
        return;
    int32_t every = 1 + (self->count - 1) / most;
    self->count = 1 + (self->count - 1) / every;
    self->stride *= every;
    self->step *= every;
}

pfss_trace pfss_trace_of(const pfss_trace_store *store, const pfss_series *series) {
    const pfss_blocks *blocks = store->rows.cells ? &store->rows : &series->blocks;
    int32_t used = pfss_blocks_used(blocks);
    if (used == 0 || store->most <= 0)
        return (pfss_trace){.stride = 1};
    /* In both kinds of block, the single measurement follows the sums. */
    pfss_trace trace = {.count = used,
                        .stride = blocks->length,
                        .first = blocks->cells + blocks->summed,
                        .step = blocks->width};
    pfss_trace_thin(&trace, store->most);
    return trace;
}
