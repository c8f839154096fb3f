/* The compute node's part: runs the tasks of one pack in turn, and touches only the spool. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/machine.h"
#include "server/queue/slurm/parcel.h"
#include "server/queue/slurm/slurm.h"
#include "server/run/task.h"

/* A pack that has taken this many times its due begins no further task. */
enum { OVERRUN = 2 };

static volatile sig_atomic_t told_to_stop;

typedef struct {
    const char *root, *array;
    int32_t pack;
    job_spec *job;
    double pack_seconds, report_seconds, checkpoint_seconds;
    int32_t started;
} node;

typedef struct {
    queue_task_key key;
    slurm_parcel order;
    job_task *task;
} assignment;

static void note_signal(int number) {
    (void)number;
    told_to_stop = 1;
}

static void catch_signals(void) {
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
}

static bool complain(const char *what, const char *cause) {
    fprintf(stderr, "pfss node: %s: %s\n", what, cause);
    return false;
}

/* Only progress and blame hang on it, so a failure is let pass. */
static void report(const node *self, double progress, double cpu_seconds) {
    char text[96];
    int size = snprintf(text, sizeof text,
                        "{\"started\": %d, \"progress\": %.6f, \"cpu_seconds\": %.3f}\n",
                        self->started, progress, cpu_seconds);
    spool_write(spool_at(self->root, "arrays/%s/%d.report", self->array, self->pack), text,
                (size_t)size);
}

static bool is_called_off(const node *self, const assignment *work) {
    return !spool_exists(spool_task_path(self->root, "tasks", &work->key));
}

static bool send_parcel(const node *self, const assignment *work, parcel_kind kind,
                        const void *payload, size_t size) {
    slurm_parcel parcel = {.kind = (int32_t)kind,
                           .sampler_version = PFSS_SAMPLER_VERSION,
                           .ticket = work->order.ticket,
                           .payload = payload,
                           .payload_size = size};
    spool_path path =
        spool_task_path(self->root, kind == PARCEL_SAVED ? "saved" : "results", &work->key);
    return is_called_off(self, work) || parcel_write(path, &parcel) ||
           complain("cannot write to the spool", strerror(errno));
}

static bool send_chain(const node *self, const assignment *work, parcel_kind kind) {
    uint8_t *bytes = NULL;
    size_t size = 0;
    pfss_status status = job_task_save(work->task, &bytes, &size);
    bool sent = status == PFSS_OK ? send_parcel(self, work, kind, bytes, size)
                                  : complain("cannot save the chain", pfss_status_text(status));
    free(bytes);
    return sent;
}

/* From an earlier try's checkpoint if there is a sound one, or else from the server's. */
static pfss_status open_task(const node *self, assignment *work) {
    job_point point;
    job_limits limits = job_widest_limits;
    limits.memory_bytes = (int64_t)work->order.memory_limit;
    pfss_status status =
        job_point_prepare_with_gas(self->job, work->key.point, &limits, &work->order.gas, &point);
    if (status != PFSS_OK)
        return status;
    slurm_parcel saved;
    bool resuming =
        parcel_read(spool_task_path(self->root, "saved", &work->key), &saved) == PARCEL_SOUND &&
        saved.ticket == work->order.ticket;
    const slurm_parcel *start = resuming ? &saved : &work->order;
    status = start->payload_size == 0 ? job_task_create(&point, work->key.chain, &work->task)
                                      : job_task_resume(&point, work->key.chain, start->payload,
                                                        start->payload_size, &work->task, NULL);
    if (status == PFSS_OK && resuming)
        printf("resuming %s after %.3f CPU seconds\n", spool_task_name(&work->key).text,
               job_task_cpu_seconds(work->task));
    fflush(stdout);
    parcel_free(&saved);
    return status;
}

static bool is_due(double interval, double *last) {
    double now = machine_seconds();
    if (interval <= 0 || now < *last + interval)
        return false;
    *last = now;
    return true;
}

static pfss_status advance(const node *self, const assignment *work, bool *finished) {
    double reported = machine_seconds(), saved = reported;
    while (!told_to_stop) {
        pfss_status status = job_task_advance(work->task, work->key.round, finished);
        if (status != PFSS_OK || *finished)
            return status;
        if (is_due(self->checkpoint_seconds, &saved))
            send_chain(self, work, PARCEL_SAVED);
        if (is_due(self->report_seconds, &reported)) {
            report(self, job_task_progress(work->task), job_task_cpu_seconds(work->task));
            if (is_called_off(self, work))
                break;
        }
    }
    return PFSS_OK;
}

static bool carry_out(const node *self, assignment *work) {
    bool finished = false;
    pfss_status status = open_task(self, work);
    if (status == PFSS_OK)
        status = advance(self, work, &finished);
    if (status == PFSS_OK)
        return send_chain(self, work, finished ? PARCEL_RESULT : PARCEL_SAVED);
    const char *reason = pfss_status_text(status);
    /* Another node may have more memory. Any other error would happen there too. */
    if (status == PFSS_ERR_NO_MEMORY)
        return complain("cannot run the chain", reason);
    return send_parcel(self, work, PARCEL_FAILURE, reason, strlen(reason) + 1);
}

static bool run_task(const node *self, const char *name) {
    assignment work = {0};
    if (!name || !spool_parse_task_name(name, &work.key) ||
        work.key.point >= job_point_count(self->job))
        return complain("the manifest is damaged", self->array);
    parcel_state state = parcel_read(spool_task_path(self->root, "tasks", &work.key), &work.order);
    bool sound = true;
    if (state == PARCEL_SOUND)
        sound = carry_out(self, &work);
    else if (!is_called_off(self, &work))
        sound = complain("cannot read the task", name);
    job_task_free(work.task);
    parcel_free(&work.order);
    return sound;
}

static bool run_pack(node *self, const json_t *names) {
    double deadline = machine_seconds() + OVERRUN * self->pack_seconds;
    for (size_t i = 0; i < json_array_size(names) && !told_to_stop; i++) {
        if (i > 0 && machine_seconds() > deadline)
            break;
        self->started++;
        report(self, 0, 0);
        if (!run_task(self, json_string_value(json_array_get(names, i))))
            return false;
    }
    return !told_to_stop;
}

/* The version is looked at first, since all else may differ between versions. */
static bool read_manifest(node *self, json_t *manifest, const json_t **names) {
    json_int_t version = json_integer_value(json_object_get(manifest, "sampler_version"));
    if (version != PFSS_SAMPLER_VERSION) {
        fprintf(stderr,
                "pfss node: refused: this node has sampler version %d and the server has %lld; "
                "install the same pfss on both\n",
                PFSS_SAMPLER_VERSION, (long long)version);
        return false;
    }
    *names = json_array_get(json_object_get(manifest, "packs"), (size_t)self->pack);
    if (!*names ||
        json_unpack(manifest, "{sF sF sF}", "pack_seconds", &self->pack_seconds, "report_seconds",
                    &self->report_seconds, "checkpoint_seconds", &self->checkpoint_seconds) != 0)
        return complain("the manifest has no such pack", self->array);
    return true;
}

static bool read_request(node *self) {
    size_t size = 0;
    char *text = spool_read(spool_at(self->root, "arrays/%s/request", self->array), &size);
    if (!text)
        return complain("cannot read the request", strerror(errno));
    job_errors errors = {0};
    self->job = job_read_accepted(text, size, &errors);
    free(text);
    if (!self->job) {
        char *cause = job_errors_text(&errors);
        complain("cannot read the request", cause ? cause : "out of memory");
        free(cause);
    }
    job_errors_free(&errors);
    return self->job != NULL;
}

bool slurm_node_run(const char *spool_root, const char *array_name, int32_t pack) {
    catch_signals();
    node self = {.root = spool_root, .array = array_name, .pack = pack};
    json_error_t error;
    json_t *manifest =
        json_load_file(spool_at(spool_root, "arrays/%s/manifest", array_name).text, 0, &error);
    if (!manifest)
        return complain("cannot read the manifest", error.text);
    const json_t *names = NULL;
    bool done =
        read_manifest(&self, manifest, &names) && read_request(&self) && run_pack(&self, names);
    job_free(self.job);
    json_decref(manifest);
    return done;
}
