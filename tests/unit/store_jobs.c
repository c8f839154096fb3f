/* Submitting, finding, editing and deleting stored jobs. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#include "server/store/results.h"
#include "server/store/work.h"
#include "tests/support/lab.h"

static test_lab lab;

static void open_lab(void) {
    lab_open_store(&lab);
}

static void remove_lab(void) {
    lab_remove(&lab);
}

TestSuite(store_jobs, .init = open_lab, .fini = remove_lab, .timeout = 240);

static int64_t jobs_per_owner; /* each test has a process of its own */

/* The job is left in lab.status. */
static store_status add(store_submission submission, const char *request, bool *repeated) {
    job_spec *spec = lab_spec(request);
    submission.spec = spec;
    submission.body = request;
    submission.body_size = strlen(request);
    store_job_clear(&lab.status);
    store_status status =
        store_add_job(lab.database, &submission, jobs_per_owner, &lab.status, repeated);
    job_free(spec);
    return status;
}

static int64_t add_with(const char *owner, const char *fields) {
    char request[512];
    snprintf(request, sizeof request, "{%s, " TINY_FIELDS "}", fields);
    bool repeated;
    cr_assert_eq(add((store_submission){.owner = owner}, request, &repeated), STORE_OK, "%s",
                 store_reason());
    return lab.status.number;
}

/* The numbers of the jobs found, a digit each, following the cursor two at a time. */
static void expect_found(store_filter filter, const char *expected) {
    char found[16] = "";
    size_t count = 0;
    filter.limit = 2;
    do {
        store_page page;
        cr_assert_eq(store_list_jobs(lab.database, &filter, &page), STORE_OK, "%s", store_reason());
        cr_assert(page.count > 0 || filter.cursor == 0, "a cursor led to an empty page");
        for (int i = 0; i < page.count; i++)
            found[count++] = (char)('0' + page.jobs[i].number);
        filter.cursor = page.next;
        store_page_clear(&page);
    } while (filter.cursor != 0);
    cr_expect_str_eq(found, expected, "found %s, not %s", found, expected);
}

#define MODEL "\"model\": {\"beta\": 1.2, \"gamma\": 0.3}"
#define FOUND(expected, ...) expect_found((store_filter){__VA_ARGS__}, expected)

static void add_four(void) {
    add_with("group-a", MODEL ", \"name\": \"Größe 100%\", \"tags\": [\"paper\", \"β\"]");
    add_with("group-b",
             "\"model\": {\"beta\": {\"from\": 0.1, \"to\": 2, \"step\": 0.1}, "
             "\"gamma\": 0.5}, \"notes\": \"say \\\"hi\\\" OR not\", \"tags\": [\"paper\"]");
    add_with("group-a", "\"model\": {\"family\": \"zrp\", \"b\": 4}, \"tags\": [\"1.2\"]");
    add_with(NULL, MODEL);
}

Test(store_jobs, lists_filter_by_state_owner_and_label) {
    add_four();
    cr_assert_eq(store_stop_job(lab.database, 3, STORE_CANCELLED, NULL, 0), STORE_OK);
    cr_assert_eq(store_start_job(lab.database, 1), STORE_OK);
    FOUND("4321", .states = 0);
    FOUND("42", .states = 1U << STORE_QUEUED);
    FOUND("31", .states = 1U << STORE_RUNNING | 1U << STORE_CANCELLED);
    FOUND("31", .owner = "group-a");
    FOUND("", .owner = "group-b", .states = 1U << STORE_RUNNING);
    FOUND("21", .labels = {{"tag", "paper", 0}}, .label_count = 1);
    FOUND("3", .labels = {{"tag", "1.2", 0}}, .label_count = 1);
    FOUND("3", .labels = {{"family", "zrp", 0}}, .label_count = 1);
    FOUND("421", .labels = {{"beta", NULL, 1.2}}, .label_count = 1);
    FOUND("2", .labels = {{"beta", NULL, 0.3}}, .label_count = 1);
    FOUND("1", .labels = {{"gamma", NULL, 0.3}, {"tag", "paper", 0}}, .label_count = 2);
}

Test(store_jobs, text_is_searched_as_it_stands) {
    add_four();
    FOUND("1", .text = "GRÖß");
    FOUND("21", .text = "ape");
    FOUND("2", .text = "ape", .owner = "group-b");
    FOUND("", .text = "hi\" ", .owner = "group-a", .states = 1U << STORE_DONE);
    FOUND("", .text = "ape", .labels = {{"family", "zrp", 0}}, .label_count = 1);
    FOUND("1", .text = "β", .owner = "group-a");
    FOUND("1", .text = "β");
    FOUND("1", .text = "%");
    FOUND("", .text = "_");
    FOUND("2", .text = "\"hi\" OR");
    FOUND("", .text = "paper OR say");
    FOUND("", .text = "\xff\xfe\xfd*");
}

Test(store_jobs, an_edit_reaches_the_request_and_the_search) {
    add_with(NULL, MODEL ", \"name\": \"first\", \"notes\": \"kept\", \"tags\": [\"old\"]");
    json_t *changes = json_pack("{sss[s]}", "name", "second", "tags", "new");
    cr_assert_eq(store_edit_job(lab.database, lab.status.id, changes), STORE_OK);
    cr_expect_eq(store_edit_job(lab.database, "missing", changes), STORE_NOT_FOUND);
    json_decref(changes);
    FOUND("", .text = "first");
    FOUND("1", .text = "second");
    FOUND("1", .text = "kept");
    FOUND("", .labels = {{"tag", "old", 0}}, .label_count = 1);
    FOUND("1", .labels = {{"tag", "new", 0}}, .label_count = 1);
    job_spec *spec;
    cr_assert_eq(store_get_spec(lab.database, lab.status.id, &spec), STORE_OK);
    cr_expect_str_eq(json_string_value(json_object_get(job_request(spec), "name")), "second");
    job_free(spec);
}

Test(store_jobs, a_key_belongs_to_one_owner_and_one_body) {
    store_submission group_a = {.owner = "group-a", .key = "k"};
    jobs_per_owner = 1;
    bool repeated;
    cr_assert_eq(add(group_a, TINY_JOB, &repeated), STORE_OK);
    cr_expect(!repeated);
    cr_assert_eq(add(group_a, TINY_JOB, &repeated), STORE_OK, "a repeat is not held to the limit");
    cr_expect(repeated && lab.status.number == 1);
    cr_expect_eq(add(group_a, ENDLESS_JOB, &repeated), STORE_CONFLICT);
    cr_assert_eq(add((store_submission){.key = "k"}, ENDLESS_JOB, &repeated), STORE_OK);
    cr_expect(!repeated && lab.status.number == 2);
}

Test(store_jobs, the_limit_counts_one_owners_unfinished_jobs) {
    store_submission group_a = {.owner = "group-a"};
    bool repeated;
    add_four();
    jobs_per_owner = 2;
    cr_expect_eq(add(group_a, TINY_JOB, &repeated), STORE_TOO_MANY);
    cr_expect(strstr(store_reason(), "--max-queued"));
    FOUND("4321", .states = 0);
    cr_assert_eq(store_stop_job(lab.database, 1, STORE_CANCELLED, NULL, 0), STORE_OK);
    cr_expect_eq(add(group_a, TINY_JOB, &repeated), STORE_OK);
}

Test(store_jobs, a_late_worker_leaves_no_trace) {
    add_four();
    const uint8_t byte = 1;
    cr_assert_eq(store_put_checkpoint(lab.database, (store_chain_key){1, 0, 0}, &byte, 1),
                 STORE_OK);
    cr_assert_eq(store_stop_job(lab.database, 1, STORE_CANCELLED, NULL, 0), STORE_OK);
    cr_assert_eq(store_delete_job(lab.database, 4), STORE_OK);
    job_outcome outcome = {.parts = {"{}"}, .sizes = {2}};
    store_state state;
    for (int64_t job = 1; job <= 4; job += 3) {
        store_chain_key key = {job, 0, 1};
        cr_expect_eq(store_put_checkpoint(lab.database, key, &byte, 1), STORE_NOT_FOUND);
        cr_expect_eq(store_finish_point(lab.database, job, 0, &outcome, "", &state),
                     STORE_NOT_FOUND);
    }
    WAIT_UNTIL(!store_tidy(lab.database));
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM checkpoints"), 0);
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT count(*) FROM parts"), 0);
    cr_expect_eq(add_with(NULL, MODEL), 5, "a deleted job's number is not used again");
}

Test(store_jobs, a_missing_point_is_told_from_an_unfinished_one) {
    add_with(NULL, MODEL);
    store_download *download;
    const store_status expected[] = {STORE_NOT_FOUND, STORE_CONFLICT, STORE_NOT_FOUND};
    for (int point = -1; point <= 1; point++)
        cr_expect_eq(
            store_download_point(lab.database, lab.status.id, point, (job_document){0}, &download),
            expected[point + 1]);
}

Test(store_jobs, deleting_gives_the_space_back_and_spares_other_jobs) {
    enum { SIZE = 1 << 20 };
    static char document[SIZE];
    memset(document, '7', SIZE);
    job_outcome outcome = {.parts = {"{}", document}, .sizes = {2, SIZE}};
    store_state state;
    add_four();
    for (int32_t point = 0; point < 20; point++)
        cr_assert_eq(store_finish_point(lab.database, 2, point, &outcome, "", &state), STORE_OK);
    cr_assert_eq(store_finish_point(lab.database, 3, 0, &outcome, "", &state), STORE_OK);
    cr_assert_gt(lab_file_bytes(&lab), INT64_C(21) * SIZE);

    cr_assert_eq(store_delete_job(lab.database, 2), STORE_OK);
    cr_assert(store_tidy(lab.database));
    lab_close(&lab); /* the rest is picked up after a restart */
    lab_open_store(&lab);
    WAIT_UNTIL(!store_tidy(lab.database));
    cr_expect_lt(lab_file_bytes(&lab), SIZE + 200000);
    cr_expect_eq(lab_sql(&lab, "pfss.db", "SELECT sum(length(body)) FROM parts"), SIZE + 2);
    FOUND("1", .text = "paper");
}
