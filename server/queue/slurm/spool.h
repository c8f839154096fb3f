/* The folder that the server shares with the nodes.
 *
 *     lock                    held by the server, and by an sbatch that outlives it
 *     tasks/TASK              server: what to run. Removing it calls the task off
 *     saved/TASK              node: its latest checkpoint
 *     results/TASK            node: the finished chain, or why it failed
 *     arrays/NAME/manifest    server: the tasks of each pack
 *     arrays/NAME/request     server: the job
 *     arrays/NAME/script      server: what sbatch is given; always the same text
 *     arrays/NAME/N.report    node: how far pack N has come
 *     arrays/NAME/N.log       Slurm: the node's output
 *     arrays/NAME/N.closed    server: what pack N left undone has been taken back
 *
 * TASK is JOB.POINT.CHAIN.ROUND. Files are written under another name and then renamed. */
#ifndef PFSS_SERVER_QUEUE_SLURM_SPOOL_H
#define PFSS_SERVER_QUEUE_SLURM_SPOOL_H

#include "server/queue/executor.h"

enum { SPOOL_ROOT_SIZE = 1024, SPOOL_NAME_SIZE = STORE_ID_SIZE + 40 };

typedef struct {
    char text[SPOOL_ROOT_SIZE + 512];
} spool_path;

typedef struct {
    char text[SPOOL_NAME_SIZE];
} spool_name;

__attribute__((format(printf, 2, 3))) spool_path spool_at(const char *root, const char *format,
                                                          ...);
spool_name spool_task_name(const queue_task_key *key);
spool_path spool_task_path(const char *root, const char *folder, const queue_task_key *key);
/* Accepts exactly what spool_task_name writes. */
bool spool_parse_task_name(const char *name, queue_task_key *out);

/* These leave the cause of a failure in errno. */
bool spool_make_folder(spool_path path);
bool spool_write(spool_path path, const void *bytes, size_t size);
/* Also waits for the disk. */
bool spool_write_json(spool_path path, const json_t *value);
/* The bytes are followed by a NUL, and the caller frees them. */
char *spool_read(spool_path path, size_t *size);
bool spool_exists(spool_path path);
bool spool_list(spool_path folder, void (*visit)(void *context, const char *name), void *context);

/* A file, or a folder with all in it. */
void spool_remove(spool_path path);

#endif
