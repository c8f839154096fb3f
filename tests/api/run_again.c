/* pfss run when it is stopped, killed or run again: checkpoints, signals and the output folder.
 * `make test-kills` sets PFSS_KILLS to 100. */
#include <criterion/criterion.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/serializer.h"
#include "tests/support/lab.h"

enum { USUAL_KILLS = 6 };

#define MODEL "\"model\": {\"beta\": 1.2, \"gamma\": 0.3}"
#define SMALL MODEL ", \"sites\": 8, \"stop\": {\"sweeps\": 50}"
/* With one worker the first point ends at once, and the second never. */
#define HALF_ENDLESS_JOB                                                                           \
    "{\"kind\": \"dynamics\", \"model\": {\"family\": \"table\", \"ln_k\": [0], "                  \
    "\"ln_p\": [0, 40, 0]}, \"sites\": 2, \"particles\": [2, 3], \"time\": 100, \"chains\": 1}"

static test_lab lab;
static test_output output;

static void clean_up(void) {
    output_free(&output);
    lab_remove(&lab);
}

TestSuite(run_again, .fini = clean_up, .timeout = 3000);

static void put(const char *name, const char *text) {
    daemon_write(&lab.home, name, text, strlen(text));
}

static int run(const char *request, const char *const *words) {
    output_free(&output);
    put("job.json", request);
    output = daemon_command(&lab.home, words);
    return output.exit_code;
}

static bool exists(const char *name) {
    return access(lab_path(&lab, name), F_OK) == 0;
}

static bool holds(const char *name, const char *part) {
    char *text = daemon_read(&lab.home, name);
    bool found = strstr(text, part) != NULL;
    free(text);
    return found;
}

static json_t *read_json(const char *name) {
    json_t *document = json_load_file(lab_path(&lab, name), 0, NULL);
    cr_assert_not_null(document, "%s is not whole", name);
    return document;
}

static void expect_same_file(const char *one, const char *other) {
    char *first = daemon_read(&lab.home, one);
    char *second = daemon_read(&lab.home, other);
    cr_expect(*first && strcmp(first, second) == 0, "%s and %s differ", one, other);
    free(first);
    free(second);
}

static void expect_undisturbed_numbers(void) {
    json_t *results[] = {read_json("out/result.json"), read_json("calm/result.json")};
    json_t *numbers[] = {json_without_times(results[0]), json_without_times(results[1])};
    cr_assert(json_equal(numbers[0], numbers[1]));
    expect_same_file("out/series-1.csv", "calm/series-1.csv");
    expect_same_file("out/samples-1.csv", "calm/samples-1.csv");
    for (int i = 0; i < 2; i++) {
        json_decref(results[i]);
        json_decref(numbers[i]);
    }
}

/* Kills runs of one request at random moments until `kills` have hit and one has left a saved
 * chain. Whenever a run gets to its end, its numbers are compared and the next starts afresh. */
static void kill_and_resume(const char *request, uint64_t kills) {
    const char *const *command =
        WORDS("run", "job.json", "--checkpoint", "run.db", "--output", "out", "--details",
              "--checkpoint-seconds", "0.01", "--workers", "3");
    cr_assert_eq(run(request, WORDS("run", "job.json", "--output", "calm", "--details")), 0, "%s",
                 output.err);
    int64_t saved = 0;
    int64_t done = 0;
    int compared = 1;
    double longest_life = 0.3;
    uint64_t hits = 0;
    for (uint64_t life = 1; hits < kills || saved == 0; life++) {
        daemon_begin_command(&lab.home, command);
        longest_life *= saved == 0 ? 1.1 : 1; /* a slow machine needs longer to get that far */
        harness_sleep(longest_life * (double)(pfss_hash_word(1, life) % 1000) / 1000);
        int code = daemon_stop(&lab.home, SIGKILL);
        if (code == 0) {
            expect_undisturbed_numbers();
            remove(lab_path(&lab, "run.db"));
            done = 0;
            compared++;
            continue;
        }
        cr_assert_eq(code, 128 + SIGKILL, "%s", daemon_read(&lab.home, "server.log"));
        hits++;
        /* Looking repairs the file, which is mostly left to the next run. */
        if (life % 3 != 0 || !exists("run.db") || !lab_sql(&lab, "run.db", "PRAGMA user_version"))
            continue;
        saved += lab_sql(&lab, "run.db", "SELECT count(*) FROM checkpoints");
        int64_t before = done;
        done = lab_sql(&lab, "run.db", "SELECT points_done FROM jobs");
        cr_assert_geq(done, before, "a finished point was lost");
    }
    cr_assert_eq(run(request, command), 0, "%s", output.err);
    expect_undisturbed_numbers();
    cr_expect(lab_sql(&lab, "run.db", "SELECT integrity_check = 'ok' FROM pragma_integrity_check"));
    cr_expect(!holds("server.log", "chain_restarted"), "a kill damaged a saved chain");
    if (getenv("PFSS_KILLS"))
        fprintf(stderr, "%d kills of pfss run, %d finished runs compared\n", (int)hits, compared);
    remove(lab_path(&lab, "run.db"));
}

Test(run_again, kills_lose_nothing_and_change_no_number) {
    const char *wanted = getenv("PFSS_KILLS");
    uint64_t half = ((wanted ? strtoull(wanted, NULL, 10) : USUAL_KILLS) + 1) / 2;
    kill_and_resume("{" MODEL
                    ", \"particles\": [60, 3000, 100], \"sites\": [16, 200], \"seed\": 7, "
                    "\"keep_series\": 2000, \"stop\": {\"ess\": 4000}}",
                    half);
    kill_and_resume("{\"kind\": \"dynamics\", " MODEL ", \"sites\": 30, \"particles\": [60, 90], "
                    "\"right\": 0.8, \"time\": 4e4, \"seed\": 3, \"keep_series\": 2000}",
                    half);
}

/* Nothing shows how far a run has come, so callers try ever longer ones. The folder "out" is made
 * once the signals are seen to, so the last attempt's is moved away. */
static void interrupt_after(double seconds, const char *const *command) {
    static int attempts;
    char moved[PATH_MAX];
    snprintf(moved, sizeof moved, "%s%d", lab_path(&lab, "out"), attempts++);
    rename(lab_path(&lab, "out"), moved);
    put("server.log", "");
    daemon_begin_command(&lab.home, command);
    WAIT_UNTIL(exists("out"));
    harness_sleep(seconds);
    for (int signals = 0; signals < 300; signals++, harness_sleep(0.0002))
        kill(lab.home.pid, signals % 2 ? SIGINT : SIGTERM);
    cr_assert_eq(daemon_stop(&lab.home, SIGTERM), 1, "a later signal killed it");
}

static json_t *stop_after_first_point(const char *const *command) {
    put("job.json", HALF_ENDLESS_JOB);
    put("server.log", "");
    for (int attempt = 1; !holds("server.log", "1 of 2"); attempt *= 2)
        interrupt_after(0.1 * attempt, command);
    json_t *result = read_json("out/result.json");
    cr_expect_str_eq(json_text_at(result, "points/0/state"), "done");
    cr_expect(json_is_false(json_at(result, "complete")));
    return result;
}

Test(run_again, no_further_signal_loses_the_finished_points) {
    json_decref(stop_after_first_point(
        WORDS("run", "job.json", "--output", "out", "--details", "--workers", "1")));
    cr_expect(exists("out/spacetime-0.csv"));
}

Test(run_again, a_run_that_finished_no_point_gives_its_figures_and_replaces_no_result) {
    const char *const *command = WORDS("run", "job.json", "--output", "out", "--details");
    put("job.json", ENDLESS_JOB);
    for (int attempt = 1; !exists("out/result.json"); attempt *= 2) {
        cr_assert_lt(attempt, 1000, "nothing is written");
        interrupt_after(0.1 * attempt, command);
    }
    json_t *result = read_json("out/result.json");
    cr_expect_str_eq(json_text_at(result, "points/0/state"), "pending");
    cr_expect(json_is_number(json_at(result, "points/0/so_far/observables/width_cm/mean")));
    json_decref(result);
    cr_expect(exists("out/so-far-series-0.csv") && !exists("out/series-0.csv"));

    cr_assert_eq(run(TINY_JOB, command), 0, "%s", output.err);
    cr_expect(!exists("out/so-far-series-0.csv") && !exists("out/so-far-point-0.json"));
    put("job.json", ENDLESS_JOB);
    put("server.log", "");
    for (int attempt = 1; !holds("server.log", "keeps the earlier run's files"); attempt *= 2) {
        daemon_begin_command(&lab.home, command);
        harness_sleep(0.1 * attempt);
        daemon_stop(&lab.home, SIGTERM);
        cr_assert(holds("out/result.json", "\"complete\":true") && exists("out/point-0.json"));
        cr_assert_lt(attempt, 1000);
    }
}

Test(run_again, a_stopped_run_keeps_its_points_its_chains_and_its_drawn_seed) {
    const char *const *command =
        WORDS("run", "job.json", "--output", "out", "--checkpoint", "run.db", "--workers", "2");
    json_t *first = stop_after_first_point(command);
    cr_expect(holds("server.log", "the same command goes on"));
    cr_expect_eq(lab_sql(&lab, "run.db", "SELECT count(*) FROM checkpoints"), 1);
    cr_expect(!exists("run.db-journal"));
    json_t *second = stop_after_first_point(command);
    cr_expect(json_equal(first, second), "even the CPU time must be that of the first run");
    json_decref(first);
    json_decref(second);
}

Test(run_again, the_checkpoint_of_another_request_is_refused_and_kept) {
    const char *const *command = WORDS("run", "job.json", "--checkpoint", "run.db");
    const char *request = "{" SMALL ", \"particles\": 9, \"seed\": 4}";
    cr_assert_eq(run(request, command), 0, "%s", output.err);
    char *first = strdup(output.out);
    cr_expect_eq(run("{" SMALL ", \"particles\": 10, \"seed\": 4}", command), 2);
    cr_expect(strstr(output.err, "another \"particles\"") && !*output.out, "%s", output.err);
    cr_expect_eq(run("{" SMALL ", \"particles\": 9}", command), 2);
    cr_expect(strstr(output.err, "another \"seed\""), "%s", output.err);
    cr_expect_eq(run(request, command), 0);
    cr_expect_str_eq(output.out, first);
    free(first);
    cr_expect_eq(
        run("{\"seed\": 4, \"name\": \"new\", \"chains\": 4, \"particles\": 9.0, " SMALL "}",
            WORDS("run", "job.json", "--checkpoint", "run.db", "--output", "out", "--details")),
        0, "%s", output.err);
    cr_expect(holds("out/result.json", "\"name\":\"new\"") &&
              holds("out/samples-0.csv", "sample_31"));
}

Test(run_again, a_point_that_failed_for_a_limit_is_tried_again) {
    const char *request = "{" MODEL ", \"particles\": [9, 3000], \"stop\": {\"sweeps\": 20}}";
    cr_assert_eq(
        run(request, WORDS("run", "job.json", "--checkpoint", "run.db", "--max-sites", "500")), 0,
        "%s", output.err);
    cr_expect(strstr(output.err, "1 of 2 points failed"), "%s", output.err);
    json_t *first = json_loads(output.out, 0, NULL);
    cr_assert_eq(run(request, WORDS("run", "job.json", "--checkpoint", "run.db")), 0, "%s",
                 output.err);
    cr_expect_str_empty(output.err);
    json_t *second = json_loads(output.out, 0, NULL);
    cr_expect(json_equal(json_at(first, "points/0"), json_at(second, "points/0")));
    cr_expect_str_eq(json_text_at(second, "points/1/state"), "done");
    json_decref(first);
    json_decref(second);
}

Test(run_again, a_file_that_is_no_checkpoint_or_is_in_use_is_left_alone) {
    cr_expect_eq(run(TINY_JOB, WORDS("run", "job.json", "--checkpoint", "job.json")), 1);
    cr_expect(strstr(output.err, "cannot use the checkpoint job.json"), "%s", output.err);
    cr_expect(holds("job.json", TINY_JOB));
    cr_assert_eq(run("", WORDS("token", "add", "group-a")), 0);
    cr_expect_eq(run(TINY_JOB, WORDS("run", "job.json", "--checkpoint", "pfss.db")), 1);
    cr_expect(strstr(output.err, "not a checkpoint"), "%s", output.err);
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM jobs"), 0);

    cr_assert_eq(store_open(lab_path(&lab, "run.db"), STORE_RUN, &lab.database), STORE_OK);
    cr_expect_eq(run(TINY_JOB, WORDS("run", "job.json", "--checkpoint", "run.db")), 1);
    cr_expect(strstr(output.err, "another run is using it"), "%s", output.err);
}

Test(run_again, a_folder_used_again_holds_one_job_and_the_users_own_files) {
    cr_assert_eq(run("{\"kind\": \"dynamics\", " MODEL
                     ", \"sites\": 6, \"particles\": [5, 6, 7], \"time\": 9}",
                     WORDS("run", "job.json", "--output", "out", "--details")),
                 0, "%s", output.err);
    cr_assert(holds("out/series-long-2.csv", ",current,") &&
              holds("out/samples-index-2.csv", "\n31,3,"));
    const char *const *own =
        WORDS("out/notes.txt", "out/point-7.json", "out/series-1.csv", "out/point-1.json.bak");
    for (int i = 0; own[i]; i++)
        put(own[i], "mine");
    put("out/point-02.json", "{\"index\":2}");
    cr_assert_eq(mkdir(lab_path(&lab, "out/.pfss-writing"), 0700), 0);
    put("out/.pfss-writing/point-9.json", "from a run that was killed");
    cr_assert_eq(run(TINY_JOB, WORDS("run", "job.json", "--output", "out", "--details")), 0, "%s",
                 output.err);
    for (const char *const *name =
             WORDS("out/point-1.json", "out/spacetime-0.csv", "out/series-2.csv",
                   "out/series-long-0.csv", "out/samples-2.csv", "out/samples-index-1.csv",
                   "out/histograms-1.csv", "out/point-9.json", "out/.pfss-writing");
         *name; name++)
        cr_expect(!exists(*name), "%s", *name);
    cr_expect(holds("out/series-0.csv", "chain,at,"));
    cr_assert_eq(run(TINY_JOB, WORDS("run", "job.json", "--output", "out")), 0);
    cr_expect(!exists("out/point-0.json") && exists("out/point-02.json"));
    for (int i = 0; own[i]; i++)
        cr_expect(holds(own[i], "mine"), "%s", own[i]);
}

Test(run_again, output_that_does_not_fit_leaves_the_last_runs_whole) {
    const char *const *command = WORDS("run", "job.json", "--output", "out", "--details");
    cr_assert_eq(run("{\"name\": \"first\", " SMALL ", \"particles\": [9, 10]}", command), 0);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100000, usual.rlim_max});
    int code = run("{\"name\": \"second\", " MODEL
                   ", \"sites\": 3000, \"particles\": 9, \"sampler\": \"local\", "
                   "\"stop\": {\"sweeps\": 20, \"warmup\": 0}}",
                   command);
    setrlimit(RLIMIT_FSIZE, &usual);
    cr_expect_eq(code, 1);
    cr_expect(strstr(output.err, "cannot write out/samples-0.csv"), "%s", output.err);
    cr_expect(strstr(output.out, "\"second\""), "the result must not be lost");
    cr_expect(holds("out/result.json", "\"first\"") && exists("out/point-1.json"));
    cr_expect(holds("out/point-0.json", "\"sites\":8") && !exists("out/.pfss-writing"));
}
