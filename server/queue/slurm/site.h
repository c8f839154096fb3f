/* What the operator's settings and shell say about the cluster. store_reason() explains a failure.
 */
#ifndef PFSS_SERVER_QUEUE_SLURM_SITE_H
#define PFSS_SERVER_QUEUE_SLURM_SITE_H

#include "server/queue/slurm/slurm.h"

/* Makes a path absolute as the shell's `pwd` would, with its symbolic links: what they lead to may
 * exist only on this machine. False if it does not fit, with the cause in errno. */
bool site_absolute_path(const char *given, char *out, size_t size);

store_status site_find_program(const slurm_options *options, char *out, size_t size);

/* The cluster that sbatch would send to, or NULL for the local one. */
store_status site_find_cluster(const slurm_options *options, const char **out);

#endif
