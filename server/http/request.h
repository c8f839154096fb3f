/* One request on its way through the server, and the state that all requests share. */
#ifndef PFSS_SERVER_HTTP_REQUEST_H
#define PFSS_SERVER_HTTP_REQUEST_H

#include <stdatomic.h>

#include "server/http/connections.h"
#include "server/store/tokens.h"
#include "server/text/text.h"

/* Each kind has slots of its own, so that theory never holds up a result. Previews have one. */
typedef enum {
    HTTP_SLOW_COMPUTING,
    HTTP_SLOW_RENDERING,
    HTTP_SLOW_PREVIEW,
    HTTP_SLOW_KINDS
} http_slow_kind;

typedef struct http_metrics http_metrics;
typedef struct http_route http_route;

struct http_server {
    http_options options;
    bool on_loopback;
    struct MHD_Daemon *daemon;
    http_connections connections;
    http_turnstile turnstile;
    http_metrics *metrics;
    atomic_bool started, stopping;
    atomic_int answering; /* requests that have arrived whole and are not yet answered in full */
    atomic_int slow_requests[HTTP_SLOW_KINDS];
    _Atomic int64_t buffered_bytes;
};

enum { HTTP_MAX_REPLY_HEADERS = 4, HTTP_HEADER_SIZE = 128, HTTP_SEGMENT_SIZE = 128 };

typedef struct {
    unsigned status; /* 0 until there is an answer */
    const char *content_type;
    const char *bytes;
    size_t size;
    char *owned;                 /* `bytes`, unless those are static */
    struct MHD_Response *stream; /* in place of `bytes`, until it is sent */
    bool cacheable;
    struct {
        const char *name;
        char value[HTTP_HEADER_SIZE];
    } headers[HTTP_MAX_REPLY_HEADERS];
    int header_count;
} http_reply;

typedef struct {
    http_server *server;
    struct MHD_Connection *connection;
    http_connection *client;
    double arrived;
    char logged_method[16], logged_path[256];
    bool path_has_nul;

    /* Set once the headers are in. */
    const char *method, *path;
    char target_host[256]; /* of a target in absolute form, which overrules Host; or empty */
    const http_route *route;
    char captured[2][HTTP_SEGMENT_SIZE]; /* the route's {segments}, in order */
    store_token user;                    /* without tokens: an admin with no name */
    json_t *query;                       /* an object of strings */

    job_text body;
    int64_t buffered_bytes; /* its share of the server's */
    bool screened, answering, body_unread, has_turn;
    double compute_deadline;
    job_errors errors; /* of the query */
    http_reply reply;
} http_request;

/* NULL where the request has no such header. */
const char *http_request_header(const http_request *self, const char *name);

/* A GET starts with a turn at the turnstile, and must end it before anything slow. */
void http_request_end_turn(http_request *self);

/* Whether to give up waiting or computing: the server is stopping, or the client has left. */
bool http_request_is_abandoned(const http_request *self);
extern const char http_abandoned_reason[];

/* Takes a slot for slow work, waiting a little for one. Answers 503 if there is none. */
bool http_request_begin_slow(http_request *self, http_slow_kind kind);
/* The same for an answer that is under way: it waits until the request is abandoned. */
bool http_request_resume_slow(http_request *self, http_slow_kind kind);
void http_request_end_slow(http_request *self, http_slow_kind kind);

/* Asks to stop once the request is abandoned, or has computed for that long. */
pfss_interrupt http_request_interrupt_after(http_request *self, double seconds);
/* The same with --max-compute. */
pfss_interrupt http_request_interrupt(http_request *self);

#endif
