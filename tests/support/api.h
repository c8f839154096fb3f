/* The fixture of the API tests: a server, a client, and assertions that show the answer.
 *
 *     TestSuite(jobs, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);
 */
#ifndef PFSS_TESTS_SUPPORT_API_H
#define PFSS_TESTS_SUPPORT_API_H

#include <criterion/criterion.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/client.h"

enum { API_TIMEOUT = 300 };

/* The fields of a job that ends within milliseconds, and of one that never does. */
#define TINY_RUN "\"particles\":40,\"sites\":16,\"seed\":1,\"stop\":{\"sweeps\":100,\"warmup\":20}"
#define TINY_FIELDS "\"model\":{\"beta\":1.2,\"gamma\":0.3}," TINY_RUN
#define TINY_JOB "{" TINY_FIELDS "}"
#define ENDLESS_JOB                                                                                \
    "{\"model\":{\"beta\":1.2,\"gamma\":0.3},\"particles\":1000,\"sites\":400,\"chains\":2,"       \
    "\"stop\":{\"sweeps\":1e11,\"max_seconds\":1e6}}"

extern test_daemon server;
extern test_client client;

void api_start(void); /* with one worker */
/* The same on the database of an SQL file under tests/, with a token for the client. */
void api_start_on_dump(const char *name);
void api_finish(void);

/* Adds a token to the server's database. The text lasts until the test ends. */
const char *api_add_token(const char *name, bool admin);
/* Runs SQL on the server's database, as another program would. */
void api_sql(const char *sql);
/* The value of the line of /metrics that starts with `name`, or -1. */
double api_metric(const char *name);
/* Polls until that value is `value`; false if it never is. */
bool api_await_metric(const char *name, double value);
/* Sends a GET on a connection of its own; socket_finish reads the answer. */
__attribute__((format(printf, 1, 2))) int api_begin_get(const char *path, ...);
/* Runs a subcommand, and checks its exit code and that its output or errors hold `text`. */
void api_expect_command(const char *const *arguments, int exit_code, const char *text);

#define expect_status(call, expected)                                                              \
    do {                                                                                           \
        const test_reply *got = (call);                                                            \
        cr_assert_eq(got->status, expected, "%s gave %ld: %.600s", #call, got->status, got->body); \
    } while (0)

#define expect_within(text, part) cr_assert_not_null(strstr(text, part), "no %s in %s", part, text)

#define expect_problem(call, expected, part)                                                       \
    do {                                                                                           \
        expect_status(call, expected);                                                             \
        cr_assert_str_eq(client_header(&client, "Content-Type"), "application/problem+json");      \
        cr_assert_eq(number_at("status"), expected);                                               \
        expect_within(text_at("detail"), part);                                                    \
    } while (0)

/* In the client's last reply. */
#define value_at(path) json_at(client.reply.json, path)
#define text_at(path) json_text_at(client.reply.json, path)
#define number_at(path) json_number_value(value_at(path))

#endif
