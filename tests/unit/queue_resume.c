/* A job's numbers do not depend on how it was run. */
#include <criterion/criterion.h>

#include "server/queue/crash.h"
#include "server/queue/step.h"
#include "server/store/work.h"
#include "tests/support/lab.h"

static test_lab lab;
static json_t *expected;

static void run_undisturbed(void) {
    expected = undisturbed_result(SCAN_JOB);
}

static void clean_up(void) {
    json_decref(expected);
    lab_remove(&lab);
}

TestSuite(queue_resume, .init = run_undisturbed, .fini = clean_up, .timeout = 240);

static void expect_same_numbers(test_job job) {
    json_t *result = lab_result(&lab, job);
    cr_expect(json_equal(result, expected));
    json_decref(result);
}

/* Stops after three slices, which are too few for a point of four chains. */
static void run_briefly(void) {
    lab_open(&lab, (queue_options){.no_threads = true});
    queue_step step;
    for (int slices = 0; slices < 3 && step_pick(lab.jobs, 1, &step);) {
        queue_job *job = step.point->job;
        slices += step.kind == STEP_ADVANCE;
        step_run(lab.jobs, &step);
        step_settle(lab.jobs, &step, 1);
        roster_release(lab.jobs, job);
    }
    lab_close(&lab);
}

/* Stored while no chain can run, so that the test sees the job from its first step. */
static test_job submit_for_later(void) {
    lab_open(&lab, (queue_options){.workers = 1, .remote = true});
    test_job job = lab_submit(&lab, NULL, SCAN_JOB);
    lab_close(&lab);
    return job;
}

Test(queue_resume, any_number_of_workers) {
    lab_open(&lab, (queue_options){.workers = 7, .checkpoint_seconds = 1e-9});
    expect_same_numbers(lab_submit(&lab, NULL, SCAN_JOB));
    cr_expect_gt(lab_figures(&lab).checkpoints_saved, 0);
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM checkpoints"), 0);
}

/* No run is long enough for a point, so the job ends only if the saved work is used. */
Test(queue_resume, stopped_over_and_over) {
    test_job job = submit_for_later();
    for (int stops = 0; !lab_sql(&lab, "pfss.db", "SELECT state = 'done' FROM jobs"); stops++) {
        cr_assert_lt(stops, 2000);
        run_briefly();
    }
    lab_open_store(&lab);
    expect_same_numbers(job);
}

Test(queue_resume, damaged_and_foreign_checkpoints_start_again) {
    static const char *const harms[] = {
        "UPDATE checkpoints SET body = substr(body, 1, length(body) / 2)",
        "UPDATE checkpoints SET body = x''",
        "UPDATE checkpoints SET body = CAST(substr(body, 1, 300) || 'harm' || substr(body, 305) "
        "AS BLOB) WHERE chain % 2 = 0",
        "UPDATE checkpoints SET chain = chain + 100; UPDATE checkpoints SET chain = 103 - chain",
    };
    test_job job = submit_for_later();
    for (size_t i = 0; i < sizeof harms / sizeof *harms; i++) {
        run_briefly();
        cr_assert_gt(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM checkpoints"), 0);
        lab_sql(&lab, "pfss.db", harms[i]);
    }
    lab_open(&lab, (queue_options){.workers = 2});
    expect_same_numbers(job);
}

Test(queue_resume, an_unreadable_request_fails_only_its_job) {
    test_job broken = submit_for_later();
    test_job sound = submit_for_later();
    lab_sql(&lab, "pfss.db", "UPDATE requests SET request = '{\"model\": 1}' WHERE job = 1");
    lab_open(&lab, (queue_options){.workers = 2});
    cr_assert_eq(lab_status(&lab, broken)->state, STORE_FAULTY);
    cr_expect(strstr(lab.status.error, "cannot be read"));
    expect_same_numbers(sound);
}

/* Leaves the note that a crash would, and starts again. No chain runs. */
static void crash_in(test_job job, int32_t point) {
    store_note_crash(lab.database, lab_status(&lab, job)->number, point);
    lab_close(&lab);
    lab_open(&lab, (queue_options){.workers = 1, .remote = true});
}

/* The crashes are spread so that no point fails by itself. */
Test(queue_resume, the_tenth_crash_fails_its_job_and_no_other) {
    lab_open(&lab, (queue_options){.workers = 1, .remote = true});
    test_job guilty = lab_submit(&lab, NULL, SCAN_JOB);
    test_job spared = lab_submit(&lab, NULL, SCAN_JOB);
    for (int crashes = 0; crashes < CRASHES_TO_FAIL_JOB - 1; crashes++) {
        crash_in(guilty, crashes % 6);
        crash_in(spared, crashes % 6);
    }
    cr_assert_not(store_job_has_ended(lab_status(&lab, guilty)));
    crash_in(guilty, 5);
    cr_assert_eq(lab_status(&lab, guilty)->state, STORE_FAULTY);
    cr_expect(strstr(lab.status.error, "crashed the server 10 times"), "%s", lab.status.error);

    lab_close(&lab);
    lab_open(&lab, (queue_options){.workers = 2});
    expect_same_numbers(spared);
    cr_expect_eq(lab_status(&lab, guilty)->points_done, 0);
}
