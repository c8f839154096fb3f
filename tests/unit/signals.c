/* A signal reaches the thread that waits for it, whichever thread the kernel picks. */
#include "server/cli/signals.h"

#include <criterion/criterion.h>
#include <pthread.h>

TestSuite(signals, .timeout = 300);

static pthread_barrier_t reserved;

static void *take_a_signal(void *unused) {
    pthread_barrier_wait(&reserved);
    raise(SIGTERM);
    return unused;
}

Test(signals, a_thread_that_a_library_started_before_main_passes_them_on) {
    pthread_t earlier;
    pthread_barrier_init(&reserved, NULL, 2);
    cr_assert_eq(pthread_create(&earlier, NULL, take_a_signal, NULL), 0);
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    signals_reserve(&signals);
    pthread_barrier_wait(&reserved);
    pthread_join(earlier, NULL);
    cr_expect_eq(sigtimedwait(&signals, NULL, &(struct timespec){0}), SIGTERM);
}
