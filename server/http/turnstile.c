#include "server/http/turnstile.h"

#include <unistd.h>

enum { PLACES_FOR_EACH_CORE = 2 };
static const double PATIENCE_SECONDS = 0.25;

void http_turnstile_init(http_turnstile *self) {
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
    *self = (http_turnstile){.free_places = PLACES_FOR_EACH_CORE * (cores > 1 ? (int)cores : 1)};
    self->end = &self->first;
    pthread_mutex_init(&self->lock, NULL);
}

void http_turnstile_destroy(http_turnstile *self) {
    pthread_mutex_destroy(&self->lock);
}

static void remove_from_queue(http_turnstile *self, const http_waiter *waiter) {
    http_waiter **link = &self->first;
    while (*link != waiter)
        link = &(*link)->next;
    *link = waiter->next;
    if (waiter->next == NULL)
        self->end = link;
}

static bool stand_in_queue(http_turnstile *self) {
    http_waiter waiter;
    http_waiter_init(&waiter, NULL);
    *self->end = &waiter;
    self->end = &waiter.next;
    bool admitted = http_waiter_sleep(&waiter, &self->lock, PATIENCE_SECONDS);
    if (!admitted)
        remove_from_queue(self, &waiter);
    pthread_cond_destroy(&waiter.wakeup);
    return admitted;
}

bool http_turnstile_enter(http_turnstile *self) {
    pthread_mutex_lock(&self->lock);
    bool admitted = true;
    if (self->free_places > 0)
        self->free_places--;
    else
        admitted = stand_in_queue(self);
    pthread_mutex_unlock(&self->lock);
    return admitted;
}

void http_turnstile_leave(http_turnstile *self) {
    pthread_mutex_lock(&self->lock);
    http_waiter *next = self->first;
    if (next == NULL) {
        self->free_places++;
    } else {
        remove_from_queue(self, next);
        next->woken = true;
        pthread_cond_signal(&next->wakeup);
    }
    pthread_mutex_unlock(&self->lock);
}
