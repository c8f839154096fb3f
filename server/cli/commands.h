/* The subcommands, and what they share. */
#ifndef PFSS_SERVER_CLI_COMMANDS_H
#define PFSS_SERVER_CLI_COMMANDS_H

#include "server/cli/settings.h"

/* Each returns the program's exit code. */
int cli_serve(const cli_settings *settings);
int cli_run(const cli_settings *settings);
int cli_token(const cli_settings *settings);
int cli_backup(const cli_settings *settings);
int cli_theory(const cli_settings *settings);
int cli_health(const cli_settings *settings);
int cli_node(const cli_settings *settings);

/* Returns whether `status` is STORE_OK; if not, it gives the store's reason on stderr. */
bool cli_check(store_status status);

/* Unless the database has ever had a token, makes one for "admin" and writes it to a file that only
 * this user can read. It says on stderr what it did, or why it failed. */
bool cli_token_make_first(store *database, const char *path);

/* Starts --executor slurm, or leaves *out NULL. `one_off` is as in slurm_options. */
store_status cli_start_executor(const cli_settings *settings, const store *database, queue *jobs,
                                bool one_off, slurm_executor **out);

/* Gives `pfss run` its job: the one that the store holds, if that is the same request, or else a
 * new one. It says on stderr why it fails, and returns the program's exit code. */
int cli_find_or_add_job(const cli_settings *settings, store *database, job_spec *spec,
                        store_job *out);

/* One line on standard error, escaped as in the log. Returns false, for the caller to pass on. */
__attribute__((format(printf, 1, 2))) bool output_complain(const char *format, ...);

/* These two say on stderr why they fail. The first comes before the run, so that hours of work do
 * not end with nowhere to go. */
bool output_prepare(const cli_settings *settings);
bool output_write(const cli_settings *settings, store *database, const store_job *job);

#endif
