#define _GNU_SOURCE /* pipe2 and environ */

#include "server/queue/slurm/command.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/queue/machine.h"
#include "server/text/text.h"

enum { TIME_LIMIT_SECONDS = 60, GLANCE_MILLISECONDS = 100 };

bool command_is_installed(const char *name) {
    for (const char *folder = getenv("PATH"); folder && *folder;) {
        size_t length = strcspn(folder, ":");
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s/%s", (int)length, folder, name);
        if (access(path, X_OK) == 0)
            return true;
        folder += length + (folder[length] == ':');
    }
    return false;
}

static bool is_withheld(const char *variable) {
    static const char *const prefixes[] = {"SQUEUE_",      "SCANCEL_",          "SBATCH_ERROR=",
                                           "SBATCH_WAIT=", "SBATCH_ARRAY_INX=", "SLURM_ARRAY_"};
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++)
        if (strncmp(variable, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

static char **child_environment(void) {
    size_t count = 0;
    while (environ[count])
        count++;
    char **kept = calloc(count + 1, sizeof *kept);
    for (size_t from = 0, to = 0; kept && from < count; from++)
        if (!is_withheld(environ[from]))
            kept[to++] = environ[from];
    return kept;
}

/* The child gets ordinary signal handling, and a process group that Ctrl-C does not reach. */
static void set_attributes(posix_spawnattr_t *attributes) {
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    posix_spawnattr_setsigdefault(attributes, &signals);
    posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                             POSIX_SPAWN_SETPGROUP);
}

/* Returns 0 or an error number. */
static int spawn(const char *const *arguments, int input, int output, pid_t *child) {
    char **environment = child_environment();
    if (!environment)
        return ENOMEM;
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    if (input >= 0)
        posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    else
        posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    set_attributes(&attributes);

    int error = posix_spawnp(child, arguments[0], &files, &attributes, (char *const *)arguments,
                             environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    free(environment);
    return error;
}

/* False if it gave up before the end of the output. */
static bool read_to_end(int source, const atomic_bool *abandon, job_text *text) {
    double deadline = machine_seconds() + TIME_LIMIT_SECONDS;
    while (machine_seconds() < deadline && !atomic_load(abandon)) {
        struct pollfd waited = {.fd = source, .events = POLLIN};
        if (poll(&waited, 1, GLANCE_MILLISECONDS) <= 0)
            continue;
        char buffer[4096];
        ssize_t size = read(source, buffer, sizeof buffer);
        if (size == 0)
            return true;
        if (size > 0)
            job_text_add_bytes(text, buffer, (size_t)size);
    }
    return false;
}

static command_outcome await(pid_t child, int source, const atomic_bool *abandon, job_text *text) {
    if (!read_to_end(source, abandon, text))
        kill(-child, SIGKILL);
    int status = -1;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    return (command_outcome){.answered = WIFEXITED(status), .succeeded = status == 0};
}

command_outcome command_run(const char *const *arguments, int input, const atomic_bool *abandon) {
    command_outcome outcome = {0};
    job_text text = {0};
    pid_t child = 0;
    int ends[2];
    int error = pipe2(ends, O_CLOEXEC) == 0 ? 0 : errno;
    if (error == 0) {
        error = spawn(arguments, input, ends[1], &child);
        close(ends[1]);
        if (error == 0)
            outcome = await(child, ends[0], abandon, &text);
        close(ends[0]);
    }
    job_text_add(&text, outcome.answered ? "" : arguments[0]);
    if (!outcome.answered) {
        job_text_add(&text, ": ");
        job_text_add(&text, error ? strerror(error) : "no answer in time");
    }
    outcome.output = job_text_take(&text, NULL);
    outcome.succeeded = outcome.succeeded && outcome.output;
    return outcome;
}
