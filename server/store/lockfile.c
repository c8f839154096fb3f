#define _GNU_SOURCE /* locks that belong to an open file rather than to a process */
#include "server/store/lockfile.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { SERVER_BYTE, WRITE_BYTE };
enum { NOTE_SIZE = 4096, RESERVE_SIZE = 4 << 20 };

static int set_lock(int file, int command, short type, off_t byte) {
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    int result;
    do
        result = fcntl(file, command, &lock);
    while (result != 0 && errno == EINTR);
    return result;
}

int lockfile_open(const char *database) {
    char path[PATH_MAX + sizeof "-lock"];
    snprintf(path, sizeof path, "%s-lock", database);
    struct stat model;
    if (stat(database, &model) != 0)
        return -1;
    int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, model.st_mode & 0666);
    /* After `sudo pfss token`, the server's own user must still be able to open it. Where root may
     * not give files away, it could not have opened another's database either. */
    if (file >= 0 && geteuid() == 0 && fchown(file, model.st_uid, model.st_gid) != 0)
        errno = 0;
    return file;
}

bool lockfile_claim_server(int file) {
    return set_lock(file, F_OFD_SETLK, F_WRLCK, SERVER_BYTE) == 0;
}

bool lockfile_begin_write(int file) {
    return file < 0 || set_lock(file, F_OFD_SETLKW, F_WRLCK, WRITE_BYTE) == 0;
}

void lockfile_end_write(int file) {
    if (file >= 0)
        set_lock(file, F_OFD_SETLK, F_UNLCK, WRITE_BYTE);
}

void lockfile_write_crash(int file, int64_t job, int64_t point) {
    const int64_t note[] = {job, point};
    if (pwrite(file, note, sizeof note, 0) == sizeof note)
        fdatasync(file);
}

bool lockfile_read_crash(int file, int64_t *job, int64_t *point) {
    int64_t note[2];
    if (pread(file, note, sizeof note, 0) != sizeof note)
        return false;
    *job = note[0];
    *point = note[1];
    return *job > 0;
}

void lockfile_fill_reserve(int file) {
    struct stat held;
    struct statvfs disk;
    if (fstat(file, &held) != 0 || held.st_size >= RESERVE_SIZE || fstatvfs(file, &disk) != 0)
        return;
    off_t spare = ((off_t)(disk.f_bavail * disk.f_frsize) + held.st_size) / 4;
    off_t wanted = spare < RESERVE_SIZE ? spare : RESERVE_SIZE;
    if (wanted > held.st_size)
        posix_fallocate(file, 0, wanted);
}

bool lockfile_release_reserve(int file) {
    struct stat held;
    return fstat(file, &held) == 0 && held.st_size > NOTE_SIZE && ftruncate(file, NOTE_SIZE) == 0;
}
