/* One chain of one point, of either kind: the unit of work.
 *
 * Its numbers are a pure function of the point and the chain's index. They do not depend on how
 * the work is sliced, nor on saving and loading between slices.
 *
 * A point runs in rounds. Every chain finishes round 0; then pfss_summarise
 * (core/methods/summary.h) either accepts the point or asks for the next round, in which the same
 * chains sample further. */
#ifndef PFSS_CORE_METHODS_CHAIN_H
#define PFSS_CORE_METHODS_CHAIN_H

#include "core/measure/record.h"
#include "core/point.h"
#include "core/serializer.h"

typedef struct pfss_chain pfss_chain;

enum { PFSS_MAX_MOVES = 12 };

typedef struct {
    const char *name;
    int64_t tried, accepted; /* since warm-up ended */
} pfss_move_count;

typedef struct {
    bool warmed_up;
    double warmup, length; /* before and during sampling: sweeps, or time for the dynamics */
    double spacing;        /* between measurements, in the same unit */
    bool restarted;        /* warm-up gave up the start for a likelier state */
    bool trapped;          /* the chain is known not to cover the steady state */
    int move_count;
    pfss_move_count moves[PFSS_MAX_MOVES];
} pfss_chain_report;

/* The point must be prepared. It is copied, but the lists that it borrows must outlive the chain.
 */
pfss_status pfss_chain_create(const pfss_point *point, int32_t index, pfss_chain **out);
void pfss_chain_free(pfss_chain *self);

/* Does about `work` units, of roughly a nanosecond each, towards the end of `round`. */
pfss_status pfss_chain_advance(pfss_chain *self, int32_t round, int64_t work, bool *finished);

/* From 0 to 1 within the round that was last advanced. An estimate: it can step back. */
double pfss_chain_progress(const pfss_chain *self);
void pfss_chain_describe(const pfss_chain *self, pfss_chain_report *out);
const pfss_record *pfss_chain_record(const pfss_chain *self);

/* The whole state, with a checksum. The caller frees *bytes. */
pfss_status pfss_chain_save(pfss_chain *self, uint8_t **bytes, size_t *size);
/* Safe on any bytes: fails with PFSS_ERR_DAMAGED_CHECKPOINT or PFSS_ERR_FOREIGN_CHECKPOINT. */
pfss_status pfss_chain_load(const pfss_point *point, int32_t index, const uint8_t *bytes,
                            size_t size, pfss_chain **out);

/* An upper bound on the bytes that one chain holds, however long it runs. */
size_t pfss_chain_memory(const pfss_point *point);

/* What each kind of simulation provides; `state` is its own. */
typedef struct {
    pfss_status (*create)(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state);
    void (*destroy)(void *state);
    pfss_status (*advance)(void *state, int32_t round, int64_t work, bool *finished);
    double (*progress)(const void *state);
    void (*describe)(const void *state, pfss_chain_report *out);
    void (*serialize)(void *state, pfss_serializer *serializer);
    size_t (*memory)(const pfss_point *point);
} pfss_engine;

/* The engine's state, for results that only one kind has. */
void *pfss_chain_engine_state(const pfss_chain *self);

/* Names the random stream of one chain. Points of one job get independent streams, and the stop
 * rule is left out, so that a longer run continues a shorter one. */
uint64_t pfss_chain_stream_id(const pfss_point *point, int32_t index);

#endif
