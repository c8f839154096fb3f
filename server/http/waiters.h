/* Threads that sleep until something named happens: a job ends, or a slot or turn comes free.
 *
 * Enter, look at the condition, sleep, look again, and leave. A wake-up that comes between entering
 * and sleeping is kept, so none is lost. */
#ifndef PFSS_SERVER_HTTP_WAITERS_H
#define PFSS_SERVER_HTTP_WAITERS_H

#include "server/queue/machine.h"

typedef struct http_waiter {
    struct http_waiter *next;
    const char *topic; /* borrowed */
    pthread_cond_t wakeup;
    bool woken;
} http_waiter;

typedef struct {
    pthread_mutex_t lock; /* guards the list, and `next` and `woken` of those on it */
    http_waiter *first;
} http_waiters;

#define HTTP_NO_WAITERS ((http_waiters){.lock = PTHREAD_MUTEX_INITIALIZER})

void http_waiters_enter(http_waiters *self, http_waiter *waiter, const char *topic);
/* Returns whether it was woken before the time was up. */
bool http_waiters_sleep(http_waiters *self, http_waiter *waiter, double seconds);
void http_waiters_leave(http_waiters *self, http_waiter *waiter);

/* Wakes those on this topic, or everyone for NULL. It fits queue_options.job_ended. */
void http_waiters_wake(void *waiters, const char *topic);

/* Lets quick requests run a few at a time, in the order in which they came. With many more threads
 * than cores, the kernel's scheduler answers most requests fast and leaves a few waiting ten times
 * as long. In a queue they all wait about the same. */
typedef struct {
    pthread_mutex_t lock; /* guards all of it; while anyone waits, no place is free */
    int free_places;
    http_waiter *first, **end;
} http_turnstile;

void http_turnstile_init(http_turnstile *self);

/* Returns whether it got a place, which must then be left. If not, it has waited long enough and
 * the caller goes ahead without one, so that requests which turn out slow cannot block the rest. */
bool http_turnstile_enter(http_turnstile *self);
void http_turnstile_leave(http_turnstile *self);

#endif
