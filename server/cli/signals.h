/* Signals that the main thread waits for with sigtimedwait. */
#ifndef PFSS_SERVER_CLI_SIGNALS_H
#define PFSS_SERVER_CLI_SIGNALS_H

#include <signal.h>

/* Under nohup or in the background of a script, a signal that is ignored stays so. */
void signals_add_unless_ignored(sigset_t *signals, int number);

/* From now on these signals wait for the calling thread. Call it before starting any other. */
void signals_reserve(const sigset_t *signals);

#endif
