/* What a second worker gains on one point, through the real program and by the wall clock. */
#include <math.h>
#include <stdio.h>

#include "tests/support/daemon.h"

static const char request[] = "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"sites\": 10000, "
                              "\"particles\": 1e6, \"seed\": 1}";

static double seconds_with(test_daemon *folder, const char *workers) {
    double began = harness_seconds();
    test_output output = daemon_command(folder, WORDS("run", "job.json", "--workers", workers));
    if (output.exit_code != 0)
        harness_fail("pfss run failed: %s", output.err);
    output_free(&output);
    return harness_seconds() - began;
}

int main(void) {
    enum { REPEATS = 3 };
    test_daemon folder = {0};
    double one = INFINITY;
    double two = INFINITY;
    daemon_write(&folder, "job.json", request, sizeof request - 1);
    for (int i = 0; i < REPEATS; i++) {
        one = fmin(one, seconds_with(&folder, "1"));
        two = fmin(two, seconds_with(&folder, "2"));
    }
    daemon_remove(&folder);
    printf("\nOne point at M=1e6, best of %d: %.2f s with one worker, %.2f s with two, %.2f times "
           "as fast\n",
           REPEATS, one, two, one / two);
    return 0;
}
