/* The limits that control groups, of version 1 or 2, set for this process: the tightest of its own
 * group and of those above it, or INFINITY. `root` is "", but for tests with files of their own. */
#ifndef PFSS_SERVER_QUEUE_CGROUP_H
#define PFSS_SERVER_QUEUE_CGROUP_H

double cgroup_cores(const char *root);
double cgroup_memory(const char *root);

#endif
