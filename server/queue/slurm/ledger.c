#include "server/queue/slurm/ledger.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/slurm/parcel.h"

slurm_job *ledger_find_job(const slurm_ledger *self, const char *id) {
    slurm_job *job = self->jobs;
    while (job && strcmp(job->id, id) != 0)
        job = job->next;
    return job;
}

slurm_task *ledger_find_task(const slurm_ledger *self, const queue_task_key *key) {
    slurm_job *job = ledger_find_job(self, key->job);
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

slurm_job *ledger_ensure_job(slurm_ledger *self, const char *id) {
    slurm_job **link = &self->jobs;
    while (*link && strcmp((*link)->id, id) != 0)
        link = &(*link)->next;
    if (!*link && (*link = calloc(1, sizeof **link)))
        snprintf((*link)->id, sizeof(*link)->id, "%s", id);
    return *link;
}

slurm_task *ledger_append_task(slurm_ledger *self, const queue_task_key *key) {
    slurm_job *job = ledger_ensure_job(self, key->job);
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
                           .payload = claim->checkpoint,
                           .payload_size = claim->checkpoint_size};
    randombytes_buf(&parcel.ticket, sizeof parcel.ticket);
    if (!parcel_write(spool_task_path(self->root, "tasks", &claim->key), &parcel))
        return NULL;
    slurm_task *task = ledger_append_task(self, &claim->key);
    if (task) {
        task->ticket = parcel.ticket;
        task->seconds = seconds;
    }
    return task;
}

bool ledger_admit(slurm_ledger *self, const queue_claim *claim, double seconds) {
    slurm_job *job = ledger_ensure_job(self, claim->key.job);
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
