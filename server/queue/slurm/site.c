#define _GNU_SOURCE /* get_current_dir_name */
#include "server/queue/slurm/site.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

bool site_absolute_path(const char *given, char *out, size_t size) {
    char *folder = given[0] == '/' ? NULL : get_current_dir_name();
    if (given[0] != '/' && !folder)
        return false;
    int length = snprintf(out, size, "%s%s%s", folder ? folder : "", folder ? "/" : "", given);
    free(folder);
    errno = ENAMETOOLONG;
    return (size_t)length < size;
}

/* Nodes start in another folder, so a relative path is made absolute. An absolute one, or a bare
 * name for the nodes' PATH, need not exist here. */
store_status site_find_program(const slurm_options *options, char *out, size_t size) {
    const char *given = options->program;
    if (given && (given[0] == '/' || !strchr(given, '/'))) {
        snprintf(out, size, "%s", given);
        return STORE_OK;
    }
    if (!given) /* as it was started, where /proc/self/exe has the links resolved */
        given = (const char *)getauxval(AT_EXECFN); // NOLINT(performance-no-int-to-ptr)
    if (given && site_absolute_path(given, out, size) && access(out, X_OK) == 0)
        return STORE_OK;
    return store_refuse(STORE_FAILED, "cannot find the program for --slurm-program: %s",
                        strerror(errno));
}

static const char *cluster_in(const char *option) {
    static const char *const flags[] = {"--clusters=", "--cluster=", "-M"};
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++)
        if (strncmp(option, flags[i], strlen(flags[i])) == 0)
            return option + strlen(flags[i]);
    return NULL;
}

store_status site_find_cluster(const slurm_options *options, const char **out) {
    const char *name = getenv("SLURM_CLUSTERS");
    if (!name || !*name)
        name = getenv("SBATCH_CLUSTERS");
    for (int i = 0; i < options->sbatch_option_count; i++)
        if (cluster_in(options->sbatch_options[i]))
            name = cluster_in(options->sbatch_options[i]);
    *out = name && *name ? name : NULL;
    /* scontrol and scancel take only one. */
    if (*out && (strchr(name, ',') || strcmp(name, "all") == 0))
        return store_refuse(STORE_FAILED,
                            "pfss works with one cluster, but SLURM_CLUSTERS, SBATCH_CLUSTERS or "
                            "--slurm-option names '%s'; choose with --slurm-option=--clusters=NAME",
                            name);
    return STORE_OK;
}
