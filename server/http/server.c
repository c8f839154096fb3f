#include "server/http/server.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#include "server/http/exchange.h"
#include "server/http/metrics.h"
#include "server/log.h"

/* A request's line and headers must fit; the rest buffers its body. */
enum { CONNECTION_BUFFER_BYTES = 32 * 1024 };
/* The database's readers, the log and the like. */
enum { OTHER_FILES = 256 };
static const double GRACE_SECONDS = 1;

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
    return MHD_start_daemon(flags, 0, NULL, NULL, http_exchange_advance, self,
        MHD_OPTION_EXTERNAL_LOGGER, log_library, self,
        MHD_OPTION_URI_LOG_CALLBACK, http_exchange_begin, self,
        MHD_OPTION_NOTIFY_COMPLETED, http_exchange_end, self,
        MHD_OPTION_NOTIFY_CONNECTION, http_exchange_connection, self,
        MHD_OPTION_ARRAY, items,
        MHD_OPTION_END);
    /* clang-format on */
}

static void free_server(http_server *self) {
    pthread_mutex_destroy(&self->connections.lock);
    http_turnstile_destroy(&self->turnstile);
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
    self->metrics = http_metrics_create();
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
    double deadline = http_seconds_now() + GRACE_SECONDS;
    while (atomic_load(&self->answering) > 0 && http_seconds_now() < deadline)
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    MHD_stop_daemon(self->daemon);
    free_server(self);
}
