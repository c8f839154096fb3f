#include "server/http/origin.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "server/http/reply.h"

enum { HOST_SIZE = 256 };

/* The name or address in "name:port" or "[address]:port". False if it has neither form. */
static bool split_host(const char *host, char name[HOST_SIZE]) {
    bool bracketed = *host == '[';
    const char *start = host + bracketed;
    size_t length = strcspn(start, bracketed ? "]" : ":");
    const char *port = start + length + (bracketed && start[length] == ']');
    if (*port == ':')
        port += 1 + strspn(port + 1, "0123456789");
    snprintf(name, HOST_SIZE, "%.*s", (int)length, start);
    return length < HOST_SIZE && *port == '\0';
}

static bool is_listed(const http_options *options, const char *name) {
    for (int i = 0; i < options->allowed_host_count; i++)
        if (strcasecmp(options->allowed_hosts[i], name) == 0)
            return true;
    return false;
}

static bool read_address(const char *name, http_address *out) {
    struct sockaddr_in four = {.sin_family = AF_INET};
    struct sockaddr_in6 six = {.sin6_family = AF_INET6};
    if (inet_pton(AF_INET, name, &four.sin_addr) == 1) {
        *out = http_address_from((const struct sockaddr *)&four);
        return true;
    }
    if (inet_pton(AF_INET6, name, &six.sin6_addr) == 1) {
        *out = http_address_from((const struct sockaddr *)&six);
        return true;
    }
    return false;
}

static bool is_machine_name(const char *name) {
    char own[HOST_SIZE] = "";
    return gethostname(own, sizeof own - 1) == 0 && strcasecmp(own, name) == 0;
}

static bool host_is_ours(const http_server *server, const char *host) {
    char name[HOST_SIZE];
    http_address address;
    if (!split_host(host, name))
        return false;
    if (strcasecmp(name, "localhost") == 0 || is_listed(&server->options, name) ||
        is_listed(&server->options, host))
        return true;
    if (read_address(name, &address))
        return address.loopback || !server->on_loopback; /* an address cannot be rebound */
    return !server->on_loopback && is_machine_name(name);
}

static bool origin_is_ours(const http_server *server, const char *origin, const char *host) {
    const char *separator = strstr(origin, "://");
    if (separator == NULL)
        return false; /* "null": a local file or a sandboxed frame */
    const char *authority = separator + strlen("://");
    return (host != NULL && strcasecmp(authority, host) == 0) ||
           is_listed(&server->options, authority);
}

/* Images, scripts and frames carry no Origin. Following a link to the server is fine. */
static bool is_embedded_elsewhere(const http_request *request) {
    const char *site = http_request_header(request, "Sec-Fetch-Site");
    const char *destination = http_request_header(request, "Sec-Fetch-Dest");
    if (site == NULL || strcmp(site, "same-origin") == 0 || strcmp(site, "none") == 0)
        return false;
    return destination == NULL || strcmp(destination, "document") != 0 ||
           strcmp(request->method, "GET") != 0;
}

bool http_origin_check(http_request *request, bool needs_token) {
    const http_server *server = request->server;
    const char *host = http_request_header(request, MHD_HTTP_HEADER_HOST);
    const char *origin = http_request_header(request, MHD_HTTP_HEADER_ORIGIN);
    /* A server on the network has names that it cannot know, and a rebound name has no token. */
    bool any_host = needs_token && !server->on_loopback;
    if (host != NULL && !any_host && !host_is_ours(server, host)) {
        http_reply_problem(request, MHD_HTTP_FORBIDDEN,
                           "the Host \"%.100s\" is not a name of this server; if it should be, "
                           "start the server with --allowed-host NAME",
                           host);
        return false;
    }
    if (origin != NULL ? !origin_is_ours(server, origin, host) : is_embedded_elsewhere(request)) {
        http_reply_problem(request, MHD_HTTP_FORBIDDEN,
                           "pages from another Origin may not use this server");
        return false;
    }
    return true;
}
