/* What the subcommands share, and the two that take only a few lines. */
#include "server/cli/commands.h"

#include <stdarg.h>
#include <stdlib.h>

#include "server/log.h"

_Static_assert((int)CLI_MAX_WORDS <= (int)SLURM_MAX_OPTIONS, "room for every --slurm-option");

enum { MESSAGE_SIZE = 2048 };

bool output_complain(const char *format, ...) {
    char text[MESSAGE_SIZE];
    char escaped[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    log_escape(text, escaped, sizeof escaped);
    fprintf(stderr, "pfss: %s\n", escaped);
    return false;
}

bool cli_check(store_status status) {
    if (status != STORE_OK)
        fprintf(stderr, "pfss: %s\n", store_reason());
    return status == STORE_OK;
}

store_status cli_start_executor(const cli_settings *settings, const store *database, queue *jobs,
                                bool one_off, slurm_executor **out) {
    *out = NULL;
    if (settings->executor != EXECUTOR_SLURM)
        return STORE_OK;
    slurm_options options = settings->slurm;
    options.sbatch_options = settings->sbatch_options.items;
    options.sbatch_option_count = settings->sbatch_options.count;
    options.checkpoint_seconds = settings->queue.checkpoint_seconds;
    options.one_off = one_off;
    return slurm_start(jobs, store_identity(database), &options, out);
}

int cli_node(const cli_settings *settings) {
    const char *const *operands = settings->operands.items;
    char *end;
    long pack = strtol(operands[2], &end, 10);
    if (end == operands[2] || *end != '\0' || pack < 0 || pack > INT32_MAX) {
        fputs("pfss node: PACK must be a whole number from 0\n", stderr);
        return EXIT_BAD_REQUEST;
    }
    return slurm_node_run(operands[0], operands[1], (int32_t)pack) ? EXIT_SUCCESS : EXIT_FAILURE;
}

int cli_backup(const cli_settings *settings) {
    store *database = NULL;
    bool done = cli_check(store_open(settings->db, STORE_EXISTING, &database)) &&
                cli_check(store_backup(database, settings->operands.items[0]));
    store_close(database);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
