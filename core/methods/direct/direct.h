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
#include "core/methods/direct/plan.h"
#include "core/methods/direct/proposer.h"

extern const pfss_method pfss_direct_method;

/* Makes a new chain use other loops. It changes the speed, never the numbers. */
void pfss_direct_use_loops(pfss_chain *chain, const pfss_loops *loops);

#endif
