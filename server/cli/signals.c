#include "server/cli/signals.h"

#include <pthread.h>

static pthread_t waiter;

void signals_add_unless_ignored(sigset_t *signals, int number) {
    struct sigaction action;
    if (sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_IGN)
        sigaddset(signals, number);
}

/* Our threads inherit the mask, so this runs only in those that a library started before main, as
 * OpenBLAS does behind a cluster's GSL. The default action there would end the process. */
static void pass_on(int number) {
    pthread_kill(waiter, number);
}

void signals_reserve(const sigset_t *signals) {
    struct sigaction action = {.sa_handler = pass_on, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    waiter = pthread_self();
    pthread_sigmask(SIG_BLOCK, signals, NULL);
    for (int number = 1; number < SIGRTMIN; number++)
        if (sigismember(signals, number) == 1)
            sigaction(number, &action, NULL);
}
