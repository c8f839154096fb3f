#include "server/queue/executor.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/step.h"
#include "server/text/text.h"

/* With the lock. Each claim costs its job a turn, so that claims alternate between jobs. */
static queue_job *take_offer(queue *self, queue_claim *out) {
    for (queue_job *job = roster_next_job(self, NULL); job; job = roster_next_job(self, job))
        for (queue_point *point = job->points; point && job->waiting == 0; point = point->next)
            for (int32_t chain = 0; chain < job->chain_count; chain++) {
                if (!step_is_on_offer(self, point, chain))
                    continue;
                point->chains[chain].busy = true;
                out->key =
                    (queue_task_key){.point = point->index, .chain = chain, .round = point->round};
                memcpy(out->key.job, job->id, sizeof job->id);
                out->point = point->plan;
                out->point.job = NULL;
                job->holders++;
                roster_charge(self, job, FAIR_TURN_SECONDS);
                roster_stir(self);
                return job;
            }
    return NULL;
}

/* With the lock. The point, if the executor holds that task. */
static queue_point *find_claim(queue *self, const queue_task_key *key) {
    queue_job *job = roster_find(self, key->job);
    if (!job || key->point < 0 || key->point >= job->point_count || key->chain < 0 ||
        key->chain >= job->chain_count)
        return NULL;
    queue_point *point = job->open[key->point];
    bool held =
        point && !point->failure[0] && point->round == key->round && point->chains[key->chain].busy;
    return held ? point : NULL;
}

bool queue_claim_task(queue *self, queue_claim *out) {
    *out = (queue_claim){0};
    pthread_mutex_lock(&self->lock);
    queue_job *job = take_offer(self, out);
    pthread_mutex_unlock(&self->lock);
    if (!job)
        return false;
    out->request = job_json_dump(job_request(job->spec), NULL);
    /* Without its checkpoint the chain starts again, and comes to the same numbers. */
    store_chain_key stored = {job->number, out->key.point, out->key.chain};
    store_get_checkpoint(self->database, stored, &out->checkpoint, &out->checkpoint_size);

    pthread_mutex_lock(&self->lock);
    queue_point *point = out->request ? NULL : find_claim(self, &out->key);
    if (point)
        point->chains[out->key.chain].busy = false;
    roster_release(self, job);
    pthread_mutex_unlock(&self->lock);
    if (!out->request)
        queue_claim_clear(out);
    return out->request != NULL;
}

void queue_claim_clear(queue_claim *claim) {
    free(claim->request);
    free(claim->checkpoint);
    *claim = (queue_claim){0};
}

bool queue_is_preparing(queue *self) {
    pthread_mutex_lock(&self->lock);
    bool preparing = self->stirred || self->figures.busy_workers > 0;
    pthread_mutex_unlock(&self->lock);
    return preparing;
}

store_status queue_return(queue *self, const queue_task_key *key, const uint8_t *checkpoint,
                          size_t size) {
    pthread_mutex_lock(&self->lock);
    queue_point *point = find_claim(self, key);
    store_chain_key stored = {point ? point->job->number : 0, key->point, key->chain};
    pthread_mutex_unlock(&self->lock);
    if (!point)
        return store_refuse(STORE_NOT_FOUND, "nobody waits for that task");
    store_status status = store_put_checkpoint(self->database, stored, checkpoint, size);

    pthread_mutex_lock(&self->lock);
    point = status == STORE_OK ? find_claim(self, key) : NULL;
    if (point) {
        queue_chain *chain = &point->chains[key->chain];
        chain->busy = false;
        chain->finished = true;
        self->figures.checkpoints_saved++;
        roster_stir(self);
    }
    pthread_mutex_unlock(&self->lock);
    return status;
}

void queue_fail(queue *self, const queue_task_key *key, const char *reason) {
    pthread_mutex_lock(&self->lock);
    queue_point *point = find_claim(self, key);
    if (point) {
        roster_fail_point(point, reason);
        roster_stir(self);
    }
    pthread_mutex_unlock(&self->lock);
}

bool queue_wants(queue *self, const queue_task_key *key) {
    pthread_mutex_lock(&self->lock);
    const queue_job *job = roster_find(self, key->job);
    bool wanted = job && key->point >= 0 && key->point < job->point_count &&
                  !job->history[key->point].finished;
    const queue_point *point = wanted ? job->open[key->point] : NULL;
    if (point)
        wanted = !point->failure[0] && key->round >= point->round;
    pthread_mutex_unlock(&self->lock);
    return wanted;
}

void queue_report(queue *self, const queue_task_key *key, double progress, double cpu_seconds) {
    pthread_mutex_lock(&self->lock);
    queue_point *point = find_claim(self, key);
    if (point) {
        queue_chain *chain = &point->chains[key->chain];
        chain->progress = fmin(1, fmax(chain->progress, progress));
        chain->cpu_seconds = fmax(chain->cpu_seconds, cpu_seconds);
    }
    pthread_mutex_unlock(&self->lock);
}

void queue_set_notice(queue *self, const char *job_id, const char *text) {
    pthread_mutex_lock(&self->lock);
    queue_job *job = roster_find(self, job_id);
    if (job) {
        free(job->notice);
        job->notice = text ? strdup(text) : NULL;
    }
    pthread_mutex_unlock(&self->lock);
}
