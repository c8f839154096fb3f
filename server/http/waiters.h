/* Threads that sleep until something named happens: a job ends, or a slot comes free.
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

void http_waiter_init(http_waiter *self, const char *topic);
/* Called with the lock held that guards `woken`. Returns whether it was woken in time. */
bool http_waiter_sleep(http_waiter *self, pthread_mutex_t *lock, double seconds);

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

#endif
