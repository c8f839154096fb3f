/* A series of rows in bounded memory. Rows are summed in blocks; when the blocks run out,
 * neighbours merge and the block length doubles. Block sums keep the error of a mean exactly. */
#ifndef PFSS_CORE_STATS_BLOCKS_H
#define PFSS_CORE_STATS_BLOCKS_H

#include "core/serializer.h"

enum { PFSS_MAX_CHAINS = 64 };

typedef struct {
    int32_t capacity; /* blocks; even */
    int32_t summed;   /* the first columns hold sums, */
    int32_t width;    /* and the rest keep the values of the block's first row */
    int64_t count;    /* rows */
    int64_t length;   /* rows in every block but the last */
    double *cells;
} pfss_blocks;

pfss_status pfss_blocks_init(pfss_blocks *self, int32_t capacity, int32_t summed, int32_t width);
void pfss_blocks_free(pfss_blocks *self);
void pfss_blocks_serialize(pfss_blocks *self, pfss_serializer *serializer);

void pfss_blocks_add(pfss_blocks *self, const double *row);
/* Makes every two rows count as one, their mean. The number of rows must be even. */
void pfss_blocks_halve(pfss_blocks *self);
int32_t pfss_blocks_used(const pfss_blocks *self);

static inline const double *pfss_blocks_at(const pfss_blocks *self, int32_t block) {
    return self->cells + (ptrdiff_t)block * self->width;
}

/* One chain's contribution to a mean. */
typedef struct {
    const pfss_blocks *blocks;
    double weight; /* of each row */
    double origin; /* was taken off each value before it was summed */
} pfss_blocks_part;

typedef struct {
    double mean, variance; /* the variance is the mean's; both are NAN without rows */
    double rows, weight;   /* of the rows that count */
} pfss_blocks_mean;

/* The mean of column `values` over the rows that column `counts` counts. `scratch` has room for
 * the blocks of all parts, of which there are at most PFSS_MAX_CHAINS. */
pfss_blocks_mean pfss_blocks_pool(const pfss_blocks_part *parts, int32_t count, int32_t values,
                                  int32_t counts, double *scratch);

#endif
