#include "server/http/waiters.h"

#include <string.h>

void http_waiter_init(http_waiter *self, const char *topic) {
    *self = (http_waiter){.topic = topic};
    machine_cond_init(&self->wakeup);
}

bool http_waiter_sleep(http_waiter *self, pthread_mutex_t *lock, double seconds) {
    double end = machine_seconds() + seconds;
    while (!self->woken && machine_wait(&self->wakeup, lock, end))
        continue;
    bool woken = self->woken;
    self->woken = false;
    return woken;
}

void http_waiters_enter(http_waiters *self, http_waiter *waiter, const char *topic) {
    http_waiter_init(waiter, topic);
    pthread_mutex_lock(&self->lock);
    waiter->next = self->first;
    self->first = waiter;
    pthread_mutex_unlock(&self->lock);
}

bool http_waiters_sleep(http_waiters *self, http_waiter *waiter, double seconds) {
    pthread_mutex_lock(&self->lock);
    bool woken = http_waiter_sleep(waiter, &self->lock, seconds);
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
