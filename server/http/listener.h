/* The listening socket. It is opened here rather than by libmicrohttpd, so that a failure has a
 * reason, and a restart can take its port back at once without two servers ever sharing one. */
#ifndef PFSS_SERVER_HTTP_LISTENER_H
#define PFSS_SERVER_HTTP_LISTENER_H

#include <netinet/in.h>
#include <stdbool.h>
#include <sys/socket.h>

typedef struct {
    struct sockaddr_storage socket_address;
    socklen_t size;
    char text[INET6_ADDRSTRLEN];
    int port;
    bool loopback;
} http_address;

typedef struct {
    int socket; /* -1 once closed or handed over */
    http_address address;
} http_listener;

http_address http_address_from(const struct sockaddr *socket_address);

/* These two say on stderr why they fail. Port 0 takes any free port. */
bool http_address_resolve(const char *host, int port, http_address *out);
bool http_listener_open(http_listener *self, const http_address *address);

void http_listener_close(http_listener *self);

#endif
