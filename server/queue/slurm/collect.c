/* Results on their way to the queue, and cancels on theirs to Slurm. */
#include "server/log.h"
#include "server/queue/slurm/parcel.h"
#include "server/queue/slurm/state.h"

/* NULL if the parcel is this task's result. */
static const char *fault_of(const slurm_parcel *parcel, parcel_state state,
                            const slurm_task *task) {
    if (state == PARCEL_DAMAGED)
        return "damaged";
    if (state == PARCEL_FOREIGN)
        return "other_sampler_version";
    bool is_outcome = parcel->kind == PARCEL_RESULT || parcel->kind == PARCEL_FAILURE;
    return is_outcome && parcel->ticket == task->ticket ? NULL : "stale";
}

/* The result stays in the spool for as long as the store cannot take it. */
static void deliver(slurm_executor *self, slurm_task *task, const slurm_parcel *parcel) {
    task->finished = true;
    if (!task->claimed)
        return;
    store_status status = STORE_OK;
    if (parcel->kind == PARCEL_FAILURE)
        queue_fail(self->source, &task->key, (const char *)parcel->payload);
    else
        status = queue_return(self->source, &task->key, parcel->payload, parcel->payload_size);
    if (status == STORE_OK || status == STORE_NOT_FOUND)
        ledger_drop(&self->ledger, task);
}

static void collect_file(void *context, const char *name) {
    slurm_executor *self = context;
    queue_task_key key;
    if (!spool_parse_task_name(name, &key))
        return; /* a node is still writing it */
    spool_path path = spool_task_path(self->ledger.root, "results", &key);
    slurm_task *task = ledger_find_task(&self->ledger, &key);
    if (!task)
        spool_remove(path);
    if (!task || (task->finished && !task->claimed))
        return;

    slurm_parcel parcel;
    parcel_state state = parcel_read(path, &parcel);
    const char *fault = state == PARCEL_UNREADABLE ? NULL : fault_of(&parcel, state, task);
    task->finished = false;
    if (fault) {
        log_warning("slurm task=%s event=result_discarded cause=%s", name, fault);
        spool_remove(path);
    } else if (state == PARCEL_SOUND) {
        deliver(self, task, &parcel);
    }
    parcel_free(&parcel);
}

void slurm_collect(slurm_executor *self) {
    for (slurm_job *job = self->ledger.jobs; job; job = job->next)
        for (size_t i = 0; i < job->task_count; i++)
            if (!job->tasks[i].dropped && !queue_wants(self->source, &job->tasks[i].key))
                ledger_drop(&self->ledger, &job->tasks[i]);
    spool_list(spool_at(self->ledger.root, "results"), collect_file, self);
}

static bool holds_a_task(const slurm_job *job, const slurm_array *array) {
    for (size_t i = 0; i < job->task_count; i++)
        if (job->tasks[i].array == array && !job->tasks[i].dropped)
            return true;
    return false;
}

/* In an array that goes on, the nodes skip the tasks whose files are gone. */
void slurm_cancel_unwanted(slurm_executor *self) {
    for (const slurm_job *job = self->ledger.jobs; job; job = job->next) {
        for (slurm_array *array = job->arrays; array; array = array->next) {
            if (!array->called_off || array->cancelled || holds_a_task(job, array))
                continue;
            /* Should it fail, the next poll still finds the array alive, and asks again. */
            array->cancelled = true;
            if (!slurm_cancel(&self->client, array->name)) {
                if (atomic_load(&self->stopping)) {
                    array->cancelled = false; /* it was cut short, and is left to slurm_stop */
                    return;
                }
                log_warning("slurm job=%s event=cancel_failed array=%s cause=%s", job->id,
                            array->name, self->client.words);
                return;
            }
            log_info("slurm job=%s event=cancelled array=%s", job->id, array->name);
        }
    }
}
