/* What reaches Slurm, and what comes back, when nothing goes wrong. */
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

TestSuite(arrays, .init = prepare, .fini = clean_up, .timeout = 400);

/* Twenty tasks of one round each. */
static const char grid[] =
    "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": [100, 150, 200, 250, 300],"
    " \"seed\": 5, \"stop\": {\"sweeps\": 200, \"warmup\": 100}}";

static test_job expect_the_numbers_of_threads(const char *request) {
    test_job job = client_submit(&cluster.client, request);
    cr_assert(
        cluster_matches_threads(&cluster, client_await_result(&cluster.client, job), request));
    return job;
}

Test(arrays, every_kind_of_job_gives_the_numbers_of_threads) {
    daemon_start(&cluster.server, NULL);
    expect_the_numbers_of_threads(
        "{\"model\": {\"beta\": [0.6, 1.2], \"gamma\": 0.4}, \"condensate_mass\": [2e3, 4e3, 8e3],"
        " \"seed\": 1, \"stop\": {\"ess\": 200}}");
    expect_the_numbers_of_threads(
        "{\"kind\": \"dynamics\", \"model\": {\"family\": \"zrp\", \"b\": 4}, \"sites\": 20,"
        " \"density\": 3, \"right\": [0.5, 1], \"time\": 2000, \"seed\": 1}");
    expect_the_numbers_of_threads(
        "{\"model\": {\"family\": \"table\", \"ln_k\": [0, -0.7], \"ln_p\": [1.1, 0, 0]},"
        " \"start\": [40, 0, 0, 0, 0, 0, 0, 0], \"seed\": 1, \"stop\": {\"ess\": 100}}");
    expect_the_numbers_of_threads(
        "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"sites\": [3, 200], \"particles\": 150,"
        " \"sampler\": \"exact\", \"seed\": 1}");
    AWAIT(cluster_spool_is_empty(&cluster));
    cr_expect_gt(cluster_count(&cluster, "nodes", "\n"), 2);
}

/* The paper's moves mix slowly, and a target this small leaves the chains apart after one round. */
Test(arrays, further_rounds_give_the_numbers_of_threads) {
    cluster_intercept(&cluster, "node", "cat \"$2/arrays/$3/manifest\" >>\"$here/manifests\"");
    daemon_start(&cluster.server, NULL);
    expect_the_numbers_of_threads(
        "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"sites\": 60, \"sampler\": \"local\","
        " \"particles\": {\"from\": 40, \"to\": 99, \"step\": 1}, \"seed\": 1,"
        " \"stop\": {\"ess\": 100}}");
    cr_expect_gt(cluster_count(&cluster, "manifests", ".0.1\""), 0, "no point had a second round");
}

Test(arrays, short_tasks_share_an_element) {
    daemon_start(&cluster.server, NULL);
    test_job job = expect_the_numbers_of_threads(grid);
    /* On a slow machine the points may be ready at different times. */
    cr_expect_leq(cluster_elements(&cluster, job, "all"), 5);
}

/* The cluster's MaxArraySize is 6, and it refuses larger arrays. */
Test(arrays, many_elements_are_split_at_max_array_size) {
    daemon_start(&cluster.server, WORDS("--slurm-pack-seconds", "0"));
    test_job job = expect_the_numbers_of_threads(grid);
    cr_expect_eq(cluster_elements(&cluster, job, "all"), 20);
    cr_expect_gt(cluster_count(&cluster, "commands", "--array 0-5 "), 0);
}

Test(arrays, slurm_holds_no_more_than_max_jobs) {
    daemon_start(&cluster.server, WORDS("--slurm-pack-seconds", "0", "--slurm-max-jobs", "8",
                                        "--slurm-option=--hold"));
    test_job job = client_submit(&cluster.client, grid);
    AWAIT(cluster_elements(&cluster, job, "PENDING") >= 8);
    int polls = cluster_count(&cluster, "commands", "squeue");
    AWAIT(cluster_count(&cluster, "commands", "squeue") > polls + 2);
    cr_expect_eq(cluster_elements(&cluster, job, "all"), 8);
    cr_expect(cluster_status_says(&cluster, job, "JobHeld"));

    client_send(&cluster.client, "POST", NULL, "/v1/jobs/%s/cancel", job.id);
    AWAIT(cluster_elements(&cluster, job, "PENDING") == 0);
    AWAIT(cluster_spool_is_empty(&cluster));
}

/* The node is told that its pack of two tasks has no time at all. */
Test(arrays, a_pack_that_overruns_hands_back_the_rest_without_blame) {
    cluster_intercept(&cluster, "node",
                      "sed -i 's/\"pack_seconds\":[^,]*/\"pack_seconds\":0/'"
                      " \"$2/arrays/$3/manifest\"");
    daemon_start(&cluster.server, WORDS("--slurm-retries", "0"));
    expect_the_numbers_of_threads(SHORT_REQUEST);
    cr_expect_eq(cluster_count(&cluster, "commands", "--array 0-0 "), 2);
}

Test(arrays, the_operators_settings_reach_slurm_and_no_users_text_does) {
    cluster_intercept(&cluster, "sbatch", "cat \"$here\"/pfss-spool/*/arrays/*/script >>scripts");
    daemon_start(&cluster.server,
                 WORDS("--slurm-partition", "main", "--slurm-account", "physics", "--slurm-time",
                       "17", "--slurm-option=--comment=two words"));
    test_job job = expect_the_numbers_of_threads(
        "{\"name\": \"MARK $HOME 'a' \\\"b\\\"\", \"notes\": \"\\n#SBATCH --comment=MARK\","
        " \"tags\": [\"MARK\"], \"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 100,"
        " \"seed\": 1, \"stop\": {\"sweeps\": 100}}");
    cr_expect(cluster_shell(&cluster,
                            "squeue --states=all --format='%%j|%%P|%%a|%%l|%%k' |"
                            " grep -q '%s.*|main|physics|17:00|two words$'",
                            job.id));
    cr_expect_eq(cluster_count(&cluster, "scripts", "#!/bin/sh"), 1);
    cr_expect_eq(cluster_count(&cluster, "scripts", "MARK"), 0);
    cr_expect_eq(cluster_count(&cluster, "commands", "MARK"), 0);
}

Test(arrays, polling_is_gentle_and_needs_no_sacct) {
    double start = harness_seconds();
    daemon_start(&cluster.server, WORDS("--slurm-pack-seconds", "0", "--slurm-poll-seconds", "1"));
    expect_the_numbers_of_threads(grid);
    AWAIT(cluster_spool_is_empty(&cluster));
    int polls = cluster_count(&cluster, "commands", "squeue");
    cr_expect_gt(polls, 0);
    cr_expect_leq(polls, harness_seconds() - start);
    harness_sleep(2.5);
    cr_expect_eq(cluster_count(&cluster, "commands", "squeue"), polls, "it polls while idle");
    cr_expect_eq(cluster_count(&cluster, "commands", "sacct"), 0);
}

Test(arrays, run_gives_the_numbers_of_threads_and_leaves_nothing) {
    daemon_write(&cluster.server, "job.json", grid, strlen(grid));
    test_output output = daemon_command(&cluster.server, WORDS("run", "job.json"));
    cr_assert_eq(output.exit_code, 0, "%s", output.err);
    json_t *result = json_loads(output.out, 0, NULL);
    cr_expect(cluster_matches_threads(&cluster, result, grid));
    cr_expect_gt(cluster_count(&cluster, "nodes", "\n"), 0);
    cr_expect(cluster_shell(&cluster, "rmdir pfss-spool"));
    json_decref(result);
    output_free(&output);
}

Test(arrays, a_running_chains_cpu_seconds_reach_the_status) {
    daemon_start(&cluster.server, NULL);
    test_job job = client_submit(&cluster.client,
                                 "{\"model\":{\"family\":\"evans\"},\"sites\":20,\"particles\":40,"
                                 "\"chains\":1,\"stop\":{\"sweeps\":1e15,\"max_seconds\":1e9}}");
    AWAIT(json_number_value(json_at(client_get(&cluster.client, "/v1/jobs/%s", job.id)->json,
                                    "cpu_seconds")) > 0);
    client_send(&cluster.client, "POST", NULL, "/v1/jobs/%s/cancel", job.id);
    AWAIT(cluster_spool_is_empty(&cluster));
}

/* A real node would also end by itself once its task is called off, and might beat scancel to it.
 */
static void make_nodes_endless(void) {
    cluster_intercept(&cluster, "node", "exec sleep 600");
}

Test(arrays, cancel_and_delete_reach_slurm) {
    make_nodes_endless();
    daemon_start(&cluster.server, NULL);
    for (int deletes = 0; deletes < 2; deletes++) {
        test_job job = client_submit(&cluster.client, SHORT_REQUEST);
        AWAIT(cluster_elements(&cluster, job, "RUNNING") == 1);
        client_send(&cluster.client, deletes ? "DELETE" : "POST", NULL, "/v1/jobs/%s%s", job.id,
                    deletes ? "" : "/cancel");
        AWAIT(cluster_elements(&cluster, job, "RUNNING,COMPLETING") == 0);
        cr_expect_eq(cluster_elements(&cluster, job, "CANCELLED"), 1);
        AWAIT(cluster_spool_is_empty(&cluster));
    }
}

Test(arrays, a_run_with_a_checkpoint_leaves_its_arrays_to_the_next) {
    const char *const *command = WORDS("run", "job.json", "--checkpoint", "run.db");
    daemon_write(&cluster.server, "job.json", SHORT_REQUEST, strlen(SHORT_REQUEST));
    cluster_intercept(&cluster, "node",
                      "touch \"$here/began\"; until [ -e \"$here/go\" ]; do sleep 0.1; done");
    daemon_begin_command(&cluster.server, command);
    AWAIT(cluster_shell(&cluster, "test -e began"));
    cr_assert_eq(daemon_stop(&cluster.server, SIGTERM), 1);
    cr_assert(cluster_shell(&cluster, "touch go"));
    test_output output = daemon_command(&cluster.server, command);
    cr_assert_eq(output.exit_code, 0, "%s", output.err);
    json_t *result = json_loads(output.out, 0, NULL);
    cr_expect(cluster_matches_threads(&cluster, result, SHORT_REQUEST));
    cr_expect_eq(cluster_count(&cluster, "commands", "sbatch "), 1);
    cr_expect(cluster_shell(&cluster, "rmdir pfss-spool"));
    json_decref(result);
    output_free(&output);
}

Test(arrays, an_interrupted_run_cancels_its_arrays) {
    make_nodes_endless();
    daemon_write(&cluster.server, "job.json", SHORT_REQUEST, strlen(SHORT_REQUEST));
    cluster_intercept(&cluster, "squeue", "kill -TERM $PPID");
    /* A slow scancel may be cut short by the shutdown, and must then be repeated. */
    cluster_intercept(&cluster, "scancel", "sleep 0.3");
    test_output output = daemon_command(&cluster.server, WORDS("run", "job.json"));
    cr_expect_eq(output.exit_code, 1);
    cr_expect(cluster_shell(&cluster, "squeue --states=CANCELLED,COMPLETING --format=%%Z |"
                                      " grep -qF \"$PWD/\" && rmdir pfss-spool"));
    output_free(&output);
}
