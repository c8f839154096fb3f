#include "server/http/request.h"

#include <math.h>

#include "server/http/reply.h"

static const double SLOT_PATIENCE_SECONDS = 15;
static const char *const slot_topics[HTTP_SLOW_KINDS] = {"computing slot", "rendering slot",
                                                         "preview slot"};

const char http_abandoned_reason[] =
    "the server is stopping, or the client has closed its connection";

const char *http_request_header(const http_request *self, const char *name) {
    return MHD_lookup_connection_value(self->connection, MHD_HEADER_KIND, name);
}

void http_request_end_turn(http_request *self) {
    if (self->has_turn)
        http_turnstile_leave(&self->server->turnstile);
    self->has_turn = false;
}

bool http_request_is_abandoned(const http_request *self) {
    return atomic_load(&self->server->stopping) || http_connection_was_closed(self->client);
}

static bool take_slot(http_server *server, http_slow_kind kind) {
    atomic_int *taken = &server->slow_requests[kind];
    int count = atomic_load(taken);
    while (count < (kind == HTTP_SLOW_PREVIEW ? 1 : server->options.limits.slow_requests))
        if (atomic_compare_exchange_weak(taken, &count, count + 1))
            return true;
    return false;
}

static bool await_slot(http_request *self, http_slow_kind kind, double seconds) {
    http_waiters *waiters = self->server->options.waiters;
    http_waiter waiter;
    double deadline = machine_seconds() + seconds;
    http_waiters_enter(waiters, &waiter, slot_topics[kind]);
    bool taken = take_slot(self->server, kind);
    while (!taken && !http_request_is_abandoned(self) && machine_seconds() < deadline) {
        http_waiters_sleep(waiters, &waiter, fmin(1, fmax(0, deadline - machine_seconds())));
        taken = take_slot(self->server, kind);
    }
    http_waiters_leave(waiters, &waiter);
    return taken;
}

bool http_request_begin_slow(http_request *self, http_slow_kind kind) {
    http_request_end_turn(self);
    /* Work that cannot be interrupted must not start while the server waits to stop. */
    if (atomic_load(&self->server->stopping)) {
        http_reply_problem(self, MHD_HTTP_SERVICE_UNAVAILABLE, "the server is stopping");
        return false;
    }
    double patience = kind == HTTP_SLOW_PREVIEW ? self->server->options.limits.preview_seconds
                                                : SLOT_PATIENCE_SECONDS;
    if (take_slot(self->server, kind) || await_slot(self, kind, patience))
        return true;
    if (kind == HTTP_SLOW_PREVIEW)
        http_reply_limit(self, MHD_HTTP_SERVICE_UNAVAILABLE, "--max-preview",
                         self->server->options.limits.preview_seconds,
                         "the server is busy with other previews; try again shortly");
    else
        http_reply_limit(self, MHD_HTTP_SERVICE_UNAVAILABLE, "--max-slow-requests",
                         self->server->options.limits.slow_requests,
                         "the server is busy with other slow requests; try again shortly");
    return false;
}

bool http_request_resume_slow(http_request *self, http_slow_kind kind) {
    return take_slot(self->server, kind) || await_slot(self, kind, INFINITY);
}

void http_request_end_slow(http_request *self, http_slow_kind kind) {
    atomic_fetch_sub(&self->server->slow_requests[kind], 1);
    http_waiters_wake(self->server->options.waiters, slot_topics[kind]);
}

static bool should_stop(void *request) {
    const http_request *self = request;
    return machine_seconds() > self->compute_deadline || http_request_is_abandoned(self);
}

pfss_interrupt http_request_interrupt_after(http_request *self, double seconds) {
    self->compute_deadline = machine_seconds() + seconds;
    return (pfss_interrupt){should_stop, self};
}

pfss_interrupt http_request_interrupt(http_request *self) {
    return http_request_interrupt_after(self, self->server->options.limits.compute_seconds);
}
