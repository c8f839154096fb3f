/* A Markov chain for the steady state: warm-up, then sweeps and measurements. The sampler
 * "multiscale" is one; others bring their own sweep and use the rest.
 *
 * Every chain begins with the multiscale warm-up (equilibrate.h), whatever its sweep. That tunes
 * the moves, and shows what the steady state looks like. With an automatic warm-up the chain
 * samples on from there. With a fixed one it goes back to its start, and is then on its own. */
#ifndef PFSS_CORE_METHODS_MULTISCALE_MARKOV_H
#define PFSS_CORE_METHODS_MULTISCALE_MARKOV_H

#include "core/methods/chain.h"
#include "core/methods/multiscale/equilibrate.h"
#include "core/methods/multiscale/missed.h"

extern const pfss_method pfss_multiscale_method;

/* A sweep that takes the place of multiscale's. */
enum { PFSS_MAX_OWN_MOVES = 2 };
typedef struct {
    int move_count;
    const char *move_names[PFSS_MAX_OWN_MOVES];
    void (*run)(pfss_ring *ring, pfss_move_count *counts);
} pfss_sweep;

/* A method that has more to keep puts this first in its own state. */
typedef struct pfss_markov_chain {
    pfss_equilibrator pilot;
    const pfss_point *point;
    pfss_record *record;
    const pfss_sweep *own_sweep; /* or NULL */
    void (*step)(
        struct pfss_markov_chain *self); /* if set, runs in place of a sweep of the pilot */
    const pfss_folded *folded;           /* if set, is the state in place of the pilot's ring */
    int32_t spacing;
    int64_t sweeps; /* since the pilot, a fixed warm-up included */
    pfss_move_count own_moves[PFSS_MAX_OWN_MOVES];
    /* Sums of each measurement's distance from the pilot's mean, and of its square. */
    double offset[PFSS_MONITORED_COUNT], squared_offset[PFSS_MONITORED_COUNT];
    pfss_visits visits;
} pfss_markov_chain;

/* Fills in a chain that is all zero. pfss_markov_destroy frees it, even if this fails. */
pfss_status pfss_markov_init(pfss_markov_chain *self, const pfss_point *point, int32_t index,
                             pfss_record *record, const pfss_sweep *sweep);

/* Whether one particle can change the weight by a large factor, or a table's weights are bumpy. */
bool pfss_markov_is_rugged(const pfss_model *model);
/* Whether the ring may have a state that a chain finds or leaves only rarely. */
bool pfss_markov_is_in_doubt(const pfss_point *point);

/* The parts of a pfss_method. A NULL `sweep` is multiscale's. */
pfss_cost pfss_markov_cost(const pfss_point *point);
pfss_criteria pfss_markov_criteria(const pfss_point *point);
/* `sampler` tells the samplers' streams apart. */
uint64_t pfss_markov_stream_id(const pfss_point *point, int32_t index, uint64_t sampler);
pfss_status pfss_markov_create(const pfss_point *point, int32_t index, pfss_record *record,
                               const pfss_sweep *sweep, void **state);
void pfss_markov_destroy(void *state);
pfss_status pfss_markov_advance(void *state, int32_t round, int64_t work, bool *finished);
bool pfss_markov_extend(void *state, const pfss_point *before);
double pfss_markov_progress(const void *state);
void pfss_markov_describe(const void *state, pfss_chain_report *out);
void pfss_markov_serialize(void *state, pfss_serializer *serializer);
pfss_status pfss_markov_conclude(const pfss_point *point, const pfss_chain *const *chains,
                                 pfss_summary *summary);

/* Those of them that every Markov chain takes as they are. */
#define PFSS_MARKOV_PARTS                                                                          \
    .kind = &pfss_steady_state_kind, .cost = pfss_markov_cost, .destroy = pfss_markov_destroy,     \
    .advance = pfss_markov_advance, .progress = pfss_markov_progress,                              \
    .describe = pfss_markov_describe, .serialize = pfss_markov_serialize,                          \
    .extend = pfss_markov_extend, .conclude = pfss_markov_conclude

/* Makes a chain use the portable loops. It changes the speed, never the numbers. */
void pfss_markov_use_portable(pfss_chain *chain);

#endif
