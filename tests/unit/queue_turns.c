/* Turns at the memory, on a queue without threads whose steps take as long as the test says. */
#include <criterion/criterion.h>

#include "server/log.h"
#include "server/queue/step.h"
#include "tests/support/lab.h"

#define HUGE_JOB                                                                                   \
    "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"sites\": 100, \"particles\": 300, "            \
    "\"chains\": 32, \"stop\": {\"sweeps\": 1e10, \"warmup\": 10}}"

static const double SLICE_SECONDS = 0.05;

static test_lab lab;
static double now = 1;

static void remove_lab(void) {
    lab_remove(&lab);
}

TestSuite(queue_turns, .fini = remove_lab, .timeout = 240);

static void open_with_room_for(double points, const char *request) {
    queue *self = lab.jobs = calloc(1, sizeof *self);
    cr_assert(self);
    log_set_level(LOG_LEVEL_NONE);
    lab_open_store(&lab);
    self->database = lab.database;
    self->intake = self->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    self->options.gas = self->own_gas = job_gas_cache_create();
    self->options.limits = job_default_limits;
    self->options.limits.memory_bytes = (int64_t)(points * (double)lab_point_memory(request));
}

/* Endless chains are not run: only who gets the steps matters. */
static void finish(queue_step *step, double seconds) {
    queue_job *job = step->point->job;
    if (step->kind != STEP_ADVANCE || step->point->plan.point.stop.sweeps < 1000)
        step_run(lab.jobs, step);
    now += seconds;
    roster_charge(lab.jobs, job, seconds);
    step_settle(lab.jobs, step, now);
    roster_release(lab.jobs, job);
    cr_assert_leq(lab.jobs->memory_used, lab.jobs->options.limits.memory_bytes);
}

/* Returns the number of the job that advanced, or 0. */
static int64_t take_step(double huge_swap_seconds) {
    queue_step step;
    if (!step_pick(lab.jobs, now, &step)) {
        now += SLICE_SECONDS;
        return 0;
    }
    const queue_job *job = step.point->job;
    int64_t advanced = step.kind == STEP_ADVANCE ? job->number : 0;
    bool is_slow = job->chain_count > 4 && (step.kind == STEP_LOAD || step.kind == STEP_UNLOAD);
    finish(&step, is_slow ? huge_swap_seconds : advanced ? SLICE_SECONDS : 0.001);
    return advanced;
}

static void run_for(double seconds, double huge_swap_seconds) {
    for (double end = now + seconds; now < end;)
        take_step(huge_swap_seconds);
}

static void expect_prompt_start(double huge_swap_seconds) {
    int64_t tiny = lab_status(&lab, lab_submit(&lab, NULL, TINY_JOB))->number;
    for (double deadline = now + 2; take_step(huge_swap_seconds) != tiny;)
        cr_assert_lt(now, deadline);
}

Test(queue_turns, jobs_that_are_slow_to_load_still_get_most_of_the_time) {
    open_with_room_for(1.5, HUGE_JOB);
    lab_submit(&lab, NULL, HUGE_JOB);
    lab_submit(&lab, NULL, HUGE_JOB);
    double advanced[3] = {0};
    while (now < 300)
        advanced[take_step(3)] += SLICE_SECONDS;
    cr_expect_gt(advanced[1], 100);
    cr_expect_gt(advanced[2], 100);
}

Test(queue_turns, a_small_job_that_fits_does_not_wait_for_a_swap) {
    open_with_room_for(1.5, HUGE_JOB);
    lab_submit(&lab, NULL, HUGE_JOB);
    lab_submit(&lab, NULL, HUGE_JOB);
    queue_step unload;
    while (step_pick(lab.jobs, now, &unload) && unload.kind != STEP_UNLOAD)
        finish(&unload, SLICE_SECONDS);
    cr_assert_eq(unload.kind, STEP_UNLOAD);
    expect_prompt_start(3); /* on a second worker, while the first is still saving */
    finish(&unload, 3);
}

Test(queue_turns, a_small_job_does_not_wait_behind_all_that_lack_memory) {
    open_with_room_for(2, ENDLESS_JOB);
    for (int i = 0; i < 30; i++)
        lab_submit(&lab, NULL, ENDLESS_JOB);
    run_for(60, 0);
    expect_prompt_start(0);
}
