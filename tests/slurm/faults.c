/* Servers that are killed, nodes that misbehave, and jobs that Slurm refuses. */
#include <criterion/criterion.h>
#include <signal.h>
#include <string.h>

#include "tests/support/cluster.h"

static test_cluster cluster;

static void prepare(void) {
    cluster_prepare(&cluster);
}

static void clean_up(void) {
    cluster_remove(&cluster);
}

TestSuite(faults, .init = prepare, .fini = clean_up, .timeout = 400);

static void expect_success(test_job job, int submissions) {
    json_t *result = client_await_result(&cluster.client, job);
    cr_expect(cluster_matches_threads(&cluster, result, SHORT_REQUEST));
    cr_expect_eq(cluster_count(&cluster, "commands", "sbatch"), submissions);
    AWAIT(cluster_spool_is_empty(&cluster));
}

static void expect_failure(test_job job, const char *words, int submissions) {
    client_await_result(&cluster.client, job);
    cr_expect_not_null(strstr(cluster.client.reply.body, words), "%s", cluster.client.reply.body);
    cr_expect_eq(cluster_count(&cluster, "commands", "sbatch"), submissions);
    AWAIT(cluster_spool_is_empty(&cluster));
}

static test_job submit_held(void) {
    daemon_start(&cluster.server, WORDS("--slurm-option=--hold"));
    test_job job = client_submit(&cluster.client, SHORT_REQUEST);
    AWAIT(cluster_status_says(&cluster, job, "JobHeld"));
    return job;
}

static void release_and_let_finish(test_job job) {
    cluster_control(&cluster, job, "release ID");
    AWAIT(cluster_elements(&cluster, job, "COMPLETED") == 1);
}

Test(faults, a_restarted_server_picks_up_its_arrays) {
    test_job job = submit_held();
    const int signals[] = {SIGKILL, SIGTERM};
    for (int i = 0; i < 2; i++) {
        daemon_stop(&cluster.server, signals[i]);
        daemon_start(&cluster.server, NULL);
        AWAIT(cluster_status_says(&cluster, job, "JobHeld"));
    }
    cluster_control(&cluster, job, "release ID");
    expect_success(job, 1);
}

Test(faults, results_wait_for_a_server_that_is_down) {
    test_job job = submit_held();
    daemon_stop(&cluster.server, SIGKILL);
    release_and_let_finish(job);
    daemon_start(&cluster.server, NULL);
    expect_success(job, 1);
}

Test(faults, an_sbatch_that_outlives_its_server_is_not_repeated) {
    cluster_intercept(&cluster, "sbatch", "until [ -e go ]; do sleep 0.1; done; exec >/dev/null");
    daemon_start(&cluster.server, NULL);
    test_job job = client_submit(&cluster.client, SHORT_REQUEST);
    AWAIT(cluster_count(&cluster, "commands", "sbatch") == 1);
    daemon_stop(&cluster.server, SIGKILL);
    daemon_start(&cluster.server, NULL);
    cr_assert(daemon_logs(&cluster.server, "Waiting for the spool"));
    daemon_write(&cluster.server, "go", "", 0);
    expect_success(job, 1);
}

Test(faults, an_sbatch_whose_answer_is_lost_is_not_repeated) {
    cluster_intercept(&cluster, "sbatch",
                      "sbatch \"$@\"; echo 'Socket timed out on send/recv operation'; exit 1");
    daemon_start(&cluster.server, NULL);
    expect_success(client_submit(&cluster.client, SHORT_REQUEST), 1);
}

/* The test cluster keeps no accounts, so its limit on queued jobs has to be acted. */
Test(faults, a_limit_on_queued_jobs_makes_the_arrays_smaller) {
    cluster_intercept(
        &cluster, "sbatch",
        "case $* in *'--array 0-1 '*) echo QOSMaxSubmitJobPerUserLimit; exit 1; esac");
    daemon_start(&cluster.server, WORDS("--slurm-pack-seconds", "0", "--slurm-retries", "0"));
    expect_success(client_submit(&cluster.client, SHORT_REQUEST), 3);
}

/* Spoils the two results while the server is down. Both tasks must run again. */
static void expect_discarded(const char *spoil, const char *cause) {
    test_job job = submit_held();
    daemon_stop(&cluster.server, SIGTERM);
    release_and_let_finish(job);
    cr_assert(cluster_shell(&cluster, "cd pfss-spool/*/results && set -- * && %s", spoil));
    daemon_start(&cluster.server, NULL);
    expect_success(job, 2);
    cr_expect_eq(cluster_count(&cluster, "server.log", cause), 2);
}

Test(faults, a_half_written_result_is_not_taken) {
    expect_discarded("truncate -s -100 $1 && : >$2", "cause=damaged");
}

Test(faults, the_result_of_another_task_is_not_taken) {
    expect_discarded("mv $1 other && mv $2 $1 && mv other $2", "cause=stale");
}

Test(faults, a_node_with_another_sampler_version_is_refused) {
    cluster_intercept(&cluster, "node",
                      "sed -i 's/\"sampler_version\":/&99/' \"$2/arrays/$3/manifest\"");
    daemon_start(&cluster.server, WORDS("--slurm-retries", "1"));
    expect_failure(client_submit(&cluster.client, SHORT_REQUEST), "this node has sampler version",
                   2);
}

Test(faults, tries_are_bounded_across_a_restart) {
    daemon_start(&cluster.server, WORDS("--slurm-retries", "2", "--slurm-program", "/no/pfss"));
    test_job job = client_submit(&cluster.client, SHORT_REQUEST);
    AWAIT(cluster_count(&cluster, "server.log", "event=submitted") == 2);
    daemon_stop(&cluster.server, SIGKILL);
    daemon_start(&cluster.server, WORDS("--slurm-retries", "2", "--slurm-program", "/no/pfss"));
    expect_failure(job, "/no/pfss: not found", 3);
}

Test(faults, the_user_sees_why_slurm_refused) {
    daemon_start(&cluster.server, WORDS("--slurm-partition", "nowhere"));
    expect_failure(client_submit(&cluster.client, SHORT_REQUEST), "invalid partition", 1);
}

static void expect_run_to_fail(const char *flag, const char *words) {
    daemon_write(&cluster.server, "job.json", SHORT_REQUEST, strlen(SHORT_REQUEST));
    test_output output = daemon_command(&cluster.server, WORDS("run", "job.json", flag));
    cr_expect_eq(output.exit_code, 1, "%s", flag);
    cr_expect_not_null(strstr(output.err, words), "%s", output.err);
    output_free(&output);
}

Test(faults, run_fails_with_the_reason) {
    expect_run_to_fail("--slurm-partition=nowhere", "invalid partition");
    expect_run_to_fail("--slurm-time=soon", "Invalid --time");
    expect_run_to_fail("--slurm-option=2G", "--slurm-option takes one sbatch option");
    expect_run_to_fail("--spool=job.json/spool", "cannot use the spool folder");
}
