#include "server/http/waiters.h"

#include <string.h>
#include <unistd.h>

static void init_waiter(http_waiter *self, const char *topic) {
    *self = (http_waiter){.topic = topic};
    machine_cond_init(&self->wakeup);
}

/* With the lock that guards `woken`. Returns whether it was woken in time. */
static bool sleep_on(http_waiter *self, pthread_mutex_t *lock, double seconds) {
    double end = machine_seconds() + seconds;
    while (!self->woken && machine_wait(&self->wakeup, lock, end))
        continue;
    bool woken = self->woken;
    self->woken = false;
    return woken;
}

void http_waiters_enter(http_waiters *self, http_waiter *waiter, const char *topic) {
    init_waiter(waiter, topic);
    pthread_mutex_lock(&self->lock);
    waiter->next = self->first;
    self->first = waiter;
    pthread_mutex_unlock(&self->lock);
}

bool http_waiters_sleep(http_waiters *self, http_waiter *waiter, double seconds) {
    pthread_mutex_lock(&self->lock);
    bool woken = sleep_on(waiter, &self->lock, seconds);
    pthread_mutex_unlock(&self->lock);
    return woken;
}

void http_waiters_leave(http_waiters *self, http_waiter *waiter) {
    pthread_mutex_lock(&self->lock);
    http_waiter **link = &self->first;
    while (*link != waiter)
        link = &(*link)->next;
    *link = waiter->next;
    pthread_mutex_unlock(&self->lock);
    pthread_cond_destroy(&waiter->wakeup);
}

void http_waiters_wake(void *waiters, const char *topic) {
    http_waiters *self = waiters;
    pthread_mutex_lock(&self->lock);
    for (http_waiter *waiter = self->first; waiter != NULL; waiter = waiter->next) {
        if (topic == NULL || strcmp(waiter->topic, topic) == 0) {
            waiter->woken = true;
            pthread_cond_signal(&waiter->wakeup);
        }
    }
    pthread_mutex_unlock(&self->lock);
}

enum { PLACES_FOR_EACH_CORE = 2 };
static const double PATIENCE_SECONDS = 0.25;

void http_turnstile_init(http_turnstile *self) {
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
    *self = (http_turnstile){.free_places = PLACES_FOR_EACH_CORE * (cores > 1 ? (int)cores : 1)};
    self->end = &self->first;
    pthread_mutex_init(&self->lock, NULL);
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
    init_waiter(&waiter, NULL);
    *self->end = &waiter;
    self->end = &waiter.next;
    bool admitted = sleep_on(&waiter, &self->lock, PATIENCE_SECONDS);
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
