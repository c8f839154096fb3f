/* Starting and stopping the executor. */
#define _GNU_SOURCE /* realpath */

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/queue/slurm/command.h"
#include "server/queue/slurm/state.h"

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

/* Nodes start in another folder, so a relative path is resolved. An absolute one, or a bare name
 * for the nodes' PATH, need not exist here. */
static store_status find_program(slurm_executor *self) {
    const char *given = self->options.program;
    bool verbatim = given && (given[0] == '/' || !strchr(given, '/'));
    char *path = verbatim ? strdup(given) : realpath(given ? given : "/proc/self/exe", NULL);
    if (!path)
        return store_refuse(STORE_FAILED, "cannot find the program for --slurm-program: %s",
                            strerror(errno));
    snprintf(self->program, sizeof self->program, "%s", path);
    free(path);
    return STORE_OK;
}

/* Each database has a folder of its own, so servers and runs can share one spool. */
static bool open_spool(slurm_executor *self, const char *identity) {
    const char *given = self->options.spool;
    char *path = mkdir(given, S_IRWXU) == 0 || errno == EEXIST ? realpath(given, NULL) : NULL;
    if (!path)
        return false;
    char *root = self->ledger.root;
    int length = snprintf(root, SPOOL_ROOT_SIZE, "%s/%s", path, identity);
    free(path);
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
    if (self->held.request)
        queue_claim_clear(&self->held);
    ledger_free(&self->ledger);
    free(self);
}

/* The thread leaves the process's signals to the others. */
static store_status start_thread(slurm_executor *self) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&self->thread, NULL, slurm_serve, self);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error ? store_refuse(STORE_FAILED, "cannot start a thread: %s", strerror(error))
                 : STORE_OK;
}

static store_status set_up(slurm_executor *self, const char *identity) {
    if (check_options(&self->options) != STORE_OK || find_program(self) != STORE_OK)
        return STORE_FAILED;
    if (self->options.one_off && !slurm_ask_array_limit(&self->client, &self->array_limit))
        return store_refuse(STORE_FAILED, "Slurm does not answer: %s", self->client.words);
    if (!open_spool(self, identity))
        return store_refuse(STORE_FAILED, "cannot use the spool folder %s: %s", self->options.spool,
                            strerror(errno));
    if (strpbrk(self->ledger.root, "%\\"))
        return store_refuse(STORE_FAILED, "Slurm cannot use a spool with %% or \\ in its path: %s",
                            self->ledger.root);
    return start_thread(self);
}

store_status slurm_start(queue *source, const char *identity, const slurm_options *options,
                         slurm_executor **out) {
    slurm_executor *self = sodium_init() < 0 ? NULL : calloc(1, sizeof *self);
    if (!self)
        return store_refuse(STORE_FAILED, "out of memory");
    self->source = source;
    self->options = *options;
    self->array_limit = ARRAY_LIMIT_UNKNOWN;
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

void slurm_stop(slurm_executor *self) {
    if (!self)
        return;
    atomic_store(&self->stopping, true);
    pthread_join(self->thread, NULL);
    if (self->options.one_off)
        cancel_what_is_left(self);
    free_executor(self);
}
