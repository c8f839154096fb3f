/* The machine: what this process may use of it, its clock, and its threads. */
#ifndef PFSS_SERVER_QUEUE_MACHINE_H
#define PFSS_SERVER_QUEUE_MACHINE_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* These mind the affinity and the control group. */
int machine_cores(void);
int64_t machine_memory(void);

/* Seconds on a clock that never steps. */
double machine_seconds(void);
/* A condition whose waits go by that clock. Waiting gives false once the time is up. */
void machine_cond_init(pthread_cond_t *condition);
bool machine_wait(pthread_cond_t *condition, pthread_mutex_t *lock, double until);

/* The thread leaves the process's signals to the others. Returns 0 or an error number. */
int machine_start_thread(pthread_t *thread, void *(*run)(void *), void *context);

#endif
