/* What a method provides: all that only it knows about simulating a point. To add one, give it a
 * folder here and a row in the table in methods.c. */
#ifndef PFSS_CORE_METHODS_METHOD_H
#define PFSS_CORE_METHODS_METHOD_H

#include "core/methods/summary.h"

typedef struct pfss_chain pfss_chain;

/* What is simulated. The methods of one kind take the same request fields, and their results have
 * the same members. */
typedef struct {
    const char *name, *help;
    const char *time_unit;
    bool supplies[PFSS_OBSERVABLE_COUNT]; /* observables that no single configuration shows */
} pfss_kind;

/* Of one chain. */
typedef struct {
    double work;          /* a guess, in the units of pfss_chain_advance */
    size_t memory;        /* an upper bound on its bytes, however long it runs */
    size_t shared_memory; /* and on those that the point's chains share, counted once */
    double detail_bytes;  /* of text, for the method's own part of the point's documents */
    char refusal[256];    /* why the method cannot do the point, and which can; or "" */
} pfss_cost;

/* What a point must reach to count as converged, and what to tell a user whose point has not.
 * Each piece of advice is empty, or begins with a space. */
typedef struct {
    double ess;
    pfss_stopped_by planned_stop; /* what ends the point if nothing goes wrong */
    const char *advice, *advice_if_cold, *advice_if_trapped;
} pfss_criteria;

struct pfss_method {
    const char *name, *help; /* `name` is the request's "sampler", where its kind has that field */
    const pfss_kind *kind;

    /* May be NULL. Settles the method's own plan in a point that is otherwise prepared. */
    void (*prepare)(pfss_point *point);
    /* NULL, unless the method gives such a point to another, with that one's plan. */
    pfss_status (*choose)(pfss_point *point, pfss_interrupt interrupt);

    /* These three also take a point that has not been prepared. */
    pfss_cost (*cost)(const pfss_point *point);
    pfss_criteria (*criteria)(const pfss_point *point);
    uint64_t (*stream_id)(const pfss_point *point, int32_t index);

    /* NULL, unless the chains can share something that never changes: see pfss_share. */
    pfss_status (*share)(const pfss_point *point, pfss_interrupt interrupt, void **out);
    void (*unshare)(void *shared);

    /* One chain, as chain.h describes it. `point` and `record` outlive the state, and a state
     * that `create` leaves behind on failure is destroyed. */
    pfss_status (*create)(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state);
    void (*destroy)(void *state);
    pfss_status (*advance)(void *state, int32_t round, int64_t work, bool *finished);
    double (*progress)(const void *state);
    void (*describe)(const void *state, pfss_chain_report *out);
    void (*serialize)(void *state, pfss_serializer *serializer);

    /* NULL if a chain cannot go on to a further target. The chain's point has just been extended
     * from `before`. Makes the state what it would be had the chain begun with the new point, or
     * returns false. */
    bool (*extend)(void *state, const pfss_point *before);

    /* NULL, unless the chains share so much that the first had better do the work of all. The
     * others then have no state and finish at once, and this gives each one's record. */
    const pfss_record *(*record_of)(const void *state, int32_t index);

    /* Gives the verdict (verdict.h has the usual checks) and sets `details`, in a summary whose
     * figures are filled in. */
    pfss_status (*conclude)(const pfss_point *point, const pfss_chain *const *chains,
                            pfss_summary *summary);
};

extern const pfss_kind pfss_steady_state_kind;

/* Whether the results of this kind list the observable. */
static inline bool pfss_kind_has(const pfss_kind *self, pfss_observable observable) {
    return pfss_observable_is_measured(observable) || self->supplies[observable];
}

#endif
