/* The queue's side of lending chains, with the test itself as the executor. */
#include <criterion/criterion.h>
#include <string.h>

#include "server/queue/executor.h"
#include "server/run/task.h"
#include "tests/support/lab.h"

static test_lab lab;

static void open_lab(void) {
    lab_open(&lab, (queue_options){.workers = 1, .remote = true});
}

static void remove_lab(void) {
    lab_remove(&lab);
}

TestSuite(queue_executor, .init = open_lab, .fini = remove_lab, .timeout = 240);

static void run_and_return(queue_claim *claim) {
    job_spec *spec = lab_spec(claim->request);
    claim->point.job = spec;
    job_task *task;
    cr_assert_eq(job_task_resume(&claim->point, claim->key.chain, claim->checkpoint,
                                 claim->checkpoint_size, &task, NULL),
                 PFSS_OK);
    for (bool finished = false; !finished;)
        cr_assert_eq(job_task_advance(task, claim->key.round, &finished), PFSS_OK);
    uint8_t *bytes;
    size_t size;
    cr_assert_eq(job_task_save(task, &bytes, &size), PFSS_OK);
    cr_assert_eq(queue_return(lab.jobs, &claim->key, bytes, size), STORE_OK);
    cr_expect_eq(queue_return(lab.jobs, &claim->key, bytes, size), STORE_NOT_FOUND);
    free(bytes);
    job_task_free(task);
    job_free(spec);
    queue_claim_clear(claim);
}

Test(queue_executor, lent_chains_give_the_same_numbers_across_restarts) {
    test_job job = lab_submit(&lab, NULL, SCAN_JOB);
    queue_claim claim;
    for (int returned = 0; !store_job_has_ended(lab_status(&lab, job)); harness_sleep(0.001)) {
        if (!queue_claim_task(lab.jobs, &claim))
            continue;
        run_and_return(&claim);
        if (++returned % 3 == 0) {
            lab_close(&lab);
            open_lab();
        }
    }
    json_t *result = lab_result(&lab, job);
    json_t *expected = undisturbed_result(SCAN_JOB);
    cr_expect(json_equal(result, expected));
    json_decref(result);
    json_decref(expected);
}

Test(queue_executor, a_restart_offers_only_what_has_not_come_back) {
    test_job job = lab_submit(&lab, NULL, TINY_JOB);
    queue_claim claim;
    WAIT_UNTIL(queue_claim_task(lab.jobs, &claim));
    run_and_return(&claim);
    WAIT_UNTIL(queue_claim_task(lab.jobs, &claim));
    queue_task_key key = claim.key;
    queue_claim_clear(&claim);
    lab_close(&lab);

    open_lab();
    cr_expect(queue_wants(lab.jobs, &key));
    WAIT_UNTIL(queue_claim_task(lab.jobs, &claim));
    cr_expect(claim.key.chain == key.chain && claim.key.round == key.round);
    queue_claim_clear(&claim);
    WAIT_UNTIL(!queue_is_preparing(lab.jobs));
    cr_expect_not(queue_claim_task(lab.jobs, &claim));
    cr_assert_eq(queue_cancel(lab.jobs, job.id), STORE_OK);
    cr_expect_not(queue_wants(lab.jobs, &key));
}

Test(queue_executor, its_words_reach_the_user) {
    test_job job = lab_submit(&lab, NULL, TINY_JOB);
    queue_claim claim;
    WAIT_UNTIL(queue_claim_task(lab.jobs, &claim));
    queue_set_notice(lab.jobs, job.id, "the cluster is down");
    queue_report(lab.jobs, &claim.key, 0.5, 7);
    cr_expect_eq(lab_status(&lab, job)->cpu_seconds, 7);
    cr_expect_str_eq(lab_status(&lab, job)->notice, "the cluster is down");
    cr_expect_float_eq(lab.status.progress, 0.25, 1e-12);
    queue_fail(lab.jobs, &claim.key, "no such partition");
    queue_claim_clear(&claim);
    json_decref(lab_result(&lab, job));
    cr_assert_eq(lab.status.state, STORE_FAULTY);
    cr_expect_str_eq(lab.status.error, "no such partition");
}

Test(queue_executor, garbage_is_not_offered_again_for_ever) {
    test_job job = lab_submit(&lab, NULL, TINY_JOB);
    queue_claim claim;
    for (int returned = 0; !store_job_has_ended(lab_status(&lab, job)); harness_sleep(0.001))
        if (queue_claim_task(lab.jobs, &claim)) {
            cr_assert_lt(returned++, 20);
            queue_return(lab.jobs, &claim.key, (const uint8_t *)"garbage", 7);
            queue_claim_clear(&claim);
        }
    cr_assert_eq(lab.status.state, STORE_FAULTY);
    cr_expect(strstr(lab.status.error, "damaged"));
}
