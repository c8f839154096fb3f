/* The released subcommands, flags and variables keep working. The flags are listed in
 * tests/released/flags.txt; add a release's new ones there. */
#include <ctype.h>

#include "tests/support/api.h"

TestSuite(released_commands, .fini = api_finish, .timeout = API_TIMEOUT);

/* It ends a command before anything is done. Only the first fault is named, so a command that
 * names this one has taken all that came before. */
#define UNKNOWN "--no-such-flag"

static void expect_first_fault(const char *command, const char *flag, const char *fault) {
    test_output output = daemon_command(&server, WORDS(command, flag, UNKNOWN));
    cr_expect(output.exit_code == 2 && strstr(output.err, fault), "pfss %s %s: %s is not in: %s",
              command, flag, fault, output.err);
    output_free(&output);
}

static void expect_variable(const char *flag) {
    char name[64];
    char setting[128];
    snprintf(name, sizeof name, "PFSS_%.*s", (int)strcspn(flag + 2, "="), flag + 2);
    for (char *letter = name; *letter != '\0'; letter++)
        *letter = (char)(*letter == '-' ? '_' : toupper((unsigned char)*letter));
    snprintf(setting, sizeof setting, "%s=nonsense", name);
    server.environment = WORDS(setting);
    expect_first_fault("serve", "--demo", name);
    server.environment = NULL;
}

Test(released_commands, take_their_flags_and_variables) {
    test_output control = daemon_command(&server, WORDS("serve", "--removed=1", UNKNOWN));
    cr_assert_null(strstr(control.err, UNKNOWN), "this test would miss a removed flag");
    output_free(&control);

    char *list = daemon_read(&(test_daemon){.folder = "tests/released"}, "flags.txt");
    cr_assert_str_not_empty(list);
    char *lines = NULL;
    for (char *line = strtok_r(list, "\n", &lines); line; line = strtok_r(NULL, "\n", &lines)) {
        char *words = NULL;
        const char *flag = strtok_r(line, " ", &words);
        for (const char *word; *flag != '#' && (word = strtok_r(NULL, " ", &words)) != NULL;)
            if (strcmp(word, "variable") == 0)
                expect_variable(flag);
            else
                expect_first_fault(word, flag, UNKNOWN);
    }
    free(list);
}

static void expect_file(const char *name) {
    char *text = daemon_read(&server, name);
    cr_expect_str_not_empty(text, "%s was not written", name);
    free(text);
}

Test(released_commands, manage_a_server) {
    server.environment = WORDS("PFSS_DB=named.db", "PFSS_FIRST_TOKEN_FILE=first.txt");
    api_start();
    expect_file("named.db");
    expect_file("first.txt");
    char port[16];
    snprintf(port, sizeof port, "%d", server.port);
    api_expect_command(WORDS("health", "--port", port), 0, "");
    api_expect_command(WORDS("token", "add", "group-a"), 0, "");
    api_expect_command(WORDS("token", "list"), 0, "group-a");
    api_expect_command(WORDS("token", "revoke", "group-a"), 0, "");
    api_expect_command(WORDS("backup", "copy.db"), 0, "");
    expect_file("copy.db");
}

Test(released_commands, work_without_a_server) {
    api_expect_command(WORDS("--version"), 0, "sampler version");
    api_expect_command(WORDS("--help"), 0, "serve");
    api_expect_command(WORDS("help", "run"), 0, "--output");
    api_expect_command(WORDS("node", "-h"), 0, "node");
    api_expect_command(WORDS("theory", "beta=1.2", "gamma=0.3"), 0, "\"critical_density\"");
    api_expect_command(WORDS("theory", "map", "beta=1.2", "gamma=0.3"), 0, "\"cells\"");
    api_expect_command(WORDS("theory", "landscape", "beta=1", "gamma=0.5", "particles=50"), 0,
                       "\"log_weight\"");

    static const char job[] = "{\"kind\": \"dynamics\", \"model\": {\"family\": \"evans\"},"
                              " \"sites\": 8, \"particles\": 12, \"time\": 10, \"seed\": 1}";
    daemon_write(&server, "job.json", job, strlen(job));
    api_expect_command(WORDS("run", "job.json", "--output", ".", "--details"), 0, "");
    for (const char *const *name =
             WORDS("result.json", "points.csv", "scaling.csv", "shapes.csv", "point-0.json",
                   "histograms-0.csv", "samples-0.csv", "series-0.csv", "spacetime-0.csv");
         *name != NULL; name++)
        expect_file(*name);
}
