/* Proposes a condensate of a given mass that stands between two cliffs: a rectangle or a peak.
 * It is too tall for the table of a dome, and needs none, since its level can take up the mass.
 *
 * Columns above `divide` form the top, and those beside it the two feet. It is drawn in this way:
 *
 *  1. the number W of columns in the top;
 *  2. each foot, from its cliff outwards, by a Markov chain at the condensate's fugacity;
 *  3. each step s of the top on its own, from K(|s|) exp(t s). The cliffs pull the ends down, so
 *     the tilt t falls evenly from one end to the other;
 *  4. the highest level that the mass can pay for. The r < W particles that remain go onto the
 *     first r columns.
 *
 * Step 4 lowers step number r by one. So one top arises from W sets of steps, one for each r, and
 * its probability is the sum of theirs. */
#ifndef PFSS_CORE_METHODS_DIRECT_PLATEAU_H
#define PFSS_CORE_METHODS_DIRECT_PLATEAU_H

#include "core/methods/direct/band.h"
#include "core/methods/direct/walker.h"

enum { PFSS_PLATEAU_WIDTHS = 512, PFSS_PLATEAU_TILTS = 32, PFSS_PLATEAU_REACH = 8192 };

/* Tilts and odds that are floats are logarithms to base 2. */
typedef struct {
    double ln_fugacity, extension, height; /* at the likeliest width */
    double ln_entropy;                     /* of a step on level ground */
    int32_t narrowest, width_count;
    double running[PFSS_PLATEAU_WIDTHS]; /* the sums of the widths' odds */
    float pull[PFSS_PLATEAU_WIDTHS];     /* the tilt at the cliff */

    int32_t divide, highest_foot;
    int32_t reach;                       /* the largest step, in the top or a foot */
    bool is_complete;                    /* larger steps and higher feet do not matter */
    double shelves;                      /* the columns to expect partway up a cliff */
    float tilt_unit;                     /* up to (i + 1) times this tilt, */
    int32_t along[PFSS_PLATEAU_TILTS];   /* these steps matter in its direction, */
    int32_t against[PFSS_PLATEAU_TILTS]; /* and these against it */
    float *memory, *bonds;               /* K, by step of either sign */
    float *cliff, *feet, *zeros; /* by a foot's height: its bond to the top, and all beyond it */
} pfss_plateau_table;

/* Finds the widths that matter, starting from `extension`. False if there is no such condensate. */
bool pfss_plateau_table_plan(pfss_plateau_table *self, const pfss_weights *weights,
                             const pfss_tilts *tilts, double ln_site, int32_t mass,
                             int32_t extension, int32_t sites);
pfss_status pfss_plateau_table_fill(pfss_plateau_table *self, const pfss_weights *weights,
                                    double ln_site, const pfss_loops *loops);
void pfss_plateau_table_free(pfss_plateau_table *self);

/* As for a dome (dome.h). */
double pfss_plateau_draw(const pfss_plateau_table *self, pfss_rng *rng, pfss_walker *walker,
                         pfss_columns *columns);
double pfss_plateau_ln_probability(const pfss_plateau_table *self, pfss_walker *walker,
                                   const pfss_columns *columns);

#endif
