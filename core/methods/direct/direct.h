/* The sampler "direct": a Metropolis chain whose proposals are whole rings (proposal.h).
 *
 * Why it is exact. A proposal y does not depend on the ring x that it may replace, and has the
 * known probability q(y). It is accepted with min(1, I(y) / I(x)), where I = w / q is the
 * importance. Then w(x) q(y) min(1, I(y) / I(x)) = min(w(x) q(y), w(y) q(x)) is the same both ways,
 * which is detailed balance. Nothing in this asks q to resemble w. A ring that cannot be drawn has
 * an infinite importance, and is never replaced. To reach and leave such rings, a sweep of the
 * sampler "multiscale" follows every so many draws, by a schedule that is fixed before the first
 * measurement. So a poor table costs speed, and no accuracy.
 *
 * Where the tables are good and no other state competes, draws lead: they are their own warm-up,
 * and sweeps are rare. Otherwise the chain is multiscale's in all but one draw after each sweep. */
#ifndef PFSS_CORE_METHODS_DIRECT_DIRECT_H
#define PFSS_CORE_METHODS_DIRECT_DIRECT_H

#include "core/methods/chain.h"
#include "core/methods/direct/census/census.h"
#include "core/methods/multiscale/ring.h"

extern const pfss_method pfss_direct_method;

/* What a point's chains share: a census, or else the tables of a condensate in its gas. */
typedef struct {
    pfss_census *census;
    pfss_direct_tables *tables;
} pfss_direct_shared;

/* Makes a prepared point use this sampler, if it expects tables that let draws lead and take at
 * most this much. A dome's table must also take no more work than it is `worth`. Should they turn
 * out poor, the chains are multiscale's. */
bool pfss_direct_adopt(pfss_point *point, double worth, double most_work, double most_memory);

/* Makes the census of a point that has adopted this sampler, to see whether its draws would lead.
 */
bool pfss_direct_has_good_census(const pfss_point *point);

/* One Metropolis step. `ln_importance` is the ring's, and is kept up; its ln_weight is not.
 * Returns that of the proposal, and counts it if it is accepted. */
double pfss_direct_step(pfss_draw *draw, pfss_ring *ring, double *ln_importance, int64_t *accepted);

/* The same from a census, on a folded state. The ring lends its random numbers. */
double pfss_census_step(pfss_census_draw *draw, pfss_ring *ring, pfss_folded *state,
                        double *ln_importance, int64_t *accepted);

/* Makes a new chain use other loops. It changes the speed, never the numbers. */
void pfss_direct_use_loops(pfss_chain *chain, const pfss_loops *loops);

#endif
