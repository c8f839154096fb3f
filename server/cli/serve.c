/* `pfss serve`: opens the port, the database, the queue and the HTTP server, waits for a signal,
 * and closes them in reverse. Standard output gets addresses for people; the log goes to stderr. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "server/cli/commands.h"
#include "server/cli/signals.h"
#include "server/embedded.h"
#include "server/log.h"
#include "server/store/tokens.h"
#include "server/text/text.h"
#include "server/version.h"

enum { MAX_PEM_BYTES = 1 << 20 };

typedef struct {
    const cli_settings *settings;
    char *certificate, *key;
    http_listener listener;
    store *database;
    job_gas_cache *gas;
    http_waiters waiters;
    queue *jobs;
    slurm_executor *slurm;
    http_server *http;
} service;

static char *read_pem(const char *flag, const char *path) {
    FILE *file = fopen(path, "re");
    job_text text = {0};
    if (file == NULL || !job_text_add_file(&text, file, MAX_PEM_BYTES)) {
        fprintf(stderr, "pfss: cannot read %s %s: %s\n", flag, path, strerror(errno));
        text.failed = true;
    }
    if (file != NULL)
        fclose(file);
    return job_text_take(&text, NULL);
}

static bool read_tls_files(service *self) {
    const cli_settings *settings = self->settings;
    if (settings->tls_cert == NULL && settings->tls_key == NULL)
        return true;
    if (settings->tls_cert == NULL || settings->tls_key == NULL) {
        fputs("pfss: TLS needs both --tls-cert and --tls-key\n", stderr);
        return false;
    }
    self->certificate = read_pem("--tls-cert", settings->tls_cert);
    self->key = read_pem("--tls-key", settings->tls_key);
    return self->certificate != NULL && self->key != NULL;
}

static bool check_exposure(const service *self, const http_address *address) {
    const cli_settings *settings = self->settings;
    bool has_tokens = false;
    if (address->loopback || !cli_check(store_has_tokens(self->database, &has_tokens)))
        return address->loopback;
    if (!has_tokens && !settings->allow_anonymous) {
        fprintf(stderr,
                "pfss: refusing to listen on %s without tokens, as others could reach it.\n"
                "Make one with `pfss token add NAME --admin --db %s`, or pass --allow-anonymous.\n",
                address->text, settings->db);
        return false;
    }
    if (!has_tokens)
        log_warning("server has no tokens: whoever reaches %s is an admin", address->text);
    else if (self->certificate == NULL)
        log_warning("server has no TLS: unless a proxy adds it, tokens cross the network in clear");
    return true;
}

static bool open_database(service *self) {
    const cli_settings *settings = self->settings;
    if (!cli_check(store_open(settings->db, STORE_SERVER, &self->database)))
        return false;
    store_warn_of_dangers(self->database);
    return settings->first_token_file == NULL ||
           cli_token_make_first(self->database, settings->first_token_file);
}

static bool open_queue(service *self) {
    queue_options options = self->settings->queue;
    options.remote = self->settings->executor == EXECUTOR_SLURM;
    options.gas = self->gas = job_gas_cache_create();
    options.niceness = self->settings->niceness;
    options.job_ended = http_waiters_wake;
    options.context = &self->waiters;
    return cli_check(self->gas != NULL ? queue_open(self->database, &options, &self->jobs)
                                       : store_refuse(STORE_FAILED, "out of memory")) &&
           cli_check(
               cli_start_executor(self->settings, self->database, self->jobs, false, &self->slurm));
}

static bool open_http(service *self) {
    const cli_settings *settings = self->settings;
    http_options options = {
        .database = self->database,
        .jobs = self->jobs,
        .gas = self->gas,
        .waiters = &self->waiters,
        .job_limits = settings->queue.limits,
        .limits = settings->http,
        .allowed_hosts = settings->allowed_hosts.items,
        .allowed_host_count = settings->allowed_hosts.count,
        .allow_anonymous = settings->allow_anonymous,
        .niceness = settings->niceness,
        .tls_certificate = self->certificate,
        .tls_key = self->key,
    };
    self->http = http_server_start(&self->listener, &options);
    return self->http != NULL;
}

/* The port is opened only once it is known to be safe, and before any job is taken up. */
static bool service_open(service *self) {
    http_address address;
    return read_tls_files(self) &&
           http_address_resolve(self->settings->host, self->settings->port, &address) &&
           open_database(self) && check_exposure(self, &address) &&
           http_listener_open(&self->listener, &address) && open_queue(self) && open_http(self);
}

static void service_close(service *self) {
    if (self->http != NULL)
        http_server_stop(self->http);
    slurm_stop(self->slurm);
    queue_close(self->jobs);
    store_close(self->database);
    job_gas_cache_free(self->gas);
    http_listener_close(&self->listener);
    free(self->certificate);
    free(self->key);
}

static void submit_demo(const service *self, const char *url) {
    const pfss_embedded_file *demo = pfss_embedded_find("docs/examples/demo.json");
    store_figures figures;
    if (store_get_figures(self->database, &figures) != STORE_OK || figures.ever_used)
        return;
    job_errors errors = {0};
    store_submission submission = {
        .spec = job_read(demo->data, demo->size, &self->settings->queue.limits, &errors)};
    store_job job;
    bool repeated;
    if (submission.spec == NULL) {
        log_warning("server skips the demo job, which is past its limits");
    } else if (cli_check(queue_submit(self->jobs, &submission, &job, &repeated))) {
        printf("demo job: %s/%s/jobs/%s\n", url, pfss_embedded_find("web/index.html") ? "#" : "v1",
               job.id);
        store_job_clear(&job);
    }
    job_errors_free(&errors);
}

static void announce(const service *self) {
    const http_address *address = &self->listener.address;
    bool six = strchr(address->text, ':') != NULL;
    char url[128];
    snprintf(url, sizeof url, "%s://%s%s%s:%d", self->certificate != NULL ? "https" : "http",
             six ? "[" : "", address->text, six ? "]" : "", address->port);
    log_info("server event=started version=%s url=%s db=%s", pfss_build_version, url,
             self->settings->db);
    printf("listening on %s\n", url);
    if (self->settings->demo)
        submit_demo(self, url);
    fflush(stdout);
    clearerr(stdout); /* nobody need be reading it */
}

static sigset_t block_stop_signals(void) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    signals_add_unless_ignored(&signals, SIGHUP);
    signals_reserve(&signals);
    return signals;
}

int cli_serve(const cli_settings *settings) {
    service self = {.settings = settings, .listener.socket = -1, .waiters = HTTP_NO_WAITERS};
    log_set_level((log_level)settings->log_level);
    sigset_t signals = block_stop_signals();
    bool opened = service_open(&self);
    if (opened) {
        int received;
        announce(&self);
        while ((received = sigtimedwait(&signals, NULL, &(struct timespec){.tv_sec = 1})) < 0)
            store_watch(self.database);
        log_info("server event=stopping signal=%d", received);
    }
    service_close(&self);
    if (opened)
        log_info("server event=stopped");
    return opened ? EXIT_SUCCESS : EXIT_FAILURE;
}
