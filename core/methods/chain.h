/* One chain of one point, whatever its method: the unit of work.
 *
 * Its numbers are a pure function of the point and the chain's index. They do not depend on how
 * the work is sliced, nor on saving and loading between slices.
 *
 * A point runs in rounds. Every chain finishes round 0; then pfss_summarise
 * (analysis.h) either accepts the point or asks for the next round, in which the same
 * chains sample further.
 *
 * A point's target is how far it runs. An extended point lists its earlier targets as milestones,
 * and its chains pass through the very states in which the shorter runs ended. So a saved chain of
 * a shorter run is only a short cut: without it, the numbers are the same. */
#ifndef PFSS_CORE_METHODS_CHAIN_H
#define PFSS_CORE_METHODS_CHAIN_H

#include "core/methods/method.h"

/* The dynamics' time, or else stop.sweeps if it is given, or else stop.ess. */
double pfss_target(const pfss_point *point);
void pfss_set_target(pfss_point *point, double target);
/* A hash of all that the numbers of a prepared point's chain depend on, the forecast aside. */
uint64_t pfss_chain_identity(const pfss_point *point, int32_t index);

/* pfss_point_prepare, and then the method's own step, which can replace the point's method. A
 * method that turns out unable to do the point says so in pfss_chain_cost. */
pfss_status pfss_prepare(pfss_point *point, const pfss_gas *gas, pfss_interrupt interrupt);
/* How many of the point's chains, from the first on, have work to do: all, or one. */
int32_t pfss_working_chains(const pfss_point *point);

/* Makes what a prepared point's chains can share, which may take seconds, and which must outlive
 * the chains that are made afterwards. This only saves time and memory: a chain without it makes
 * its own when it first advances, and has the same numbers. Analysis needs none. */
pfss_status pfss_share(pfss_point *point, pfss_interrupt interrupt);
void pfss_unshare(pfss_point *point);

/* The point must be prepared. It is copied, but the lists that it borrows must outlive the chain.
 */
pfss_status pfss_chain_create(const pfss_point *point, int32_t index, pfss_chain **out);
void pfss_chain_free(pfss_chain *self);

/* Does about `work` units, of roughly a nanosecond each, towards the end of `round`. */
pfss_status pfss_chain_advance(pfss_chain *self, int32_t round, int64_t work, bool *finished);

/* From 0 to 1 within the round that was last advanced. An estimate: it can step back. */
double pfss_chain_progress(const pfss_chain *self);
/* Of a chain that has work to do. */
void pfss_chain_describe(const pfss_chain *self, pfss_chain_report *out);
const pfss_record *pfss_chain_record(const pfss_chain *self);

/* For a chain that is part of another's state. */
void pfss_chain_serialize(pfss_chain *self, pfss_serializer *serializer);
/* The whole state, with a checksum. The caller frees *bytes. */
pfss_status pfss_chain_save(pfss_chain *self, uint8_t **bytes, size_t *size);
/* Safe on any bytes: fails with PFSS_ERR_DAMAGED_CHECKPOINT or PFSS_ERR_FOREIGN_CHECKPOINT. A chain
 * that was saved on its way to a milestone is extended, and is then in round 0. */
pfss_status pfss_chain_load(const pfss_point *point, int32_t index, const uint8_t *bytes,
                            size_t size, pfss_chain **out);
/* Whether it was loaded from a shorter run. */
bool pfss_chain_was_extended(const pfss_chain *self);

/* The chain's own state, for the method that made it. */
void *pfss_chain_state(const pfss_chain *self);

/* The method's estimate for one chain, with the record and all else that every chain holds. */
pfss_cost pfss_chain_cost(const pfss_point *point);

/* Names a random stream of one chain: `kind` is 0 for the steady state, and a
 * method hashes its own settings into the result.
 * Points of one job get independent streams, and the stop rule is left out, so that a longer run
 * continues a shorter one. */
uint64_t pfss_chain_stream_id(const pfss_point *point, int32_t index, int32_t kind);

#endif
