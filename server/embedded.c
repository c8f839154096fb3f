#include "server/embedded.h"

#include <string.h>

const pfss_embedded_file *pfss_embedded_find(const char *path) {
    for (const pfss_embedded_file *file = pfss_embedded_files; file->path != NULL; file++)
        if (strcmp(file->path, path) == 0)
            return file;
    return NULL;
}
