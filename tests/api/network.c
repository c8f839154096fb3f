/* A server that others can reach. No test here listens beyond loopback. */
#include <spawn.h>
#include <sys/wait.h>

#include "server/cli/settings.h"
#include "server/http/token.h"
#include "server/log.h"
#include "tests/support/api.h"

extern char **environ;

TestSuite(network, .fini = api_finish, .timeout = API_TIMEOUT);

/* The port is taken, so a server that gets past the guard fails on that instead. */
Test(network, listening_beyond_loopback_needs_tokens_or_the_flag) {
    char port[32];
    api_start();
    snprintf(port, sizeof port, "--port=%d", server.port);
    const char *const *open = WORDS("serve", "--host", "0.0.0.0", port, "--db", "other.db");
    api_expect_command(open, 1, "without tokens");
    api_expect_command(WORDS("serve", "--host=0.0.0.0", port, "--db=other.db", "--allow-anonymous"),
                       1, "already in use");
    api_expect_command(WORDS("token", "add", "group-a", "--db", "other.db"), 0, "pfss_");
    api_expect_command(open, 1, "already in use");
}

/* A server within this process, which is told that its loopback address is a public one. */
static http_server *start_as_if_public(store *database, bool allow_anonymous) {
    static http_waiters waiters = {.lock = PTHREAD_MUTEX_INITIALIZER};
    cli_settings defaults;
    http_address address;
    http_listener listener = {.socket = -1};
    cr_assert(cli_settings_read(&defaults, COMMAND_BACKUP, 0, NULL));
    cr_assert(http_address_resolve("127.0.0.1", 0, &address));
    cr_assert(http_listener_open(&listener, &address));
    listener.address.loopback = false;
    snprintf(server.url, sizeof server.url, "http://127.0.0.1:%d", listener.address.port);
    log_set_level(LOG_LEVEL_ERROR);
    return http_server_start(&listener, &(http_options){.database = database,
                                                        .waiters = &waiters,
                                                        .job_limits = defaults.queue.limits,
                                                        .limits = defaults.http,
                                                        .allow_anonymous = allow_anonymous});
}

Test(network, a_public_server_takes_any_name_only_with_tokens) {
    store *database = NULL;
    cr_assert_eq(store_open("", STORE_TEMPORARY, &database), STORE_OK);
    http_server *http = start_as_if_public(database, false);
    expect_status(client_get(&client, "/v1/me"), 401);
    http_server_stop(http);

    http = start_as_if_public(database, true);
    client.headers = WORDS("Host: 192.0.2.1:8080");
    expect_status(client_get(&client, "/v1/me"), 200);
    client.headers = WORDS("Host: site.example");
    expect_status(client_get(&client, "/v1/me"), 403);

    http_token token = http_token_draw();
    cr_assert_eq(store_add_token(database, "group-a", false, token.hash), STORE_OK);
    expect_status(client_get(&client, "/v1/me"), 401);
    client.token = token.text;
    expect_status(client_get(&client, "/v1/me"), 200);
    http_server_stop(http);
    store_close(database);
}

/* Writes NAME.crt and NAME.key. */
static void make_certificate(const char *name) {
    char certificate[512];
    char key[512];
    daemon_write(&server, "empty", "", 0);
    snprintf(certificate, sizeof certificate, "%s/%s.crt", server.folder, name);
    snprintf(key, sizeof key, "%s/%s.key", server.folder, name);
    const char *const *words =
        WORDS("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
              "-nodes", "-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1",
              "-keyout", key, "-out", certificate);
    pid_t child = 0;
    int status = -1;
    cr_assert_eq(posix_spawnp(&child, "openssl", NULL, NULL, (char *const *)words, environ), 0);
    cr_assert(waitpid(child, &status, 0) == child && status == 0);
}

Test(network, tls_serves_jobs) {
    char certificate[512];
    make_certificate("own");
    snprintf(certificate, sizeof certificate, "%s/own.crt", server.folder);
    daemon_start(&server, WORDS("--tls-cert", "own.crt", "--tls-key", "own.key"));
    expect_within(server.url, "https://");
    expect_status(client_get(&client, "/healthz"), 0);
    client.certificate = certificate;
    client_await_result(&client, client_submit(&client, TINY_JOB));
    cr_assert(json_is_true(value_at("complete")));
}

Test(network, faulty_tls_files_are_refused_with_the_reason) {
    make_certificate("own");
    make_certificate("other");
    api_expect_command(WORDS("serve", "--port=0", "--tls-cert=own.crt"), 1, "--tls-key");
    api_expect_command(WORDS("serve", "--port=0", "--tls-cert=no.crt", "--tls-key=own.key"), 1,
                       "no.crt");
    api_expect_command(WORDS("serve", "--port=0", "--tls-cert=empty", "--tls-key=own.key"), 1,
                       "PEM");
    api_expect_command(WORDS("serve", "--port=0", "--tls-cert=own.crt", "--tls-key=other.key"), 1,
                       "private key");
}
