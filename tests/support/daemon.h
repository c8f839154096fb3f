/* Runs the real program for tests, each copy in a scratch folder of its own.
 *
 * The kernel kills a child when the thread that started it ends, so even a crashed test leaves no
 * process behind. Nothing here needs Criterion: when the harness itself cannot go on, it prints the
 * reason and the child's log and aborts. The program is $PFSS_TEST_PROGRAM, or build/pfss. */
#ifndef PFSS_TESTS_SUPPORT_DAEMON_H
#define PFSS_TESTS_SUPPORT_DAEMON_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* A list of arguments: WORDS("--workers", "1"). */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Start from all zeros. The folder is the child's working directory, so pfss.db is there. */
typedef struct {
    char folder[256];
    char url[128]; /* such as http://127.0.0.1:40123 */
    int port;
    pid_t pid;                      /* 0 when it is not running */
    const char *const *environment; /* further NAME=VALUE for the next child, or NULL */
    double further_seconds;         /* of patience with a child that is known to take long */
} test_daemon;

typedef struct {
    int exit_code; /* 128 + the signal, if one ended it */
    char *out, *err;
} test_output;

/* Starts `pfss serve --port 0 FLAGS` and returns once it listens. `flags` may be NULL. After
 * daemon_stop it starts again on the same database, at a new port. */
void daemon_start(test_daemon *self, const char *const *flags);
/* Sends the signal, waits, and returns the exit code. */
int daemon_stop(test_daemon *self, int signal_number);
/* Returns once all of its threads stand still. SIGCONT lets it go on. */
void daemon_freeze(test_daemon *self);
/* Stops it if it runs, removes the folder, and aborts unless SIGTERM ended it cleanly: that is how
 * a sanitizer's report fails a test. */
void daemon_remove(test_daemon *self);

/* Runs `pfss ARGUMENTS` in the folder to its end, whether or not the server is running. */
test_output daemon_command(test_daemon *self, const char *const *arguments);
/* The same in the background, in place of a server: daemon_stop ends it, and with the signal 0
 * waits for it. It writes to "server.out" and "server.log". */
void daemon_begin_command(test_daemon *self, const char *const *arguments);
void output_free(test_output *self);

/* Files in the folder. The server's standard error is "server.log", and its output "server.out".
 * daemon_read returns text for the caller to free; it is empty where there is no such file. */
char *daemon_read(test_daemon *self, const char *name);
void daemon_write(test_daemon *self, const char *name, const void *bytes, size_t size);
/* Waits until the log holds `text`; false if it still does not after a generous time. */
bool daemon_logs(test_daemon *self, const char *text);

__attribute__((format(printf, 1, 2))) _Noreturn void harness_fail(const char *format, ...);
double harness_seconds(void);
void harness_sleep(double seconds);

#endif
