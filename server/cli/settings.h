/* The command line. One table in settings_table.c gives each setting its flag, bounds, default and
 * help; parsing, PFSS_* variables and --help all come from it. To add a setting, add a field here
 * and a row there. To add a subcommand, add a bit here and a row in server/main.c. */
#ifndef PFSS_SERVER_CLI_SETTINGS_H
#define PFSS_SERVER_CLI_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "server/http/server.h"
#include "server/queue/slurm/slurm.h"

enum { EXIT_BAD_REQUEST = 2 };

/* Bits, so that a setting can belong to several subcommands. */
typedef enum {
    COMMAND_SERVE = 1 << 0,
    COMMAND_RUN = 1 << 1,
    COMMAND_TOKEN = 1 << 2,
    COMMAND_BACKUP = 1 << 3,
    COMMAND_NODE = 1 << 4,
    COMMAND_THEORY = 1 << 5,
    COMMAND_HEALTH = 1 << 6,
    COMMAND_SCHEMA = 1 << 7,
} cli_command_id;

enum { CLI_MAX_WORDS = 32 };

typedef struct {
    const char *items[CLI_MAX_WORDS];
    int count;
} cli_words;

typedef enum { EXECUTOR_THREADS, EXECUTOR_SLURM } cli_executor;

/* Texts point into argv, the environment or the table. One without a default is NULL. */
typedef struct {
    cli_words operands; /* what follows the subcommand and is no flag; main checks their number */
    const char *db;
    queue_options queue;
    int log_level;

    /* serve and run */
    int executor; /* a cli_executor */
    slurm_options slurm;
    cli_words sbatch_options;

    /* serve */
    const char *host;
    int port;
    int niceness;
    http_limits http;
    cli_words allowed_hosts;
    const char *tls_cert, *tls_key, *first_token_file;
    bool allow_anonymous, demo;

    /* run and theory */
    int format; /* a job_format */
    int table;  /* a job_result_view */
    const char *output, *checkpoint;
    bool details, quiet;

    /* token */
    bool admin;

    /* Holds the words of PFSS_* variables, so pass settings on by their address. */
    char split_text[4096];
    size_t split_size;
} cli_settings;

typedef enum {
    SETTING_TEXT,   /* const char * */
    SETTING_WORDS,  /* cli_words: the flag may be repeated; its variable is split at spaces */
    SETTING_SWITCH, /* bool: the flag alone, or =true, =false, =1, =0 */
    SETTING_CHOICE, /* int or an enum: the place of the value in `value_name`, as in "json|csv" */
    SETTING_WHOLE,  /* any integer of 32 or 64 bits; 1e6 is allowed */
    SETTING_BYTES,  /* the same, with an optional K, M, G or T (powers of 1024) */
    SETTING_REAL,   /* double */
} cli_setting_kind;

typedef struct {
    const char *name; /* "max-body" is --max-body and PFSS_MAX_BODY */
    const char *value_name;
    unsigned commands;
    cli_setting_kind kind;
    size_t offset, size;     /* of the field in cli_settings */
    const char *fallback;    /* as a user would write it; NULL leaves the field zero */
    double minimum, maximum; /* for numbers; both allowed */
    const char *help;
} cli_setting;

extern const cli_setting cli_setting_table[];
extern const size_t cli_setting_count;

/* Fills in every default, then the command's PFSS_* variables, then the words after the subcommand.
 * On a fault it says on stderr what is allowed and returns false. */
bool cli_settings_read(cli_settings *self, cli_command_id command, int count, char **words);

void cli_settings_print_help(cli_command_id command, FILE *out);

#endif
