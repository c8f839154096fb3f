/* Proposes whole rings, each independent of the last, and knows the probability of each.
 *
 * A ring is read from its heaviest cluster, the condensate: then come gaps and lighter clusters in
 * turn, and a last gap. It is drawn in these steps, and in no other way:
 *
 *  1. a span, from a normal distribution; then gas clusters until they reach it (clusters.h);
 *  2. a condensate of the mass that is left (dome.h or plateau.h);
 *  3. one of the C(E - 1, n) ways to share the E empty sites among the gaps around n clusters;
 *  4. one of the N rotations.
 *
 * So the ring's probability q is the product of the four. A draw fails if it leaves no room for the
 * gaps, or if its condensate is not the one heaviest cluster. With w the ring's weight, a draw's
 * *importance* is w / q, and that of a failure is 0. The mean importance is therefore the sum of w
 * over all rings that can be drawn. */
#ifndef PFSS_CORE_METHODS_DIRECT_PROPOSAL_H
#define PFSS_CORE_METHODS_DIRECT_PROPOSAL_H

#include "core/methods/direct/dome.h"
#include "core/methods/direct/plateau.h"

/* What a point's chains share. Nothing changes it once it is made (tables.h). */
typedef struct {
    int32_t sites, particles;
    pfss_weights weights;
    pfss_cluster_table gas;
    bool has_plateau; /* else it has a dome */
    pfss_dome_table dome;
    pfss_plateau_table plateau;
    double span, span_deviation;
} pfss_proposal;

/* One chain's room for drawing, and its last draw. */
typedef struct {
    const pfss_proposal *proposal;
    pfss_walker walker;
    pfss_clusters gas;
    pfss_columns condensate;
    int32_t *ring; /* twice the sites, for a condensate on either side of its middle */
    uint64_t *marks;
} pfss_draw;

/* Free it even if this fails. */
pfss_status pfss_draw_init(pfss_draw *self, const pfss_proposal *proposal, const pfss_loops *loops);
void pfss_draw_free(pfss_draw *self);
/* `highest` is that of the dome's table, or 0. */
size_t pfss_draw_memory(int32_t sites, int32_t highest);

/* Steps 1 and 2, which settle the importance. Returns its logarithm, -INFINITY for a failure. */
double pfss_draw_next(pfss_draw *self, pfss_rng *rng);
/* Step 2 alone, for a given mass. Returns the same of the condensate alone. */
double pfss_draw_condensate(pfss_draw *self, int32_t mass, pfss_rng *rng);
/* Steps 3 and 4. */
void pfss_draw_place(pfss_draw *self, pfss_rng *rng, int32_t *occupations);

/* ln of the importance that a draw of this ring would have; INFINITY if it cannot be drawn. */
double pfss_draw_weigh(pfss_draw *self, const int32_t *occupations);
/* The same of `condensate` alone. */
double pfss_draw_weigh_condensate(pfss_draw *self);

typedef struct {
    double ln_mean;
    double acceptance; /* of a chain with such proposals */
} pfss_importances;

/* Of two or more draws. It uses up the list. */
pfss_importances pfss_judge_importances(double *ln_importances, int count);

#endif
