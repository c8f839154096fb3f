/* What this process may use of the machine, minding its affinity and its control group (v2). */
#ifndef PFSS_SERVER_QUEUE_MACHINE_H
#define PFSS_SERVER_QUEUE_MACHINE_H

#include <stdint.h>

int machine_cores(void);
int64_t machine_memory(void);

/* Seconds on a clock that never steps. */
double machine_seconds(void);

#endif
