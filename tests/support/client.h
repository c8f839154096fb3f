/* An HTTP client for tests, on libcurl. One client belongs to one thread.
 *
 *     test_daemon server = {0};
 *     daemon_start(&server, WORDS("--workers", "1"));
 *     test_client client = {.server = &server};
 *     test_job job = client_submit(&client, "{\"model\": ...}");
 *     json_t *result = client_await_result(&client, job);
 *     double width = json_number_value(json_at(result, "points/0/observables/width_cm/mean"));
 *     client_free(&client);
 *     daemon_remove(&server);
 *
 * A reply, and all it points to, lasts until the client's next request: json_incref to keep it. */
#ifndef PFSS_TESTS_SUPPORT_CLIENT_H
#define PFSS_TESTS_SUPPORT_CLIENT_H

#include <curl/curl.h>
#include <jansson.h>

#include "tests/support/daemon.h"

typedef struct {
    long status; /* 0 when no answer came */
    char *body;
    size_t size;
    json_t *json; /* NULL unless the body is JSON */
} test_reply;

typedef struct {
    const test_daemon *server;
    const char *token;          /* sent as a bearer token, unless NULL */
    const char *const *headers; /* further "Name: value" lines, or NULL */
    const char *certificate;    /* the file to trust for TLS, or NULL */
    bool skips_json;            /* leaves reply.json NULL, to keep a load test light */
    test_reply reply;
    CURL *curl;
} test_client;

typedef struct {
    char id[64];
} test_job;

/* `path` is a printf format. `body` may be NULL. */
__attribute__((format(printf, 4, 5))) const test_reply *
client_send(test_client *self, const char *method, const char *body, const char *path, ...);
#define client_get(self, ...) client_send(self, "GET", NULL, __VA_ARGS__)
const test_reply *client_send_bytes(test_client *self, const char *method, const void *body,
                                    size_t size, const char *path);
/* A header of the last reply, or "". */
const char *client_header(test_client *self, const char *name);
void client_free(test_client *self);

/* These abort unless the server answers as it should. */
test_job client_submit(test_client *self, const char *request);
json_t *client_await_state(test_client *self, test_job job, const char *state); /* the status */
json_t *client_await_result(test_client *self, test_job job); /* once the job has ended */

/* The value at a path such as "points/0/converged", or NULL; and its text, or "". */
json_t *json_at(json_t *root, const char *path);
const char *json_text_at(json_t *root, const char *path);
/* A copy of a result without the times it took, for comparing runs. */
json_t *json_without_times(const json_t *result);

/* A plain connection that has been sent `text`, for what libcurl would never do. */
int socket_open(const test_daemon *server, const char *text);
/* Reads until the server closes the connection, closes it too, and returns text to free. */
char *socket_finish(int socket_fd);

#endif
