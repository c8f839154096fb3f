#include "server/queue/slurm/ledger.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/slurm/parcel.h"

slurm_task *ledger_find_task(const slurm_ledger *self, const queue_task_key *key) {
    slurm_job *job = self->jobs;
    while (job && strcmp(job->id, key->job) != 0)
        job = job->next;
    for (size_t i = 0; job && i < job->task_count; i++) {
        slurm_task *task = &job->tasks[i];
        if (task->key.point == key->point && task->key.chain == key->chain &&
            task->key.round == key->round && !task->dropped)
            return task;
    }
    return NULL;
}

bool ledger_task_waits(const slurm_task *task) {
    return task->claimed && !task->array && !task->finished && !task->dropped;
}

int32_t ledger_open_packs(const slurm_job *job) {
    int32_t count = 0;
    for (const slurm_array *array = job->arrays; array; array = array->next)
        for (int32_t i = 0; i < array->pack_count; i++)
            count += !array->packs[i].closed;
    return count;
}

static slurm_job *ensure_job(slurm_ledger *self, const char *id) {
    slurm_job **link = &self->jobs;
    while (*link && strcmp((*link)->id, id) != 0)
        link = &(*link)->next;
    if (!*link && (*link = calloc(1, sizeof **link)))
        snprintf((*link)->id, sizeof(*link)->id, "%s", id);
    return *link;
}

static slurm_task *append_task(slurm_ledger *self, const queue_task_key *key) {
    slurm_job *job = ensure_job(self, key->job);
    if (!job)
        return NULL;
    if (job->task_count == job->task_capacity) {
        size_t capacity = 2 * job->task_capacity + 8;
        slurm_task *tasks = realloc(job->tasks, capacity * sizeof *tasks);
        if (!tasks)
            return NULL;
        job->tasks = tasks;
        job->task_capacity = capacity;
    }
    slurm_task *task = &job->tasks[job->task_count++];
    *task = (slurm_task){.key = *key};
    return task;
}

slurm_array *ledger_append_array(slurm_job *job, const char *name, int32_t pack_count) {
    slurm_array *array = calloc(1, sizeof *array + (size_t)pack_count * sizeof *array->packs);
    if (!array)
        return NULL;
    snprintf(array->name, sizeof array->name, "%s", name);
    array->pack_count = pack_count;
    array->next = job->arrays;
    job->arrays = array;
    return array;
}

static slurm_task *enter_task(slurm_ledger *self, const queue_claim *claim, double seconds) {
    slurm_parcel parcel = {.kind = PARCEL_TASK,
                           .sampler_version = PFSS_SAMPLER_VERSION,
                           .seconds = seconds,
                           .gas = claim->point.point.gas,
                           .memory_limit = (uint64_t)claim->point.memory_limit,
                           .payload = claim->checkpoint,
                           .payload_size = claim->checkpoint_size};
    randombytes_buf(&parcel.ticket, sizeof parcel.ticket);
    if (!parcel_write(spool_task_path(self->root, "tasks", &claim->key), &parcel))
        return NULL;
    slurm_task *task = append_task(self, &claim->key);
    if (task) {
        task->ticket = parcel.ticket;
        task->seconds = seconds;
    }
    return task;
}

bool ledger_admit(slurm_ledger *self, const queue_claim *claim, double seconds) {
    slurm_job *job = ensure_job(self, claim->key.job);
    if (!job || (!job->request && !(job->request = strdup(claim->request))))
        return false;
    slurm_task *task = ledger_find_task(self, &claim->key);
    if (!task && !(task = enter_task(self, claim, seconds)))
        return false;
    task->claimed = true;
    return true;
}

/* If the file cannot be rewritten, a restart forgets the try; nothing worse follows. */
void ledger_charge(const slurm_ledger *self, slurm_task *task) {
    task->attempts++;
    spool_path path = spool_task_path(self->root, "tasks", &task->key);
    slurm_parcel parcel;
    if (parcel_read(path, &parcel) == PARCEL_SOUND) {
        parcel.attempts = task->attempts;
        parcel.seconds = task->seconds;
        parcel_write(path, &parcel);
    }
    parcel_free(&parcel);
}

void ledger_drop(const slurm_ledger *self, slurm_task *task) {
    static const char *const folders[] = {"tasks", "saved", "results"};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++)
        spool_remove(spool_task_path(self->root, folders[i], &task->key));
    task->dropped = true;
    if (task->array && !task->finished)
        task->array->called_off = true;
}

static bool is_closed(const slurm_array *array) {
    for (int32_t i = 0; i < array->pack_count; i++)
        if (!array->packs[i].closed)
            return false;
    return true;
}

static void sweep_job(const slurm_ledger *self, slurm_job *job) {
    size_t kept = 0;
    for (size_t i = 0; i < job->task_count; i++)
        if (!job->tasks[i].dropped)
            job->tasks[kept++] = job->tasks[i];
    job->task_count = kept;

    for (slurm_array **link = &job->arrays; *link;) {
        slurm_array *array = *link;
        if (is_closed(array)) {
            /* The manifest goes first: without its marks of closed packs it would mislead. */
            spool_remove(spool_at(self->root, "arrays/%s/manifest", array->name));
            spool_remove(spool_at(self->root, "arrays/%s", array->name));
            *link = array->next;
            free(array);
        } else {
            link = &array->next;
        }
    }
}

/* Returns the next job. */
static slurm_job *free_job(slurm_job *job) {
    slurm_job *next = job->next;
    while (job->arrays) {
        slurm_array *array = job->arrays;
        job->arrays = array->next;
        free(array);
    }
    free(job->tasks);
    free(job->request);
    free(job);
    return next;
}

void ledger_sweep(slurm_ledger *self) {
    for (slurm_job **link = &self->jobs; *link;) {
        sweep_job(self, *link);
        if ((*link)->task_count == 0 && !(*link)->arrays)
            *link = free_job(*link);
        else
            link = &(*link)->next;
    }
}

void ledger_free(slurm_ledger *self) {
    while (self->jobs)
        self->jobs = free_job(self->jobs);
}

/* Recovery removes what is damaged, and the queue offers that again. What cannot be read stops it,
 * since guessing could submit it twice. */
typedef struct {
    slurm_ledger *ledger;
    int error;
} recovery;

static void recover_task(void *context, const char *name) {
    recovery *self = context;
    spool_path path = spool_at(self->ledger->root, "tasks/%s", name);
    queue_task_key key;
    slurm_parcel parcel = {0};
    parcel_state state =
        spool_parse_task_name(name, &key) ? parcel_read(path, &parcel) : PARCEL_DAMAGED;
    slurm_task *task = state == PARCEL_SOUND ? append_task(self->ledger, &key) : NULL;
    if (task) {
        task->ticket = parcel.ticket;
        task->attempts = parcel.attempts;
        task->seconds = parcel.seconds;
    } else if (state == PARCEL_SOUND || state == PARCEL_UNREADABLE) {
        self->error = errno;
    } else {
        spool_remove(path);
    }
    parcel_free(&parcel);
}

/* Returns whether any of the pack's tasks is still to be done. */
static bool bind_pack(slurm_ledger *ledger, slurm_array *array, int32_t pack, const json_t *names) {
    bool bound = false;
    for (size_t place = 0; place < json_array_size(names); place++) {
        const char *name = json_string_value(json_array_get(names, place));
        queue_task_key key;
        slurm_task *task =
            name && spool_parse_task_name(name, &key) ? ledger_find_task(ledger, &key) : NULL;
        if (task) {
            task->array = array;
            task->pack = pack;
            task->place = (int32_t)place;
            bound = true;
        }
    }
    return bound;
}

static bool bind_array(slurm_ledger *ledger, const char *name, const char *id,
                       const json_t *packs) {
    slurm_job *job = ensure_job(ledger, id);
    slurm_array *array =
        job ? ledger_append_array(job, name, (int32_t)json_array_size(packs)) : NULL;
    if (!array)
        return false;
    array->called_off = true;
    for (int32_t pack = 0; pack < array->pack_count; pack++)
        if (spool_exists(spool_at(ledger->root, "arrays/%s/%d.closed", name, pack)))
            array->packs[pack].closed = true;
        else if (bind_pack(ledger, array, pack, json_array_get(packs, (size_t)pack)))
            array->called_off = false;
    return true;
}

static void recover_array(void *context, const char *name) {
    recovery *self = context;
    size_t size = 0;
    char *text = spool_read(spool_at(self->ledger->root, "arrays/%s/manifest", name), &size);
    if (!text && errno != ENOENT && errno != ENOTDIR) {
        self->error = errno;
        return;
    }
    json_t *manifest = text ? json_loadb(text, size, 0, NULL) : NULL;
    const char *id = json_string_value(json_object_get(manifest, "job"));
    if (!id)
        spool_remove(spool_at(self->ledger->root, "arrays/%s", name));
    else if (!bind_array(self->ledger, name, id, json_object_get(manifest, "packs")))
        self->error = ENOMEM;
    json_decref(manifest);
    free(text);
}

static bool visit_folder(recovery *self, const char *folder, void (*visit)(void *, const char *)) {
    spool_path path = spool_at(self->ledger->root, "%s", folder);
    if (!spool_make_folder(path) || !spool_list(path, visit, self))
        self->error = errno;
    return self->error == 0;
}

static bool prepare_node_folder(recovery *self, const char *folder) {
    spool_path path = spool_at(self->ledger->root, "%s", folder);
    /* With nothing under way, all that is in it was left by nodes that were killed. */
    if (!self->ledger->jobs)
        spool_remove(path);
    if (!spool_make_folder(path))
        self->error = errno;
    return self->error == 0;
}

bool ledger_recover(slurm_ledger *self) {
    recovery state = {.ledger = self};
    if (visit_folder(&state, "tasks", recover_task) &&
        visit_folder(&state, "arrays", recover_array) && prepare_node_folder(&state, "saved") &&
        prepare_node_folder(&state, "results"))
        return true;
    ledger_free(self);
    errno = state.error;
    return false;
}
