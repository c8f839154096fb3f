/* Live results and estimates, on a queue that is stepped by hand and timed by a made-up clock. */
#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "server/queue/step.h"
#include "server/store/work.h"
#include "tests/support/lab.h"

#define RING                                                                                       \
    "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"sites\": 30, \"particles\": 300, \"seed\": "   \
    "2, \"chains\": 2, "
#define HOPPING RING "\"kind\": \"dynamics\", "

static test_lab lab;
static double now, readings;

/* A slice is then one step of a chain, with a reading on either side of it. */
static double read_clock(void) {
    now += 0.01;
    return 0.02 * ++readings;
}

static void open_lab(void) {
    job_thread_seconds = read_clock;
    lab_open(&lab, (queue_options){.no_threads = true, .keep_chains_seconds = 1e-9});
}

static void remove_lab(void) {
    lab_remove(&lab);
}

TestSuite(queue_looks, .init = open_lab, .fini = remove_lab, .timeout = 600);

static bool take_step(void) {
    queue_step step;
    double began = now;
    if (!step_pick(lab.jobs, now, &step))
        return false;
    queue_job *job = step.point->job;
    step_run(lab.jobs, &step);
    roster_charge(lab.jobs, job, now - began);
    step_settle(lab.jobs, &step, now);
    roster_release(lab.jobs, job);
    return true;
}

Test(queue_looks, looking_after_every_step_changes_no_number) {
    const char *const requests[] = {
        RING "\"sampler\": \"multiscale\", \"stop\": {\"ess\": 200}}",
        RING "\"sampler\": \"direct\", \"stop\": {\"ess\": 2000}}", RING "\"sampler\": \"exact\"}",
        RING "\"sampler\": \"local\", \"stop\": {\"sweeps\": 3000, \"warmup\": 2000}}",
        HOPPING "\"time\": 3000, \"warmup_time\": 1000, \"start\": \"steady_state\"}"};
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++) {
        test_job plain = lab_submit(&lab, NULL, requests[i]);
        while (take_step())
            continue;
        test_job watched = lab_submit(&lab, NULL, requests[i]);
        int looks = 0;
        while (take_step()) {
            char *text = queue_live(lab.jobs, watched.id, 0);
            looks += text != NULL;
            free(text);
        }
        cr_expect_gt(looks, 1, "%s", requests[i]);
        json_t *one = lab_result(&lab, plain), *other = lab_result(&lab, watched);
        cr_expect(json_equal(one, other), "%s", requests[i]);
        json_decref(one);
        json_decref(other);
    }
}

/* Returns the share of the run during which there was an estimate. */
static double check_estimates(const char *request) {
    enum { MOST = 100000 };
    static double at[MOST], said[MOST];
    test_job job = lab_submit(&lab, NULL, request);
    int count = 0, known = 0;
    for (; take_step() && roster_find(lab.jobs, job.id); count++) {
        cr_assert_lt(count, MOST);
        at[count] = now;
        said[count] = time_left_estimate(lab.jobs, roster_find(lab.jobs, job.id), now);
    }
    for (int i = 0; i < count; i++) {
        known += !isnan(said[i]);
        cr_assert(isnan(said[i]) || fabs(log2(said[i] / (now - at[i]))) < 1,
                  "%g for %g seconds of %s", said[i], now - at[i], request);
    }
    return (double)known / count;
}

Test(queue_looks, the_time_left_is_within_a_factor_of_two_or_unknown) {
    cr_expect_gt(check_estimates(RING "\"stop\": {\"sweeps\": 1e11, \"max_seconds\": 3}}"), 0.3);
    cr_expect_gt(check_estimates(HOPPING "\"time\": 1e12, \"stop\": {\"max_seconds\": 3}}"), 0.3);
    cr_expect_gt(check_estimates(HOPPING "\"time\": 4e4}"), 0.3);
    check_estimates(RING "\"sampler\": \"multiscale\", \"stop\": {\"ess\": 2000}}");
    check_estimates(
        "{\"kind\": \"dynamics\", \"model\": {\"family\": \"zrp\", \"b\": 3}, \"seed\": 1, "
        "\"density\": 1, \"sites\": [5, 6, 7, 8, 500], \"time\": 1e3, \"chains\": 2}");
    cr_expect_gt(check_estimates("{\"model\": {\"beta\": {\"from\": 1, \"to\": 2, \"count\": 80}, "
                                 "\"gamma\": 0.3}, " TINY_FIELDS "}"),
                 0.1);
}

Test(queue_looks, a_kill_during_a_cancel_leaves_no_chains_behind) {
    test_job job = lab_submit(&lab, NULL, ENDLESS_JOB);
    int64_t number = lab_status(&lab, job)->number;
    cr_assert_eq(store_put_checkpoint(lab.database, (store_chain_key){.job = number},
                                      (const uint8_t *)"chain", 5),
                 STORE_OK);
    cr_assert_eq(store_wind_up(lab.database, number, 0), STORE_OK);
    lab_close(&lab);
    open_lab();
    while (store_tidy(lab.database))
        continue;
    cr_expect_eq(lab_status(&lab, job)->state, STORE_CANCELLED);
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM checkpoints"), 0);
}

static double seconds_of(test_job job) {
    while (take_step())
        continue;
    cr_expect_eq(lab_status(&lab, job)->state, STORE_DONE);
    return lab.status.cpu_seconds;
}

static test_job extend(test_job parent, const char *patch) {
    job_spec *spec = NULL;
    job_lineage lineage;
    cr_assert_eq(store_get_spec(lab.database, parent.id, &spec), STORE_OK);
    store_submission submission = {.parent = parent.id, .lineage = &lineage};
    submission.spec =
        job_extend(spec, patch, strlen(patch), &job_default_limits, &lineage, &(job_errors){0});
    store_job stored;
    test_job child;
    cr_assert_eq(queue_submit(lab.jobs, &submission, &stored, &(bool){false}), STORE_OK);
    memcpy(child.id, stored.id, sizeof stored.id);
    store_job_clear(&stored);
    free(lineage.follows);
    job_free(spec);
    return child;
}

Test(queue_looks, twice_the_time_costs_half_even_if_the_parent_is_deleted_first) {
    test_job parent = lab_submit(&lab, NULL, HOPPING "\"time\": 4e4}");
    seconds_of(parent);
    test_job child = extend(parent, "{\"time\": 8e4}");
    cr_assert_eq(queue_delete(lab.jobs, parent.id), STORE_OK);
    while (store_tidy(lab.database))
        continue;
    double going_on = seconds_of(child);
    double afresh = seconds_of(lab_submit(&lab, NULL, HOPPING "\"time\": 8e4}"));
    cr_expect_float_eq(going_on / afresh, 0.5, 0.05);
    while (store_tidy(lab.database))
        continue;
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM checkpoints WHERE job = 1"), 0);
}

Test(queue_looks, a_parents_damaged_point_fails_with_the_cause) {
    test_job parent = lab_submit(&lab, NULL, HOPPING "\"time\": 10}");
    seconds_of(parent);
    test_job child = extend(parent, "{\"name\": \"again\"}");
    lab_sql(&lab, "pfss.db", "UPDATE parts SET body = 'x' WHERE job = 1 AND part > 0");
    while (take_step())
        continue;
    cr_assert_eq(lab_status(&lab, child)->state, STORE_FAULTY);
    cr_expect(strstr(lab.status.error, "the parent job's point cannot be read: it is damaged"),
              "%s", lab.status.error);
}
