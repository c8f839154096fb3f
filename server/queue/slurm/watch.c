/* Learns from one squeue call which packs have ended, and takes back what they left undone.
 *
 * Each end of a pack either finishes a task or counts against one, so the tries are bounded. The
 * tasks that its node never reached are not blamed, unless it reached none. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/log.h"
#include "server/queue/slurm/state.h"

static slurm_array *find_array(const slurm_ledger *ledger, const char *name, slurm_job **owner) {
    for (*owner = ledger->jobs; *owner; *owner = (*owner)->next)
        for (slurm_array *array = (*owner)->arrays; array; array = array->next)
            if (strcmp(array->name, name) == 0)
                return array;
    return NULL;
}

/* A line for the whole array never overrides what is known of one pack. */
static void note_pack(slurm_pack *pack, const slurm_sighting *sighting) {
    pack->live |= !sighting->ended;
    pack->running |= !sighting->ended && !sighting->pending;
    if (sighting->pack != SLURM_EVERY_PACK || !pack->state[0])
        snprintf(pack->state, sizeof pack->state, "%s", sighting->state);
}

static void note_sighting(void *context, const slurm_sighting *sighting) {
    slurm_executor *self = context;
    self->user_jobs += !sighting->ended;
    slurm_job *job;
    slurm_array *array = find_array(&self->ledger, sighting->array, &job);
    if (!array)
        return;
    array->accepted = self->has_worked = true;
    if (sighting->pack == SLURM_EVERY_PACK)
        for (int32_t i = 0; i < array->pack_count; i++)
            note_pack(&array->packs[i], sighting);
    else if (sighting->pack < array->pack_count)
        note_pack(&array->packs[sighting->pack], sighting);
    if (sighting->pending || strcmp(sighting->state, "RUNNING") == 0)
        array->cancelled = false;
    if (sighting->pending && strcmp(sighting->reason, "None") != 0)
        slurm_quote(sighting->reason, job->pending_reason);
}

static void forget_sightings(slurm_job *job) {
    job->pending_reason[0] = '\0';
    for (slurm_array *array = job->arrays; array; array = array->next)
        for (int32_t i = 0; i < array->pack_count; i++)
            array->packs[i] = (slurm_pack){.closed = array->packs[i].closed};
}

static void read_report(const char *root, slurm_array *array, int32_t index) {
    size_t size = 0;
    char *text = spool_read(spool_at(root, "arrays/%s/%d.report", array->name, index), &size);
    json_t *report = text ? json_loadb(text, size, 0, NULL) : NULL;
    slurm_pack *pack = &array->packs[index];
    json_unpack(report, "{si sF s?F}", "started", &pack->started, "progress", &pack->progress,
                "cpu_seconds", &pack->cpu_seconds);
    json_decref(report);
    free(text);
}

static void read_reports(const slurm_executor *self, slurm_job *job) {
    for (slurm_array *array = job->arrays; array; array = array->next) {
        for (int32_t i = 0; i < array->pack_count; i++) {
            const slurm_pack *pack = &array->packs[i];
            if (!pack->closed && (pack->running || !pack->live))
                read_report(self->ledger.root, array, i);
            if (pack->running)
                job->pending_reason[0] = '\0';
        }
    }
}

/* Slurm's last state for the task's pack, and the end of the node's output. */
static void explain_end(const slurm_executor *self, const slurm_task *task,
                        char out[SLURM_NOTICE_SIZE]) {
    size_t size;
    char *log = spool_read(
        spool_at(self->ledger.root, "arrays/%s/%d.log", task->array->name, task->pack), &size);
    char words[SLURM_WORDS_SIZE];
    slurm_quote(log ? log : "it left no output; can the nodes write to the spool?", words);
    free(log);
    const char *state = task->array->packs[task->pack].state;
    snprintf(out, SLURM_NOTICE_SIZE, "%s%s%s", state[0] ? state : "gone from squeue",
             words[0] ? ": " : "", words);
}

static void blame(slurm_executor *self, slurm_task *task) {
    char cause[SLURM_NOTICE_SIZE];
    explain_end(self, task, cause);
    ledger_charge(&self->ledger, task);
    log_warning("slurm task=%s event=interrupted try=%d cause=%s", spool_task_name(&task->key).text,
                task->attempts, cause);
    if (task->attempts > self->options.retries && task->claimed) {
        char what[64];
        snprintf(what, sizeof what, "Slurm did not finish a chain in %d %s", task->attempts,
                 task->attempts == 1 ? "try" : "tries");
        slurm_give_up(self, task, what, cause);
    }
}

static void take_back(slurm_executor *self, slurm_task *task) {
    const slurm_array *array = task->array;
    int32_t started = array->packs[task->pack].started;
    /* The next pack holds no more tasks than this one reached. */
    if (started > 0)
        task->seconds = fmax(task->seconds, self->options.pack_seconds / started);

    if (!array->accepted && started == 0) {
        if (array->refusal[0])
            slurm_give_up(self, task, "Slurm refused the job", array->refusal);
    } else if (started == 0 || task->place < started) {
        blame(self, task);
    }
}

/* A pack with something left is marked in the spool before that is free to be sent again. */
static bool mark_closed(const slurm_executor *self, const slurm_task *task) {
    spool_path mark =
        spool_at(self->ledger.root, "arrays/%s/%d.closed", task->array->name, task->pack);
    return spool_exists(mark) || spool_write(mark, "", 0);
}

static void settle_task(slurm_executor *self, slurm_task *task) {
    slurm_pack *pack = &task->array->packs[task->pack];
    if (pack->live) {
        if (task->claimed && task->place == pack->started - 1)
            queue_report(self->source, &task->key, pack->progress, pack->cpu_seconds);
        return;
    }
    if (!task->finished) {
        if (!mark_closed(self, task)) {
            pack->live = true; /* until the next poll */
            return;
        }
        take_back(self, task);
    }
    task->array = NULL;
}

static void settle_job(slurm_executor *self, slurm_job *job) {
    for (size_t i = 0; i < job->task_count; i++)
        if (job->tasks[i].array && !job->tasks[i].dropped)
            settle_task(self, &job->tasks[i]);
    for (slurm_array *array = job->arrays; array; array = array->next)
        for (int32_t i = 0; i < array->pack_count; i++)
            if (!array->packs[i].live)
                array->packs[i].closed = true;
}

bool slurm_poll(slurm_executor *self) {
    for (slurm_job *job = self->ledger.jobs; job; job = job->next)
        forget_sightings(job);
    self->user_jobs = 0;
    if (!slurm_list(&self->client, note_sighting, self)) {
        slurm_bear_silence(self, TROUBLE_SQUEUE);
        return false;
    }
    slurm_set_trouble(self, TROUBLE_SQUEUE, NULL, NULL);
    for (slurm_job *job = self->ledger.jobs; job; job = job->next)
        read_reports(self, job);
    /* After squeue, so that a pack that has ended is seen with all of its results. */
    slurm_collect(self);
    for (slurm_job *job = self->ledger.jobs; job; job = job->next)
        settle_job(self, job);
    return true;
}
