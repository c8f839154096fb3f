#define _GNU_SOURCE /* POLLRDHUP */
#include "server/http/connections.h"

#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

enum { REFUSED_IDLE_SECONDS = 2, DRAIN_SECONDS = 2, DRAIN_SILENCE_MILLISECONDS = 100 };
enum { PROBE_SECONDS = 2, UNANSWERED_PROBES = 60 };

static http_admission judge(const http_connections *self, const char *address) {
    int same_address = 0;
    for (const http_connection *other = self->first; other != NULL; other = other->next)
        same_address += strcmp(other->address, address) == 0;
    if (self->count >= self->limits->connections)
        return HTTP_TOO_MANY;
    return same_address >= self->limits->connections_per_address ? HTTP_TOO_MANY_FROM_ADDRESS
                                                                 : HTTP_ADMITTED;
}

http_connection *http_connections_open(http_connections *self, struct MHD_Connection *connection) {
    http_connection *entry = calloc(1, sizeof *entry);
    if (entry == NULL)
        return NULL;
    http_address client = http_address_from(
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);
    memcpy(entry->address, client.text, sizeof entry->address);
    entry->socket =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;

    pthread_mutex_lock(&self->lock);
    entry->admission = judge(self, entry->address);
    if (entry->admission == HTTP_ADMITTED) {
        entry->next = self->first;
        self->first = entry;
        self->count++;
    }
    pthread_mutex_unlock(&self->lock);
    if (entry->admission != HTTP_ADMITTED) {
        MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT,
                                  (unsigned)REFUSED_IDLE_SECONDS);
    }
    return entry;
}

void http_connections_close(http_connections *self, http_connection *entry) {
    pthread_mutex_lock(&self->lock);
    for (http_connection **link = &self->first; *link != NULL; link = &(*link)->next) {
        if (*link == entry) {
            *link = entry->next;
            self->count--;
            break;
        }
    }
    pthread_mutex_unlock(&self->lock);
    free(entry);
}

int http_connections_count(http_connections *self) {
    pthread_mutex_lock(&self->lock);
    int count = self->count;
    pthread_mutex_unlock(&self->lock);
    return count;
}

bool http_connection_was_closed(const http_connection *self) {
    struct pollfd watched = {.fd = self->socket, .events = self->half_closed ? 0 : POLLRDHUP};
    return poll(&watched, 1, 0) > 0;
}

static bool set_option(const http_connection *self, int level, int name, int value) {
    return setsockopt(self->socket, level, name, &value, sizeof value) == 0;
}

/* A client that has left looks the same, until its system forgets the connection and answers a
 * keep-alive probe with a reset. Probes hold no data. Urgent data would tell at once, but some
 * clients and firewalls put it into the stream. */
void http_connection_allow_half_close(http_connection *self) {
    if (!self->half_closed && http_connection_was_closed(self))
        self->half_closed = set_option(self, IPPROTO_TCP, TCP_KEEPIDLE, PROBE_SECONDS) &&
                            set_option(self, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_SECONDS) &&
                            set_option(self, IPPROTO_TCP, TCP_KEEPCNT, UNANSWERED_PROBES) &&
                            set_option(self, SOL_SOCKET, SO_KEEPALIVE, 1);
}

void http_connection_drain(const http_connection *self) {
    char bytes[16384];
    struct pollfd watched = {.fd = self->socket, .events = POLLIN};
    double deadline = machine_seconds() + DRAIN_SECONDS;
    bool sending = true;
    while (sending && machine_seconds() < deadline) {
        sending = poll(&watched, 1, DRAIN_SILENCE_MILLISECONDS) > 0 &&
                  recv(self->socket, bytes, sizeof bytes, MSG_DONTWAIT) > 0;
    }
}
