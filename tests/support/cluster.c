#include "tests/support/cluster.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/slurm/command.h"

enum { PATIENCE_SECONDS = 180, LINE_SIZE = 8192 };

void cluster_wait(double since, const char *condition) {
    if (harness_seconds() > since + PATIENCE_SECONDS)
        harness_fail("gave up waiting for %s", condition);
    harness_sleep(0.05);
}

bool cluster_shell(test_cluster *self, const char *format, ...) {
    char line[LINE_SIZE];
    int used =
        snprintf(line, sizeof line, "PATH=${PATH#*:}; cd '%s' || exit; ", self->server.folder);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + used, sizeof line - (size_t)used, format, arguments);
    va_end(arguments);
    const atomic_bool never = false;
    command_outcome outcome = command_run(WORDS("sh", "-c", line), -1, &never);
    fputs(outcome.output, stderr);
    free(outcome.output);
    return outcome.succeeded;
}

void cluster_intercept(test_cluster *self, const char *name, const char *commands) {
    const char *folder = self->server.folder;
    char script[LINE_SIZE];
    if (strcmp(name, "node") == 0)
        snprintf(script, sizeof script,
                 "#!/bin/sh\nhere='%s'\necho $$ >>\"$here/nodes\"\n%s\n"
                 "exec '%s' \"$@\" >>\"$here/nodes.out\"\n",
                 folder, commands, getenv("PFSS_TEST_PROGRAM"));
    else
        snprintf(script, sizeof script,
                 "#!/bin/sh\nhere='%s'\nPATH=${PATH#*:}\necho \"%s $*\" >>\"$here/commands\"\n%s\n"
                 "exec %s \"$@\"\n",
                 folder, name, commands, name);
    daemon_write(&self->server, "script", script, strlen(script));
    if (!cluster_shell(self, "mkdir -p bin && chmod +x script && mv script bin/%s", name))
        harness_fail("cannot write the script for %s", name);
}

void cluster_prepare_scripts(test_cluster *self) {
    daemon_write(&self->server, "commands", "", 0);
    char path[LINE_SIZE];
    snprintf(path, sizeof path, "%s/bin:%s", self->server.folder, getenv("PATH"));
    setenv("PATH", path, 1);
    static const char *const names[] = {"sbatch", "squeue", "scancel", "sacct", "node"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        cluster_intercept(self, names[i], "");
    static const char *const settings[] = {"PFSS_EXECUTOR=slurm", "PFSS_SLURM_PROGRAM=bin/node",
                                           "PFSS_SLURM_POLL_SECONDS=0.5",
                                           "PFSS_CHECKPOINT_SECONDS=0.1", NULL};
    self->server.environment = settings;
    self->client.server = &self->server;
}

void cluster_prepare(test_cluster *self) {
    const char *conf = getenv("SLURM_CONF");
    if (!conf || !strstr(conf, "/pfss-slurm-") || !getenv("PFSS_TEST_PROGRAM"))
        harness_fail("these tests need their own Slurm: run `make test-slurm`");
    cluster_prepare_scripts(self);
}

void cluster_remove(test_cluster *self) {
    client_free(&self->client);
    daemon_remove(&self->server);
}

int cluster_count(test_cluster *self, const char *file, const char *text) {
    char *content = daemon_read(&self->server, file);
    int count = 0;
    for (const char *at = content; (at = strstr(at, text)); at++)
        count++;
    free(content);
    return count;
}

int cluster_elements(test_cluster *self, test_job job, const char *states) {
    if (!cluster_shell(self, "squeue --noheader --array --states=%s --format=%%j >elements",
                       states))
        harness_fail("squeue failed");
    return cluster_count(self, "elements", job.id);
}

void cluster_control(test_cluster *self, test_job job, const char *arguments) {
    if (!cluster_shell(
            self,
            "squeue --noheader --format='%%F %%j' | grep %s | cut -d ' ' -f 1 | sort -u |"
            " xargs -I ID scontrol %s",
            job.id, arguments))
        harness_fail("scontrol %s failed", arguments);
}

bool cluster_status_says(test_cluster *self, test_job job, const char *text) {
    json_t *status = client_get(&self->client, "/v1/jobs/%s", job.id)->json;
    return strstr(json_text_at(status, "message"), text) != NULL;
}

bool cluster_spool_is_empty(test_cluster *self) {
    return cluster_shell(self, "test -z \"$(find pfss-spool -mindepth 3 2>&1)\"");
}

bool cluster_matches_threads(test_cluster *self, json_t *result, const char *request) {
    daemon_write(&self->server, "threads.json", request, strlen(request));
    test_output output =
        daemon_command(&self->server, WORDS("run", "threads.json", "--executor", "threads"));
    json_t *threads = json_loads(output.out, 0, NULL);
    if (!json_is_number(json_at(threads, "points/0/observables/width_cm/mean")))
        harness_fail("the thread pool gave no width: %s", output.err);
    json_t *expected = json_without_times(threads), *found = json_without_times(result);
    bool same = json_equal(json_at(expected, "points"), json_at(found, "points")) &&
                json_equal(json_at(expected, "scaling"), json_at(found, "scaling"));
    if (!same)
        cluster_shell(self, "cat server.log");
    json_decref(found);
    json_decref(expected);
    json_decref(threads);
    output_free(&output);
    return same;
}
