#include "server/http/listener.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { LOOPBACK_NETWORK = 127 };

http_address http_address_from(const struct sockaddr *socket_address) {
    http_address self = {0};
    if (socket_address->sa_family == AF_INET6) {
        struct sockaddr_in6 six;
        self.size = sizeof six;
        memcpy(&six, socket_address, sizeof six);
        inet_ntop(AF_INET6, &six.sin6_addr, self.text, sizeof self.text);
        self.port = ntohs(six.sin6_port);
        self.loopback = IN6_IS_ADDR_LOOPBACK(&six.sin6_addr);
    } else {
        struct sockaddr_in four;
        self.size = sizeof four;
        memcpy(&four, socket_address, sizeof four);
        inet_ntop(AF_INET, &four.sin_addr, self.text, sizeof self.text);
        self.port = ntohs(four.sin_port);
        self.loopback = ntohl(four.sin_addr.s_addr) >> 24 == LOOPBACK_NETWORK;
    }
    memcpy(&self.socket_address, socket_address, self.size);
    return self;
}

bool http_address_resolve(const char *host, int port, http_address *out) {
    char service[16];
    snprintf(service, sizeof service, "%d", port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    int error = getaddrinfo(host, service, &hints, &found);
    if (error != 0 || found == NULL) {
        fprintf(stderr, "pfss: --host %s is no address: %s\n", host, gai_strerror(error));
        return false;
    }
    /* Clients that know only IPv4 should still reach "localhost". */
    const struct addrinfo *chosen = found;
    while (chosen != NULL && chosen->ai_family != AF_INET)
        chosen = chosen->ai_next;
    *out = http_address_from((chosen != NULL ? chosen : found)->ai_addr);
    freeaddrinfo(found);
    return true;
}

bool http_listener_open(http_listener *self, const http_address *address) {
    const int on = 1;
    struct sockaddr_storage bound = address->socket_address;
    socklen_t size = sizeof bound;
    self->socket = socket(bound.ss_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (self->socket < 0 ||
        setsockopt(self->socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(self->socket, (struct sockaddr *)&bound, address->size) != 0 ||
        listen(self->socket, SOMAXCONN) != 0 ||
        getsockname(self->socket, (struct sockaddr *)&bound, &size) != 0) {
        fprintf(stderr, "pfss: cannot listen on %s, port %d: %s\n", address->text, address->port,
                errno == EADDRINUSE
                    ? "the port is already in use; stop what uses it, or choose another with --port"
                    : strerror(errno));
        http_listener_close(self);
        return false;
    }
    self->address = http_address_from((struct sockaddr *)&bound);
    return true;
}

void http_listener_close(http_listener *self) {
    if (self->socket >= 0)
        close(self->socket);
    self->socket = -1;
}
