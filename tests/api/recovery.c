/* The real server meets SIGTERM, crashes and a full disk, and is backed up while it runs. */
#define _GNU_SOURCE /* prlimit, tgkill */
#include <criterion/criterion.h>
#include <dirent.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "server/queue/crash.h"
#include "tests/support/lab.h"

static test_lab lab;
static test_client client = {.server = &lab.home};

static void clean_up(void) {
    client_free(&client);
    lab_remove(&lab);
}

TestSuite(recovery, .fini = clean_up, .timeout = 240);

static void start(void) {
    daemon_start(&lab.home, WORDS("--workers", "1"));
}

static json_t *status_of(test_job job) {
    return client_get(&client, "/v1/jobs/%s", job.id)->json;
}

static double cpu_of(test_job job) {
    return json_number_value(json_at(status_of(job), "cpu_seconds"));
}

static bool is_in_state(test_job job, const char *state) {
    return strcmp(json_text_at(status_of(job), "state"), state) == 0;
}

static void expect_undisturbed(test_job job, const char *request) {
    json_t *result = json_without_times(client_await_result(&client, job));
    json_t *expected = undisturbed_result(request);
    cr_expect(json_equal(result, expected));
    json_decref(result);
    json_decref(expected);
}

static void expect_sound(const char *name) {
    cr_expect(lab_sql(&lab, name, "SELECT integrity_check = 'ok' FROM pragma_integrity_check"));
}

Test(recovery, sigterm_saves_every_chain) {
    start();
    test_job job = client_submit(&client, ENDLESS_JOB);
    WAIT_UNTIL(cpu_of(job) > 0.5);
    cr_assert_eq(daemon_stop(&lab.home, SIGTERM), 0);
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM checkpoints"), 4);
    start();
    WAIT_UNTIL(cpu_of(job) > 0);
    cr_expect_gt(json_number_value(json_at(client.reply.json, "cpu_seconds")), 0.5);
    cr_expect(daemon_logs(&lab.home, "event=resumed"));
}

static pid_t find_worker(void) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "/proc/%d/task", lab.home.pid);
    DIR *folder = opendir(path);
    cr_assert(folder);
    pid_t worker = 0;
    for (struct dirent *entry = readdir(folder); entry && !worker; entry = readdir(folder)) {
        char name[32] = "";
        snprintf(path, sizeof path, "/proc/%d/task/%s/comm", lab.home.pid, entry->d_name);
        FILE *file = fopen(path, "re");
        if (file && fgets(name, sizeof name, file) && strcmp(name, "pfss-worker\n") == 0)
            worker = (pid_t)strtol(entry->d_name, NULL, 10);
        if (file)
            fclose(file);
    }
    closedir(folder);
    cr_assert(worker);
    return worker;
}

/* As if the sampler had a bug. Signal 0 then only waits for the end. */
static void crash_the_worker(void) {
    cr_assert_eq(prlimit(lab.home.pid, RLIMIT_CORE, &(struct rlimit){0, 0}, NULL), 0);
    cr_assert_eq(tgkill(lab.home.pid, find_worker(), SIGSEGV), 0);
    cr_assert_neq(daemon_stop(&lab.home, 0), 0);
}

Test(recovery, a_point_that_keeps_crashing_fails_but_kills_count_for_nothing) {
    start();
    test_job job = client_submit(&client, ENDLESS_JOB);
    for (int kills = 0; kills < 2 * CRASHES_TO_FAIL_POINT; kills++) {
        WAIT_UNTIL(cpu_of(job) > 0);
        daemon_stop(&lab.home, SIGKILL);
        start();
    }
    int crashes = 0;
    for (;; crashes++) {
        WAIT_UNTIL(cpu_of(job) > 0 || is_in_state(job, "failed"));
        if (is_in_state(job, "failed"))
            break;
        cr_assert_lt(crashes, 20); /* one that falls between two steps is nobody's */
        crash_the_worker();
        start();
    }
    cr_expect_geq(crashes, CRASHES_TO_FAIL_POINT);
    cr_expect(strstr(json_text_at(status_of(job), "message"), "crashed the server 3 times"));
    expect_undisturbed(client_submit(&client, TINY_JOB), TINY_JOB);
}

/* A limit on the size of files stands in for the disk, and needs no root. */
static void limit_files_to(rlim_t bytes) {
    struct rlimit limit = {bytes, RLIM_INFINITY};
    cr_assert_eq(prlimit(lab.home.pid, RLIMIT_FSIZE, &limit, NULL), 0);
}

Test(recovery, a_full_disk_pauses_jobs_and_refuses_new_ones_until_there_is_room) {
    const char *bulky =
        "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"sites\": 4000, \"seed\": 2, "
        "\"particles\": 500, \"sampler\": \"local\", \"keep_samples\": 200, "
        "\"stop\": {\"sweeps\": 200, \"warmup\": 10}}";
    start();
    limit_files_to(500000);
    test_job job = client_submit(&client, bulky);
    WAIT_UNTIL(strstr(json_text_at(status_of(job), "message"), "is full"));
    int accepted = 0;
    while (client_send(&client, "POST", TINY_JOB, "/v1/jobs")->status == 201)
        cr_assert_lt(++accepted, 1000);
    cr_expect_eq(client.reply.status, 507, "%s", client.reply.body);
    cr_expect(is_in_state(job, "running"));

    limit_files_to(RLIM_INFINITY);
    expect_undisturbed(job, bulky);
    client_submit(&client, TINY_JOB);
    WAIT_UNTIL(lab_sql(&lab, "pfss.db", "SELECT min(state = 'done') FROM jobs"));
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM jobs"), accepted + 2);
    cr_expect(daemon_logs(&lab.home, "event=continued"));
    expect_sound("pfss.db");
}

static void expect_command(const char *const *words, int code, const char *complaint) {
    test_output output = daemon_command(&lab.home, words);
    cr_expect_eq(output.exit_code, code, "%s", output.err);
    cr_expect(strstr(output.err, complaint), "%s", output.err);
    output_free(&output);
}

Test(recovery, a_backup_of_a_running_server_is_a_whole_database) {
    daemon_start(&lab.home, WORDS("--workers", "1", "--checkpoint-seconds", "0.001"));
    test_job finished = client_submit(&client, TINY_JOB);
    client_await_state(&client, finished, "done");
    test_job endless = client_submit(&client, ENDLESS_JOB);
    WAIT_UNTIL(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM checkpoints") == 4);
    test_job scan = client_submit(&client, SCAN_JOB);
    expect_command(WORDS("backup", "copy.db"), 0, "");
    expect_command(WORDS("backup", "pfss.db"), 1, "exists already");
    expect_command(WORDS("backup", "no/copy.db"), 1, "No such file");
    expect_command(WORDS("backup", "other.db", "--db", "missing.db"), 1, "missing.db");
    expect_command(WORDS("serve", "--port", "0"), 1, "another pfss server");
    cr_assert_eq(daemon_stop(&lab.home, SIGTERM), 0);

    expect_sound("copy.db");
    cr_expect_eq(lab_sql(&lab, "copy.db", "PRAGMA auto_vacuum"), 2);
    cr_expect_geq(lab_sql(&lab, "copy.db", "SELECT count(*) FROM checkpoints"), 4);
    daemon_start(&lab.home, WORDS("--db", "copy.db"));
    client_await_state(&client, endless, "running");
    expect_undisturbed(finished, TINY_JOB);
    expect_undisturbed(scan, SCAN_JOB);
}
