#define _GNU_SOURCE /* memmem */
#include "server/result/stored.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "server/text/text.h"

enum { PATTERN_SIZE = 64 };

job_stored job_stored_find(job_stored self, const char *key) {
    char pattern[PATTERN_SIZE];
    size_t length = (size_t)snprintf(pattern, sizeof pattern, "\"%s\":", key);
    const char *found = self.bytes ? memmem(self.bytes, self.size, pattern, length) : NULL;
    if (!found)
        return (job_stored){0};
    found += length;
    return (job_stored){found, self.size - (size_t)(found - self.bytes)};
}

json_t *job_stored_value(job_stored self) {
    if (!self.bytes)
        return NULL;
    return json_loadb(self.bytes, self.size, JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK, NULL);
}

json_t *job_stored_head(job_stored brief) {
    job_stored arrays = job_stored_find(brief, "xi");
    if (!arrays.bytes)
        return job_stored_value(brief);
    job_text head = {0};
    job_text_add_bytes(&head, brief.bytes, brief.size - arrays.size);
    job_text_add(&head, "null}}");
    json_t *value = head.failed ? NULL : json_loadb(head.bytes, head.size, 0, NULL);
    job_text_free(&head);
    return value;
}

const json_t *job_json_at(const json_t *value, const char *path) {
    for (;;) {
        size_t length = strcspn(path, "/");
        value = json_object_getn(value, path, length);
        if (!path[length])
            return value;
        path += length + 1;
    }
}

double job_json_real_at(const json_t *value, const char *path) {
    value = job_json_at(value, path);
    return json_is_number(value) ? json_number_value(value) : NAN;
}
