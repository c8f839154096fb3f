/* Proposes a condensate of a given mass, column by column from its middle down to both feet.
 *
 * Let V(h, A) be the weight of all ways to end a cluster after a column of height h, with the mass
 * A still to place and a fugacity x for each site. Then V(h, 0) = K(h), and
 *
 *     V(h, A) = sum over k of K(|h - k|) U(k, A),    U(k, A) = x p(k) V(k, A - k).
 *
 * Drawing k in proportion to its term would give every cluster its true probability. The table
 * has U only in a band of heights (band.h), and only at some masses, between which ln U is taken as
 * straight. But a draw keeps the probability with which it really took each step.
 *
 * The middle column is the one that holds particle number mass / 2, counted from 0 on the left. It
 * is drawn first, with the place of that particle in it. So one cluster can be drawn in one way
 * only, and the table need not go beyond half the mass. */
#ifndef PFSS_CORE_METHODS_DIRECT_DOME_H
#define PFSS_CORE_METHODS_DIRECT_DOME_H

#include "core/methods/direct/band.h"
#include "core/methods/direct/walker.h"
#include "core/theory/gas.h"

/* log2 U(k, mass) is values[k - low] - tilt * k, but for a constant. */
typedef struct {
    int32_t mass;
    int32_t low, high;
    int32_t first_step, last_step; /* the range of k - h that is worth trying */
    float tilt;
    float *values;
} pfss_dome_row;

/* Rows are evenly spaced, by a power of 2, within each quarter of an octave of mass. */
enum { PFSS_DOME_SEGMENTS = 128, PFSS_DOME_STRATA = 8 };

typedef struct {
    int32_t most; /* the largest mass on one side of the middle */
    int32_t row_count;
    pfss_dome_row *rows;
    struct {
        int32_t origin, shift; /* the row at or below a mass is origin + (mass >> shift) */
    } segments[PFSS_DOME_SEGMENTS];
    int32_t highest; /* of any column */
    float *bonds;    /* log2 K of the steps from -highest to highest */
    /* The middle column: running odds over its height, and the stratum that holds the particle. */
    int32_t lowest_middle, middle_count;
    double *middle;
    int32_t mass;       /* for which those odds are made */
    double lift;        /* they move up by this for each further particle; 0 unless set */
    bool has_holes;     /* its numbers left their range, at heights that may matter */
    double work, bytes; /* of filling it, in the units of chain.h; and of what it keeps */
} pfss_dome_table;

static inline int32_t pfss_dome_segment(int32_t mass) {
    int32_t shift = 29 - __builtin_clz((uint32_t)mass | 4);
    return 4 * shift + (mass >> shift);
}

/* The first of the places in a column that belong to a stratum. */
static inline int32_t pfss_dome_stratum_start(int32_t height, int32_t stratum) {
    return (int32_t)((int64_t)height * stratum / PFSS_DOME_STRATA);
}

/* Spaces the rows, and guesses `work` and `bytes`. It allocates nothing. */
void pfss_dome_table_plan(pfss_dome_table *self, const pfss_band *band, int32_t most);
/* Fills a planned table, for condensates of about `mass`. Free it even if this fails. */
pfss_status pfss_dome_table_fill(pfss_dome_table *self, const pfss_band *band,
                                 const pfss_weights *weights, double ln_site, int32_t mass,
                                 const pfss_loops *loops, pfss_interrupt interrupt);
/* Makes a filled table serve other masses too: sets `lift`, and flattens the middle's odds. */
void pfss_dome_table_loosen(pfss_dome_table *self, double lift);
void pfss_dome_table_free(pfss_dome_table *self);

/* Returns ln of the draw's probability, or NAN if it came to a dead end. */
double pfss_dome_draw(const pfss_dome_table *self, pfss_rng *rng, pfss_walker *walker,
                      pfss_columns *columns);
/* The same for given columns; -INFINITY if they cannot be drawn. */
double pfss_dome_ln_probability(const pfss_dome_table *self, pfss_walker *walker,
                                const pfss_columns *columns);

#endif
