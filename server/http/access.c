#include "server/http/access.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/http/token.h"
#include "server/version.h"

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

/* A proxy may drop the port from Host, so NAME:PORT in the list also stands for NAME there. */
static bool is_listed_with_any_port(const http_options *options, const char *name) {
    char listed[HOST_SIZE];
    for (int i = 0; i < options->allowed_host_count; i++)
        if (split_host(options->allowed_hosts[i], listed) && strcasecmp(listed, name) == 0)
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
        is_listed_with_any_port(&server->options, name))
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

static bool refuse_origin(http_request *request, const char *origin) {
    const char *separator = origin != NULL ? strstr(origin, "://") : NULL;
    if (separator == NULL) {
        http_reply_problem(request, MHD_HTTP_FORBIDDEN,
                           "pages from another Origin may not use this server");
    } else {
        http_reply_problem(
            request, MHD_HTTP_FORBIDDEN,
            "pages from another Origin may not use this server; if %.100s is its "
            "own address behind a proxy, start the server with --allowed-host %.100s",
            origin, separator + strlen("://"));
    }
    return false;
}

/* Keeps other web sites from using the server through a user's browser. A site can send requests
 * across origins, which Origin and Sec-Fetch-Site give away. Or it can point its own name at this
 * server's address (DNS rebinding), which only Host gives away. */
static bool check_origin(http_request *request, bool needs_token) {
    const http_server *server = request->server;
    const char *host = *request->target_host != '\0'
                           ? request->target_host
                           : http_request_header(request, MHD_HTTP_HEADER_HOST);
    const char *origin = http_request_header(request, MHD_HTTP_HEADER_ORIGIN);
    /* A server on the network has names that it cannot know, and a rebound name has no token. */
    bool any_host = needs_token && !server->on_loopback;
    if (host != NULL && !any_host && !host_is_ours(server, host)) {
        http_reply_problem(request, MHD_HTTP_FORBIDDEN,
                           "the Host \"%.100s\" is not a name of this server; if it should be, "
                           "start the server with --allowed-host %.100s",
                           host, host);
        return false;
    }
    /* Browsers send Origin for the viewer's own modules, which hold no secret. Behind a proxy that
     * rewrites Host they must load, or the page could not show which flag is missing. */
    bool is_viewer = request->route != NULL && request->route->handle == http_get_viewer_file;
    if (origin == NULL || is_viewer)
        return !is_embedded_elsewhere(request) || refuse_origin(request, NULL);
    return origin_is_ours(server, origin, host) || refuse_origin(request, origin);
}

static bool find_need_for_token(http_request *request, bool *out) {
    const http_server *server = request->server;
    *out = true;
    /* Start-up refuses such a server unless it has tokens; never rely on that alone. */
    if (!server->on_loopback && !server->options.allow_anonymous)
        return true;
    return http_check_store(request, store_has_tokens(server->options.database, out));
}

static bool refuse_token(http_request *request, const char *challenge, const char *detail) {
    http_reply_problem(request, MHD_HTTP_UNAUTHORIZED, "%s", detail);
    http_reply_header(request, MHD_HTTP_HEADER_WWW_AUTHENTICATE, challenge);
    return false;
}

static bool check_token(http_request *request) {
    static const char scheme[] = "Bearer ";
    const char *header = http_request_header(request, MHD_HTTP_HEADER_AUTHORIZATION);
    if (header == NULL || strncasecmp(header, scheme, strlen(scheme)) != 0) {
        return refuse_token(request, "Bearer realm=\"pfss\"",
                            "this server needs the header \"Authorization: Bearer TOKEN\"; "
                            "its operator makes a token with `pfss token add NAME`");
    }
    const char *text = header + strlen(scheme);
    text += strspn(text, " ");
    uint8_t hash[STORE_HASH_SIZE];
    http_token_hash(text, strcspn(text, " \t"), hash);
    store_status status = store_find_token(request->server->options.database, hash, &request->user);
    if (status == STORE_NOT_FOUND) {
        return refuse_token(request, "Bearer realm=\"pfss\", error=\"invalid_token\"",
                            "the token is unknown, or has been revoked");
    }
    return http_check_store(request, status);
}

bool http_access_check(http_request *request) {
    bool needs_token;
    if (!find_need_for_token(request, &needs_token) || !check_origin(request, needs_token))
        return false;
    if (!needs_token) {
        request->user.admin = true;
        return true;
    }
    return (request->route != NULL && request->route->public) || check_token(request);
}

bool http_access_check_owner(http_request *request, const store_job *job) {
    if (request->user.admin ||
        (job->owner != NULL && strcasecmp(job->owner, request->user.name) == 0))
        return true;
    if (job->owner == NULL) {
        http_reply_problem(request, MHD_HTTP_FORBIDDEN,
                           "this job has no owner, so only an admin may change it");
    } else {
        http_reply_problem(request, MHD_HTTP_FORBIDDEN,
                           "only its owner, %s, or an admin may change this job", job->owner);
    }
    return false;
}

void http_get_me(http_request *request) {
    const store_token *user = &request->user;
    http_reply_json(request, MHD_HTTP_OK,
                    json_pack("{s:s?, s:b}", "name", *user->name != '\0' ? user->name : NULL,
                              "admin", user->admin));
}

void http_get_health(http_request *request) {
    bool needs_token;
    if (http_check_store(request, store_check_files(request->server->options.database)) &&
        find_need_for_token(request, &needs_token)) {
        http_reply_json(request, MHD_HTTP_OK,
                        json_pack("{s:s, s:s, s:b}", "status", "ok", "version", pfss_build_version,
                                  "needs_token", needs_token));
    }
}
