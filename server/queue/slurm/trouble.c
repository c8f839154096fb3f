/* What holds the jobs up: how users hear of it, and how long it is borne. */
#include <string.h>

#include "server/log.h"
#include "server/queue/machine.h"
#include "server/queue/slurm/state.h"

void slurm_set_trouble(slurm_executor *self, slurm_trouble kind, const char *what,
                       const char *cause) {
    char text[SLURM_NOTICE_SIZE] = "";
    if (what)
        snprintf(text, sizeof text, "%s: %s", what, cause);
    else
        self->doubted_since[kind] = 0;
    if (what && strcmp(text, self->troubles[kind]) != 0 && !atomic_load(&self->stopping))
        log_warning("slurm event=trouble cause=%s", text);
    memcpy(self->troubles[kind], text, sizeof text);
}

bool slurm_bear_failure(slurm_executor *self, slurm_trouble kind, const char *what,
                        bool will_pass) {
    double now = machine_seconds();
    if (will_pass) /* an outage of any step uses up no step's patience */
        memset(self->doubted_since, 0, sizeof self->doubted_since);
    else if (self->doubted_since[kind] == 0)
        self->doubted_since[kind] = now;
    char heading[SLURM_WORDS_SIZE / 2];
    snprintf(heading, sizeof heading, "%s (trying again for up to %g s)", what,
             self->options.patience_seconds);
    slurm_set_trouble(self, kind, will_pass ? what : heading, self->client.words);
    return will_pass || now - self->doubted_since[kind] < self->options.patience_seconds;
}

void slurm_give_up(slurm_executor *self, slurm_task *task, const char *what, const char *cause) {
    char reason[2 * SLURM_NOTICE_SIZE];
    snprintf(reason, sizeof reason, "%s: %s", what, cause);
    queue_fail(self->source, &task->key, reason);
    ledger_drop(&self->ledger, task);
}

void slurm_bear_silence(slurm_executor *self, slurm_trouble kind) {
    const char *what = "Slurm does not answer";
    if (slurm_bear_failure(self, kind, what, self->client.failure == FAILURE_OUTAGE))
        return;
    for (slurm_job *job = self->ledger.jobs; job; job = job->next)
        for (size_t i = 0; i < job->task_count; i++)
            if (job->tasks[i].claimed && !job->tasks[i].dropped && !job->tasks[i].finished)
                slurm_give_up(self, &job->tasks[i], what, self->client.words);
}

void slurm_publish_notice(slurm_executor *self, slurm_job *job) {
    char text[SLURM_NOTICE_SIZE] = "";
    if (job->pending_reason[0])
        snprintf(text, sizeof text, "Waiting in Slurm's queue: %s", job->pending_reason);
    for (int kind = TROUBLE_COUNT - 1; kind >= 0; kind--)
        if (self->troubles[kind][0])
            memcpy(text, self->troubles[kind], sizeof text);
    if (!job->has_notice || strcmp(text, job->notice) != 0) {
        job->has_notice = true;
        memcpy(job->notice, text, sizeof text);
        queue_set_notice(self->source, job->id, text[0] ? text : NULL);
    }
}
