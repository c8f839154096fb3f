/* Finds the point that is to blame for a crash.
 *
 * A fault is delivered to the thread that caused it, so the handler notes that thread's point, and
 * then lets the crash take its course. A kill -9 or a power cut leaves no note, and so never counts
 * against a job. Signal handlers belong to the process: watch one store at a time. */
#ifndef PFSS_SERVER_QUEUE_CRASH_H
#define PFSS_SERVER_QUEUE_CRASH_H

#include "server/store/store.h"

/* A point that has crashed the server this often fails; so does a job, with all its points'. */
enum { CRASHES_TO_FAIL_POINT = 3, CRASHES_TO_FAIL_JOB = 10 };

void crash_watch(store *database);
void crash_unwatch(void);

/* Gives the calling thread a stack for the handler, as its own may be what has overflowed. Pass
 * the result to crash_leave_thread before the thread ends. */
void *crash_enter_thread(void);
void crash_leave_thread(void *stack);

/* What the calling thread works on from now; a job of 0 for nothing. */
void crash_blame(int64_t job, int32_t point);

#endif
