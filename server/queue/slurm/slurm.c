/* The executor's thread, from its start to its end, and when each of its steps is due. Slurm is
 * asked nothing while no array is out, and less and less often while it fails. */
#define _GNU_SOURCE /* flock */

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "server/queue/machine.h"
#include "server/queue/slurm/command.h"
#include "server/queue/slurm/site.h"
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
        self->user_jobs = USER_JOBS_UNKNOWN;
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

static void *serve(void *executor) {
    slurm_executor *self = executor;
    while (!atomic_load(&self->stopping) && !take_over_spool(self))
        rest(self);
    schedule times = {.waiting_since = NAN};
    while (!atomic_load(&self->stopping)) {
        watch(self, &times);
        feed(self, &times);
        for (slurm_job *job = self->ledger.jobs; job; job = job->next)
            slurm_publish_notice(self, job);
        rest(self);
    }
    return NULL;
}

static store_status check_options(const slurm_options *options) {
    static const char *const commands[] = {"sbatch", "squeue", "scancel", "scontrol"};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (!command_is_installed(commands[i]))
            return store_refuse(STORE_FAILED, "--executor slurm needs %s, which is not on the PATH",
                                commands[i]);
    /* sbatch would take anything else for the script. */
    for (int i = 0; i < options->sbatch_option_count; i++)
        if (options->sbatch_options[i][0] != '-')
            return store_refuse(STORE_FAILED,
                                "--slurm-option takes one sbatch option with its value, such as "
                                "--slurm-option=--mem=2G, but got '%s'",
                                options->sbatch_options[i]);
    return STORE_OK;
}

/* Each database has a folder of its own, so servers and runs can share one spool. */
static bool open_spool(slurm_executor *self, const char *identity) {
    const char *given = self->options.spool;
    char path[SPOOL_ROOT_SIZE];
    if ((mkdir(given, S_IRWXU) != 0 && errno != EEXIST) ||
        !site_absolute_path(given, path, sizeof path))
        return false;
    char *root = self->ledger.root;
    int length = snprintf(root, SPOOL_ROOT_SIZE, "%s/%s", path, identity);
    if (length >= SPOOL_ROOT_SIZE)
        errno = ENAMETOOLONG;
    else if (spool_make_folder(spool_at(root, "%s", "")))
        self->client.lock =
            open(spool_at(root, "lock").text, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    return self->client.lock >= 0;
}

static void free_executor(slurm_executor *self) {
    if (self->client.lock >= 0) {
        close(self->client.lock);
        if (self->options.one_off)
            spool_remove(spool_at(self->ledger.root, "%s", ""));
    }
    queue_claim_clear(&self->held);
    ledger_free(&self->ledger);
    free(self);
}

static store_status set_up(slurm_executor *self, const char *identity) {
    if (check_options(&self->options) != STORE_OK ||
        site_find_program(&self->options, self->program, sizeof self->program) != STORE_OK ||
        site_find_cluster(&self->options, &self->client.cluster) != STORE_OK)
        return STORE_FAILED;
    if (self->options.one_off && !slurm_ask_array_limit(&self->client, &self->array_limit))
        return store_refuse(STORE_FAILED, "Slurm does not answer: %s", self->client.words);
    if (!open_spool(self, identity))
        return store_refuse(STORE_FAILED, "cannot use the spool folder %s: %s", self->options.spool,
                            strerror(errno));
    if (strpbrk(self->ledger.root, "%\\"))
        return store_refuse(STORE_FAILED, "Slurm cannot use a spool with %% or \\ in its path: %s",
                            self->ledger.root);
    int error = machine_start_thread(&self->thread, serve, self);
    return error ? store_refuse(STORE_FAILED, "cannot start a thread: %s", strerror(error))
                 : STORE_OK;
}

store_status slurm_start(queue *source, const char *identity, const slurm_options *options,
                         slurm_executor **out) {
    slurm_executor *self = sodium_init() < 0 ? NULL : calloc(1, sizeof *self);
    if (!self)
        return store_refuse(STORE_FAILED, "out of memory");
    self->source = source;
    self->options = *options;
    self->array_limit = ARRAY_LIMIT_UNKNOWN;
    self->user_jobs = USER_JOBS_UNKNOWN;
    self->client = (slurm_client){.options = &self->options,
                                  .root = self->ledger.root,
                                  .program = self->program,
                                  .lock = -1,
                                  .abandon = &self->stopping};
    store_status status = set_up(self, identity);
    if (status == STORE_OK)
        *out = self;
    else
        free_executor(self);
    return status;
}

/* An array whose tasks are all in is left to end by itself. */
static void cancel_what_is_left(slurm_executor *self) {
    for (slurm_job *job = self->ledger.jobs; job; job = job->next)
        for (size_t i = 0; i < job->task_count; i++)
            ledger_drop(&self->ledger, &job->tasks[i]);
    atomic_store(&self->stopping, false);
    slurm_cancel_unwanted(self);
}

static void stop(slurm_executor *self, bool leaves_arrays) {
    if (!self)
        return;
    atomic_store(&self->stopping, true);
    pthread_join(self->thread, NULL);
    self->options.one_off = self->options.one_off && !leaves_arrays;
    if (self->options.one_off)
        cancel_what_is_left(self);
    free_executor(self);
}

void slurm_stop(slurm_executor *self) {
    stop(self, false);
}

void slurm_leave(slurm_executor *self) {
    stop(self, true);
}
