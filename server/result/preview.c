/* One small point, run from start to end on the calling thread. */
#include "server/result/result.h"
#include "server/text/text.h"

static bool is_wanted(pfss_interrupt interrupt) {
    return interrupt.wanted && interrupt.wanted(interrupt.context);
}

static pfss_status run_rounds(const job_point *point, job_task *const *tasks,
                              pfss_interrupt interrupt, job_outcome *out) {
    pfss_status status = PFSS_OK;
    for (int32_t round = 0; status == PFSS_OK && (round == 0 || out->another_round); round++) {
        for (int32_t chain = 0; chain < point->point.chains; chain++)
            for (bool finished = false; status == PFSS_OK && !finished;)
                status = is_wanted(interrupt) ? PFSS_ERR_INTERRUPTED
                                              : job_task_advance(tasks[chain], round, &finished);
        if (status == PFSS_OK)
            status = job_outcome_conclude(point, tasks, round, out);
    }
    return status;
}

static pfss_status run_point(job_point *point, pfss_interrupt interrupt, job_outcome *out) {
    job_task *tasks[PFSS_MAX_CHAINS] = {0};
    pfss_status status = job_point_share(point, interrupt);
    for (int32_t chain = 0; status == PFSS_OK && chain < point->point.chains; chain++)
        status = job_task_create(point, chain, &tasks[chain]);
    if (status == PFSS_OK)
        status = run_rounds(point, tasks, interrupt, out);
    for (int32_t chain = 0; chain < point->point.chains; chain++)
        job_task_free(tasks[chain]);
    pfss_unshare(&point->point);
    return status;
}

char *job_preview(const job_spec *job, const job_limits *limits, job_gas_cache *cache,
                  pfss_interrupt interrupt, size_t *size) {
    job_point point;
    job_outcome outcome = {0};
    pfss_status status = job_point_prepare(job, 0, limits, cache, interrupt, &point);
    if (status == PFSS_OK)
        status = run_point(&point, interrupt, &outcome);
    if (status != PFSS_OK && status != PFSS_ERR_INTERRUPTED)
        status = job_outcome_fail(&point, *point.failure ? point.failure : pfss_status_text(status),
                                  &outcome);
    bool complete = status == PFSS_OK;
    job_text text = {.failed = !complete && status != PFSS_ERR_INTERRUPTED};
    job_text_add(&text, "{\"request\":");
    job_text_add_json(&text, job_request(job));
    job_text_add(&text, ",\"point\":");
    job_text_add(&text, complete ? outcome.parts[JOB_PART_BRIEF] : "null");
    job_text_add(&text, ",\"samples\":");
    job_text_add(&text, complete ? outcome.parts[JOB_PART_SAMPLES] : "null");
    job_text_add(&text, complete ? ",\"complete\":true}\n" : ",\"complete\":false}\n");
    job_outcome_free(&outcome);
    return job_text_take(&text, size);
}
