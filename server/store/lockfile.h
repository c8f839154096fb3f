/* The file DATABASE-lock. It has four uses:
 *
 * - A server locks byte 0 for as long as it runs, so that there is only one.
 * - Every process locks byte 1 around a write or a checkpoint of the write-ahead log. SQLite 3.40
 *   can corrupt the log when two connections do those at once, and `pfss token` is a second one.
 * - Its first bytes name the point that a crashing server was working on.
 * - The rest is a reserve of disk space, given up when a full disk stands in the way of a delete.
 *
 * The kernel drops the locks when their holder dies, so the file never needs removing. */
#ifndef PFSS_SERVER_STORE_LOCKFILE_H
#define PFSS_SERVER_STORE_LOCKFILE_H

#include <stdbool.h>
#include <stdint.h>

/* These two leave the cause of a failure in errno. The first then gives -1. */
int lockfile_open(const char *database);
bool lockfile_claim_server(int file);

/* Both do nothing for a `file` of -1. Waiting for the lock can fail. */
bool lockfile_begin_write(int file);
void lockfile_end_write(int file);

/* Safe in a signal handler. A job of 0 wipes the note. */
void lockfile_write_crash(int file, int64_t job, int64_t point);
bool lockfile_read_crash(int file, int64_t *job, int64_t *point);

/* Takes as much of the reserve as the disk can easily spare. */
void lockfile_fill_reserve(int file);
/* False if there was none. */
bool lockfile_release_reserve(int file);

#endif
