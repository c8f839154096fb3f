/* Large values are written in pieces, are whole or absent, and leave nothing behind. */
#include <criterion/criterion.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>

#include "server/store/bundles.h"
#include "server/store/results.h"
#include "server/store/work.h"
#include "tests/support/lab.h"

enum { MEBIBYTE = 1 << 20, LARGE = 3 * MEBIBYTE + 17 };

static test_lab lab;
static store_chain_key key;
static char text[LARGE + 1];

static void add_job(void) {
    for (int i = 0; i < LARGE; i++)
        text[i] = (char)('a' + i % 23);
    lab_open_store(&lab);
    job_spec *spec = lab_spec(TINY_JOB);
    bool repeated;
    cr_assert_eq(
        store_add_job(lab.database, &(store_submission){.spec = spec}, 0, &lab.status, &repeated),
        STORE_OK);
    key.job = lab.status.number;
    job_free(spec);
}

static void remove_lab(void) {
    lab_remove(&lab);
}

TestSuite(store_bundles, .init = add_job, .fini = remove_lab, .timeout = 240);

static store_status put(const char *bytes, size_t size) {
    return store_put_checkpoint(lab.database, key, (const uint8_t *)bytes, size);
}

static void expect_checkpoint(const char *expected, size_t expected_size) {
    uint8_t *bytes;
    size_t size;
    cr_assert_eq(store_get_checkpoint(lab.database, key, &bytes, &size), STORE_OK);
    cr_expect(size == expected_size && memcmp(bytes, expected, size) == 0);
    free(bytes);
}

static int64_t bytes_in_pieces_once_tidy(void) {
    while (store_tidy(lab.database))
        continue;
    return lab_sql(&lab, "pfss.db", "SELECT sum(length(body)) FROM pieces");
}

Test(store_bundles, a_checkpoint_of_any_size_replaces_the_last) {
    static const size_t sizes[] = {LARGE, MEBIBYTE, MEBIBYTE + 1, (size_t)2 * MEBIBYTE, 0, 5};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        cr_assert_eq(put(text + i, sizes[i]), STORE_OK, "%s", store_reason());
        cr_expect_eq(bytes_in_pieces_once_tidy(), sizes[i] > MEBIBYTE ? (int64_t)sizes[i] : 0);
        cr_expect_leq(lab_sql(&lab, "pfss.db", "SELECT max(length(body)) FROM pieces"), MEBIBYTE);
        expect_checkpoint(text + i, sizes[i]);
    }
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM bundles"), 0);
}

Test(store_bundles, tidying_spares_a_draft_but_not_one_that_a_kill_left) {
    cr_assert_eq(put(text, LARGE), STORE_OK);
    db_draft draft = {.bytes = text + 1, .size = LARGE - 1};
    cr_assert_eq(db_draft_write(lab.database, key.job, &draft), STORE_OK);
    cr_expect_eq(bytes_in_pieces_once_tidy(), 2 * LARGE - 1);
    lab_close(&lab);
    lab_open_store(&lab);
    cr_expect_eq(bytes_in_pieces_once_tidy(), LARGE);
    expect_checkpoint(text, LARGE);
}

Test(store_bundles, a_disk_that_fills_half_way_keeps_the_last_checkpoint) {
    cr_assert_eq(put(text, 1000), STORE_OK);
    signal(SIGXFSZ, SIG_IGN);
    cr_assert_eq(setrlimit(RLIMIT_FSIZE, &(struct rlimit){(rlim_t)2 * MEBIBYTE, RLIM_INFINITY}), 0);
    cr_expect_eq(put(text + 1, LARGE - 1), STORE_FULL);
    cr_expect_gt(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM pieces"), 0);
    cr_expect_eq(bytes_in_pieces_once_tidy(), 0);
    cr_expect_lt(lab_file_bytes(&lab), MEBIBYTE);
    expect_checkpoint(text, 1000);
    cr_assert_eq(setrlimit(RLIMIT_FSIZE, &(struct rlimit){RLIM_INFINITY, RLIM_INFINITY}), 0);
    cr_expect_eq(put(text, LARGE), STORE_OK);
}

Test(store_bundles, a_value_larger_than_the_disk_is_not_begun) {
    cr_expect_eq(put(text, (size_t)1 << 60), STORE_FULL);
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM bundles"), 0);
}

Test(store_bundles, a_missing_piece_is_noticed) {
    cr_assert_eq(put(text, LARGE), STORE_OK);
    lab_close(&lab);
    lab_sql(&lab, "pfss.db", "DELETE FROM pieces WHERE start = 0");
    lab_open_store(&lab);
    uint8_t *bytes;
    size_t size;
    cr_expect_eq(store_get_checkpoint(lab.database, key, &bytes, &size), STORE_FAILED);
    cr_expect_null(bytes);
}

Test(store_bundles, a_download_fails_when_its_job_is_deleted) {
    job_outcome outcome = {.parts = {[JOB_PART_BRIEF] = "{}", [JOB_PART_SAMPLES] = text},
                           .sizes = {[JOB_PART_BRIEF] = 2, [JOB_PART_SAMPLES] = LARGE}};
    store_state state;
    cr_assert_eq(store_finish_point(lab.database, key.job, 0, &outcome, "", &state), STORE_OK);
    store_download *download;
    job_text got = {0};
    cr_assert_eq(store_download_point(lab.database, lab.status.id, 0,
                                      (job_document){.view = JOB_VIEW_SAMPLES}, &download),
                 STORE_OK);
    cr_expect_eq(store_download_read(download, &got), STORE_OK);
    cr_expect_lt(got.size + store_download_memory(download), MEBIBYTE / 4);
    cr_assert_eq(store_delete_job(lab.database, key.job), STORE_OK);
    cr_expect_eq(store_download_read(download, &got), STORE_NOT_FOUND);
    store_download_close(download);
    job_text_free(&got);
}

Test(store_bundles, large_samples_come_back_whole_and_go_with_their_job) {
    job_outcome outcome = {.parts = {[JOB_PART_BRIEF] = "{}", [JOB_PART_SAMPLES] = text},
                           .sizes = {[JOB_PART_BRIEF] = 2, [JOB_PART_SAMPLES] = LARGE}};
    store_state state;
    cr_assert_eq(put(text, LARGE - 1), STORE_OK);
    cr_assert_eq(store_finish_point(lab.database, key.job, 0, &outcome, "", &state), STORE_OK);
    cr_expect_eq(bytes_in_pieces_once_tidy(), LARGE);
    cr_expect_eq(put(text, LARGE), STORE_NOT_FOUND);

    char *samples =
        lab_point_text(&lab, lab.status.id, 0, (job_document){.view = JOB_VIEW_SAMPLES});
    cr_expect(samples && strlen(samples) == LARGE + 1 && memcmp(samples, text, LARGE) == 0);
    free(samples);
    cr_assert_eq(store_delete_job(lab.database, key.job), STORE_OK);
    cr_expect_eq(bytes_in_pieces_once_tidy(), 0);
    cr_expect_lt(lab_file_bytes(&lab), MEBIBYTE);
}
