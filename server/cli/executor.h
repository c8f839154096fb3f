/* --executor, for `serve` and `run` alike. */
#ifndef PFSS_SERVER_CLI_EXECUTOR_H
#define PFSS_SERVER_CLI_EXECUTOR_H

#include "server/cli/settings.h"

/* The settings' options, with `remote` set if chains go to Slurm. */
queue_options cli_queue_options(const cli_settings *settings);

/* Leaves *out NULL for the thread pool. `one_off` is as in slurm_options. End with slurm_stop. */
store_status cli_start_executor(const cli_settings *settings, const store *database, queue *jobs,
                                bool one_off, slurm_executor **out);

#endif
