/* For tests/slurm/: a server that uses the Slurm of tests/slurm/cluster, and ways to watch both.
 *
 * Slurm's commands and the nodes' program are the real ones, behind scripts in the server's folder
 * that keep notes there: "commands" has each command line, "nodes" the process id of each node,
 * and "nodes.out" their standard output. */
#ifndef PFSS_TESTS_SUPPORT_CLUSTER_H
#define PFSS_TESTS_SUPPORT_CLUSTER_H

#include "tests/support/client.h"

/* Takes milliseconds, in two chains and one round. */
#define SHORT_REQUEST                                                                              \
    "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 100, \"sites\": 50, \"seed\": 3," \
    " \"chains\": 2, \"stop\": {\"sweeps\": 200, \"warmup\": 100}}"

#define AWAIT(condition)                                                                           \
    for (double since = harness_seconds(); !(condition); cluster_wait(since, #condition)) {        \
    }
void cluster_wait(double since, const char *condition);

typedef struct {
    test_daemon server;
    test_client client;
} test_cluster;

/* Starts from all zeros. Then use daemon_start or daemon_command as usual: the settings for Slurm
 * are in the environment. It puts the scripts on the test's own PATH. */
void cluster_prepare(test_cluster *self);
/* The same without a Slurm, for tests that intercept all four commands and never let them pass. */
void cluster_prepare_scripts(test_cluster *self);
void cluster_remove(test_cluster *self);

/* Puts shell commands before the real program in the script for "sbatch", say, or for "node". */
void cluster_intercept(test_cluster *self, const char *name, const char *commands);

/* Runs a shell command in the server's folder, and returns whether it succeeded. */
__attribute__((format(printf, 2, 3))) bool cluster_shell(test_cluster *self, const char *format,
                                                         ...);
/* How often `text` stands in a file of the folder. */
int cluster_count(test_cluster *self, const char *file, const char *text);
/* The array elements of a job that squeue shows in these states, such as "PENDING" or "all". */
int cluster_elements(test_cluster *self, test_job job, const char *states);
/* Runs scontrol for each array of the job that has not ended, with its number in place of ID. */
void cluster_control(test_cluster *self, test_job job, const char *arguments);
bool cluster_status_says(test_cluster *self, test_job job, const char *text);
bool cluster_spool_is_empty(test_cluster *self);

/* Are the points and fits exactly those that the thread pool gives for `request`? */
bool cluster_matches_threads(test_cluster *self, json_t *result, const char *request);

#endif
