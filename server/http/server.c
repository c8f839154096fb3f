/* The life of a request, as libmicrohttpd's callbacks, and starting and stopping the server. */
#include "server/http/server.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/resource.h>
#include <time.h>

#include "server/http/access.h"
#include "server/http/metrics.h"
#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/http/token.h"
#include "server/log.h"

/* libmicrohttpd reads into half of its buffer, and copies the cookies into the other half. */
enum { MAX_HEADER_BYTES = 32 * 1024, CONNECTION_BUFFER_BYTES = 3 * MAX_HEADER_BYTES };
/* The database's readers, the log and the like. */
enum { OTHER_FILES = 256 };
static const double GRACE_SECONDS = 1;

/* One word, without the query, and cut where a token begins. */
static void copy_for_log(const char *text, char *out, size_t size) {
    snprintf(out, size, "%.*s", (int)strcspn(text, "? "), text);
    char *token = strstr(out, HTTP_TOKEN_PREFIX);
    if (token != NULL)
        token[strlen(HTTP_TOKEN_PREFIX)] = '\0';
}

/* The path of a target, which proxies may send in the absolute form http://HOST/PATH. */
static const char *split_target(const char *target, char *host, size_t size) {
    if (strncasecmp(target, "http://", strlen("http://")) != 0 &&
        strncasecmp(target, "https://", strlen("https://")) != 0)
        return target;
    const char *authority = strchr(target, '/') + 2;
    size_t length = strcspn(authority, "/?");
    snprintf(host, size, "%.*s", (int)length, authority);
    return authority[length] == '/' ? authority + length : "/";
}

/* At the request line. What it returns is the other callbacks' *request. */
static void *on_request_line(void *server, const char *target, struct MHD_Connection *connection) {
    http_connection *client =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    http_request *request = client != NULL ? calloc(1, sizeof *request) : NULL;
    if (request == NULL)
        return NULL;
    client->request = request;
    request->server = server;
    request->connection = connection;
    request->client = client;
    request->arrived = machine_seconds();
    target = split_target(target != NULL ? target : "", NULL, 0);
    copy_for_log(target, request->logged_path, sizeof request->logged_path);
    /* The decoded path would end there, and so pass for another. */
    const char *nul = strstr(target, "%00");
    request->path_has_nul = nul != NULL && nul < target + strcspn(target, "?");
    return request;
}

static bool check_admission(http_request *request) {
    const http_limits *limits = &request->server->options.limits;
    switch (request->client->admission) {
    case HTTP_ADMITTED:
        return true;
    case HTTP_TOO_MANY:
        http_reply_limit(request, MHD_HTTP_SERVICE_UNAVAILABLE, "--max-connections",
                         limits->connections, "the server has too many open connections");
        break;
    case HTTP_TOO_MANY_FROM_ADDRESS:
        http_reply_limit(request, MHD_HTTP_TOO_MANY_REQUESTS, "--max-connections-per-address",
                         limits->connections_per_address,
                         "your address has too many open connections");
        break;
    }
    http_reply_header(request, MHD_HTTP_HEADER_CONNECTION, "close");
    return false;
}

static bool check_header_size(http_request *request) {
    size_t size =
        MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_REQUEST_HEADER_SIZE)
            ->header_size;
    if (size > MAX_HEADER_BYTES) {
        http_reply_problem(request, MHD_HTTP_REQUEST_HEADER_FIELDS_TOO_LARGE,
                           "the request's line and headers have %zu bytes, and the limit is %d; "
                           "in a browser, delete this site's cookies",
                           size, MAX_HEADER_BYTES);
    }
    return size <= MAX_HEADER_BYTES;
}

static bool check_body_size(http_request *request, double size) {
    double limit = (double)request->server->options.job_limits.body_bytes;
    if (size > limit) {
        http_reply_limit(request, MHD_HTTP_CONTENT_TOO_LARGE, "--max-body", limit,
                         "the body has too many bytes");
    }
    return size <= limit;
}

/* All that the headers decide. It leaves the request unanswered if it may go on. */
static void screen(http_request *request, double body_size) {
    request->screened = true;
    http_route_find(request);
    if (check_admission(request) && check_header_size(request) && http_access_check(request) &&
        check_body_size(request, body_size) && request->route == NULL)
        http_route_refuse(request);
}

/* An answer at this stage closes the connection. So a refusal is sent now only to be spared a
 * body, and otherwise waits for the last call. */
static enum MHD_Result read_headers(http_request *request, const char *method, const char *path) {
    request->method = method;
    request->path = split_target(path, request->target_host, sizeof request->target_host);
    copy_for_log(method, request->logged_method, sizeof request->logged_method);
    const char *length = http_request_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (length != NULL || http_request_header(request, MHD_HTTP_HEADER_TRANSFER_ENCODING) != NULL) {
        double announced = length != NULL ? strtod(length, NULL) : 0;
        screen(request, announced);
        request->body_unread = request->reply.status != 0 && announced > 0;
    }
    return request->body_unread ? http_reply_send(request) : MHD_YES;
}

/* No answer can be sent in the middle of a body: after a refusal, the rest is dropped. A client
 * that goes on for longer than the idle time loses its connection. */
static enum MHD_Result read_piece(http_request *request, const char *piece, size_t size) {
    if (request->reply.status == 0 &&
        check_body_size(request, (double)(request->body.size + size)) &&
        http_hold_bytes(request, size)) {
        job_text_add_bytes(&request->body, piece, size);
        return MHD_YES;
    }
    job_text_free(&request->body);
    double seconds = machine_seconds() - request->arrived;
    return seconds <= request->server->options.limits.idle_seconds ? MHD_YES : MHD_NO;
}

static void handle(http_request *request) {
    if (atomic_load(&request->server->stopping)) {
        http_reply_problem(request, MHD_HTTP_SERVICE_UNAVAILABLE, "the server is stopping");
    } else if (request->body.failed) {
        http_reply_problem(request, MHD_HTTP_INTERNAL_SERVER_ERROR, "the server is out of memory");
    } else {
        http_query_read(request);
        request->route->handle(request);
    }
}

static enum MHD_Result answer(http_request *request) {
    if (request->answering)
        return MHD_NO; /* the first answer could not be queued */
    request->answering = true;
    atomic_fetch_add(&request->server->answering, 1);
    if (strcmp(request->method, "GET") == 0) /* the others wait for the disk */
        request->has_turn = http_turnstile_enter(&request->server->turnstile);
    if (!request->screened)
        screen(request, 0);
    if (request->reply.status == 0)
        handle(request);
    http_request_end_turn(request);
    return http_reply_send(request);
}

/* Once the headers are in, for each piece of the body, and once more at its end. */
static enum MHD_Result on_request_data(void *server, struct MHD_Connection *connection,
                                       const char *path, const char *method, const char *version,
                                       const char *piece, size_t *piece_size, void **request) {
    (void)server, (void)connection, (void)version;
    http_request *self = *request;
    if (self == NULL)
        return MHD_NO;
    if (self->method == NULL)
        return read_headers(self, method, path);
    size_t size = *piece_size;
    *piece_size = 0;
    return size > 0 ? read_piece(self, piece, size) : answer(self);
}

static void record(const http_request *request, bool completed) {
    const http_reply *reply = &request->reply;
    double seconds = machine_seconds() - request->arrived;
    log_info("request method=%s path=%s status=%u bytes=%zu ms=%.1f user=%s from=%s%s",
             *request->logged_method != '\0' ? request->logged_method : "-", request->logged_path,
             reply->status, reply->size, 1e3 * seconds,
             *request->user.name != '\0' ? request->user.name : "-", request->client->address,
             completed ? "" : " completed=no");
    if (reply->status != 0)
        http_metrics_count(request->server->metrics, request->route, reply->status, seconds);
}

/* When the answer has gone out, or the connection has broken. */
static void on_request_end(void *server, struct MHD_Connection *connection, void **request,
                           enum MHD_RequestTerminationCode reason) {
    (void)connection;
    http_server *shared = server;
    http_request *self = *request;
    if (self == NULL)
        return;
    bool completed = reason == MHD_REQUEST_TERMINATED_COMPLETED_OK;
    record(self, completed);
    if (self->body_unread && completed)
        http_connection_drain(self->client);
    atomic_fetch_sub(&shared->buffered_bytes, self->buffered_bytes);
    atomic_fetch_sub(&shared->answering, self->answering);
    job_text_free(&self->body);
    job_errors_free(&self->errors);
    json_decref(self->query);
    http_reply_clear(&self->reply);
    self->client->request = NULL;
    free(self);
    *request = NULL;
}

static void on_connection(void *server, struct MHD_Connection *connection, void **client,
                          enum MHD_ConnectionNotificationCode code) {
    http_connections *connections = &((http_server *)server)->connections;
    http_connection *entry = *client;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        *client = http_connections_open(connections, connection);
    } else if (entry != NULL) {
        /* libmicrohttpd never ends a request whose query has overflowed its buffer. */
        on_request_end(server, connection, &entry->request, MHD_REQUEST_TERMINATED_WITH_ERROR);
        http_connections_close(connections, entry);
        *client = NULL;
    }
}

/* Out of files, the server could neither accept a connection nor open its database. */
static void fit_open_files(http_limits *limits) {
    rlim_t reserve = HTTP_SPARE_CONNECTIONS + OTHER_FILES;
    rlim_t needed = (rlim_t)limits->connections + reserve;
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_cur >= needed)
        return;
    files.rlim_cur = needed < files.rlim_max ? needed : files.rlim_max;
    if (setrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur < needed) {
        rlim_t room = files.rlim_cur > 2 * reserve ? files.rlim_cur - reserve : files.rlim_cur / 2;
        limits->connections = (int)(room < (rlim_t)limits->connections ? room : needed - reserve);
        log_warning("server may open only %lu files, so --max-connections is %d",
                    (unsigned long)files.rlim_cur, limits->connections);
    }
}

/* Only while starting: later on its messages repeat the request's own line in the log. */
__attribute__((format(printf, 2, 0))) static void log_library(void *server, const char *format,
                                                              va_list arguments) {
    const http_server *self = server;
    if (!atomic_load(&self->started)) {
        char message[512];
        vsnprintf(message, sizeof message, format, arguments);
        log_error("http %.*s", (int)strcspn(message, "\n"), message);
    }
}

static struct MHD_Daemon *start_daemon(http_server *self, int listening_socket) {
    const http_options *options = &self->options;
    const http_limits *limits = &options->limits;
    bool tls = options->tls_certificate != NULL;
    struct MHD_OptionItem items[] = {
        {MHD_OPTION_LISTEN_SOCKET, listening_socket, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, limits->connections + HTTP_SPARE_CONNECTIONS, NULL},
        {MHD_OPTION_PER_IP_CONNECTION_LIMIT,
         limits->connections_per_address + HTTP_SPARE_CONNECTIONS, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, limits->idle_seconds, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_BUFFER_BYTES, NULL},
        {tls ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, (void *)options->tls_certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)options->tls_key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL},
    };
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
                     MHD_USE_ERROR_LOG | (tls ? MHD_USE_TLS : 0);
    /* clang-format off */
    return MHD_start_daemon(flags, 0, NULL, NULL, on_request_data, self,
        MHD_OPTION_EXTERNAL_LOGGER, log_library, self,
        MHD_OPTION_URI_LOG_CALLBACK, on_request_line, self,
        MHD_OPTION_NOTIFY_COMPLETED, on_request_end, self,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, self,
        MHD_OPTION_ARRAY, items,
        MHD_OPTION_END);
    /* clang-format on */
}

static void free_server(http_server *self) {
    pthread_mutex_destroy(&self->connections.lock);
    pthread_mutex_destroy(&self->turnstile.lock);
    free(self->metrics);
    free(self);
}

http_server *http_server_start(http_listener *listener, const http_options *options) {
    http_server *self = calloc(1, sizeof *self);
    if (self == NULL) {
        log_error("server is out of memory");
        return NULL;
    }
    self->options = *options;
    self->on_loopback = listener->address.loopback;
    fit_open_files(&self->options.limits);
    pthread_mutex_init(&self->connections.lock, NULL);
    self->connections.limits = &self->options.limits;
    http_turnstile_init(&self->turnstile);
    self->metrics = http_metrics_create(http_routes, http_route_count);
    if (self->metrics != NULL) {
        self->daemon = start_daemon(self, listener->socket);
        listener->socket = -1;
    }
    if (self->daemon == NULL) {
        log_error("server cannot start%s",
                  options->tls_certificate != NULL
                      ? ": --tls-cert and --tls-key must be a PEM certificate and its private key"
                      : "");
        free_server(self);
        return NULL;
    }
    atomic_store(&self->started, true);
    return self;
}

void http_server_stop(http_server *self) {
    atomic_store(&self->stopping, true);
    http_waiters_wake(self->options.waiters, NULL);
    double deadline = machine_seconds() + GRACE_SECONDS;
    while (atomic_load(&self->answering) > 0 && machine_seconds() < deadline)
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    MHD_stop_daemon(self->daemon);
    free_server(self);
}
