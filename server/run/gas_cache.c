#include "server/run/gas_cache.h"

#include <pthread.h>
#include <stdlib.h>
#include <time.h>

#include "server/run/task.h"

/* A model's hash picks one of the sets; within it, the entry that was used longest ago gives way.
 */
enum { SET_COUNT = 256, SET_SIZE = 16, WAIT_NANOSECONDS = 5000000 };

typedef enum { EMPTY, SOLVING, SOLVED } entry_state;

typedef struct {
    entry_state state;
    uint64_t hash, last_use;
    pfss_gas gas;
} entry;

/* The lock guards every entry and the clock. A SOLVING entry is changed by its solver only. */
struct job_gas_cache {
    pthread_mutex_t lock;
    uint64_t clock;
    entry sets[SET_COUNT][SET_SIZE];
};

job_gas_cache *job_gas_cache_create(void) {
    job_gas_cache *self = calloc(1, sizeof *self);
    if (self && pthread_mutex_init(&self->lock, NULL) != 0) {
        free(self);
        return NULL;
    }
    return self;
}

void job_gas_cache_free(job_gas_cache *self) {
    if (!self)
        return;
    pthread_mutex_destroy(&self->lock);
    free(self);
}

/* The model's entry, else the one to reuse, else NULL when the whole set is being solved. */
static entry *find(job_gas_cache *self, uint64_t hash) {
    entry *set = self->sets[hash % SET_COUNT];
    entry *oldest = NULL;
    for (entry *at = set; at < set + SET_SIZE; at++) {
        if (at->state != EMPTY && at->hash == hash)
            return at;
        if (at->state != SOLVING && (!oldest || at->last_use < oldest->last_use))
            oldest = at;
    }
    return oldest;
}

/* SOLVED gives the gas, SOLVING means wait, and EMPTY hands the caller an entry to solve. */
static entry_state look_up(job_gas_cache *self, uint64_t hash, pfss_gas *gas, entry **claimed) {
    pthread_mutex_lock(&self->lock);
    entry *found = find(self, hash);
    entry_state state = SOLVING;
    if (found) {
        state = found->hash == hash ? found->state : EMPTY;
        found->last_use = ++self->clock;
        if (state == SOLVED)
            *gas = found->gas;
        if (state == EMPTY) {
            found->state = SOLVING;
            found->hash = hash;
            *claimed = found;
        }
    }
    pthread_mutex_unlock(&self->lock);
    return state;
}

/* The caller's interrupt may run other work, whose time is not this model's. */
typedef struct {
    pfss_interrupt inner;
    double seconds;
} timed_interrupt;

static bool ask_timed(void *context) {
    timed_interrupt *self = context;
    if (!self->inner.wanted)
        return false;
    double start = job_thread_seconds();
    bool wanted = self->inner.wanted(self->inner.context);
    self->seconds += job_thread_seconds() - start;
    return wanted;
}

pfss_status job_gas_cache_solve_timed(job_gas_cache *self, const pfss_model *model,
                                      pfss_interrupt interrupt, pfss_gas *out, double *seconds) {
    uint64_t hash = pfss_model_hash(model);
    timed_interrupt timed = {interrupt, 0};
    entry *claimed = NULL;
    *seconds = 0;
    /* Polling, since the interrupt has to be asked at intervals anyway. */
    while (look_up(self, hash, out, &claimed) == SOLVING) {
        if (interrupt.wanted && interrupt.wanted(interrupt.context))
            return PFSS_ERR_INTERRUPTED;
        nanosleep(&(struct timespec){.tv_nsec = WAIT_NANOSECONDS}, NULL);
    }
    if (!claimed)
        return PFSS_OK;

    double start = job_thread_seconds();
    pfss_status status = pfss_gas_solve(model, (pfss_interrupt){ask_timed, &timed}, out);
    *seconds = job_thread_seconds() - start - timed.seconds;
    pthread_mutex_lock(&self->lock);
    if (status == PFSS_OK)
        *claimed = (entry){SOLVED, hash, ++self->clock, *out};
    else
        *claimed = (entry){.state = EMPTY};
    pthread_mutex_unlock(&self->lock);
    return status;
}

pfss_status job_gas_cache_solve(job_gas_cache *self, const pfss_model *model,
                                pfss_interrupt interrupt, pfss_gas *out) {
    double seconds;
    return job_gas_cache_solve_timed(self, model, interrupt, out, &seconds);
}
