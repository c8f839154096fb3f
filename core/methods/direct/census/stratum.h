/* Proposes the folded rings whose heaviest cluster, the leader, has a mass within one range.
 *
 * With E empty sites and n clusters, of which n_s have the shape s and the weight w_s, all rings of
 * a folded ring together weigh
 *
 *     N (E - 1)! / (E - n)! * product of w_s^n_s / n_s!.
 *
 * A draw takes the leader's mass from a list, and its shape; then the masses of a gas with all the
 * rest (masses.h), and their shapes (shapes.h). The gas has the probability of that product, times
 * y^n x^(its occupied sites) / G. So the importance depends on little but E and n, and hardly
 * varies if x and y match the derivatives of the first factor. They do so only near one leader's
 * mass, which is why there are several strata. The lowest has no leader, and is all gas. */
#ifndef PFSS_CORE_METHODS_DIRECT_CENSUS_STRATUM_H
#define PFSS_CORE_METHODS_DIRECT_CENSUS_STRATUM_H

#include "core/methods/direct/census/balance.h"
#include "core/methods/direct/census/masses.h"
#include "core/methods/direct/proposal.h"
#include "core/point.h"

typedef struct {
    /* Given. */
    const pfss_weights *weights;
    int32_t sites, particles;
    int32_t low, high; /* the leader's mass; `low` is 0 in the lowest stratum */
    pfss_balance gas;
    /* Draws a leader that is too heavy for `shapes`; else NULL. Its mean importance, at this
     * stratum's x, is known at three masses: `low`, `high`, and halfway. */
    const pfss_proposal *giants;
    double ln_giant[3];

    /* Filled in. */
    pfss_shapes shapes;
    pfss_masses masses;
    double *running; /* the sums of the odds of the leader's masses; NULL if it cannot draw */
    double *ln_gas;  /* ln G beside each of them */
} pfss_stratum;

/* One chain's room for drawing. */
typedef struct {
    pfss_draw giant;
    int32_t *counts; /* by mass, up to the highest cut; all 0 between draws */
    int64_t work;
} pfss_stratum_room;

/* The most that any of some strata asks of that room. */
typedef struct {
    int32_t cut, giant_sites, giant_height;
} pfss_stratum_needs;

void pfss_stratum_add_needs(const pfss_stratum *self, pfss_stratum_needs *needs);
/* Free it even if this fails. */
pfss_status pfss_stratum_room_init(pfss_stratum_room *self, const pfss_stratum_needs *needs,
                                   const pfss_loops *loops);
void pfss_stratum_room_free(pfss_stratum_room *self);

/* NULL if memory is short. Its gas and giants are still to be set, and then it is filled. */
pfss_stratum *pfss_stratum_new(const pfss_weights *weights, const pfss_point *point, int32_t low,
                               int32_t high);
pfss_status pfss_stratum_fill(pfss_stratum *self, const pfss_cluster_survey *survey);
void pfss_stratum_empty(pfss_stratum *self);
void pfss_stratum_free(pfss_stratum *self);
double pfss_stratum_bytes(const pfss_stratum *self, const pfss_cluster_survey *survey);

/* The probability that a draw's heaviest cluster has just this mass, which is `low` or `high`. */
double pfss_stratum_edge(const pfss_stratum *self, int32_t mass);

/* About how often one of its rings would have a gas cluster above the cut. */
double pfss_stratum_omitted(const pfss_stratum *self);

/* Both give ln of the importance, as in proposal.h. */
double pfss_stratum_draw(const pfss_stratum *self, pfss_stratum_room *room, pfss_rng *rng,
                         pfss_folded *out);
double pfss_stratum_weigh(const pfss_stratum *self, pfss_stratum_room *room,
                          const pfss_folded *ring);

/* The first of a ring's heaviest clusters. The ring must have an empty site. */
pfss_columns pfss_leader_of(const pfss_folded *ring);

#endif
