/* Where a chain of the sampler "direct" gets its proposals: from a census, or from the tables of a
 * condensate in its gas. */
#ifndef PFSS_CORE_METHODS_DIRECT_PROPOSER_H
#define PFSS_CORE_METHODS_DIRECT_PROPOSER_H

#include "core/methods/direct/census/census.h"
#include "core/methods/multiscale/ring.h"

/* What a point's chains share. It has tables only if it has no census. */
typedef struct {
    pfss_census *census;
    pfss_direct_tables *tables;
} pfss_direct_shared;

/* It is all zero at first. A census needs `folded` to be initialised too. */
typedef struct {
    pfss_draw draw;
    pfss_census_draw census;
    bool is_folded; /* whether the state is `folded`, and not the ring's occupations */
    pfss_folded folded;
    double ln_importance;    /* of the state */
    double ln_z;             /* the tables' own guess */
    pfss_census_doubt doubt; /* all zero without a census */
    bool can_draw;
} pfss_proposer;

pfss_status pfss_direct_share(const pfss_point *point, const pfss_loops *loops,
                              pfss_interrupt interrupt, pfss_direct_shared **out);
void pfss_direct_unshare(void *state);

/* `start` is NULL if the state came from a checkpoint. */
pfss_status pfss_proposer_open(pfss_proposer *self, const pfss_direct_shared *shared,
                               const pfss_loops *loops, const int32_t *start);
void pfss_proposer_free(pfss_proposer *self);
void pfss_proposer_serialize(pfss_proposer *self, int32_t particles, pfss_serializer *serializer);

/* One Metropolis step, which does not keep up the ring's ln_weight. Returns ln of the proposal's
 * importance, and counts it if it is accepted. */
double pfss_proposer_step(pfss_proposer *self, pfss_ring *ring, int64_t *accepted);

/* Other moves work on the ring's occupations, between these two. */
void pfss_proposer_write(const pfss_proposer *self, pfss_ring *ring);
void pfss_proposer_read(pfss_proposer *self, const pfss_ring *ring);

#endif
