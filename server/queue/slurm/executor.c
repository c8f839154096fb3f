/* The executor's thread: when each step is due. Slurm is asked nothing while no array is out,
 * and less and less often while it fails. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>

#include "server/log.h"
#include "server/queue/machine.h"
#include "server/queue/slurm/state.h"

enum { COLLECTIONS_PER_POLL = 10, LONGEST_BACK_OFF = 8 };

typedef struct {
    double due;
    double back_off; /* in polling intervals */
} step_timer;

typedef struct {
    step_timer poll, submit;
    double collect_due;
    double waiting_since; /* of the tasks that are not submitted yet; NAN for none */
} schedule;

void slurm_set_trouble(slurm_executor *self, slurm_trouble kind, const char *what,
                       const char *cause) {
    char text[SLURM_NOTICE_SIZE] = "";
    if (what)
        snprintf(text, sizeof text, "%s: %s", what, cause);
    if (what && strcmp(text, self->troubles[kind]) != 0 && !atomic_load(&self->stopping))
        log_warning("slurm event=trouble cause=%s", text);
    memcpy(self->troubles[kind], text, sizeof text);
}

static void publish_notice(slurm_executor *self, slurm_job *job) {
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

static void rearm(const slurm_executor *self, step_timer *timer, bool succeeded) {
    timer->back_off = succeeded ? 1 : fmin(LONGEST_BACK_OFF, fmax(1, 2 * timer->back_off));
    timer->due = machine_seconds() + timer->back_off * self->options.poll_seconds;
}

static bool has_arrays(const slurm_executor *self) {
    for (const slurm_job *job = self->ledger.jobs; job; job = job->next)
        if (job->arrays)
            return true;
    return false;
}

static void watch(slurm_executor *self, schedule *times) {
    double now = machine_seconds();
    if (!has_arrays(self))
        rearm(self, &times->poll, true);
    if (now >= times->poll.due) {
        rearm(self, &times->poll, slurm_poll(self));
    } else if (now >= times->collect_due && self->ledger.jobs) {
        slurm_collect(self);
        times->collect_due = now + self->options.poll_seconds / COLLECTIONS_PER_POLL;
    } else {
        return;
    }
    ledger_sweep(&self->ledger);
    slurm_cancel_unwanted(self);
}

/* While points are still being prepared, waiting a little makes one array of many. */
static void feed(slurm_executor *self, schedule *times) {
    bool more_to_come = queue_is_preparing(self->source);
    bool waiting = slurm_claim_tasks(self);
    double now = machine_seconds();
    times->waiting_since = waiting ? fmin(times->waiting_since, now) : NAN;
    if (!self->ledger.jobs) {
        /* The next job finds Slurm as it is then. */
        slurm_set_trouble(self, TROUBLE_SBATCH, NULL, NULL);
        self->array_limit = ARRAY_LIMIT_UNKNOWN;
        times->submit = (step_timer){0};
    }
    if (!waiting || now < times->submit.due || self->troubles[TROUBLE_SQUEUE][0])
        return;
    more_to_come = more_to_come || queue_is_preparing(self->source);
    if (!more_to_come || now >= times->waiting_since + self->options.poll_seconds)
        rearm(self, &times->submit, slurm_submit_arrays(self));
}

static void rest(const slurm_executor *self) {
    const long busy_nanoseconds = 2000000, idle_nanoseconds = 100000000;
    bool busy = queue_is_preparing(self->source);
    nanosleep(&(struct timespec){.tv_nsec = busy ? busy_nanoseconds : idle_nanoseconds}, NULL);
}

/* The lock is taken while an sbatch of a killed server is still at work. A file system without
 * locks fails in another way, and is used without them. */
static bool take_over_spool(slurm_executor *self) {
    const char *fault = NULL;
    if (flock(self->client.lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        fault = "an earlier sbatch, or a server on a copy of this database, holds its lock";
    else if (!ledger_recover(&self->ledger))
        fault = strerror(errno);
    slurm_set_trouble(self, TROUBLE_SPOOL, fault ? "Waiting for the spool" : NULL, fault);
    return !fault;
}

void *slurm_serve(void *executor) {
    slurm_executor *self = executor;
    while (!atomic_load(&self->stopping) && !take_over_spool(self))
        rest(self);
    schedule times = {.waiting_since = NAN};
    while (!atomic_load(&self->stopping)) {
        watch(self, &times);
        feed(self, &times);
        for (slurm_job *job = self->ledger.jobs; job; job = job->next)
            publish_notice(self, job);
        rest(self);
    }
    return NULL;
}
