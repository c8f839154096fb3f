/* The parts of the Slurm executor that need no cluster. tests/slurm/ has the rest. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/slurm/client.h"
#include "server/queue/slurm/command.h"
#include "server/queue/slurm/parcel.h"
#include "tests/support/daemon.h"

static test_daemon scratch;
static spool_path file;

static void prepare(void) {
    daemon_write(&scratch, "parcel", "", 0);
    file = spool_at(scratch.folder, "parcel");
}

static void clean_up(void) {
    daemon_remove(&scratch);
}

TestSuite(slurm, .init = prepare, .fini = clean_up, .timeout = 120);

static const slurm_parcel sample = {.kind = PARCEL_RESULT,
                                    .sampler_version = PFSS_SAMPLER_VERSION,
                                    .ticket = UINT64_MAX - 1,
                                    .gas = {.critical_density = 0.1, .ln_fugacity = NAN},
                                    .payload = (const uint8_t *)"a chain",
                                    .payload_size = 7};

static parcel_state state_of_file(void) {
    slurm_parcel parcel;
    parcel_state state = parcel_read(file, &parcel);
    parcel_free(&parcel);
    return state;
}

Test(slurm, a_parcel_reads_back) {
    slurm_parcel parcel;
    cr_assert(parcel_write(file, &sample));
    cr_assert_eq(parcel_read(file, &parcel), PARCEL_SOUND);
    cr_expect_eq(parcel.ticket, sample.ticket);
    cr_expect_eq(parcel.gas.critical_density, 0.1);
    cr_expect(isnan(parcel.gas.ln_fugacity));
    cr_expect_eq(parcel.payload_size, 7);
    cr_expect_str_eq((const char *)parcel.payload, "a chain");
    parcel_free(&parcel);
}

Test(slurm, every_cut_and_every_changed_byte_is_noticed) {
    size_t size;
    cr_assert(parcel_write(file, &sample));
    char *bytes = spool_read(file, &size);
    for (size_t i = 0; i < size; i++) {
        cr_assert(spool_write(file, bytes, i));
        cr_expect_eq(state_of_file(), PARCEL_DAMAGED, "cut at %zu", i);
        bytes[i] ^= 1;
        cr_assert(spool_write(file, bytes, size));
        cr_expect_eq(state_of_file(), PARCEL_DAMAGED, "changed at %zu", i);
        bytes[i] ^= 1;
    }
    free(bytes);
}

Test(slurm, a_parcel_of_another_sampler_version_is_foreign) {
    slurm_parcel other = sample;
    other.sampler_version++;
    cr_assert(parcel_write(file, &other));
    cr_expect_eq(state_of_file(), PARCEL_FOREIGN);
}

Test(slurm, only_whole_task_names_are_read) {
    queue_task_key key;
    cr_assert(spool_parse_task_name("abc.9999.3.1", &key));
    cr_expect_str_eq(key.job, "abc");
    cr_expect(key.point == 9999 && key.chain == 3 && key.round == 1);
    const char *const others[] = {"",           "abc",        "abc.1.2",   "abc.1.2.3.part-x1Y2z3",
                                  "abc.-1.2.3", "abc.01.2.3", "a/b.1.2.3", "abc.4294967297.2.3"};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        cr_expect_not(spool_parse_task_name(others[i], &key), "%s", others[i]);
}

Test(slurm, the_smaller_array_limit_counts) {
    cr_expect_eq(slurm_parse_array_limit("MaxArraySize            = 40001\n"), 40001);
    cr_expect_eq(slurm_parse_array_limit("MaxArraySize = 0\n"), 0);
    cr_expect_eq(slurm_parse_array_limit("MaxArraySize = 4000001\nSchedulerParameters = "
                                         "bf_continue,max_array_tasks=1000,defer\n"),
                 1000);
}

Test(slurm, passing_trouble_is_told_from_a_refusal) {
    static const struct {
        const char *output;
        slurm_failure failure;
    } cases[] = {
        {"Unable to contact slurm controller (connect failure)", FAILURE_OUTAGE},
        {"Batch job submission failed: Connection reset by peer", FAILURE_OUTAGE},
        {"Unexpected missing socket error", FAILURE_OUTAGE},
        {"Rate limit exceeded, please retry momentarily", FAILURE_OUTAGE},
        {"There is a problem talking to the database", FAILURE_UNKNOWN},
        {"Protocol authentication error", FAILURE_UNKNOWN},
        {"sbatch: error: AssocMaxSubmitJobLimit", FAILURE_OWN_LIMIT},
        {"sbatch: error: AssocGrpSubmitJobsLimit", FAILURE_SHARED_LIMIT},
        {"sbatch: error: QOSMaxWallDurationPerJobLimit", FAILURE_REFUSAL},
        {"sbatch: error: invalid partition specified: nowhere", FAILURE_REFUSAL},
        {"sbatch: error: Invalid --time specification", FAILURE_REFUSAL},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        cr_expect_eq(slurm_judge_failure(cases[i].output), cases[i].failure, "%s", cases[i].output);
}

static void describe(void *context, const slurm_sighting *sighting) {
    char *text = context;
    snprintf(text + strlen(text), 64, "%s %d %s;", sighting->array, sighting->pack,
             sighting->ended ? "ended" : "live");
}

Test(slurm, a_state_that_is_not_known_to_be_final_counts_as_live) {
    char output[] = "squeue: warning: noise\n"
                    "a|3|COMPLETING|None\n"
                    "a|4|NEW_STATE|None\n"
                    "a|5|TIMEOUT|TimeLimit\n"
                    "a|N/A|CANCELLED|PartitionDown\n"
                    "b|0-9|PENDING|ReqNodeNotAvail, Reserved for maintenance";
    char seen[512] = "";
    slurm_parse_list(output, describe, seen);
    cr_expect_str_eq(seen, "a 3 live;a 4 live;a 5 ended;a -1 ended;b -1 live;");
}

Test(slurm, a_command_gives_both_streams_and_no_filters_of_squeue) {
    const atomic_bool never = false;
    setenv("SQUEUE_PARTITION", "hidden", 1);
    command_outcome outcome = command_run(
        WORDS("sh", "-c", "echo out$SQUEUE_PARTITION; echo err >&2; exit 1"), -1, &never);
    cr_expect(outcome.answered && !outcome.succeeded);
    cr_expect_str_eq(outcome.output, "out\nerr\n");
    free(outcome.output);
}

Test(slurm, a_command_that_hangs_can_be_abandoned) {
    const atomic_bool at_once = true;
    command_outcome outcome = command_run(WORDS("sleep", "1000"), -1, &at_once);
    cr_expect(!outcome.answered && !outcome.succeeded);
    cr_expect_str_eq(outcome.output, "sleep: no answer in time");
    free(outcome.output);
}
