/* The files built into the program: schema/, docs/examples/ and, unless built with WEB=0, web/
 * with its two libraries under web/lib/. The build generates the table (tools/mk/generated.mk). */
#ifndef PFSS_SERVER_EMBEDDED_H
#define PFSS_SERVER_EMBEDDED_H

#include <stddef.h>

typedef struct {
    const char *path;   /* from the repository's root, such as "web/index.html" */
    const char *data;   /* followed by a NUL that `size` does not count */
    size_t size;        /* in bytes */
    const char *digest; /* 16 hexadecimal digits that change with the content */
} pfss_embedded_file;

/* Sorted by path, and ended by an entry whose path is NULL. */
extern const pfss_embedded_file pfss_embedded_files[];

/* The file with exactly this path, or NULL. */
const pfss_embedded_file *pfss_embedded_find(const char *path);

#endif
