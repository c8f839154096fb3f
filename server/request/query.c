#include "server/request/query.h"

#include <string.h>

#include "server/request/values.h"
#include "server/text/text.h"

static json_t *split(const char *text, const char *separators) {
    json_t *items = json_array();
    for (;; text++) {
        size_t length = strcspn(text, separators);
        job_json_append(&items, json_stringn_nocheck(text, length));
        text += length;
        if (!*text)
            return items;
    }
}

static json_t *list_or_range(const char *text) {
    json_t *parts = split(text, ":");
    json_t *value = json_array_size(parts) == 3
                        ? json_pack("{s:O,s:O,s:O}", "from", json_array_get(parts, 0), "to",
                                    json_array_get(parts, 1), "step", json_array_get(parts, 2))
                        : split(text, ",");
    json_decref(parts);
    return value;
}

static void add_parameter(json_t **object, const char *key, json_t *value,
                          const char *const *lists) {
    while (*lists && !job_name_matches(key, *lists))
        lists++;
    const char *text = json_string_value(value);
    json_t *parsed = *lists && text ? list_or_range(text) : json_incref(value);
    /* A key that is not UTF-8 is for the reader to refuse. */
    if (json_object_set_new_nocheck(*object, key, parsed) != 0) {
        json_decref(*object);
        *object = NULL;
    }
}

json_t *job_query_to_json(const json_t *query, const json_t *defaults, const char *const *lists) {
    json_t *object = defaults ? json_object() : NULL;
    job_fields given = {.value.json = query};
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)query, key, value) {
        add_parameter(&object, key, value, lists);
    }
    json_object_foreach((json_t *)defaults, key, value) {
        if (!job_fields_has(&given, key))
            add_parameter(&object, key, value, lists);
    }
    return object;
}
