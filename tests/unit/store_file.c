/* The database as a file: who may open it, its formats, and backups. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "server/store/results.h"
#include "server/store/store.h"
#include "server/store/tokens.h"
#include "tests/support/lab.h"

static test_lab lab;

static void remove_lab(void) {
    lab_remove(&lab);
}

TestSuite(store_file, .fini = remove_lab, .timeout = 240);

static void expect_refusal(const char *name, store_mode mode, const char *words) {
    store *database = NULL;
    cr_assert_neq(store_open(lab_path(&lab, name), mode, &database), STORE_OK);
    cr_expect(strstr(store_reason(), words), "%s", store_reason());
}

Test(store_file, a_second_server_is_refused_under_any_name) {
    lab_open_store(&lab);
    cr_assert_eq(symlink("pfss.db", lab_path(&lab, "alias.db")), 0);
    expect_refusal("pfss.db", STORE_SERVER, "another pfss server");
    expect_refusal("alias.db", STORE_SERVER, "another pfss server");
    lab_close(&lab);
    lab_open_store(&lab);
}

Test(store_file, a_newer_format_is_refused) {
    lab_open_store(&lab);
    lab_close(&lab);
    lab_sql(&lab, "pfss.db", "PRAGMA user_version = 999");
    for (store_mode mode = STORE_SERVER; mode <= STORE_EXISTING; mode++)
        expect_refusal("pfss.db", mode, "newer version");
    cr_expect_eq(lab_sql(&lab, "pfss.db", "PRAGMA user_version"), 999);
}

Test(store_file, what_is_not_ours_is_left_alone) {
    lab_sql(&lab, "other.db", "CREATE TABLE recipes (name)");
    expect_refusal("other.db", STORE_SERVER, "not a pfss database");
    cr_expect_eq(lab_sql(&lab, "other.db", "SELECT count(*) FROM sqlite_schema"), 1);
    cr_expect_eq(lab_sql(&lab, "other.db", "SELECT journal_mode = 'wal' FROM pragma_journal_mode"),
                 0);
    cr_expect_neq(access(lab_path(&lab, "other.db-lock"), F_OK), 0);

    daemon_write(&lab.home, "job.json", TINY_JOB, strlen(TINY_JOB));
    expect_refusal("job.json", STORE_SERVER, "not a database");
    expect_refusal("no/such.db", STORE_SERVER, "No such file");
    expect_refusal("missing.db", STORE_EXISTING, "No such file");
    cr_expect_neq(access(lab_path(&lab, "missing.db"), F_OK), 0);
}

Test(store_file, a_server_sees_a_tools_tokens_at_once) {
    lab_open_store(&lab);
    store *tool;
    cr_assert_eq(store_open(lab_path(&lab, "pfss.db"), STORE_TOOL, &tool), STORE_OK);
    const uint8_t first[STORE_HASH_SIZE] = {1};
    const uint8_t second[STORE_HASH_SIZE] = {2};
    store_token token;
    bool any;
    cr_expect(store_has_tokens(lab.database, &any) == STORE_OK && !any);
    cr_assert_eq(store_add_token(tool, "Group-A", true, first), STORE_OK);
    cr_expect(store_find_token(lab.database, first, &token) == STORE_OK && token.admin);
    cr_expect_eq(store_add_token(tool, "group-a", false, second), STORE_CONFLICT);

    cr_assert_eq(store_revoke_token(tool, "group-a"), STORE_OK);
    cr_expect_eq(store_find_token(lab.database, first, &token), STORE_NOT_FOUND);
    cr_expect(store_has_tokens(lab.database, &any) == STORE_OK && any);
    cr_assert_eq(store_add_token(tool, "group-a", false, second), STORE_OK);
    cr_assert_eq(store_find_token(lab.database, second, &token), STORE_OK);
    cr_expect_str_eq(token.name, "Group-A");
    store_close(tool);
}

static void load_dump(int format) {
    test_daemon folder = {.folder = "tests/formats"};
    char name[32];
    snprintf(name, sizeof name, "%03d.sql", format);
    char *dump = daemon_read(&folder, name);
    cr_assert(*dump, "tests/formats/%s is missing: see docs/storage.md", name);
    lab_sql(&lab, "pfss.db", dump);
    free(dump);
    cr_assert_eq(lab_sql(&lab, "pfss.db", "PRAGMA user_version"), format);
}

static void expect_every_document(const store_job *job) {
    int readable = 0;
    for (job_format format = JOB_FORMAT_JSON; format <= JOB_FORMAT_CSV; format++) {
        for (job_result_view view = JOB_RESULT_POINTS; view <= JOB_RESULT_SHAPES; view++) {
            char *text = lab_result_text(&lab, job->id, view, format);
            cr_expect_not_null(text, "%s", store_reason());
            free(text);
        }
        for (int32_t point = 0; point < job->points; point++)
            for (job_view view = 0; view < JOB_VIEW_COUNT; view++) {
                char *text = lab_point_text(&lab, job->id, point,
                                            (job_document){.view = view, .format = format});
                readable += text != NULL;
                free(text);
            }
    }
    cr_expect_eq(readable, 2 * JOB_VIEW_COUNT * job->points_done);
}

/* Each dump has a job in every state, two tokens, and a checkpoint. */
static void expect_whole_contents(void) {
    store_page page;
    cr_assert_eq(store_list_jobs(lab.database, &(store_filter){.limit = 99}, &page), STORE_OK);
    unsigned states = 0;
    for (int i = 0; i < page.count; i++) {
        states |= 1U << page.jobs[i].state;
        expect_every_document(&page.jobs[i]);
        cr_assert_not_null(page.jobs[i].summary);
        bool measured = page.jobs[i].points_done > page.jobs[i].points_failed;
        cr_expect_eq(strstr(page.jobs[i].summary, "\"observable\":null") == NULL, measured, "%s",
                     page.jobs[i].summary);
    }
    cr_expect_eq(states, (1U << STORE_STATE_COUNT) - 1);
    store_page_clear(&page);

    store_filter filter = {.text = "größe", .owner = "group-a", .label_count = 2, .limit = 9};
    filter.labels[0] = (store_label){.name = "tag", .text = "paper"};
    filter.labels[1] = (store_label){.name = "beta", .number = 1.2};
    cr_expect(store_list_jobs(lab.database, &filter, &page) == STORE_OK && page.count == 1);
    store_page_clear(&page);

    store_token *tokens;
    size_t count;
    cr_assert_eq(store_list_tokens(lab.database, &tokens, &count), STORE_OK);
    cr_expect(count == 2 && tokens[0].admin && !tokens[0].revoked && tokens[1].revoked);
    free(tokens);
}

Test(store_file, every_format_opens_whole_and_its_jobs_finish) {
    for (int format = 1; format <= store_latest_format(); format++) {
        load_dump(format);
        int64_t done = lab_sql(&lab, "pfss.db", "SELECT count(*) FROM jobs WHERE state = 'done'");
        lab_open_store(&lab);
        cr_expect_eq(lab_sql(&lab, "pfss.db", "PRAGMA user_version"), store_latest_format());
        expect_whole_contents();
        lab_open(&lab, (queue_options){.workers = 1});
        WAIT_UNTIL(lab_figures(&lab).stored.jobs[STORE_DONE] == done + 2);
        lab_remove(&lab);
    }
}

/* Catches an edit to a migration that has been released. */
Test(store_file, the_latest_dump_has_the_tables_of_a_new_database) {
    store *fresh;
    cr_assert_eq(store_open(lab_path(&lab, "new.db"), STORE_TOOL, &fresh), STORE_OK);
    store_close(fresh);
    load_dump(store_latest_format());
    char sql[PATH_MAX + 256];
    snprintf(sql, sizeof sql,
             "ATTACH '%s' AS new; SELECT count(*) FROM (SELECT name, sql FROM new.sqlite_schema "
             "EXCEPT SELECT name, sql FROM main.sqlite_schema)",
             lab_path(&lab, "new.db"));
    cr_expect_eq(lab_sql(&lab, "pfss.db", sql), 0);
}
