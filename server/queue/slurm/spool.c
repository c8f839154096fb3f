#define _GNU_SOURCE /* mkostemp and nftw */

#include "server/queue/slurm/spool.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

spool_path spool_at(const char *root, const char *format, ...) {
    spool_path path;
    size_t used = (size_t)snprintf(path.text, sizeof path.text, "%.*s/", SPOOL_ROOT_SIZE, root);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path.text + used, sizeof path.text - used, format, arguments);
    va_end(arguments);
    return path;
}

spool_name spool_task_name(const queue_task_key *key) {
    spool_name name;
    snprintf(name.text, sizeof name.text, "%s.%d.%d.%d", key->job, key->point, key->chain,
             key->round);
    return name;
}

spool_path spool_task_path(const char *root, const char *folder, const queue_task_key *key) {
    return spool_at(root, "%s/%s", folder, spool_task_name(key).text);
}

static bool parse_field(const char **cursor, int32_t *out) {
    if (**cursor != '.' || !isdigit((unsigned char)(*cursor)[1]))
        return false;
    char *end;
    long long value = strtoll(*cursor + 1, &end, 10);
    *cursor = end;
    *out = (int32_t)value;
    return value <= INT32_MAX;
}

bool spool_parse_task_name(const char *name, queue_task_key *out) {
    size_t length = strcspn(name, "./");
    if (length == 0 || length >= sizeof out->job)
        return false;
    *out = (queue_task_key){0};
    memcpy(out->job, name, length);
    const char *cursor = name + length;
    return parse_field(&cursor, &out->point) && parse_field(&cursor, &out->chain) &&
           parse_field(&cursor, &out->round) && strcmp(spool_task_name(out).text, name) == 0;
}

bool spool_make_folder(spool_path path) {
    return mkdir(path.text, S_IRWXU) == 0 || errno == EEXIST;
}

static bool write_all(int file, const char *bytes, size_t size) {
    while (size > 0) {
        ssize_t written = write(file, bytes, size);
        if (written < 0 && errno != EINTR)
            return false;
        if (written > 0) {
            bytes += written;
            size -= (size_t)written;
        }
    }
    return true;
}

static bool write_and_rename(spool_path path, const void *bytes, size_t size, bool durable) {
    char partial[sizeof path.text + 16];
    snprintf(partial, sizeof partial, "%s.part-XXXXXX", path.text);
    int file = mkostemp(partial, O_CLOEXEC);
    if (file < 0)
        return false;
    bool written = write_all(file, bytes, size) && (!durable || fsync(file) == 0);
    /* A network file system may report a full disk only on closing. */
    written = close(file) == 0 && written && rename(partial, path.text) == 0;
    if (!written) {
        int cause = errno;
        unlink(partial);
        errno = cause;
    }
    return written;
}

bool spool_write(spool_path path, const void *bytes, size_t size) {
    return write_and_rename(path, bytes, size, false);
}

bool spool_write_json(spool_path path, const json_t *value) {
    char *text = json_dumps(value, JSON_COMPACT);
    bool written = text && write_and_rename(path, text, strlen(text), true);
    free(text);
    return written;
}

char *spool_read(spool_path path, size_t *size) {
    FILE *file = fopen(path.text, "rbe");
    if (!file)
        return NULL;
    struct stat status;
    char *bytes = fstat(fileno(file), &status) == 0 ? malloc((size_t)status.st_size + 1) : NULL;
    if (bytes) {
        *size = fread(bytes, 1, (size_t)status.st_size, file);
        bytes[*size] = '\0';
    }
    if (ferror(file)) {
        free(bytes);
        bytes = NULL;
    }
    fclose(file);
    return bytes;
}

bool spool_exists(spool_path path) {
    return access(path.text, F_OK) == 0 || errno != ENOENT;
}

bool spool_list(spool_path folder, void (*visit)(void *context, const char *name), void *context) {
    DIR *listing = opendir(folder.text);
    if (!listing)
        return false;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (entry->d_name[0] != '.')
            visit(context, entry->d_name);
    closedir(listing);
    return true;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    remove(path);
    return 0;
}

void spool_remove(spool_path path) {
    enum { OPEN_FOLDERS = 4 };
    nftw(path.text, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}
