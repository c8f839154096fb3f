/* Exact sums and independent draws by going through every configuration, which on a few sites with
 * many particles is far cheaper than a table.
 *
 * Why the draws are exact. The configurations cut the unit interval into pieces of length
 * weight / Z. A batch is the pieces that hold some uniform numbers, which are made in rising order
 * so that one pass finds them all. Each goes to a random place in the batch, to undo that order. */
#ifndef PFSS_CORE_METHODS_EXACT_LISTING_H
#define PFSS_CORE_METHODS_EXACT_LISTING_H

#include "core/methods/exact/totals.h"
#include "core/model/weights.h"
#include "core/rng.h"

enum { PFSS_MOST_LISTED_SITES = 16 };

typedef struct {
    const pfss_weights *weights;
    int32_t sites, particles;
    int32_t ring[PFSS_MOST_LISTED_SITES]; /* the next configuration */
    int32_t drawn;                        /* of the batch */
    double passed, target; /* on the unit interval; a target of 0 has yet to be drawn */
} pfss_listing;

void pfss_listing_init(pfss_listing *self, const pfss_weights *weights, int32_t sites,
                       int32_t particles);
void pfss_listing_serialize(pfss_listing *self, pfss_serializer *serializer);
/* Of one pass; infinite where there are too many configurations. */
double pfss_listing_work(int32_t sites, int32_t particles);

/* Each takes a short step and its cost off *work, and returns true after the last. */
bool pfss_listing_sum(pfss_listing *self, int32_t threshold, pfss_totals *totals, int64_t *work);
bool pfss_listing_draw(pfss_listing *self, pfss_wide z, pfss_batch *batch, pfss_rng *rng,
                       int64_t *work);

#endif
