/* Lets quick requests run a few at a time, in the order in which they came.
 *
 * With many more threads than cores, the kernel's scheduler answers most requests fast and leaves a
 * few waiting ten times as long. In a queue they all wait about the same. */
#ifndef PFSS_SERVER_HTTP_TURNSTILE_H
#define PFSS_SERVER_HTTP_TURNSTILE_H

#include "server/http/waiters.h"

typedef struct {
    pthread_mutex_t lock; /* guards all of it; while anyone waits, no place is free */
    int free_places;
    http_waiter *first, **end;
} http_turnstile;

void http_turnstile_init(http_turnstile *self);
void http_turnstile_destroy(http_turnstile *self);

/* Returns whether it got a place, which must then be left. If not, it has waited long enough and
 * the caller goes ahead without one, so that requests which turn out slow cannot block the rest. */
bool http_turnstile_enter(http_turnstile *self);
void http_turnstile_leave(http_turnstile *self);

#endif
