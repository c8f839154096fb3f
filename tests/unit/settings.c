#include "server/cli/settings.h"

#include <criterion/criterion.h>
#include <criterion/redirect.h>
#include <stdlib.h>
#include <string.h>

#include "server/text/text.h"

TestSuite(settings, .init = cr_redirect_stderr, .timeout = 60);

static cli_settings settings;

#define READ(command, ...)                                                                         \
    cli_settings_read(&settings, command, sizeof((char *[]){__VA_ARGS__}) / sizeof(char *),        \
                      (char *[]){__VA_ARGS__})

Test(settings, the_default_limits_are_those_of_the_job_reader) {
    cr_assert(cli_settings_read(&settings, COMMAND_BACKUP, 0, NULL));
    cr_assert_arr_eq(&settings.queue.limits, &job_default_limits, sizeof job_default_limits);
}

Test(settings, values_take_their_usual_forms) {
    cr_assert(READ(COMMAND_SERVE, "--max-body=1.5k", "--max-sites", "1e4", "--demo",
                   "--allow-anonymous=0", "--max-stored", "3T", "--max-wait", "0.5"));
    cr_assert_eq(settings.queue.limits.body_bytes, 1536);
    cr_assert_eq(settings.queue.limits.sites, 10000);
    cr_assert_eq(settings.queue.limits.stored_bytes, INT64_C(3) << 40);
    cr_assert_eq(settings.http.wait_seconds, 0.5);
    cr_assert(settings.demo && !settings.allow_anonymous);

    cr_assert(READ(COMMAND_RUN, "-", "--", "--quiet"));
    cr_assert(settings.operands.count == 2 && !settings.quiet);
}

Test(settings, anything_else_is_refused) {
    static char *const words[] = {"--port=65536", "--port=80x",    "--port=1.5", "--port=nan",
                                  "--port=1K",    "--port=",       "--db=",      "--demo=maybe",
                                  "--quiet",      "--max-body=1X", "--por=1",    "-p"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        cr_expect_not(READ(COMMAND_SERVE, words[i]), "%s", words[i]);
    cr_expect_not(READ(COMMAND_SERVE, "--db", "--demo"));
}

Test(settings, only_the_servers_settings_have_variables) {
    setenv("PFSS_ALLOWED_HOST", " a  b", 1);
    setenv("PFSS_ADMIN", "1", 1);
    setenv("PFSS_DB", "other.db", 1);
    cr_assert(READ(COMMAND_SERVE, "--allowed-host", "c"));
    cr_assert_eq(settings.allowed_hosts.count, 3);
    cr_assert_str_eq(settings.allowed_hosts.items[1], "b");
    cr_assert(READ(COMMAND_TOKEN, "list"));
    cr_assert_str_eq(settings.db, "other.db");
    cr_assert_not(settings.admin);
}

Test(settings, every_row_fits_its_field) {
    for (size_t i = 0; i < cli_setting_count; i++) {
        const cli_setting *row = &cli_setting_table[i];
        static const size_t sizes[] = {[SETTING_TEXT] = sizeof(char *),
                                       [SETTING_WORDS] = sizeof(cli_words),
                                       [SETTING_SWITCH] = sizeof(bool),
                                       [SETTING_CHOICE] = sizeof(int),
                                       [SETTING_REAL] = sizeof(double)};
        bool holds_maximum = row->size == 8 || (row->size == 4 && row->maximum <= INT32_MAX);
        cr_expect(sizes[row->kind] > 0 ? row->size == sizes[row->kind] : holds_maximum, "%s",
                  row->name);
    }
}

static void append_file(job_text *text, const char *path) {
    char piece[4096];
    job_text_add(text, "");
    FILE *file = fopen(path, "r");
    cr_assert_not_null(file, "%s", path);
    while (!feof(file))
        job_text_add_bytes(text, piece, fread(piece, 1, sizeof piece, file));
    fclose(file);
}

Test(settings, the_manual_gives_each_flag_of_the_server_with_its_default) {
    job_text manual = {0};
    append_file(&manual, "docs/operations.md");
    for (size_t i = 0; i < cli_setting_count; i++) {
        const cli_setting *row = &cli_setting_table[i];
        char cells[128];
        snprintf(cells, sizeof cells, "| `--%s` | %s", row->name,
                 row->fallback != NULL ? row->fallback : "");
        if ((row->commands & COMMAND_SERVE) != 0 && strcmp(row->name, "spool") != 0 &&
            strncmp(row->name, "slurm", strlen("slurm")) != 0)
            cr_expect_not_null(strstr(manual.bytes, cells), "%s", cells);
    }
    job_text_free(&manual);
}
