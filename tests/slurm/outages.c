/* Slurm itself ends a running chain, or goes away. Run these one at a time. */
#include <criterion/criterion.h>
#include <stdio.h>

#include "tests/support/cluster.h"

static test_cluster cluster;

static void prepare(void) {
    cluster_prepare(&cluster);
}

static void clean_up(void) {
    cluster_remove(&cluster);
}

TestSuite(outages, .init = prepare, .fini = clean_up, .timeout = 400);

static char request[256];

static double progress_of(test_job job) {
    json_t *status = client_get(&cluster.client, "/v1/jobs/%s", job.id)->json;
    return json_number_value(json_at(status, "progress"));
}

static bool freeze_if_under_way(void) {
    return cluster_shell(&cluster,
                         "grep -qs '\"progress\": 0.0*[1-9]' pfss-spool/*/arrays/*/0.report"
                         " && kill -STOP $(cat nodes)");
}

/* Holds the node still in the middle of its chain, however long Slurm then takes. If the chain ends
 * before it is caught, all begins again with a longer one. */
static test_job start_and_freeze(const char *checkpoint_seconds) {
    for (long sweeps = 2000000;; sweeps *= 4) {
        snprintf(request, sizeof request,
                 "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 300, \"sites\": 100,"
                 " \"seed\": 3, \"sampler\": \"local\", \"chains\": 1,"
                 " \"stop\": {\"sweeps\": %ld, \"warmup\": 100}}",
                 sweeps);
        daemon_start(&cluster.server, WORDS("--slurm-time", "5", "--slurm-poll-seconds", "0.2",
                                            "--checkpoint-seconds", checkpoint_seconds));
        test_job job = client_submit(&cluster.client, request);
        AWAIT(freeze_if_under_way() || progress_of(job) == 1);
        AWAIT(progress_of(job) > 0);
        if (progress_of(job) < 1)
            return job;
        clean_up();
        prepare();
    }
}

static void expect_resumed(test_job job, const char *cause) {
    json_t *result = client_await_result(&cluster.client, job);
    cr_expect(cluster_matches_threads(&cluster, result, request));
    cr_expect_eq(cluster_count(&cluster, "server.log", cause), 1, "%s", cause);
    cr_expect_eq(cluster_count(&cluster, "nodes.out", "resuming"), 1);
    cr_expect_eq(cluster_count(&cluster, "nodes.out", "after 0.000"), 0);
}

/* With no checkpoints at intervals, these two resume from what the node saved on SIGTERM. */
Test(outages, a_chain_resumes_after_its_time_limit) {
    test_job job = start_and_freeze("0");
    cluster_control(&cluster, job, "update JobId=ID EndTime=now+1");
    expect_resumed(job, "cause=TIMEOUT");
}

Test(outages, a_chain_resumes_after_preemption) {
    test_job job = start_and_freeze("0");
    cr_assert(cluster_shell(&cluster, "sbatch --quiet --partition urgent --ntasks 16"
                                      " --output /dev/null --wrap true"));
    expect_resumed(job, "cause=PREEMPTED");
}

Test(outages, a_chain_resumes_after_losing_its_node) {
    test_job job = start_and_freeze("0.05");
    /* Slurm refuses to resume a node that has come back by itself. */
    cr_assert(cluster_shell(&cluster, "node=$(sinfo --noheader --partition main --format=%%N) &&"
                                      " scontrol update NodeName=$node State=DOWN Reason=test &&"
                                      " { kill -KILL $(cat nodes) 2>/dev/null;"
                                      " until scontrol update NodeName=$node State=RESUME ||"
                                      " ! sinfo --noheader --states=down --format=%%N | grep -q .;"
                                      " do sleep 0.2; done; }"));
    expect_resumed(job, "cause=NODE_FAIL");
}

Test(outages, a_job_waits_for_a_controller_that_is_down_and_says_so) {
    daemon_start(&cluster.server, NULL);
    cr_assert(cluster_shell(&cluster, "scontrol shutdown slurmctld"));
    test_job job = client_submit(&cluster.client, SHORT_REQUEST);
    AWAIT(cluster_status_says(&cluster, job, "Unable to contact slurm controller"));
    cr_assert(cluster_shell(&cluster, "slurmctld >/dev/null 2>&1"));
    json_t *result = client_await_result(&cluster.client, job);
    cr_expect(cluster_matches_threads(&cluster, result, SHORT_REQUEST));
    cr_expect_not(cluster_status_says(&cluster, job, "Unable"));
}
