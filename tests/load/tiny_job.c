/* The time from the POST of a tiny job to its result, on an idle server. The target is 50 ms. */
#include <stdlib.h>

#include "tests/support/client.h"
#include "tests/support/timings.h"

enum { REPEATS = 100 };

static void measure(test_client *client, const char *label, const char *fields) {
    timings times = {0};
    for (int seed = 0; seed < REPEATS; seed++) {
        char request[256];
        snprintf(request, sizeof request, "{\"model\":{\"beta\":1.2,\"gamma\":0.3},\"seed\":%d,%s}",
                 seed, fields);
        double start = harness_seconds();
        json_t *result = client_await_result(client, client_submit(client, request));
        timings_add(&times, harness_seconds() - start);
        if (!json_is_object(json_at(result, "points/0/observables")))
            harness_fail("the job gave no result: %s", client->reply.body);
    }
    timings_report(&times, label);
}

int main(void) {
    test_daemon server = {0};
    test_client client = {.server = &server};
    daemon_start(&server, WORDS("--workers", "2"));
    puts("From POST to result, with 4 chains on 2 workers:");
    measure(&client, "N=8, M=12, 100 sweeps",
            "\"sites\":8,\"particles\":12,\"stop\":{\"sweeps\":100}");
    measure(&client, "N=8, M=12, ESS 1000", "\"sites\":8,\"particles\":12");
    client_free(&client);
    daemon_remove(&server);
    return EXIT_SUCCESS;
}
