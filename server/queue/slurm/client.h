/* All that is said to Slurm: sbatch, squeue, scancel and `scontrol show config`, and never sacct.
 * The command lines hold only the operator's settings and names of our own making. */
#ifndef PFSS_SERVER_QUEUE_SLURM_CLIENT_H
#define PFSS_SERVER_QUEUE_SLURM_CLIENT_H

#include <stdatomic.h>

#include "server/queue/slurm/failure.h"
#include "server/queue/slurm/slurm.h"

enum { SLURM_WORDS_SIZE = 240 };

typedef struct {
    const slurm_options *options;
    const char *root;    /* of the spool */
    const char *program; /* for the nodes */
    const char *cluster; /* NULL for the local one */
    int lock;            /* the spool's, which sbatch inherits */
    const atomic_bool *abandon;
    char words[SLURM_WORDS_SIZE]; /* what Slurm said of the last failure, on one line */
    slurm_failure failure;        /* and what that means */
} slurm_client;

/* The batch script, to be written to the array's folder. */
extern const char slurm_script[];

/* Puts the end of a program's output on one line, fit for a log or a status. */
void slurm_quote(const char *output, char words[SLURM_WORDS_SIZE]);

/* The most elements that an array may have; 0 where arrays are switched off. */
bool slurm_ask_array_limit(slurm_client *self, int32_t *limit);
int32_t slurm_parse_array_limit(const char *config);

/* `packs` is 0 for a plain job, which runs pack 0. After a failure Slurm may have it all the same.
 */
bool slurm_submit(slurm_client *self, const char *array, int32_t packs);

bool slurm_cancel(slurm_client *self, const char *array);

enum { SLURM_EVERY_PACK = -1 };

/* One line of squeue. The texts last as long as the call. */
typedef struct {
    const char *array;
    int32_t pack; /* or SLURM_EVERY_PACK */
    const char *state, *reason;
    bool ended, pending;
} slurm_sighting;

typedef void slurm_visitor(void *context, const slurm_sighting *sighting);

/* Visits our user's jobs, those that ended lately included. On a failure it visits none. */
bool slurm_list(slurm_client *self, slurm_visitor *visit, void *context);
void slurm_parse_list(char *output, slurm_visitor *visit, void *context);

#endif
