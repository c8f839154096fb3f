/* The HTTP server.
 *
 * Each connection has a thread of its own, so a handler may block or compute without holding up
 * anyone else, and no connection is ever suspended. Everything that blocks or computes for long
 * watches for the server stopping and for its client leaving. */
#ifndef PFSS_SERVER_HTTP_SERVER_H
#define PFSS_SERVER_HTTP_SERVER_H

#include "server/http/listener.h"
#include "server/http/waiters.h"
#include "server/queue/queue.h"

typedef struct {
    int connections, connections_per_address;
    int idle_seconds;
    int slow_requests; /* of each kind, at once */
    int64_t buffered_bytes;
    double wait_seconds, compute_seconds, preview_seconds;
} http_limits;

/* All of it is borrowed, and must outlive the server. */
typedef struct {
    store *database;
    queue *jobs;
    job_gas_cache *gas;
    http_waiters *waiters; /* which the queue tells of every job that ends */
    job_limits job_limits;
    http_limits limits;
    const char *const *allowed_hosts;
    int allowed_host_count;
    bool allow_anonymous;
    int niceness;                          /* the workers', which previews share */
    const char *tls_certificate, *tls_key; /* PEM text, or NULL */
} http_options;

typedef struct http_server http_server;

/* Takes over the listener's socket. Returns NULL, having logged why, if it cannot start. */
http_server *http_server_start(http_listener *listener, const http_options *options);

/* Answers those who wait, closes every connection and frees the server. */
void http_server_stop(http_server *self);

#endif
