/* Counts open connections, so that one past a limit can be told which limit it met.
 * libmicrohttpd's own limits only drop a connection; they are set a little higher, as a backstop.
 */
#ifndef PFSS_SERVER_HTTP_CONNECTIONS_H
#define PFSS_SERVER_HTTP_CONNECTIONS_H

#include <microhttpd.h>

#include "server/http/server.h"

/* How many connections past a limit are still given an answer. */
enum { HTTP_SPARE_CONNECTIONS = 64 };

typedef enum { HTTP_ADMITTED, HTTP_TOO_MANY, HTTP_TOO_MANY_FROM_ADDRESS } http_admission;

typedef struct http_connection {
    struct http_connection *next;
    char address[INET6_ADDRSTRLEN];
    int socket;
    http_admission admission;
    bool half_closed; /* the client sends no more, but may still be reading */
    void *request;    /* the one that has begun and not ended, or NULL */
} http_connection;

typedef struct {
    pthread_mutex_t lock; /* guards the list of admitted connections, and its length */
    http_connection *first;
    int count;
    const http_limits *limits;
} http_connections;

/* NULL when memory runs out; closing accepts that. */
http_connection *http_connections_open(http_connections *self, struct MHD_Connection *connection);
void http_connections_close(http_connections *self, http_connection *entry);
int http_connections_count(http_connections *self);

bool http_connection_was_closed(const http_connection *self);
/* If the client has closed its sending side, only a reset counts as closing from now on. */
void http_connection_allow_half_close(http_connection *self);
/* Drops what the client is still sending, for a short while. Closing a socket with unread bytes
 * resets it, and a client that sends its whole body before it reads would lose our answer. */
void http_connection_drain(const http_connection *self);

#endif
