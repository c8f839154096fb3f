#include "server/embedded.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

TestSuite(embedded, .timeout = 60);

static void expect_same_as_on_disk(const pfss_embedded_file *file) {
    const char *manual = "web/manual/"; /* holds the README and docs/ */
    size_t prefix = strncmp(file->path, manual, strlen(manual)) == 0 ? strlen(manual) : 0;
    FILE *stream = fopen(file->path + prefix, "rb");
    cr_assert_not_null(stream, "%s", file->path);
    char *content = calloc(file->size + 1, 1);
    cr_assert_not_null(content);
    cr_expect_eq(fread(content, 1, file->size + 1, stream), file->size, "%s", file->path);
    cr_expect_arr_eq(file->data, content, file->size + 1, "%s", file->path);
    free(content);
    fclose(stream);
}

Test(embedded, files_are_whole_and_found_by_their_path) {
    cr_assert_not_null(pfss_embedded_files[0].path);
    for (const pfss_embedded_file *file = pfss_embedded_files; file->path != NULL; file++) {
        cr_expect_eq(pfss_embedded_find(file->path), file);
        if (strstr(file->path, "web/lib/") == NULL)
            expect_same_as_on_disk(file);
    }
}

Test(embedded, the_files_of_node_are_left_out) {
    const char *parts[] = {"node_modules", "package", "config", "/."};
    for (const pfss_embedded_file *file = pfss_embedded_files; file->path != NULL; file++)
        for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
            cr_expect_null(strstr(file->path, parts[i]), "%s is built in", file->path);
}

Test(embedded, only_exact_paths_are_found) {
    cr_expect_null(pfss_embedded_find("schema"));
    cr_expect_null(pfss_embedded_find("web/../schema/openapi.json"));
}
