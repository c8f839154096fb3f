/* Proposes a gas site's occupation from its left neighbour's, with odds near the transfer matrix's.
 * Any odds would be exact, since the moves divide by the probability that is recorded here.
 *
 * A dense gas reaches occupations of many thousands, so the matrix is held coarsely. Its rows and
 * columns are bins that widen geometrically. A row has three groups of columns: steps up and steps
 * down, which resolve the cusp of K, and absolute heights, which resolve the cusp of p at 0. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_GAS_TABLE_H
#define PFSS_CORE_METHODS_MULTISCALE_GAS_TABLE_H

#include "core/model/weights.h"
#include "core/rng.h"

enum { PFSS_GAS_HIGHEST_CEILING = 1 << 20, PFSS_GAS_CACHED = 32 };
/* Each octave has 2^this bins. */
enum { PFSS_GAS_ROW_BITS = 3, PFSS_GAS_COLUMN_BITS = 2 };

/* The occupations (previous & relative) + start + 0 .. size - 1. */
typedef struct {
    int32_t relative, start, size;
} pfss_gas_column;

typedef struct {
    double keep; /* Walker's alias method */
    int32_t alias;
    double density; /* the probability of each occupation in the column */
} pfss_gas_cell;

typedef struct {
    double ln_weight; /* ln K of the step and ln p of the new site */
    double ln_probability;
} pfss_gas_price;

typedef struct {
    const pfss_weights *weights;
    int32_t ceiling;    /* sites at or above it share the last row, which draws heights only */
    int32_t rows, bins; /* a row has 3 * bins columns */
    double mean_gap;    /* -1 / ln of the probability that an empty site follows an empty one */
    pfss_gas_column *columns;
    pfss_gas_cell *cells;
    pfss_gas_price *cache; /* for two occupations below PFSS_GAS_CACHED */
} pfss_gas_table;

/* The ceiling is at least 2. Free the table even if this fails. */
pfss_status pfss_gas_table_init(pfss_gas_table *self, const pfss_weights *weights, int32_t ceiling,
                                double ln_fugacity);
void pfss_gas_table_free(pfss_gas_table *self);
size_t pfss_gas_table_memory(int32_t ceiling);

/* Values below 2^(bits + 1) have a bin each. */
static inline int32_t pfss_gas_bin(int32_t value, int bits) {
    if (value < 2 << bits)
        return value;
    int coarseness = 31 - __builtin_clz((unsigned)value) - bits;
    return (coarseness << bits) + (value >> coarseness);
}

static inline const pfss_gas_cell *pfss_gas_table_row(const pfss_gas_table *self,
                                                      int32_t previous) {
    ptrdiff_t row =
        previous < self->ceiling ? pfss_gas_bin(previous, PFSS_GAS_ROW_BITS) : self->rows - 1;
    return self->cells + row * 3 * self->bins;
}

/* A thin gas is mostly gaps, which are drawn whole: this is how many more empty sites follow an
 * empty one. It is at most `limit`. */
static inline int32_t pfss_gas_table_draw_gap(const pfss_gas_table *self, int32_t limit,
                                              pfss_rng *rng) {
    double gap = pfss_rng_exponential(rng) * self->mean_gap;
    return gap < limit ? (int32_t)gap : limit;
}

/* After an empty site this draws the site that ends the gap, and so never 0. A step down can end
 * below 0; the move is then rejected. */
static inline int32_t pfss_gas_table_draw(const pfss_gas_table *self, int32_t previous,
                                          pfss_rng *rng) {
    const pfss_gas_cell *row = pfss_gas_table_row(self, previous);
    double draw = pfss_rng_unit(rng);
    int32_t slot = (int32_t)(draw * (3 * self->bins));
    int32_t keep = -(draw < row[slot].keep); /* a mask: the branch would be mispredicted */
    pfss_gas_column column = self->columns[(slot & keep) | (row[slot].alias & ~keep)];
    int32_t start = (previous & column.relative) + column.start;
    return column.size > 1 ? start + pfss_rng_below(rng, column.size) : start;
}

pfss_gas_price pfss_gas_table_compute_price(const pfss_gas_table *self, int32_t previous,
                                            int32_t next);

static inline pfss_gas_price pfss_gas_table_price(const pfss_gas_table *self, int32_t previous,
                                                  int32_t next) {
    return (previous | next) < PFSS_GAS_CACHED ? self->cache[previous * PFSS_GAS_CACHED + next]
                                               : pfss_gas_table_compute_price(self, previous, next);
}

#endif
