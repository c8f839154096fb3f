/* Finds the subcommand, reads its settings and runs it. */
#include <errno.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "server/cli/commands.h"
#include "server/request/schema.h"
#include "server/version.h"

typedef struct {
    const char *name;
    cli_command_id id;
    int (*run)(const cli_settings *settings);
    const char *operands;
    int fewest_operands, most_operands;
    const char *summary; /* NULL leaves it out of the list */
} command;

static int print_schema(const cli_settings *settings) {
    (void)settings;
    char *text = job_schema_text(NULL);
    int code = text ? EXIT_SUCCESS : EXIT_FAILURE;
    fputs(text ? text : "pfss: out of memory\n", text ? stdout : stderr);
    free(text);
    return code;
}

static const command commands[] = {
    {"serve", COMMAND_SERVE, cli_serve, "", 0, 0, "start the server, with its API and viewer"},
    {"run", COMMAND_RUN, cli_run, "FILE|-", 1, 1,
     "run a job without a server, and print its result"},
    {"theory", COMMAND_THEORY, cli_theory, "[map|landscape|transition] NAME=VALUE...", 1,
     CLI_MAX_WORDS, "print predictions, as in: pfss theory beta=1.2 gamma=0.3"},
    {"schema", COMMAND_SCHEMA, print_schema, "", 0, 0, "print the JSON Schema of a job"},
    {"token", COMMAND_TOKEN, cli_token, "add NAME | list | revoke NAME", 1, 2,
     "manage the tokens that users sign in with"},
    {"backup", COMMAND_BACKUP, cli_backup, "FILE", 1, 1, "copy the database, even while in use"},
    {"health", COMMAND_HEALTH, cli_health, "", 0, 0, "exit with 0 if the server answers"},
    {"node", COMMAND_NODE, cli_node, "SPOOL ARRAY PACK", 3, 3, NULL},
};
enum { COMMAND_COUNT = sizeof commands / sizeof *commands };

static void print_overview(FILE *out) {
    fputs("pfss simulates condensation in pair-factorized steady states.\n\n"
          "Usage: pfss COMMAND [FLAG]...\n\n",
          out);
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (commands[i].summary != NULL) {
            fprintf(out, "  pfss %s%s%s\n        %s\n", commands[i].name,
                    *commands[i].operands != '\0' ? " " : "", commands[i].operands,
                    commands[i].summary);
        }
    }
    fputs("  pfss COMMAND --help\n        list a command's flags\n  pfss --version\n\n"
          "For example:\n  pfss serve --host 127.0.0.1 --port 8080 --db pfss.db --workers 4\n"
          "  echo '{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 1e5}' |"
          " pfss run - --format csv\n",
          out);
}

static void print_usage(const command *chosen, FILE *out) {
    fprintf(out, "Usage: pfss %s%s%s [FLAG]...\n", chosen->name,
            *chosen->operands != '\0' ? " " : "", chosen->operands);
}

static void print_help(const command *chosen) {
    print_usage(chosen, stdout);
    printf("        %s\n\nFlags:\n", chosen->summary != NULL ? chosen->summary : "used by pfss");
    cli_settings_print_help(chosen->id, stdout);
    puts("\nEach flag of `pfss serve` is also a variable: --max-body is PFSS_MAX_BODY. "
         "A flag wins.");
}

static bool asks_for_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static const command *find_command(const char *name) {
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
    return NULL;
}

static int run_command(const command *chosen, int count, char **words) {
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++) {
        if (asks_for_help(words[i])) {
            print_help(chosen);
            return EXIT_SUCCESS;
        }
    }
    cli_settings settings;
    if (!cli_settings_read(&settings, chosen->id, count, words))
        return EXIT_BAD_REQUEST;
    if (settings.operands.count < chosen->fewest_operands ||
        settings.operands.count > chosen->most_operands) {
        print_usage(chosen, stderr);
        return EXIT_BAD_REQUEST;
    }
    return chosen->run(&settings);
}

static int dispatch(int count, char **words) {
    if (count == 0) {
        print_overview(stderr);
        return EXIT_BAD_REQUEST;
    }
    const command *chosen = find_command(words[0]);
    if (chosen != NULL)
        return run_command(chosen, count - 1, words + 1);
    if (strcmp(words[0], "--version") == 0) {
        printf("pfss %s (commit %s, sampler version %d)\n", pfss_build_version, pfss_build_commit,
               PFSS_SAMPLER_VERSION);
        return EXIT_SUCCESS;
    }
    if (!asks_for_help(words[0]) && strcmp(words[0], "help") != 0) {
        fprintf(stderr, "pfss: unknown command \"%s\"; `pfss --help` lists them\n", words[0]);
        return EXIT_BAD_REQUEST;
    }
    chosen = count > 1 ? find_command(words[1]) : NULL;
    if (chosen != NULL)
        print_help(chosen);
    else
        print_overview(stdout);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv) {
    /* A closed pipe or a file at its size limit then fails the write, which is handled. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    if (sodium_init() < 0) {
        fputs("pfss: libsodium has no source of randomness\n", stderr);
        return EXIT_FAILURE;
    }
    json_object_seed(0); /* before there are threads */
    int code = dispatch(argc - 1, argv + 1);
    if (code == EXIT_SUCCESS && (fflush(stdout) != 0 || ferror(stdout))) {
        fprintf(stderr, "pfss: cannot write the output: %s\n", strerror(errno));
        return EXIT_FAILURE;
    }
    return code;
}
