/* Workers and memory are shared, and jobs can be stopped, on a queue with its real threads. */
#include <criterion/criterion.h>
#include <stdatomic.h>
#include <string.h>

#include "tests/support/lab.h"

static test_lab lab;

static void remove_lab(void) {
    lab_remove(&lab);
}

TestSuite(queue_sharing, .fini = remove_lab, .timeout = 240);

static double cpu_of(test_job job) {
    return lab_status(&lab, job)->cpu_seconds;
}

Test(queue_sharing, a_small_job_passes_one_that_has_every_worker) {
    lab_open(&lab, (queue_options){.workers = 2});
    test_job long_job = lab_submit(&lab, NULL, ENDLESS_JOB);
    WAIT_UNTIL(lab_figures(&lab).busy_workers == 2 && cpu_of(long_job) > 0.2);
    json_decref(lab_result(&lab, lab_submit(&lab, NULL, TINY_JOB)));
    cr_expect_eq(lab.status.state, STORE_DONE);
    cr_expect_eq(lab_status(&lab, long_job)->state, STORE_RUNNING);
}

static atomic_bool worker_is_held, worker_may_go;

static void hold_the_first_to_end_a_job(void *context, const char *id) {
    (void)context, (void)id;
    if (!atomic_exchange(&worker_is_held, true))
        WAIT_UNTIL(worker_may_go);
}

Test(queue_sharing, a_small_job_runs_while_every_worker_is_in_a_long_step) {
    lab_open(&lab, (queue_options){.workers = 1, .job_ended = hold_the_first_to_end_a_job});
    lab_submit(&lab, NULL, TINY_JOB);
    WAIT_UNTIL(worker_is_held);
    json_t *result = lab_result(&lab, lab_submit(&lab, NULL, TINY_JOB));
    worker_may_go = true;
    json_t *expected = undisturbed_result(TINY_JOB);
    cr_expect(json_equal(result, expected));
    json_decref(result);
    json_decref(expected);
}

static bool within_memory(int64_t limit) {
    int64_t used = lab_figures(&lab).memory_bytes;
    cr_assert_leq(used, limit);
    return true;
}

Test(queue_sharing, jobs_take_turns_at_memory_that_holds_only_one) {
    int64_t limit = lab_point_memory(ENDLESS_JOB) * 3 / 2;
    json_t *expected = undisturbed_result(SCAN_JOB);
    lab_open(&lab, (queue_options){.workers = 1, .limits.memory_bytes = limit});
    test_job first = lab_submit(&lab, NULL, ENDLESS_JOB);
    WAIT_UNTIL(cpu_of(first) > 0);
    test_job scan = lab_submit(&lab, NULL, SCAN_JOB);
    test_job second = lab_submit(&lab, NULL, ENDLESS_JOB);
    WAIT_UNTIL(within_memory(limit) && cpu_of(second) > 0 && cpu_of(scan) > 0);
    cr_expect_gt(lab_figures(&lab).checkpoints_saved, 0);
    cr_assert_eq(queue_cancel(lab.jobs, first.id), STORE_OK);
    cr_assert_eq(queue_delete(lab.jobs, second.id), STORE_OK);

    json_t *result = lab_result(&lab, scan);
    cr_expect(json_equal(result, expected));
    WAIT_UNTIL(lab_figures(&lab).memory_bytes == 0);
    json_decref(result);
    json_decref(expected);
}

Test(queue_sharing, a_point_past_the_memory_limit_fails_alone) {
    const char *request = "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 50, "
                          "\"sites\": [1e6, 20], \"stop\": {\"sweeps\": 50, \"warmup\": 10}}";
    lab_open(&lab, (queue_options){.workers = 2, .limits.memory_bytes = 32 << 20});
    json_t *result = lab_result(&lab, lab_submit(&lab, NULL, request));
    cr_expect_eq(lab.status.state, STORE_DONE);
    cr_expect(lab.status.points_done == 2 && lab.status.points_failed == 1);
    json_decref(result);

    request = "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 50, \"sites\": 1e6}";
    json_decref(lab_result(&lab, lab_submit(&lab, NULL, request)));
    cr_assert_eq(lab.status.state, STORE_FAULTY);
    cr_expect(strstr(lab.status.error, "(--max-memory); lower sites, chains"), "%s",
              lab.status.error);
    cr_expect_null(strstr(lab.status.error, "every point"));

    request =
        "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": [50, 60], \"sites\": 1e6}";
    json_decref(lab_result(&lab, lab_submit(&lab, NULL, request)));
    cr_expect(strstr(lab.status.error, "every point failed; the last one: the point needs"));
}

static void count_end(void *count, const char *id) {
    (void)id;
    ++*(atomic_int *)count;
}

Test(queue_sharing, a_cancel_frees_the_workers_and_keeps_finished_points) {
    const char *request = "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"density\": 2, "
                          "\"sites\": [4, 2e5], \"sampler\": \"local\", \"seed\": 1, "
                          "\"stop\": {\"sweeps\": 1e6, \"warmup\": 10}}";
    static atomic_int ends;
    lab_open(&lab, (queue_options){.workers = 2, .job_ended = count_end, .context = &ends});
    test_job job = lab_submit(&lab, NULL, request);
    WAIT_UNTIL(lab_status(&lab, job)->points_done == 1);
    cr_expect(lab.status.progress >= 0.5 && lab.status.progress < 1);
    for (int i = 0; i < 2; i++)
        cr_assert_eq(queue_cancel(lab.jobs, job.id), STORE_OK);
    cr_expect_eq(ends, 1);
    WAIT_UNTIL(lab_figures(&lab).busy_workers == 0 && lab_figures(&lab).memory_bytes == 0);

    lab_close(&lab);
    lab_open(&lab, (queue_options){.workers = 1});
    json_t *result = lab_result(&lab, job);
    cr_expect_eq(lab.status.state, STORE_CANCELLED);
    cr_expect(json_is_number(json_at(result, "points/0/observables/log_weight/mean")));
    cr_expect(json_is_false(json_at(result, "complete")));
    cr_expect_eq(queue_cancel(lab.jobs, "missing"), STORE_NOT_FOUND);
    json_decref(result);
}
