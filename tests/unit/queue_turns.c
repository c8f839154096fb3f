/* Turns at the workers and the memory, on a queue whose steps take as long as the test says. */
#include <criterion/criterion.h>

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
    int64_t memory = (int64_t)(points * (double)lab_point_memory(request));
    lab_open(&lab, (queue_options){.no_threads = true, .limits.memory_bytes = memory});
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

Test(queue_turns, owners_get_halves_and_their_jobs_divide_them) {
    open_with_room_for(3, ENDLESS_JOB);
    lab_submit(&lab, "group-a", ENDLESS_JOB);
    lab_submit(&lab, "group-a", ENDLESS_JOB);
    lab_submit(&lab, "group-b", ENDLESS_JOB);
    double advanced[4] = {0};
    while (now < 101)
        advanced[take_step(0)] += SLICE_SECONDS;
    const double expected[] = {0, 25, 25, 50};
    for (int job = 1; job <= 3; job++)
        cr_expect_float_eq(advanced[job], expected[job], 0.2, "job %d: %g", job, advanced[job]);
}

/* Takes one step, and returns the index of the point that advanced, or -1. */
static int32_t advanced_point(void) {
    queue_step step;
    cr_assert(step_pick(lab.jobs, now, &step));
    int32_t index = step.kind == STEP_ADVANCE ? step.point->index : -1;
    finish(&step, SLICE_SECONDS);
    return index;
}

Test(queue_turns, a_point_that_was_slow_to_prepare_is_not_left_behind) {
    open_with_room_for(3, ENDLESS_JOB);
    lab_submit(&lab, NULL,
               "{\"model\": {\"beta\": [1.2, 1.4], \"gamma\": 0.3}, \"sites\": 100, "
               "\"particles\": 300, \"stop\": {\"sweeps\": 1e10}}");
    queue_step slow;
    cr_assert(step_pick(lab.jobs, now, &slow));
    cr_assert(slow.kind == STEP_PREPARE && slow.point->index == 0);
    for (int steps = 0; advanced_point() != 1; steps++)
        cr_assert_lt(steps, 10);
    finish(&slow, SLICE_SECONDS);
    for (int steps = 0; advanced_point() != 0; steps++)
        cr_assert_lt(steps, 10);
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
