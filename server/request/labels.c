/* The user's own text. It is stored as given, and made safe wherever it is written. */
#include <string.h>

#include "server/request/spec.h"
#include "server/request/syntax.h"
#include "server/text/encoding.h"

enum { LONGEST_NAME = 200, LONGEST_NOTES = 10000, LONGEST_TAG = 64, MOST_TAGS = 32 };

static bool is_text(const job_value *value, size_t shortest, size_t longest) {
    if (json_is_string(value->json)) {
        size_t length =
            job_count_characters(json_string_value(value->json), json_string_length(value->json));
        if (length >= shortest && length <= longest)
            return true;
    }
    job_value_refuse(value, "must be text in quotes, of %zu to %zu characters", shortest, longest);
    return false;
}

static json_t *read_text(const job_value *value, size_t longest) {
    return value->json && is_text(value, 0, longest) ? json_deep_copy(value->json) : json_null();
}

static void add_tag(json_t **tags, const job_value *tag) {
    if (!is_text(tag, 1, LONGEST_TAG))
        return;
    for (size_t i = 0; i < json_array_size(*tags); i++)
        if (json_equal(json_array_get(*tags, i), tag->json))
            return;
    job_json_append(tags, json_deep_copy(tag->json));
}

static json_t *read_tags(const job_value *value) {
    json_t *tags = json_array();
    if (json_is_string(value->json)) {
        add_tag(&tags, value);
    } else if (json_is_array(value->json) && json_array_size(value->json) <= MOST_TAGS) {
        for (size_t i = 0; i < json_array_size(value->json); i++) {
            job_value tag = job_value_item(value, i);
            add_tag(&tags, &tag);
        }
    } else if (value->json) {
        job_value_refuse(value, "must be a list of at most %d tags, such as [\"paper\"]",
                         MOST_TAGS);
    }
    return tags;
}

json_t *job_labels_take(job_fields *fields, bool all) {
    job_value name = job_fields_take(fields, "name");
    job_value notes = job_fields_take(fields, "notes");
    job_value tags = job_fields_take(fields, "tags");
    json_t *labels = json_object();
    if (all || job_fields_has(fields, "name"))
        job_json_set(&labels, "name", read_text(&name, LONGEST_NAME));
    if (all || job_fields_has(fields, "notes"))
        job_json_set(&labels, "notes", read_text(&notes, LONGEST_NOTES));
    if (all || job_fields_has(fields, "tags"))
        job_json_set(&labels, "tags", read_tags(&tags));
    return labels;
}

json_t *job_read_labels(const char *bytes, size_t size, const job_limits *limits,
                        job_errors *errors) {
    json_t *body = job_parse(bytes, size, limits, errors);
    if (!body)
        return NULL;
    job_fields fields;
    job_fields_open(&fields, &(job_value){.json = body, .errors = errors},
                    "{\"name\": \"Widths\"}");
    json_t *labels = job_labels_take(&fields, false);
    job_fields_close(&fields);
    json_decref(body);
    if (!labels)
        job_errors_no_memory(errors);
    if (errors->kind == JOB_ERROR_NONE)
        return labels;
    json_decref(labels);
    return NULL;
}
