#include "server/queue/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PATH_SIZE = 3 * PATH_MAX, LINE_SIZE = 64 };

typedef struct {
    const char *controller;      /* of version 1, and its folder; "" for version 2 */
    const char *amount, *period; /* files; the second is NULL where the first says it all */
} limit_files;

/* It holds an amount, and perhaps the period that it is for. "max" and -1 are no limit. */
static double read_amount(const char *folder, const char *name) {
    char path[PATH_SIZE + LINE_SIZE];
    char line[LINE_SIZE] = "";
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return INFINITY;
    bool was_read = fgets(line, sizeof line, file) != NULL;
    fclose(file);
    char *rest = line;
    double amount = was_read ? strtod(line, &rest) : 0;
    return amount > 0 ? amount / fmax(strtod(rest, NULL), 1) : INFINITY;
}

static bool is_listed(const char *controller, char *list) {
    if (!*controller)
        return !*list;
    for (char *rest, *name = strtok_r(list, ",", &rest); name; name = strtok_r(NULL, ",", &rest))
        if (strcmp(name, controller) == 0)
            return true;
    return false;
}

/* A line is NUMBER:CONTROLLERS:GROUP. Returns the group, which lies in `line`, or NULL. */
static char *find_group(const char *root, const char *controller, char line[PATH_MAX]) {
    snprintf(line, PATH_MAX, "%s/proc/self/cgroup", root);
    FILE *file = fopen(line, "re");
    if (!file)
        return NULL;
    char *found = NULL;
    while (!found && fgets(line, PATH_MAX, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        found = is_listed(controller, controllers) ? group : NULL;
    }
    fclose(file);
    return found;
}

/* A container sees its own group at the top, whatever its name, so the way up ends there. */
static double tightest_limit(const char *root, limit_files files) {
    char line[PATH_MAX];
    double limit = INFINITY;
    for (char *group = find_group(root, files.controller, line); group;) {
        char folder[PATH_SIZE];
        snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, files.controller, group);
        double period = files.period ? read_amount(folder, files.period) : 1;
        if (isfinite(period))
            limit = fmin(limit, read_amount(folder, files.amount) / period);
        char *slash = strrchr(group, '/');
        if (!slash)
            break;
        *slash = '\0';
    }
    return limit;
}

double cgroup_cores(const char *root) {
    return fmin(
        tightest_limit(root, (limit_files){"", "cpu.max", NULL}),
        tightest_limit(root, (limit_files){"cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"}));
}

double cgroup_memory(const char *root) {
    return fmin(tightest_limit(root, (limit_files){"", "memory.max", NULL}),
                tightest_limit(root, (limit_files){"memory", "memory.limit_in_bytes", NULL}));
}
