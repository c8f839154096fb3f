/* Slurm's errors and a cluster's habits, acted by scripts. tests/slurm/ has a real Slurm. */
#include <criterion/criterion.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/cluster.h"

#define ODD_ERROR "echo 'sbatch: error: a plugin of this site is unwell'; exit 1"
#define NO_ROOM "echo 'sbatch: error: AssocMaxSubmitJobLimit'; exit 1"

static test_cluster cluster;

/* Runs the elements at once, so squeue need never list them. */
static void mock_sbatch(const char *before) {
    char script[2048];
    snprintf(script, sizeof script,
             "%s\nwhile [ $# -gt 4 ]; do [ $1 = --array ] && last=${2#0-}; shift; done\n"
             "for i in $(seq 0 $last); do SLURM_ARRAY_TASK_ID=$i sh \"$@\"; done; exit 0",
             before);
    cluster_intercept(&cluster, "sbatch", script);
}

static void prepare(void) {
    cluster_prepare_scripts(&cluster);
    mock_sbatch("");
    cluster_intercept(&cluster, "squeue", "cat \"$here/queue\" 2>/dev/null; exit 0");
    cluster_intercept(&cluster, "scancel", "exit 0");
    cluster_intercept(&cluster, "scontrol", "echo 'MaxArraySize = 1001'; exit 0");
    unsetenv("SLURM_CLUSTERS");
}

static void clean_up(void) {
    cluster_remove(&cluster);
}

TestSuite(slurm_mocks, .init = prepare, .fini = clean_up, .timeout = 400);

static test_job submit(const char *patience) {
    daemon_start(&cluster.server,
                 WORDS("--slurm-poll-seconds", "0.1", "--slurm-patience-seconds", patience));
    return client_submit(&cluster.client, SHORT_REQUEST);
}

static void expect_success(test_job job) {
    json_t *result = client_await_result(&cluster.client, job);
    cr_expect(cluster_matches_threads(&cluster, result, SHORT_REQUEST));
}

static void expect_failure(test_job job, const char *words) {
    client_await_result(&cluster.client, job);
    cr_expect(strstr(cluster.client.reply.body, words), "%s", cluster.client.reply.body);
}

static void expect_to_outlast(test_job job, const char *words) {
    int calls = cluster_count(&cluster, "commands", "sbatch");
    AWAIT(cluster_count(&cluster, "commands", "sbatch") >= calls + 4);
    cr_expect(cluster_status_says(&cluster, job, words), "%s", cluster.client.reply.body);
    mock_sbatch("");
    expect_success(job);
}

Test(slurm_mocks, an_unknown_error_is_tried_again_and_shown) {
    mock_sbatch(ODD_ERROR);
    expect_to_outlast(submit("3600"), "is unwell");
}

Test(slurm_mocks, an_unknown_error_that_stays_fails_the_points) {
    mock_sbatch(ODD_ERROR);
    expect_failure(submit("0.01"), "is unwell");
    cr_expect_geq(cluster_count(&cluster, "commands", "sbatch"), 2);
}

Test(slurm_mocks, so_does_one_of_squeue) {
    mock_sbatch("exit 0");
    cluster_intercept(&cluster, "squeue", ODD_ERROR);
    expect_failure(submit("0.01"), "is unwell");
}

Test(slurm_mocks, so_does_one_of_scontrol) {
    cluster_intercept(&cluster, "scontrol", ODD_ERROR);
    expect_failure(submit("0.01"), "is unwell");
}

Test(slurm_mocks, an_outage_is_waited_for_however_long) {
    mock_sbatch("echo 'Batch job submission failed: Connection reset by peer'; exit 1");
    expect_to_outlast(submit("0"), "reset by peer");
}

Test(slurm_mocks, a_wrong_setting_fails_at_once_unless_it_has_worked) {
    const char *refusal = "echo 'Invalid account or account/partition combination'; exit 1";
    mock_sbatch(refusal);
    expect_failure(submit("3600"), "Invalid account");
    cr_expect_eq(cluster_count(&cluster, "commands", "sbatch"), 1);
    mock_sbatch("");
    expect_success(client_submit(&cluster.client, SHORT_REQUEST));
    mock_sbatch(refusal);
    expect_to_outlast(client_submit(&cluster.client, SHORT_REQUEST), "Invalid account");
}

Test(slurm_mocks, a_limit_that_an_empty_queue_meets_is_a_missing_account) {
    mock_sbatch(NO_ROOM);
    expect_failure(submit("3600"), "--slurm-account");
}

Test(slurm_mocks, a_limit_is_waited_for_while_the_user_has_jobs) {
    cr_assert(cluster_shell(&cluster, "echo 'thesis|N/A|RUNNING|None' >queue"));
    mock_sbatch(NO_ROOM);
    expect_to_outlast(submit("0"), "AssocMaxSubmitJobLimit");
}

static void expect_all_to_ask(const char *flag) {
    test_job job = client_submit(&cluster.client, SHORT_REQUEST);
    AWAIT(cluster_count(&cluster, "commands", "squeue") > 0);
    client_send(&cluster.client, "POST", "", "/v1/jobs/%s/cancel", job.id);
    AWAIT(cluster_count(&cluster, "commands", "scancel") > 0);
    daemon_stop(&cluster.server, SIGTERM);
    cr_expect(cluster_shell(&cluster, "! grep -v -e '%s' commands", flag));
}

#define HOLD "echo \"$(eval echo \\${$#})|0|PENDING|None\" >\"$here/queue\"; exit 0"

Test(slurm_mocks, all_commands_go_to_the_cluster_of_sbatch) {
    setenv("SBATCH_CLUSTERS", "far", 1);
    mock_sbatch(HOLD);
    daemon_start(&cluster.server, NULL);
    expect_all_to_ask("--clusters far");
}

Test(slurm_mocks, an_option_chooses_among_several_clusters) {
    setenv("SBATCH_CLUSTERS", "far,near", 1);
    test_output output = daemon_command(&cluster.server, WORDS("serve", "--port", "0"));
    cr_expect(output.exit_code == 1 && strstr(output.err, "one cluster"), "%s", output.err);
    output_free(&output);
    mock_sbatch(HOLD);
    daemon_start(&cluster.server, WORDS("--slurm-option=-Mnear"));
    expect_all_to_ask("--clusters near");
}

Test(slurm_mocks, nodes_get_paths_as_the_user_knows_them) {
    char home[512];
    snprintf(home, sizeof home, "%s/home", cluster.server.folder);
    cr_assert(cluster_shell(&cluster, "ln -s . home"));
    setenv("PWD", home, 1);
    expect_success(submit("3600"));
    cr_expect_eq(cluster_count(&cluster, "commands", "/home/pfss-spool/"), 3);
    cr_expect_eq(cluster_count(&cluster, "commands", "/home/bin/node"), 1);
}
