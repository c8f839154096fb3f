/* A ring without the order of its clusters and gaps, on which no observable depends. Equal clusters
 * can be listed once, so a long ring of gas is measured in far fewer steps than it has sites.
 *
 * The list begins with a 0 whose copies are the open sites: empty ones that no cluster follows.
 * Then come the clusters, each with one 0 after it. A ring with no empty site is listed as it is.
 */
#ifndef PFSS_CORE_MEASURE_FOLDED_H
#define PFSS_CORE_MEASURE_FOLDED_H

#include "core/model/weights.h"
#include "core/rng.h"

typedef struct {
    int32_t sites;
    int32_t length;            /* of the list */
    int32_t *heights, *copies; /* how many of the ring's sites each entry stands for */
    int32_t clusters, empty;   /* of the whole ring; both 0 if it has no empty site */
} pfss_folded;

/* It starts empty. Free it even if this fails. */
pfss_status pfss_folded_init(pfss_folded *self, int32_t sites);
void pfss_folded_free(pfss_folded *self);
size_t pfss_folded_memory(int32_t sites);

void pfss_folded_clear(pfss_folded *self);
/* False if they do not fit. `heights` may lie just past the end of the list. */
bool pfss_folded_add(pfss_folded *self, const int32_t *heights, int32_t length, int32_t copies);

void pfss_fold(pfss_folded *self, const int32_t *occupations);
/* Gives each ring with these clusters the same probability. `spare` has room for the sites. */
void pfss_unfold(const pfss_folded *self, pfss_rng *rng, int32_t *spare, int32_t *occupations);

double pfss_folded_ln_weight(const pfss_folded *self, const pfss_weights *weights);
void pfss_folded_serialize(pfss_folded *self, int32_t particles, pfss_serializer *serializer);

#endif
