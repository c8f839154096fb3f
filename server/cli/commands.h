/* The subcommands. Each returns the program's exit code. */
#ifndef PFSS_SERVER_CLI_COMMANDS_H
#define PFSS_SERVER_CLI_COMMANDS_H

#include "server/cli/settings.h"

int cli_serve(const cli_settings *settings);
int cli_run(const cli_settings *settings);
int cli_token(const cli_settings *settings);
int cli_backup(const cli_settings *settings);
int cli_theory(const cli_settings *settings);
int cli_health(const cli_settings *settings);
int cli_node(const cli_settings *settings);

#endif
