#define _GNU_SOURCE
#include "tests/support/daemon.h"

#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { MAX_WORDS = 64, PATIENCE_SECONDS = 120, STILL_RUNNING = -1 };
static const double POLL_SECONDS = 0.003;

void harness_fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    abort();
}

double harness_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void harness_sleep(double seconds) {
    struct timespec span = {.tv_sec = (time_t)seconds};
    span.tv_nsec = (long)(1e9 * (seconds - (double)span.tv_sec));
    nanosleep(&span, NULL);
}

static FILE *open_in_folder(test_daemon *self, const char *name, const char *mode) {
    if (self->folder[0] == '\0') {
        const char *parent = getenv("TMPDIR");
        snprintf(self->folder, sizeof self->folder, "%s/pfss-test-XXXXXX",
                 parent != NULL ? parent : "/tmp");
        if (mkdtemp(self->folder) == NULL)
            harness_fail("cannot make %s", self->folder);
    }
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", self->folder, name);
    return fopen(path, mode);
}

char *daemon_read(test_daemon *self, const char *name) {
    FILE *file = open_in_folder(self, name, "re");
    if (file == NULL)
        return strdup("");
    fseek(file, 0, SEEK_END);
    size_t size = (size_t)ftell(file);
    char *text = malloc(size + 1);
    rewind(file);
    text[fread(text, 1, size, file)] = '\0';
    fclose(file);
    return text;
}

void daemon_write(test_daemon *self, const char *name, const void *bytes, size_t size) {
    FILE *file = open_in_folder(self, name, "we");
    if (file == NULL || fwrite(bytes, 1, size, file) != size || fclose(file) != 0)
        harness_fail("cannot write %s", name);
}

bool daemon_logs(test_daemon *self, const char *text) {
    double deadline = harness_seconds() + PATIENCE_SECONDS;
    bool found = false;
    while (!found && harness_seconds() < deadline) {
        char *log = daemon_read(self, "server.log");
        found = strstr(log, text) != NULL;
        free(log);
        harness_sleep(POLL_SECONDS);
    }
    return found;
}

static void append_word(const char **list, size_t *count, const char *word) {
    if (*count + 1 >= MAX_WORDS)
        harness_fail("too many words for a child");
    list[(*count)++] = word;
}

static void append_words(const char **list, size_t *count, const char *const *words) {
    for (; words != NULL && *words != NULL; words++)
        append_word(list, count, *words);
}

/* The test's own variables come first and win. The developer's PFSS_* settings are left out. */
static char **child_environment(const test_daemon *self) {
    size_t inherited = 0;
    while (environ[inherited] != NULL)
        inherited++;
    const char **list = calloc(inherited + MAX_WORDS, sizeof *list);
    size_t count = 0;
    append_words(list, &count, self->environment);
    for (size_t i = 0; i < inherited; i++)
        if (strncmp(environ[i], "PFSS_", strlen("PFSS_")) != 0)
            list[count++] = environ[i];
    return (char **)list;
}

static pid_t spawn(test_daemon *self, const char *const *first, const char *const *rest, FILE *out,
                   FILE *err) {
    const char *given = getenv("PFSS_TEST_PROGRAM");
    char program[PATH_MAX];
    if (realpath(given != NULL ? given : "build/pfss", program) == NULL || !out || !err)
        harness_fail("cannot start the program: run `make`, or set PFSS_TEST_PROGRAM");
    const char *words[MAX_WORDS] = {program};
    size_t count = 1;
    append_words(words, &count, first);
    append_words(words, &count, rest);
    char **environment = child_environment(self);
    pid_t parent = getpid();
    pid_t child = fork();
    if (child == 0) {
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent &&
            chdir(self->folder) == 0 && dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) >= 0 &&
            dup2(fileno(out), STDOUT_FILENO) >= 0 && dup2(fileno(err), STDERR_FILENO) >= 0)
            execve(program, (char *const *)words, environment);
        _exit(127);
    }
    if (child < 0)
        harness_fail("cannot fork");
    free(environment);
    fclose(out);
    fclose(err);
    return child;
}

static int poll_exit(pid_t child) {
    int status = 0;
    if (waitpid(child, &status, WNOHANG) != child)
        return STILL_RUNNING;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static int await_exit(test_daemon *self, pid_t child, const char *log) {
    double deadline = harness_seconds() + PATIENCE_SECONDS + self->further_seconds;
    int code;
    while ((code = poll_exit(child)) == STILL_RUNNING) {
        if (harness_seconds() > deadline)
            harness_fail("the program did not end:\n%s", daemon_read(self, log));
        harness_sleep(POLL_SECONDS);
    }
    return code;
}

static bool read_address(test_daemon *self) {
    char *out = daemon_read(self, "server.out");
    bool found = strchr(out, '\n') != NULL && sscanf(out, "listening on %127s", self->url) == 1;
    free(out);
    if (found)
        self->port = (int)strtol(strrchr(self->url, ':') + 1, NULL, 10);
    return found;
}

void daemon_start(test_daemon *self, const char *const *flags) {
    FILE *out = open_in_folder(self, "server.out", "we");
    FILE *err = open_in_folder(self, "server.log", "ae");
    self->pid = spawn(self, WORDS("serve", "--port", "0"), flags, out, err);
    double deadline = harness_seconds() + PATIENCE_SECONDS;
    while (!read_address(self)) {
        if (poll_exit(self->pid) != STILL_RUNNING || harness_seconds() > deadline)
            harness_fail("the server did not start:\n%s", daemon_read(self, "server.log"));
        harness_sleep(POLL_SECONDS);
    }
}

int daemon_stop(test_daemon *self, int signal_number) {
    if (self->pid <= 0)
        harness_fail("the server is not running");
    kill(self->pid, signal_number);
    int code = await_exit(self, self->pid, "server.log");
    self->pid = 0;
    return code;
}

void daemon_freeze(test_daemon *self) {
    int status = 0;
    if (kill(self->pid, SIGSTOP) != 0 || waitpid(self->pid, &status, WUNTRACED) != self->pid ||
        !WIFSTOPPED(status))
        harness_fail("cannot freeze the server");
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void daemon_remove(test_daemon *self) {
    int code = self->pid > 0 ? daemon_stop(self, SIGTERM) : 0;
    if (code != 0)
        harness_fail("the server ended with %d:\n%s", code, daemon_read(self, "server.log"));
    if (self->folder[0] != '\0')
        nftw(self->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    *self = (test_daemon){0};
}

test_output daemon_command(test_daemon *self, const char *const *arguments) {
    FILE *out = open_in_folder(self, "command.out", "we");
    FILE *err = open_in_folder(self, "command.log", "we");
    int code = await_exit(self, spawn(self, arguments, NULL, out, err), "command.log");
    return (test_output){code, daemon_read(self, "command.out"), daemon_read(self, "command.log")};
}

void daemon_begin_command(test_daemon *self, const char *const *arguments) {
    FILE *out = open_in_folder(self, "server.out", "we");
    self->pid = spawn(self, arguments, NULL, out, open_in_folder(self, "server.log", "ae"));
}

void output_free(test_output *self) {
    free(self->out);
    free(self->err);
    *self = (test_output){0};
}
