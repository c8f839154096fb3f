/* Tasks, their checkpoints, and the cache that prepares their points. */
#include <criterion/criterion.h>
#include <pthread.h>
#include <string.h>

#include "tests/support/jobs.h"

#define RING "'model': {'beta': 1.2, 'gamma': 0.3}, 'sites': 30, 'particles': 150, 'seed': 5"

TestSuite(job_task, .timeout = 300);

/* Each reading is a second later, so setting up takes a second and every step is a slice. */
static double counted_seconds(void) {
    static double readings;
    return ++readings;
}

static job_task *new_task(const job_point *point, int32_t chain) {
    job_task *task;
    cr_assert_eq(job_task_create(point, chain, &task), PFSS_OK);
    return task;
}

static bool chains_are_equal(const job_task *one, const job_task *other) {
    uint8_t *bytes[2];
    size_t sizes[2];
    cr_assert_eq(pfss_chain_save((pfss_chain *)job_task_chain(one), &bytes[0], &sizes[0]), PFSS_OK);
    cr_assert_eq(pfss_chain_save((pfss_chain *)job_task_chain(other), &bytes[1], &sizes[1]),
                 PFSS_OK);
    bool equal = sizes[0] == sizes[1] && memcmp(bytes[0], bytes[1], sizes[0]) == 0;
    free(bytes[0]);
    free(bytes[1]);
    return equal;
}

static job_task *saved_and_resumed(const job_point *point, job_task *task) {
    uint8_t *bytes;
    size_t size;
    job_task *next;
    bool resumed;
    cr_assert_eq(job_task_save(task, &bytes, &size), PFSS_OK);
    cr_assert_eq(job_task_resume(point, 0, bytes, size, &next, &resumed), PFSS_OK);
    cr_assert(resumed);
    cr_assert_eq(job_task_cpu_seconds(next), job_task_cpu_seconds(task));
    cr_assert_eq(job_task_round(next), job_task_round(task));
    free(bytes);
    job_task_free(task);
    return next;
}

Test(job_task, saving_after_every_slice_or_catching_up_changes_nothing) {
    job_thread_seconds = counted_seconds;
    job_spec *job = jobs_read("{" RING ", 'sampler': 'multiscale', 'stop': {'ess': 2000}}");
    job_point point = jobs_prepare(job, 0);
    job_task *late = new_task(&point, 0);
    jobs_finish_round(late, 1);

    job_task *task = new_task(&point, 0);
    double progress = 0;
    int saves_within_a_round = 0;
    for (int32_t round = 0; round <= 1; round++) {
        cr_expect_not(chains_are_equal(task, late));
        for (bool finished = false; !finished;) {
            cr_assert_eq(job_task_advance(task, round, &finished), PFSS_OK);
            task = saved_and_resumed(&point, task);
            saves_within_a_round += !finished;
            cr_assert_eq(job_task_has_finished(task, round), finished);
            cr_assert(job_task_progress(task) >= progress && job_task_progress(task) <= 1);
            progress = job_task_progress(task);
        }
    }
    cr_expect_gt(saves_within_a_round, 0);
    jobs_finish_round(task, 0);
    cr_expect(chains_are_equal(task, late));
    cr_expect(progress > 0.9 && !job_task_was_cut(task, 1) && job_task_round(task) == 1);
    job_task_free(task);
    job_task_free(late);
    job_free(job);
}

static void expect_fresh_start(const job_point *point, int32_t chain, const uint8_t *bytes,
                               size_t size) {
    job_task *task;
    bool resumed = true;
    cr_assert_eq(job_task_resume(point, chain, bytes, size, &task, &resumed), PFSS_OK);
    job_task *fresh = new_task(point, chain);
    cr_expect(!resumed && chains_are_equal(task, fresh) && !job_task_has_finished(task, 0));
    job_task_free(fresh);
    job_task_free(task);
}

Test(job_task, a_damaged_or_foreign_checkpoint_starts_again) {
    job_spec *job = jobs_read("{" RING ", 'stop': {'sweeps': 20, 'warmup': 5}}");
    job_point point = jobs_prepare(job, 0);
    job_task *task = new_task(&point, 0);
    jobs_finish_round(task, 0);
    uint8_t *bytes;
    size_t size;
    cr_assert_eq(job_task_save(task, &bytes, &size), PFSS_OK);
    /* Every byte of the task's own header, and ever fewer of the chain's. */
    for (size_t at = 0; at < size; at += at < 64 ? 1 : at) {
        bytes[at] ^= 1;
        expect_fresh_start(&point, 0, bytes, size);
        bytes[at] ^= 1;
        expect_fresh_start(&point, 0, bytes, at);
    }
    expect_fresh_start(&point, 1, bytes, size);
    expect_fresh_start(&point, 0, NULL, 0);
    free(bytes);
    job_task_free(task);
    job_free(job);
}

Test(job_task, max_seconds_ends_a_point_and_is_reported) {
    job_thread_seconds = counted_seconds;
    job_spec *job = jobs_read("{" RING ", 'sampler': 'multiscale', 'chains': 2, "
                              "'stop': {'ess': 1e9, 'max_seconds': 30}}");
    double start = job_thread_seconds();
    job_outcome outcome = jobs_run_point(job, 0, NULL);
    double spent = job_thread_seconds() - start;
    json_t *point = jobs_view_json(&outcome, JOB_VIEW_POINT);
    cr_expect_str_eq(json_string_value(job_json_at(point, "stopped_by")), "max_seconds");
    cr_expect(!outcome.converged && json_array_size(job_json_at(point, "warnings")) > 0);
    double in_chains = 0;
    for (size_t i = 0; i < 2; i++) {
        const json_t *chain = json_array_get(job_json_at(point, "chains"), i);
        cr_expect(json_is_true(job_json_at(chain, "out_of_time")));
        cr_expect_eq(job_json_real_at(chain, "cpu_seconds"), 30);
        in_chains += job_json_real_at(chain, "cpu_seconds");
    }
    cr_expect(outcome.cpu_seconds > in_chains && outcome.cpu_seconds <= spent);
    json_decref(point);
    job_outcome_free(&outcome);
    job_free(job);
}

Test(job_task, a_slow_set_up_still_leaves_one_step) {
    job_thread_seconds = counted_seconds;
    job_spec *job = jobs_read("{" RING ", 'stop': {'sweeps': 1e9, 'max_seconds': 0.5}}");
    job_point point = jobs_prepare(job, 0);
    job_task *task = new_task(&point, 0);
    cr_expect_not(job_task_has_finished(task, 0));
    bool finished = false;
    cr_assert_eq(job_task_advance(task, 0, &finished), PFSS_OK);
    cr_expect(finished && job_task_was_cut(task, 0));
    cr_expect_eq(job_task_cpu_seconds(task), 2);
    job_task_free(task);
    job_free(job);
}

static const pfss_model dense_gas = {.family = PFSS_WACLAW, .parameters = {0.3, 0.1, 1, 1}};

static bool at_once(void *context) {
    (void)context;
    return true;
}

Test(job_task, the_cache_keeps_what_was_solved_and_nothing_else) {
    job_gas_cache *cache = job_gas_cache_create();
    pfss_interrupt hurry = {at_once, NULL};
    pfss_gas first;
    pfss_gas second;
    cr_expect_eq(job_gas_cache_solve(cache, &dense_gas, hurry, &first), PFSS_ERR_INTERRUPTED);
    cr_assert_eq(job_gas_cache_solve(cache, &dense_gas, (pfss_interrupt){0}, &first), PFSS_OK);
    cr_assert_eq(job_gas_cache_solve(cache, &dense_gas, hurry, &second), PFSS_OK);
    cr_expect_eq(first.critical_density, second.critical_density);

    int wrong = 0;
    for (int i = 0; i < 30000; i++) {
        pfss_model zrp = {.family = PFSS_ZRP, .parameters = {3 + i / 1024.0}};
        wrong += job_gas_cache_solve(cache, &zrp, (pfss_interrupt){0}, &first) != PFSS_OK ||
                 first.critical_density != 1 / (1 + i / 1024.0);
    }
    cr_expect_eq(wrong, 0);
    cr_expect_eq(job_gas_cache_solve(cache, &dense_gas, hurry, &first), PFSS_ERR_INTERRUPTED,
                 "the oldest model should have made way");
    job_gas_cache_free(cache);
}

typedef struct {
    job_gas_cache *cache;
    pfss_status status;
    pfss_gas gas;
    double seconds;
    bool has_arrived;
} asker;

enum { THREADS = 4 };
static pthread_barrier_t all_inside;

/* The cache asks this of the thread that solves and of those that wait, so none can be late. */
static bool meet_the_others(void *context) {
    asker *self = context;
    if (!self->has_arrived)
        pthread_barrier_wait(&all_inside);
    self->has_arrived = true;
    return false;
}

static void *ask(void *context) {
    asker *self = context;
    self->status =
        job_gas_cache_solve_timed(self->cache, &dense_gas, (pfss_interrupt){meet_the_others, self},
                                  &self->gas, &self->seconds);
    return NULL;
}

Test(job_task, of_many_threads_one_solves_a_model) {
    pthread_barrier_init(&all_inside, NULL, THREADS);
    job_gas_cache *cache = job_gas_cache_create();
    asker askers[THREADS];
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        askers[i] = (asker){.cache = cache};
        cr_assert_eq(pthread_create(&threads[i], NULL, ask, &askers[i]), 0);
    }
    int solvers = 0;
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        cr_expect_eq(askers[i].status, PFSS_OK);
        cr_expect_eq(askers[i].gas.critical_density, askers[0].gas.critical_density);
        solvers += askers[i].seconds > 0;
    }
    cr_expect_eq(solvers, 1);
    job_gas_cache_free(cache);
}

static job_point prepared_within(const char *request, int64_t memory, pfss_status expected) {
    job_limits limits = job_default_limits;
    limits.memory_bytes = memory;
    job_spec *job = jobs_read(request);
    job_point point = jobs_prepare(job, 0);
    pfss_gas gas = point.point.gas;
    cr_assert_eq(job_point_prepare_with_gas(job, 0, &limits, &gas, &point), expected);
    job_free(job);
    return point;
}

#define SUMMABLE "'model': {'beta': 1.2, 'gamma': 0.3}, 'sites': 300, 'particles': 200"
#define STEADY_START "'kind': 'dynamics', 'time': 10, 'start': 'steady_state'"

Test(job_task, auto_does_without_sums_that_do_not_fit) {
    const int64_t ample = job_default_limits.memory_bytes, tight = 32 << 20;
    cr_expect_str_eq(prepared_within("{" SUMMABLE "}", ample, PFSS_OK).point.method->name, "exact");
    job_point point = prepared_within("{" SUMMABLE "}", tight, PFSS_OK);
    cr_expect_str_eq(point.point.method->name, "multiscale");
    cr_expect_str_empty(point.failure);
    point = prepared_within("{" SUMMABLE ", 'sampler': 'exact'}", tight, PFSS_ERR_TOO_LARGE);
    cr_expect(strstr(point.failure, "(--max-memory); lower sites or particles, or choose"));

    point = prepared_within("{" SUMMABLE ", " STEADY_START "}", ample, PFSS_OK);
    cr_expect_str_eq(point.point.start_method->name, "exact");
    point = prepared_within("{" SUMMABLE ", " STEADY_START "}", tight, PFSS_OK);
    cr_expect_str_eq(point.point.start_method->name, "multiscale");
    point = prepared_within("{" SUMMABLE ", " STEADY_START ", 'stop': {'max_seconds': 0.01}}",
                            ample, PFSS_OK);
    cr_expect_str_eq(point.point.start_method->name, "multiscale");
}
