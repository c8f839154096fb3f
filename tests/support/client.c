#include "tests/support/client.h"

#include <netinet/in.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 240, MAX_URL = 8192 };

static size_t append_to_reply(char *bytes, size_t one, size_t size, void *context) {
    test_reply *reply = context;
    char *grown = realloc(reply->body, reply->size + one * size + 1);
    if (grown == NULL)
        harness_fail("out of memory");
    reply->body = grown;
    memcpy(grown + reply->size, bytes, size);
    reply->size += size;
    grown[reply->size] = '\0';
    return size;
}

static void clear_reply(test_reply *reply) {
    free(reply->body);
    json_decref(reply->json);
    *reply = (test_reply){0};
}

static struct curl_slist *request_headers(const test_client *self) {
    struct curl_slist *list = NULL;
    if (self->token != NULL) {
        char line[256];
        snprintf(line, sizeof line, "Authorization: Bearer %s", self->token);
        list = curl_slist_append(list, line);
    }
    for (const char *const *line = self->headers; line != NULL && *line != NULL; line++)
        list = curl_slist_append(list, *line);
    return list;
}

static void prepare(test_client *self, const char *method, const char *path) {
    char url[MAX_URL];
    snprintf(url, sizeof url, "%s%s", self->server->url, path);
    if (self->curl == NULL)
        self->curl = curl_easy_init();
    curl_easy_reset(self->curl);
    curl_easy_setopt(self->curl, CURLOPT_URL, url);
    curl_easy_setopt(self->curl, CURLOPT_PROXY, "");
    curl_easy_setopt(self->curl, CURLOPT_PATH_AS_IS, 1L);
    curl_easy_setopt(self->curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(self->curl, CURLOPT_TIMEOUT, (long)PATIENCE_SECONDS);
    curl_easy_setopt(self->curl, CURLOPT_CUSTOMREQUEST, method);
    curl_easy_setopt(self->curl, CURLOPT_NOBODY, (long)(strcmp(method, "HEAD") == 0));
    curl_easy_setopt(self->curl, CURLOPT_WRITEFUNCTION, append_to_reply);
    if (self->certificate != NULL)
        curl_easy_setopt(self->curl, CURLOPT_CAINFO, self->certificate);
}

const test_reply *client_send_bytes(test_client *self, const char *method, const void *body,
                                    size_t size, const char *path) {
    test_reply reply = {.body = calloc(1, 1)};
    struct curl_slist *headers = request_headers(self);
    prepare(self, method, path);
    curl_easy_setopt(self->curl, CURLOPT_WRITEDATA, &reply);
    curl_easy_setopt(self->curl, CURLOPT_HTTPHEADER, headers);
    if (body != NULL) {
        curl_easy_setopt(self->curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)size);
        curl_easy_setopt(self->curl, CURLOPT_POSTFIELDS, body);
    }
    if (curl_easy_perform(self->curl) == CURLE_OK) {
        curl_easy_getinfo(self->curl, CURLINFO_RESPONSE_CODE, &reply.status);
        reply.json = self->skips_json ? NULL : json_loadb(reply.body, reply.size, 0, NULL);
    }
    curl_slist_free_all(headers);
    clear_reply(&self->reply); /* only now: `body` may point into it */
    self->reply = reply;
    return &self->reply;
}

const test_reply *client_send(test_client *self, const char *method, const char *body,
                              const char *path, ...) {
    char full_path[MAX_URL / 2];
    va_list arguments;
    va_start(arguments, path);
    vsnprintf(full_path, sizeof full_path, path, arguments);
    va_end(arguments);
    return client_send_bytes(self, method, body, body != NULL ? strlen(body) : 0, full_path);
}

const char *client_header(test_client *self, const char *name) {
    struct curl_header *header = NULL;
    bool found = curl_easy_header(self->curl, name, 0, CURLH_HEADER, -1, &header) == CURLHE_OK;
    return found ? header->value : "";
}

void client_free(test_client *self) {
    clear_reply(&self->reply);
    curl_easy_cleanup(self->curl);
    self->curl = NULL;
}

static json_t *expect(const test_reply *reply, long status) {
    if (reply->status != status)
        harness_fail("expected %ld but got %ld: %s", status, reply->status, reply->body);
    return reply->json;
}

test_job client_submit(test_client *self, const char *request) {
    json_t *status = expect(client_send(self, "POST", request, "/v1/jobs"), 201);
    test_job job;
    snprintf(job.id, sizeof job.id, "%s", json_text_at(status, "id"));
    return job;
}

json_t *client_await_state(test_client *self, test_job job, const char *state) {
    double deadline = harness_seconds() + PATIENCE_SECONDS;
    for (;;) {
        json_t *status = expect(client_get(self, "/v1/jobs/%s", job.id), 200);
        if (strcmp(json_text_at(status, "state"), state) == 0)
            return status;
        if (json_is_string(json_at(status, "finished_at")) || harness_seconds() > deadline)
            harness_fail("the job never was %s: %s", state, self->reply.body);
        harness_sleep(0.01);
    }
}

json_t *client_await_result(test_client *self, test_job job) {
    /* Longer than libcurl's time-out, so that a job that never ends gives no answer at all. */
    return expect(client_get(self, "/v1/jobs/%s/result?wait=%d", job.id, 2 * PATIENCE_SECONDS),
                  200);
}

json_t *json_at(json_t *root, const char *path) {
    while (root != NULL && *path != '\0') {
        size_t length = strcspn(path, "/");
        char *key = strndup(path, length);
        root = json_is_array(root) ? json_array_get(root, strtoul(key, NULL, 10))
                                   : json_object_get(root, key);
        free(key);
        path += length + (path[length] == '/');
    }
    return root;
}

const char *json_text_at(json_t *root, const char *path) {
    const char *text = json_string_value(json_at(root, path));
    return text != NULL ? text : "";
}

static void remove_times(json_t *value) {
    const char *key;
    size_t index;
    json_t *child;
    json_object_del(value, "cpu_seconds");
    json_object_foreach(value, key, child) {
        remove_times(child);
    }
    json_array_foreach(value, index, child) {
        remove_times(child);
    }
}

json_t *json_without_times(const json_t *result) {
    json_t *copy = json_deep_copy(result);
    remove_times(copy);
    return copy;
}

int socket_open(const test_daemon *server, const char *text) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)server->port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    int socket_fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (setsockopt(socket_fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) != 0 ||
        connect(socket_fd, (const struct sockaddr *)&address, sizeof address) != 0 ||
        send(socket_fd, text, strlen(text), MSG_NOSIGNAL) < 0)
        harness_fail("cannot reach %s", server->url);
    return socket_fd;
}

char *socket_finish(int socket_fd) {
    test_reply reply = {.body = calloc(1, 1)};
    char bytes[4096];
    ssize_t size;
    while ((size = recv(socket_fd, bytes, sizeof bytes, 0)) > 0)
        append_to_reply(bytes, 1, (size_t)size, &reply);
    close(socket_fd);
    return reply.body;
}
