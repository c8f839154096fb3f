/* pfss run. */
#include <criterion/criterion.h>
#include <math.h>

#include "server/cli/progress.h"
#include "tests/support/lab.h"

static test_daemon home;
static test_output output;

static void clean_up(void) {
    output_free(&output);
    daemon_remove(&home);
}

TestSuite(run, .fini = clean_up, .timeout = 240);

static int run(const char *request, const char *const *words) {
    output_free(&output);
    daemon_write(&home, "job.json", request, strlen(request));
    output = daemon_command(&home, words);
    return output.exit_code;
}

static int count_lines(const char *text) {
    int count = 0;
    for (; *text; text++)
        count += *text == '\n';
    return count;
}

Test(run, gives_the_servers_result_and_says_nothing_else) {
    cr_assert_eq(run(SCAN_JOB, WORDS("run", "job.json", "--workers", "3")), 0, "%s", output.err);
    cr_expect_str_empty(output.err);
    json_t *printed = json_loads(output.out, 0, NULL);
    json_t *result = json_without_times(printed);

    daemon_start(&home, WORDS("--workers", "1"));
    test_client client = {.server = &home};
    json_t *served =
        json_without_times(client_await_result(&client, client_submit(&client, SCAN_JOB)));
    cr_expect(json_equal(result, served));
    client_free(&client);
    json_decref(served);
    json_decref(result);
    json_decref(printed);
}

Test(run, writes_csv_and_folders) {
    const char *request = "{\"model\": {\"beta\": [1, 2, 3], \"gamma\": 0.3}, " TINY_FIELDS "}";
    cr_assert_eq(run(request, WORDS("run", "job.json", "--format", "csv")), 0, "%s", output.err);
    int lines = count_lines(output.out);
    cr_expect_eq(lines, 4);
    cr_assert_eq(run(request, WORDS("run", "job.json", "--output", "out")), 0, "%s", output.err);
    cr_expect_str_empty(output.out);
    const char *const *names =
        WORDS("out/points.csv", "out/result.json", "out/scaling.csv", "out/shapes.csv");
    for (int i = 0; names[i]; i++) {
        char *text = daemon_read(&home, names[i]);
        cr_expect(i == 0 ? count_lines(text) == lines : count_lines(text) > 0, "%s", names[i]);
        free(text);
    }
    cr_expect_eq(run(ENDLESS_JOB, WORDS("run", "job.json", "--output", "job.json")), 1);
    cr_expect(strstr(output.err, "Not a directory"), "%s", output.err);
}

Test(run, details_hold_a_dynamics_jobs_series_and_picture) {
    const char *request = "{\"kind\": \"dynamics\", \"model\": {\"family\": \"zrp\", \"b\": 4}, "
                          "\"sites\": 6, \"particles\": [5, 9], \"time\": 20}";
    cr_assert_eq(run(request, WORDS("run", "job.json", "--output", ".", "--details")), 0, "%s",
                 output.err);
    const char *const *names = WORDS("series-0.csv", "spacetime-1.csv", "samples-1.csv");
    for (int i = 0; names[i]; i++) {
        char *text = daemon_read(&home, names[i]);
        cr_expect_gt(count_lines(text), 5, "%s", names[i]);
        free(text);
    }
    cr_expect_neq(run(request, WORDS("run", "job.json", "--details")), 0);
    cr_expect(strstr(output.err, "needs --output"));
}

Test(run, exits_2_for_a_bad_request_and_1_otherwise) {
    cr_expect_eq(run("{\"model\": {\"beta\": -1}, \"particles\": 5}", WORDS("run", "job.json")), 2);
    cr_expect(strstr(output.err, "/model/beta") && strstr(output.err, "/model/gamma"));
    cr_expect_str_empty(output.out);
    cr_expect_eq(run("", WORDS("run", "-")), 2, "standard input is empty");
    cr_expect_eq(run("", WORDS("run", "/dev/zero")), 2);
    cr_expect(strstr(output.err, "--max-body"), "%s", output.err);

    cr_expect_eq(run("", WORDS("run", "missing.json")), 1);
    cr_expect(strstr(output.err, "missing.json: No such file"));
    cr_expect_eq(run("", WORDS("run", ".")), 1);
    const char *no_condensate =
        "{\"model\": {\"beta\": 1, \"gamma\": 1.5}, \"condensate_mass\": 9}";
    cr_expect_eq(run(no_condensate, WORDS("run", "job.json")), 1, "%s", output.err);
    cr_expect(strstr(output.err, "critical density"), "%s", output.err);
    cr_expect_str_empty(output.out);
}

Test(run, the_bar_shows_progress_and_fits_the_terminal) {
    char line[128];
    store_job job = {.progress = 0.315, .points = 14, .points_done = 4, .seconds_left = 124.2};
    progress_format(&job, 80, line, sizeof line);
    cr_expect_str_eq(line, "[#########.....................]  31%  4/14 points  2 min 5 s left");
    progress_format(&job, 20, line, sizeof line);
    cr_expect_str_eq(line, "[#....]  31%  4/14 ");
    job = (store_job){.points = 1, .seconds_left = NAN};
    progress_format(&job, 60, line, sizeof line);
    cr_expect_str_eq(line, "[..........]   0%");
}
