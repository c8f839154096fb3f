/* pfss run FILE: the server's queue and workers, on a store that holds one job. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "server/cli/commands.h"
#include "server/cli/progress.h"
#include "server/cli/signals.h"
#include "server/log.h"
#include "server/queue/queue.h"
#include "server/text/text.h"

/* The main thread sleeps in sigtimedwait, so the end of the job comes as a signal too. */
enum { JOB_ENDED_SIGNAL = SIGUSR1, REDRAW_NANOSECONDS = 200000000 };

/* It stops just past the limit, which is enough for job_read to refuse it. */
static bool read_file(const char *path, int64_t limit, job_text *out) {
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    if (!file)
        return output_complain("cannot read %s: %s", path, strerror(errno));
    bool sound = job_text_add_file(out, file, (size_t)limit);
    if (!sound)
        output_complain("cannot read %s: %s", path, strerror(errno));
    if (file != stdin)
        fclose(file);
    return sound;
}

static int read_request(const cli_settings *settings, job_spec **out) {
    const job_limits *limits = &settings->queue.limits;
    job_text body = {0};
    job_errors errors = {0};
    bool was_read = read_file(settings->operands.items[0], limits->body_bytes, &body);
    *out = was_read ? job_read(body.bytes ? body.bytes : "", body.size, limits, &errors) : NULL;
    int code = *out ? EXIT_SUCCESS : EXIT_FAILURE;
    if (was_read && !*out) {
        char *text = job_errors_text(&errors);
        for (char *rest, *line = text ? strtok_r(text, "\n", &rest) : NULL; line;
             line = strtok_r(NULL, "\n", &rest))
            fprintf(stderr, "pfss: %s\n", line);
        free(text);
        code = errors.kind == JOB_ERROR_INTERNAL ? EXIT_FAILURE : EXIT_BAD_REQUEST;
    }
    job_errors_free(&errors);
    job_text_free(&body);
    return code;
}

static void wake_main_thread(void *context, const char *id) {
    (void)id;
    pthread_kill(*(const pthread_t *)context, JOB_ENDED_SIGNAL);
}

/* They stay blocked to the end: `timeout` and batch systems send more than one, and a second must
 * not cut the saving or the output short. */
static sigset_t block_signals(void) {
    static const int stopping[] = {SIGINT, SIGTERM, SIGHUP, SIGUSR2, SIGXCPU};
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, JOB_ENDED_SIGNAL);
    for (size_t i = 0; i < sizeof stopping / sizeof *stopping; i++)
        signals_add_unless_ignored(&signals, stopping[i]);
    signals_reserve(&signals);
    return signals;
}

static void tell_new_notice(const store_job *before, const store_job *now) {
    if (now->notice && !(before->notice && strcmp(before->notice, now->notice) == 0))
        output_complain("%s", now->notice);
}

/* Keeps `job` up to date until it has ended. A signal to stop cancels it or, with a checkpoint,
 * leaves it unfinished for the next run. */
static store_status follow(const cli_settings *settings, queue *jobs, const sigset_t *signals,
                           store_job *job) {
    bool draws = !settings->quiet && progress_can_draw();
    bool leaves = false;
    store_status status = STORE_OK;
    while (status == STORE_OK && !store_job_has_ended(job) && !leaves) {
        int number = sigtimedwait(signals, NULL, &(struct timespec){.tv_nsec = REDRAW_NANOSECONDS});
        bool stops = number > 0 && number != JOB_ENDED_SIGNAL;
        leaves = stops && settings->checkpoint;
        if (stops && !leaves)
            status = queue_cancel(jobs, job->id);
        store_job now = {0};
        if (status == STORE_OK)
            status = queue_status(jobs, job->id, &now);
        if (draws)
            progress_erase();
        tell_new_notice(job, &now);
        store_job_clear(job);
        *job = now;
        if (draws && status == STORE_OK && !store_job_has_ended(job) && !leaves)
            progress_draw(job);
    }
    return status;
}

/* The queue takes the job up from the store. Closing it can still finish a point. */
static store_status simulate(const cli_settings *settings, store *database, const sigset_t *signals,
                             store_job *job) {
    pthread_t main_thread = pthread_self();
    queue_options options = settings->queue;
    options.remote = settings->executor == EXECUTOR_SLURM;
    options.checkpoint_seconds = settings->checkpoint ? options.checkpoint_seconds : 0;
    options.keep_chains_seconds = 0; /* nothing extends its job */
    options.results_only = !settings->details && !settings->checkpoint; /* a later run may ask */
    options.job_ended = wake_main_thread;
    options.context = &main_thread;
    char id[STORE_ID_SIZE];
    memcpy(id, job->id, sizeof id);

    queue *jobs = NULL;
    slurm_executor *slurm = NULL;
    store_status status = queue_open(database, &options, &jobs);
    if (status == STORE_OK)
        status = cli_start_executor(settings, database, jobs, true, &slurm);
    if (status == STORE_OK)
        status = follow(settings, jobs, signals, job);
    if (slurm && settings->checkpoint && !store_job_has_ended(job)) {
        output_complain("what was sent to Slurm runs on, and the next run collects it");
        slurm_leave(slurm);
    } else {
        slurm_stop(slurm);
    }
    queue_close(jobs);
    store_job_clear(job);
    return status == STORE_OK ? store_get_job(database, id, job) : status;
}

/* An interrupted scan still gives the points that it has finished, and what the others had
 * measured. */
static bool report(const cli_settings *settings, store *database, const store_job *job) {
    if (job->state == STORE_FAULTY)
        return output_complain("%s", job->error ? job->error : "the job failed");
    if (job->state != STORE_DONE)
        output_complain("interrupted after %d of %d points%s", job->points_done, job->points,
                        settings->checkpoint ? "; the same command goes on from there" : "");
    if (job->points_failed > 0)
        output_complain("%d of %d points failed; the result says why", job->points_failed,
                        job->points);
    bool has_figures = job->points_done > 0 || (!settings->checkpoint && job->stored_bytes > 0);
    return has_figures && output_write(settings, database, job) && job->state == STORE_DONE;
}

static int run_job(const cli_settings *settings, store *database, const sigset_t *signals,
                   job_spec *spec) {
    store_job job = {0};
    int code = cli_find_or_add_job(settings, database, spec, &job);
    if (code == EXIT_SUCCESS) {
        bool has_run =
            store_job_has_ended(&job) || cli_check(simulate(settings, database, signals, &job));
        code = has_run && report(settings, database, &job) ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    store_job_clear(&job);
    return code;
}

int cli_run(const cli_settings *settings) {
    /* What the user needs comes through the job's status, but for a chain that was not saved. */
    log_set_level(settings->checkpoint ? LOG_LEVEL_WARNING : LOG_LEVEL_ERROR);
    job_spec *spec = NULL;
    int code = read_request(settings, &spec);
    if (code != EXIT_SUCCESS)
        return code;
    sigset_t signals = block_signals();
    store *database = NULL;
    store_mode mode = settings->checkpoint ? STORE_RUN : STORE_TEMPORARY;
    bool ready =
        output_prepare(settings) && cli_check(store_open(settings->checkpoint, mode, &database));
    code = ready ? run_job(settings, database, &signals, spec) : EXIT_FAILURE;
    store_close(database);
    job_free(spec);
    return code;
}
