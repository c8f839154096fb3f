/* `pfss health`: a health check for images that have no curl. It reads the same PFSS_HOST and
 * PFSS_PORT as the server. Of a server with TLS it checks only that it takes connections. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "server/cli/commands.h"

enum { PATIENCE_SECONDS = 5 };

static const char *reachable_host(const char *host) {
    if (strcmp(host, "0.0.0.0") == 0)
        return "127.0.0.1";
    return strcmp(host, "::") == 0 ? "::1" : host;
}

/* NULL for a healthy server, or else what is wrong. */
static const char *probe(int connection, const http_address *address, bool tls) {
    static const char request[] = "GET /healthz HTTP/1.0\r\n\r\n";
    struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    char answer[sizeof "HTTP/1.1 200"] = "";
    if (setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) != 0 ||
        setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) != 0 ||
        connect(connection, (const struct sockaddr *)&address->socket_address, address->size))
        return strerror(errno);
    if (tls)
        return NULL;
    if (send(connection, request, strlen(request), 0) < 0 ||
        recv(connection, answer, sizeof answer - 1, MSG_WAITALL) < 0)
        return errno == EAGAIN ? "it does not answer" : strerror(errno);
    return strstr(answer, " 200") != NULL ? NULL : "/healthz does not answer 200";
}

int cli_health(const cli_settings *settings) {
    http_address address;
    if (!http_address_resolve(reachable_host(settings->host), settings->port, &address))
        return EXIT_FAILURE;
    int connection = socket(address.socket_address.ss_family, SOCK_STREAM, 0);
    const char *fault = strerror(errno);
    if (connection >= 0) {
        fault = probe(connection, &address, settings->tls_cert != NULL);
        close(connection);
    }
    if (fault != NULL) {
        fprintf(stderr, "pfss: no healthy server on %s, port %d: %s\n", address.text, address.port,
                fault);
        return EXIT_FAILURE;
    }
    puts("ok");
    return EXIT_SUCCESS;
}
