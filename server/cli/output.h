/* Where `pfss run` puts its result. A function that returns false has said why on standard error.
 */
#ifndef PFSS_SERVER_CLI_OUTPUT_H
#define PFSS_SERVER_CLI_OUTPUT_H

#include "server/cli/settings.h"

/* One line on standard error, escaped as in the log. Returns false, for the caller to pass on. */
__attribute__((format(printf, 1, 2))) bool output_complain(const char *format, ...);

/* Before the run, so that hours of work do not end with nowhere to go. */
bool output_prepare(const cli_settings *settings);
bool output_write(const cli_settings *settings, store *database, const store_job *job);

#endif
