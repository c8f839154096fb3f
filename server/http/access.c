#include "server/http/access.h"

#include <string.h>
#include <strings.h>

#include "server/http/origin.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/http/token.h"
#include "server/version.h"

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
    if (!find_need_for_token(request, &needs_token) || !http_origin_check(request, needs_token))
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
    if (find_need_for_token(request, &needs_token)) {
        http_reply_json(request, MHD_HTTP_OK,
                        json_pack("{s:s, s:s, s:b}", "status", "ok", "version", pfss_build_version,
                                  "needs_token", needs_token));
    }
}
