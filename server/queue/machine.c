#define _GNU_SOURCE /* sched_getaffinity */
#include "server/queue/machine.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static bool read_line(const char *path, const char *start, char *line, int size) {
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    bool found = false;
    while (!found && fgets(line, size, file))
        found = strncmp(line, start, strlen(start)) == 0;
    fclose(file);
    if (found)
        line[strcspn(line, "\n")] = '\0';
    return found;
}

/* The file holds "max", an amount, or an amount and the period that it is for. */
static double read_limit(const char *group, const char *name) {
    char path[2 * PATH_MAX];
    char line[64];
    snprintf(path, sizeof path, "/sys/fs/cgroup%s/%s", group, name);
    if (!read_line(path, "", line, sizeof line))
        return INFINITY;
    char *rest;
    double amount = strtod(line, &rest);
    double period = strtod(rest, NULL);
    return amount > 0 ? amount / fmax(period, 1) : INFINITY;
}

/* The tightest limit of this process's group and of those above it. */
static double group_limit(const char *name) {
    char line[PATH_MAX];
    if (!read_line("/proc/self/cgroup", "0::", line, sizeof line))
        return INFINITY;
    char *group = line + strlen("0::");
    double limit = read_limit(group, name);
    for (char *slash = strrchr(group, '/'); slash; slash = strrchr(group, '/')) {
        *slash = '\0';
        limit = fmin(limit, read_limit(group, name));
    }
    return limit;
}

int machine_cores(void) {
    cpu_set_t allowed;
    long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                     ? CPU_COUNT(&allowed)
                     : sysconf(_SC_NPROCESSORS_ONLN);
    return (int)fmax(1, fmin((double)cores, ceil(group_limit("cpu.max"))));
}

int64_t machine_memory(void) {
    double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return (int64_t)fmin(physical, group_limit("memory.max"));
}

double machine_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void machine_cond_init(pthread_cond_t *condition) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

bool machine_wait(pthread_cond_t *condition, pthread_mutex_t *lock, double until) {
    struct timespec deadline = {.tv_sec = (time_t)until};
    deadline.tv_nsec = (long)(1e9 * (until - (double)deadline.tv_sec));
    return pthread_cond_timedwait(condition, lock, &deadline) == 0;
}

int machine_start_thread(pthread_t *thread, void *(*run)(void *), void *context) {
    sigset_t all;
    sigset_t callers;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &callers);
    int error = pthread_create(thread, NULL, run, context);
    pthread_sigmask(SIG_SETMASK, &callers, NULL);
    return error;
}
