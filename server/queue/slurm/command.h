/* Runs one of Slurm's commands, without a shell. */
#ifndef PFSS_SERVER_QUEUE_SLURM_COMMAND_H
#define PFSS_SERVER_QUEUE_SLURM_COMMAND_H

#include <stdatomic.h>
#include <stdbool.h>

typedef struct {
    bool succeeded;
    bool answered; /* it ended by itself, and so `output` is its verdict */
    char *output;  /* both streams, or why it could not run; NULL without memory. Free it */
} command_outcome;

/* The command is killed after a minute, or once *abandon is set. `input` becomes its standard
 * input. Variables that would change what squeue lists, what scancel ends or where a node's errors
 * go are kept from it. */
command_outcome command_run(const char *const *arguments, int input, const atomic_bool *abandon);

bool command_is_installed(const char *name);

#endif
