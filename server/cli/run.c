/* pfss run FILE: the server's queue and workers, on a store that lasts for one job. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "server/cli/commands.h"
#include "server/cli/progress.h"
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

/* Under nohup or in the background of a script, a signal that is ignored stays so. */
static sigset_t block_signals(void) {
    static const int stopping[] = {SIGINT, SIGTERM, SIGHUP};
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, JOB_ENDED_SIGNAL);
    for (size_t i = 0; i < sizeof stopping / sizeof *stopping; i++) {
        struct sigaction action;
        if (sigaction(stopping[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&signals, stopping[i]);
    }
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    return signals;
}

static void tell_new_notice(const store_job *before, const store_job *now) {
    if (now->notice && !(before->notice && strcmp(before->notice, now->notice) == 0))
        output_complain("%s", now->notice);
}

/* Keeps `job` up to date until it has ended. A signal to stop cancels it. */
static store_status follow(queue *jobs, const sigset_t *signals, bool draws, store_job *job) {
    store_status status = STORE_OK;
    while (status == STORE_OK && !store_job_has_ended(job)) {
        int number = sigtimedwait(signals, NULL, &(struct timespec){.tv_nsec = REDRAW_NANOSECONDS});
        if (number > 0 && number != JOB_ENDED_SIGNAL)
            status = queue_cancel(jobs, job->id);
        store_job now = {0};
        if (status == STORE_OK)
            status = queue_status(jobs, job->id, &now);
        if (draws)
            progress_erase();
        tell_new_notice(job, &now);
        store_job_clear(job);
        *job = now;
        if (draws && status == STORE_OK && !store_job_has_ended(job))
            progress_draw(job);
    }
    return status;
}

static store_status simulate(const cli_settings *settings, store *database, job_spec *spec,
                             store_job *out) {
    pthread_t main_thread = pthread_self();
    queue_options options = settings->queue;
    options.remote = settings->executor == EXECUTOR_SLURM;
    options.checkpoint_seconds = 0;
    options.results_only = !settings->details;
    options.job_ended = wake_main_thread;
    options.context = &main_thread;
    sigset_t signals = block_signals();

    queue *jobs = NULL;
    store_status status = queue_open(database, &options, &jobs);
    if (status != STORE_OK) {
        job_free(spec);
        return status;
    }
    bool repeated = false;
    slurm_executor *slurm = NULL;
    status = queue_submit(jobs, &(store_submission){.spec = spec}, out, &repeated);
    if (status == STORE_OK)
        status = cli_start_executor(settings, database, jobs, true, &slurm);
    if (status == STORE_OK)
        status = follow(jobs, &signals, !settings->quiet && progress_can_draw(), out);
    slurm_stop(slurm);
    queue_close(jobs);
    sigdelset(&signals, JOB_ENDED_SIGNAL);
    pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
    return status;
}

/* An interrupted scan still gives the points that it has finished. */
static bool report(const cli_settings *settings, store *database, const store_job *job) {
    if (job->state == STORE_FAULTY)
        return output_complain("%s", job->error ? job->error : "the job failed");
    if (job->state == STORE_CANCELLED)
        output_complain("interrupted after %d of %d points", job->points_done, job->points);
    if (job->points_failed > 0)
        output_complain("%d of %d points failed; the result says why", job->points_failed,
                        job->points);
    return job->points_done > 0 && output_write(settings, database, job) &&
           job->state == STORE_DONE;
}

int cli_run(const cli_settings *settings) {
    log_set_level(LOG_LEVEL_ERROR); /* what the user needs comes through the job's status */
    job_spec *spec = NULL;
    int code = read_request(settings, &spec);
    if (code != EXIT_SUCCESS)
        return code;
    store *database = NULL;
    bool ready = output_prepare(settings);
    if (ready && store_open(NULL, STORE_TEMPORARY, &database) != STORE_OK)
        ready = output_complain("%s", store_reason());
    if (!ready) {
        job_free(spec);
        return EXIT_FAILURE;
    }
    store_job job = {0};
    bool succeeded = simulate(settings, database, spec, &job) == STORE_OK
                         ? report(settings, database, &job)
                         : output_complain("%s", store_reason());
    store_job_clear(&job);
    store_close(database);
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
