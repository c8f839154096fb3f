/* How a point of an extending job takes over an earlier point's documents, or goes on from its
 * chains. Both only save time: whatever fails here, the point comes to the same numbers. */
#include <stdlib.h>

#include "server/queue/step.h"

/* "auto" takes no sums that stop.max_seconds would cut, so that can change the sampler. */
static bool has_same_sampler(const queue *self, const queue_point *point,
                             pfss_interrupt interrupt) {
    job_point now, before;
    job_point_at(point->job->spec, point->index, &now);
    before = now;
    before.point.stop.max_seconds = point->origin.max_seconds;
    if (now.max_seconds == point->origin.max_seconds)
        return true;
    pfss_gas gas;
    double seconds;
    return job_gas_cache_solve_timed(self->options.gas, &now.point.model, interrupt, &gas,
                                     &seconds) == PFSS_OK &&
           pfss_prepare(&now.point, &gas, interrupt) == PFSS_OK &&
           pfss_prepare(&before.point, &gas, interrupt) == PFSS_OK &&
           pfss_chain_identity(&now.point, 0) == pfss_chain_identity(&before.point, 0);
}

bool inherit_plan(queue *self, queue_point *point, pfss_interrupt interrupt) {
    const queue_job *job = point->job;
    if (!job->has_parent)
        return false;
    store_get_origin(self->database, job->number, point->index, &point->origin);
    job_point_at(job->spec, point->index, &point->plan);
    if (!store_origin_suffices(&point->origin, point->plan.max_seconds) ||
        !has_same_sampler(self, point, interrupt))
        return false;
    int64_t bytes = store_origin_bytes(self->database, &point->origin);
    int64_t limit = self->options.limits.memory_bytes;
    point->plan.memory_bytes = bytes < limit ? bytes : limit;
    return true;
}

bool inherit_chains(queue *self, const queue_point *point) {
    bool copied = point->origin.has_chains;
    for (int32_t chain = 0; chain < point->job->chain_count && copied; chain++) {
        store_chain_key from = {point->origin.job, point->origin.point, chain};
        store_chain_key to = {point->job->number, point->index, chain};
        uint8_t *bytes = NULL;
        size_t size = 0;
        if (store_get_checkpoint(self->database, from, &bytes, &size) == STORE_OK && bytes &&
            job_task_hand_on(bytes, size))
            copied = store_put_checkpoint(self->database, to, bytes, size) == STORE_OK;
        free(bytes);
    }
    return copied;
}

store_status inherit_outcome(queue *self, queue_point *point) {
    store_status status = store_get_outcome(self->database, point->origin.job, point->origin.point,
                                            INT64_MAX, &point->outcome);
    if (status == STORE_OK && !job_outcome_reuse(&point->outcome, point->index))
        return store_refuse(STORE_FAILED, "it is damaged, or memory ran out");
    point->outcome.keeps_chains = status == STORE_OK && inherit_chains(self, point);
    return status;
}
