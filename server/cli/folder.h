/* The folder of `pfss run --output`. A run's files are written aside first, and take the place of
 * the last run's only when all are whole. Each function says on stderr why it fails. */
#ifndef PFSS_SERVER_CLI_FOLDER_H
#define PFSS_SERVER_CLI_FOLDER_H

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    const char *path;
    int files, aside; /* descriptors of the folder, and of the one within it */
} output_folder;

/* Makes the folder if there is none, and checks that it can be written to. */
bool output_folder_prepare(const char *path);

/* Waits until no other run is writing there. Close it afterwards, even after a failure. */
bool output_folder_open(const char *path, output_folder *out);
/* NULL on failure, with the cause in errno and nothing said. */
FILE *output_folder_add(const output_folder *self, const char *name);
/* Whether a file of this name is from a run, by how it starts; with NULL, whether it may be. */
typedef bool output_recogniser(const char *name, const char *start);
/* Removes the earlier run's files and moves the new ones in. The file `last` is the first to go and
 * the last to come, so that it is there only beside a whole set. */
bool output_folder_replace(const output_folder *self, const char *last, output_recogniser *is_ours);
/* Drops what has not been moved in. */
void output_folder_close(output_folder *self);

#endif
