/* From the queue to sbatch. The cost of a task is only guessed. A node whose pack takes far too
 * long hands the rest back, and watch.c corrects their cost, so a bad guess mends itself. */
#include <errno.h>
#include <math.h>
#include <sodium.h>
#include <string.h>

#include "core/methods/chain.h"
#include "server/log.h"
#include "server/queue/slurm/state.h"

enum { MAX_CLAIMED_TASKS = 20000, MAX_ARRAYS_AT_ONCE = 20 };

/* A guess at the CPU time of one chain, good to a factor of ten or so. */
static double expected_seconds(const job_point *point) {
    const double start_up = 0.02;
    return start_up + fmin(point->max_seconds, 1e-9 * pfss_chain_cost(&point->point).work);
}

static double share_of_a_pack(const slurm_executor *self, double seconds) {
    return seconds < self->options.pack_seconds ? seconds / self->options.pack_seconds : 1;
}

static int32_t room_in_slurm(const slurm_executor *self) {
    int32_t room = self->options.max_jobs;
    for (const slurm_job *job = self->ledger.jobs; job; job = job->next)
        room -= ledger_open_packs(job);
    return room;
}

typedef struct {
    int32_t claimed;
    double waiting_packs;
} backlog;

static void count_task(const slurm_executor *self, const slurm_task *task, backlog *load) {
    load->claimed += task->claimed;
    if (ledger_task_waits(task))
        load->waiting_packs += share_of_a_pack(self, task->seconds);
}

static bool admit_held_claim(slurm_executor *self, backlog *load) {
    if (!ledger_admit(&self->ledger, &self->held, expected_seconds(&self->held.point))) {
        slurm_set_trouble(self, TROUBLE_SPOOL, "Cannot write to the spool", strerror(errno));
        return false;
    }
    slurm_set_trouble(self, TROUBLE_SPOOL, NULL, NULL);
    count_task(self, ledger_find_task(&self->ledger, &self->held.key), load);
    queue_claim_clear(&self->held);
    return true;
}

/* Tasks stay in the queue until there is room, so that its fairness decides who gets the room. */
bool slurm_claim_tasks(slurm_executor *self) {
    backlog load = {0};
    for (const slurm_job *job = self->ledger.jobs; job; job = job->next)
        for (size_t i = 0; i < job->task_count; i++)
            count_task(self, &job->tasks[i], &load);

    int32_t room = room_in_slurm(self);
    while (load.waiting_packs < room && load.claimed < MAX_CLAIMED_TASKS &&
           !atomic_load(&self->stopping) &&
           (self->held.request || queue_claim_task(self->source, &self->held)) &&
           admit_held_claim(self, &load)) {
    }
    return load.waiting_packs > 0;
}

/* Deals the job's waiting tasks, in order, into at most `limit` packs. Sets their pack and place,
 * and returns the packs as lists of names. */
static json_t *deal_packs(const slurm_executor *self, slurm_job *job, int32_t limit) {
    json_t *packs = json_array(), *pack = NULL;
    double filled = 0;
    for (size_t i = 0; i < job->task_count; i++) {
        slurm_task *task = &job->tasks[i];
        if (!ledger_task_waits(task))
            continue;
        double share = share_of_a_pack(self, task->seconds);
        if (!pack || filled + share > 1) {
            pack = json_array_size(packs) < (size_t)limit ? json_array() : NULL;
            if (json_array_append_new(packs, pack) != 0)
                pack = NULL;
            filled = 0;
        }
        filled += share;
        task->place = (int32_t)json_array_size(pack);
        bool dealt =
            json_array_append_new(pack, json_string(spool_task_name(&task->key).text)) == 0;
        task->pack = dealt ? (int32_t)json_array_size(packs) - 1 : -1;
    }
    return packs;
}

/* The manifest comes last: a folder without one was never submitted. */
static bool write_array(const slurm_executor *self, const slurm_job *job, const char *name,
                        json_t *packs) {
    const char *root = self->ledger.root;
    json_t *manifest = json_pack("{si ss sf sf sf sO}", "sampler_version", PFSS_SAMPLER_VERSION,
                                 "job", job->id, "pack_seconds", self->options.pack_seconds,
                                 "report_seconds", self->options.poll_seconds, "checkpoint_seconds",
                                 self->options.checkpoint_seconds, "packs", packs);
    bool written =
        manifest && spool_make_folder(spool_at(root, "arrays/%s", name)) &&
        spool_write(spool_at(root, "arrays/%s/script", name), slurm_script, strlen(slurm_script)) &&
        spool_write(spool_at(root, "arrays/%s/request", name), job->request,
                    strlen(job->request)) &&
        spool_write_json(spool_at(root, "arrays/%s/manifest", name), manifest);
    json_decref(manifest);
    return written;
}

static slurm_array *make_array(slurm_executor *self, slurm_job *job, int32_t limit) {
    spool_name name;
    snprintf(name.text, sizeof name.text, "pfss-%s-%08x", job->id, randombytes_random());
    json_t *packs = deal_packs(self, job, limit);
    slurm_array *array = write_array(self, job, name.text, packs)
                             ? ledger_append_array(job, name.text, (int32_t)json_array_size(packs))
                             : NULL;
    slurm_set_trouble(self, TROUBLE_SPOOL, array ? NULL : "Cannot write to the spool",
                      strerror(errno));
    json_decref(packs);
    if (!array)
        spool_remove(spool_at(self->ledger.root, "arrays/%s", name.text));
    for (size_t i = 0; array && i < job->task_count; i++)
        if (ledger_task_waits(&job->tasks[i]) && job->tasks[i].pack >= 0)
            job->tasks[i].array = array;
    return array;
}

/* A refusal is believed at once only of settings that have never worked: a survey that is under way
 * must outlast an administrator's slip. A limit on queued jobs passes as the user's jobs end. If
 * the user has none, and a single one is too many, then the limit is 0. That is how many sites bar
 * their default account. */
static void weigh_failure(slurm_executor *self, slurm_array *array) {
    slurm_failure failure = self->client.failure;
    bool is_limit = failure == FAILURE_OWN_LIMIT || failure == FAILURE_SHARED_LIMIT;
    bool can_shrink = is_limit && array->pack_count > 1;
    if (can_shrink)
        self->array_limit = array->pack_count / 2;
    bool will_pass = failure == FAILURE_OUTAGE || can_shrink || (is_limit && self->user_jobs != 0);
    bool is_barred = failure == FAILURE_OWN_LIMIT && !will_pass;
    bool is_final = (failure == FAILURE_REFUSAL || is_barred) && !self->has_worked;
    const char *what = "Slurm did not take the job";
    if (is_final)
        slurm_set_trouble(self, TROUBLE_SBATCH, what, self->client.words);
    if (is_final || !slurm_bear_failure(self, TROUBLE_SBATCH, what, will_pass))
        snprintf(array->refusal, sizeof array->refusal, "%s%s", self->client.words,
                 is_barred ? ". You have no job in its queue, so this account may submit none; "
                             "check --slurm-account"
                           : "");
}

/* After a failure the array stays in the ledger, until a poll shows whether Slurm has it. */
static bool send_array(slurm_executor *self, const slurm_job *job, slurm_array *array) {
    array->accepted =
        slurm_submit(&self->client, array->name, self->array_limit > 0 ? array->pack_count : 0);
    if (!array->accepted) {
        weigh_failure(self, array);
        return false;
    }
    self->has_worked = true;
    self->user_jobs = USER_JOBS_UNKNOWN;
    slurm_set_trouble(self, TROUBLE_SBATCH, NULL, NULL);
    log_info("slurm job=%s event=submitted array=%s packs=%d", job->id, array->name,
             array->pack_count);
    return true;
}

static bool has_waiting_tasks(const slurm_job *job) {
    for (size_t i = 0; i < job->task_count; i++)
        if (ledger_task_waits(&job->tasks[i]))
            return true;
    return false;
}

/* Of the jobs with waiting tasks, the one that has the least in Slurm. */
static slurm_job *next_to_submit(const slurm_executor *self) {
    slurm_job *best = NULL;
    for (slurm_job *job = self->ledger.jobs; job; job = job->next)
        if (has_waiting_tasks(job) && (!best || ledger_open_packs(job) < ledger_open_packs(best)))
            best = job;
    return best;
}

bool slurm_submit_arrays(slurm_executor *self) {
    if (self->array_limit == ARRAY_LIMIT_UNKNOWN &&
        !slurm_ask_array_limit(&self->client, &self->array_limit)) {
        slurm_bear_silence(self, TROUBLE_SBATCH);
        return false;
    }
    int32_t largest = self->array_limit > 0 ? self->array_limit : 1;
    for (int sent = 0; sent < MAX_ARRAYS_AT_ONCE && !atomic_load(&self->stopping); sent++) {
        int32_t room = room_in_slurm(self);
        slurm_job *job = room > 0 ? next_to_submit(self) : NULL;
        if (!job)
            break;
        slurm_array *array = make_array(self, job, room < largest ? room : largest);
        if (!array || !send_array(self, job, array))
            return false;
    }
    return true;
}
