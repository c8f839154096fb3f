/* Exact sums and independent draws from the tables of paths.h, for one lowest occupation after
 * another. Only one level's tables are in memory at a time.
 *
 * Why the draws are exact. Each choice is made with the total weight of the rings that it leaves
 * possible: the level, the excursion that holds site 0, each further excursion, and each height
 * within one, from its end back. The probabilities multiply to weight / Z. Where the row of
 * excursions begins on the ring is left to the caller, who turns it at random. */
#ifndef PFSS_CORE_METHODS_EXACT_LEVELS_H
#define PFSS_CORE_METHODS_EXACT_LEVELS_H

#include "core/methods/exact/paths.h"
#include "core/rng.h"

/* A run of sites above the level, somewhere in a batch. */
typedef struct {
    int32_t first, length;
} pfss_batch_run;

typedef struct {
    const pfss_point *point;
    const pfss_layer_code *code;
    int32_t highest, count; /* occupations up to `highest`, and levels below `count` */
    pfss_wide *weights;     /* of each level */
    pfss_wide *odds;        /* scratch */
    pfss_paths paths;       /* with no sites if there are none */
    int32_t summed;         /* levels */

    /* How far the batch is. Its level is -1 before it begins. */
    int32_t level, ring, length;
    pfss_batch_run *runs; /* found again when NULL */
    int32_t run_count, longest_run;
} pfss_levels;

/* Free it even if this fails. */
pfss_status pfss_levels_init(pfss_levels *self, const pfss_point *point, int32_t highest,
                             int32_t count, const pfss_layer_code *code);
/* Frees the tables. Further draws make them again. */
void pfss_levels_shrink(pfss_levels *self);
void pfss_levels_free(pfss_levels *self);
void pfss_levels_serialize(pfss_levels *self, pfss_serializer *serializer);

/* Each takes a short step and its cost off *work, and sets *done after the last. */
pfss_status pfss_levels_sum(pfss_levels *self, pfss_totals *totals, int64_t *work, bool *done);
pfss_status pfss_levels_draw(pfss_levels *self, pfss_batch *batch, pfss_rng *rng, int64_t *work,
                             bool *done);

#endif
