#include "tests/support/released.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/daemon.h"

enum { PATH_SIZE = 512, LONGEST_LIST_TEXT = 64 };

bool released_renewing(void) {
    const char *value = getenv("PFSS_RENEW");
    return value != NULL && strcmp(value, "1") == 0;
}

json_t *released_load(const char *name) {
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "tests/released/%s", name);
    json_error_t error;
    json_t *record = json_load_file(path, JSON_REJECT_DUPLICATES, &error);
    if (record == NULL)
        harness_fail("%s:%d: %s", path, error.line, error.text);
    return record;
}

static void write_value(FILE *file, json_t *value, int level, int depth) {
    if (level == depth || json_object_size(value) == 0) {
        json_dumpf(value, file, JSON_ENCODE_ANY);
        return;
    }
    char separator = '{';
    const char *key;
    json_t *member;
    json_object_foreach(value, key, member) {
        json_t *name = json_string(key);
        fprintf(file, "%c\n%*s", separator, level + 1, "");
        json_dumpf(name, file, JSON_ENCODE_ANY);
        json_decref(name);
        fputs(": ", file);
        write_value(file, member, level + 1, depth);
        separator = ',';
    }
    fprintf(file, "\n%*s}", level, "");
}

void released_save(const char *name, json_t *record, int depth) {
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "tests/released/%s", name);
    FILE *file = fopen(path, "we");
    if (file == NULL)
        harness_fail("cannot write %s", path);
    write_value(file, record, 0, depth);
    if (fputc('\n', file) == EOF || fclose(file) != 0)
        harness_fail("cannot write %s", path);
}

/* Lists within the list are gone through too. False if there is no object in any of them. */
static bool gather_columns(json_t *value, json_t *columns) {
    const char *key;
    size_t index;
    json_t *child;
    bool found = json_is_object(value);
    json_object_foreach(value, key, child) {
        if (json_object_get(columns, key) == NULL)
            json_object_set_new(columns, key, json_array());
        json_array_append(json_object_get(columns, key), child);
    }
    json_array_foreach(value, index, child) {
        found |= gather_columns(child, columns);
    }
    return found;
}

/* FNV-1a, of text with the 17 digits that tell all doubles apart. */
static json_t *digest_if_long(json_t *list) {
    char *text = json_dumps(list, JSON_COMPACT | JSON_REAL_PRECISION(17));
    uint64_t hash = 0xcbf29ce484222325U;
    size_t length = 0;
    for (; text[length] != '\0'; length++)
        hash = (hash ^ (unsigned char)text[length]) * 0x100000001b3U;
    free(text);
    return length > LONGEST_LIST_TEXT ? json_sprintf("#%016" PRIx64, hash) : json_incref(list);
}

json_t *released_summary(json_t *document) {
    if (json_is_array(document)) {
        json_t *columns = json_object();
        json_t *summary = gather_columns(document, columns)
                              ? json_pack("{so}", "[]", released_summary(columns))
                              : digest_if_long(document);
        json_decref(columns);
        return summary;
    }
    if (!json_is_object(document))
        return json_incref(document);
    json_t *summary = json_object();
    const char *key;
    json_t *member;
    json_object_foreach(document, key, member) {
        json_object_set_new(summary, key, released_summary(member));
    }
    return summary;
}

int released_differences(const char *where, json_t *record, json_t *actual) {
    if (json_is_object(record) && json_is_object(actual)) {
        int count = 0;
        const char *key;
        json_t *member;
        json_object_foreach(record, key, member) {
            char path[PATH_SIZE];
            snprintf(path, sizeof path, "%s/%s", where, key);
            count += released_differences(path, member, json_object_get(actual, key));
        }
        return count;
    }
    if (json_equal(record, actual))
        return 0;
    char *before = json_dumps(record, JSON_ENCODE_ANY);
    char *now = json_dumps(actual, JSON_ENCODE_ANY);
    fprintf(stderr, "%s was %.200s, and is %.200s\n", where, before, now ? now : "missing");
    free(before);
    free(now);
    return 1;
}
