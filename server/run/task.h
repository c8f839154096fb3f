/* One chain of one point, as the thread pool, `pfss run` and cluster nodes all run it.
 * A task belongs to one thread at a time, and may move between threads between calls.
 *
 *     for (round = 0; ; round++)
 *         for every chain, anywhere: job_task_advance(task, round, &finished) until finished
 *         job_outcome_conclude(point, tasks, round, &outcome); stop unless outcome.another_round
 *
 * Advancing a task in a round that it has finished, or left behind, does nothing. */
#ifndef PFSS_SERVER_RUN_TASK_H
#define PFSS_SERVER_RUN_TASK_H

#include "core/methods/chain.h"
#include "server/run/point.h"

typedef struct job_task job_task;

/* The prepared point is copied; its job must outlive the task. */
pfss_status job_task_create(const job_point *point, int32_t chain, job_task **out);
/* Goes on from saved bytes. If they are damaged, or are not this chain's or this sampler version's,
 * the task starts again and *resumed (which may be NULL) is false: that is no error. */
pfss_status job_task_resume(const job_point *point, int32_t chain, const uint8_t *bytes,
                            size_t size, job_task **out, bool *resumed);
void job_task_free(job_task *self);

/* One slice, of about 10 ms. A task that has used up max_seconds has finished every round. */
pfss_status job_task_advance(job_task *self, int32_t round, bool *finished);

/* The caller frees *bytes. They hold the round and the CPU time too. */
pfss_status job_task_save(job_task *self, uint8_t **bytes, size_t *size);
/* Changes saved bytes for a job that extends this one: the time so far still counts against
 * max_seconds, but no longer as the task's own. False if they are damaged. */
bool job_task_hand_on(uint8_t *bytes, size_t size);

/* The latest round it was advanced in. After a restart, a point's round is the largest of these. */
int32_t job_task_round(const job_task *self);
bool job_task_has_finished(const job_task *self, int32_t round);
/* From 0 to 1 over all rounds. It never steps back. */
double job_task_progress(const job_task *self);
double job_task_cpu_seconds(const job_task *self);
/* With that of the jobs that it was handed on from. */
double job_task_total_seconds(const job_task *self);
/* CPU time, judged by its pace since it was made or resumed; NAN where that cannot be trusted. */
double job_task_seconds_left(const job_task *self);
/* Whether max_seconds ended it before the end of `round`. */
bool job_task_was_cut(const job_task *self, int32_t round);
/* The time of analyses that asked for another round: saved with the task, but outside its cap. */
void job_task_add_analysis(job_task *self, double seconds);
double job_task_analysis_seconds(const job_task *self);
const pfss_chain *job_task_chain(const job_task *self);

/* The CPU time of the calling thread. Tests put a clock of their own here. */
extern double (*job_thread_seconds)(void);

#endif
