#define _DEFAULT_SOURCE /* sigaltstack */
#include "server/queue/crash.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "server/store/work.h"

enum { STACK_SIZE = 128 << 10 };

static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
enum { FAULT_COUNT = sizeof faults / sizeof *faults };

static struct sigaction earlier_actions[FAULT_COUNT];
static _Atomic(store *) watched;
static _Thread_local volatile int64_t blamed_job;
static _Thread_local volatile int32_t blamed_point;

void crash_unwatch(void) {
    for (int i = 0; i < FAULT_COUNT; i++)
        sigaction(faults[i], &earlier_actions[i], NULL);
    watched = NULL;
}

static void note_crash(int number, siginfo_t *info, void *context) {
    (void)context;
    store *database = watched;
    if (database && blamed_job != 0)
        store_note_crash(database, blamed_job, blamed_point);
    crash_unwatch();
    /* A faulting instruction runs again by itself, so a core dump shows the true cause. */
    if (info->si_code <= 0 || number == SIGTRAP)
        raise(number);
}

void crash_watch(store *database) {
    watched = database;
    struct sigaction action = {.sa_sigaction = note_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigemptyset(&action.sa_mask);
    for (int i = 0; i < FAULT_COUNT; i++)
        sigaction(faults[i], &action, &earlier_actions[i]);
}

void *crash_enter_thread(void) {
    sigset_t own;
    sigemptyset(&own);
    for (int i = 0; i < FAULT_COUNT; i++)
        sigaddset(&own, faults[i]);
    pthread_sigmask(SIG_UNBLOCK, &own, NULL);

    stack_t stack;
    if (sigaltstack(NULL, &stack) != 0 || !(stack.ss_flags & SS_DISABLE))
        return NULL; /* a sanitizer has given it one */
    stack = (stack_t){.ss_sp = malloc(STACK_SIZE), .ss_size = STACK_SIZE};
    if (stack.ss_sp)
        sigaltstack(&stack, NULL);
    return stack.ss_sp;
}

void crash_leave_thread(void *stack) {
    if (stack)
        sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
    free(stack);
}

void crash_blame(int64_t job, int32_t point) {
    blamed_point = point;
    blamed_job = job;
}
