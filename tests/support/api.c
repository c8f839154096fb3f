#include "tests/support/api.h"

#include <sqlite3.h>

#include <stdarg.h>

enum { MAX_TOKENS = 8, PATIENCE_SECONDS = 120 };

test_daemon server;
test_client client = {.server = &server};

void api_start(void) {
    daemon_start(&server, WORDS("--workers", "1"));
}

void api_finish(void) {
    client_free(&client);
    daemon_remove(&server);
}

const char *api_add_token(const char *name, bool admin) {
    static char tokens[MAX_TOKENS][128];
    static int count;
    test_output output =
        daemon_command(&server, WORDS("token", "add", name, admin ? "--admin" : NULL));
    cr_assert(output.exit_code == 0 && count < MAX_TOKENS, "%s", output.err);
    snprintf(tokens[count], sizeof *tokens, "%.*s", (int)strcspn(output.out, "\n"), output.out);
    output_free(&output);
    return tokens[count++];
}

double api_metric(const char *name) {
    char start[256];
    snprintf(start, sizeof start, "\n%s ", name);
    const char *line = strstr(client_get(&client, "/metrics")->body, start);
    return line != NULL ? strtod(line + strlen(start), NULL) : -1;
}

bool api_await_metric(const char *name, double value) {
    double deadline = harness_seconds() + PATIENCE_SECONDS;
    while (api_metric(name) != value) {
        if (harness_seconds() > deadline)
            return false;
        harness_sleep(0.01);
    }
    return true;
}

int api_begin_get(const char *path, ...) {
    char target[512];
    char text[1024];
    va_list arguments;
    va_start(arguments, path);
    vsnprintf(target, sizeof target, path, arguments);
    va_end(arguments);
    snprintf(text, sizeof text, "GET %s HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n",
             target);
    return socket_open(&server, text);
}

void api_expect_command(const char *const *arguments, int exit_code, const char *text) {
    test_output output = daemon_command(&server, arguments);
    cr_assert_eq(output.exit_code, exit_code, "exit code %d: %s", output.exit_code, output.err);
    expect_within(exit_code == 0 && *output.out != '\0' ? output.out : output.err, text);
    output_free(&output);
}

void api_start_on_dump(const char *name) {
    char *dump = daemon_read(&(test_daemon){.folder = "tests"}, name);
    cr_assert_str_not_empty(dump, "tests/%s is missing", name);
    daemon_write(&server, "pfss.db", "", 0);
    char path[512];
    snprintf(path, sizeof path, "%s/pfss.db", server.folder);
    sqlite3 *database = NULL;
    cr_assert(sqlite3_open(path, &database) == SQLITE_OK &&
                  sqlite3_exec(database, dump, NULL, NULL, NULL) == SQLITE_OK,
              "%s", sqlite3_errmsg(database));
    sqlite3_close(database);
    free(dump);
    api_start();
    /* A dump holds only the hashes of its tokens. */
    client.token = api_add_token("reader", false);
}

void api_sql(const char *sql) {
    char path[512];
    snprintf(path, sizeof path, "%s/pfss.db", server.folder);
    sqlite3 *database = NULL;
    sqlite3_open_v2(path, &database, SQLITE_OPEN_READWRITE, NULL);
    sqlite3_busy_timeout(database, 60000);
    cr_assert_eq(sqlite3_exec(database, sql, NULL, NULL, NULL), SQLITE_OK, "%s",
                 sqlite3_errmsg(database));
    sqlite3_close(database);
}
