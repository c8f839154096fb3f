#include "server/text/text.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NUMBER_SIZE = 32, FIRST_CAPACITY = 256 };

/* Up to here a double holds every whole number. */
static const double largest_whole = 9007199254740992.0;

static bool make_room(job_text *self, size_t size) {
    if (self->failed)
        return false;
    if (self->capacity - self->size > size)
        return true;
    size_t capacity = self->size + size + self->size / 2 + FIRST_CAPACITY;
    char *bytes = realloc(self->bytes, capacity);
    if (!bytes) {
        self->failed = true;
        return false;
    }
    self->bytes = bytes;
    self->capacity = capacity;
    return true;
}

char *job_text_grow(job_text *self, size_t size) {
    if (!make_room(self, size))
        return NULL;
    self->size += size;
    self->bytes[self->size] = '\0';
    return self->bytes + self->size - size;
}

void job_text_add_bytes(job_text *self, const char *bytes, size_t size) {
    char *room = job_text_grow(self, size);
    if (room && size > 0)
        memcpy(room, bytes, size);
}

void job_text_add(job_text *self, const char *string) {
    job_text_add_bytes(self, string, strlen(string));
}

bool job_text_add_file(job_text *self, FILE *file, size_t limit) {
    char block[BUFSIZ];
    do
        job_text_add_bytes(self, block, fread(block, 1, sizeof block, file));
    while (!feof(file) && !ferror(file) && !self->failed && self->size <= limit);
    return !ferror(file) && !self->failed;
}

/* Without printf: stored configurations hold millions of these. */
void job_text_add_integer(job_text *self, long long value) {
    char digits[NUMBER_SIZE];
    size_t start = sizeof digits;
    unsigned long long rest = value < 0 ? 0 - (unsigned long long)value : (unsigned long long)value;
    do {
        digits[--start] = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest > 0);
    if (value < 0)
        digits[--start] = '-';
    job_text_add_bytes(self, digits + start, sizeof digits - start);
}

static bool is_whole(double value) {
    return fabs(value) <= largest_whole && value == floor(value);
}

void job_text_add_number(job_text *self, double value) {
    if (!isfinite(value)) {
        job_text_add(self, "null");
        return;
    }
    if (is_whole(value)) {
        job_text_add_integer(self, (long long)value);
        return;
    }
    /* %g drops trailing zeros, so DBL_DIG digits also find every shorter form. */
    char digits[NUMBER_SIZE];
    for (int precision = DBL_DIG; precision <= DBL_DECIMAL_DIG; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtod(digits, NULL) == value)
            break;
    }
    job_text_add(self, digits);
}

void job_text_add_rounded(job_text *self, double value, int digits) {
    if (!isfinite(value) || is_whole(value)) {
        job_text_add_number(self, value);
        return;
    }
    char text[NUMBER_SIZE];
    snprintf(text, sizeof text, "%.*g", digits, value);
    job_text_add(self, text);
}

static void add_string(job_text *self, const char *string) {
    job_text_add(self, "\"");
    const char *plain = string;
    for (const char *at = string; *at; at++) {
        unsigned char byte = (unsigned char)*at;
        if (byte >= ' ' && byte != '"' && byte != '\\')
            continue;
        char escape[8];
        if (byte >= ' ' || byte == '\n')
            snprintf(escape, sizeof escape, "\\%c", byte == '\n' ? 'n' : byte);
        else
            snprintf(escape, sizeof escape, "\\u%04x", byte);
        job_text_add_bytes(self, plain, (size_t)(at - plain));
        job_text_add(self, escape);
        plain = at + 1;
    }
    job_text_add(self, plain);
    job_text_add(self, "\"");
}

static void add_array(job_text *self, const json_t *array) {
    job_text_add(self, "[");
    for (size_t i = 0; i < json_array_size(array); i++) {
        if (i > 0)
            job_text_add(self, ",");
        job_text_add_json(self, json_array_get(array, i));
    }
    job_text_add(self, "]");
}

void job_text_add_members(job_text *self, const json_t *object) {
    const char *separator = "";
    const char *key;
    json_t *value;
    if (!object)
        self->failed = true;
    json_object_foreach((json_t *)object, key, value) {
        job_text_add(self, separator);
        add_string(self, key);
        job_text_add(self, ":");
        job_text_add_json(self, value);
        separator = ",";
    }
}

void job_text_add_json(job_text *self, const json_t *value) {
    if (!value) {
        self->failed = true;
    } else if (json_is_object(value)) {
        job_text_add(self, "{");
        job_text_add_members(self, value);
        job_text_add(self, "}");
    } else if (json_is_array(value)) {
        add_array(self, value);
    } else if (json_is_string(value)) {
        add_string(self, json_string_value(value));
    } else if (json_is_integer(value)) {
        job_text_add_integer(self, json_integer_value(value));
    } else if (json_is_real(value)) {
        job_text_add_number(self, json_real_value(value));
    } else if (json_is_boolean(value)) {
        job_text_add(self, json_is_true(value) ? "true" : "false");
    } else {
        job_text_add(self, "null");
    }
}

char *job_text_take(job_text *self, size_t *size) {
    job_text_add(self, "");
    if (self->failed)
        job_text_free(self);
    char *bytes = self->bytes;
    if (size)
        *size = self->size;
    *self = (job_text){0};
    return bytes;
}

void job_text_free(job_text *self) {
    free(self->bytes);
    *self = (job_text){0};
}

char *job_json_dump(const json_t *value, size_t *size) {
    job_text text = {0};
    job_text_add_json(&text, value);
    return job_text_take(&text, size);
}

char *job_json_line(const json_t *value, size_t *size) {
    job_text text = {0};
    job_text_add_json(&text, value);
    job_text_add(&text, "\n");
    return job_text_take(&text, size);
}

json_t *job_json_number(double value) {
    if (!isfinite(value))
        return json_null();
    return is_whole(value) ? json_integer((json_int_t)value) : json_real(value);
}

double job_round_digits(double value, int digits) {
    char text[NUMBER_SIZE];
    if (!isfinite(value) || value == 0)
        return value;
    snprintf(text, sizeof text, "%.*g", digits, value);
    return strtod(text, NULL);
}

json_t *job_json_numbers(const double *values, size_t count, int digits) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        bool keep = digits == 0 || is_whole(values[i]);
        job_json_append(&array,
                        job_json_number(keep ? values[i] : job_round_digits(values[i], digits)));
    }
    return array;
}

json_t *job_json_string(const char *string) {
    return string ? json_string(string) : json_null();
}

static void drop(json_t **container) {
    json_decref(*container);
    *container = NULL;
}

void job_json_set(json_t **object, const char *key, json_t *value) {
    if (json_object_set_new(*object, key, value) != 0)
        drop(object);
}

void job_json_append(json_t **array, json_t *value) {
    if (json_array_append_new(*array, value) != 0)
        drop(array);
}

void job_json_merge(json_t **object, json_t *members) {
    if (json_object_update_new(*object, members) != 0)
        drop(object);
}

json_t *job_json_member(const json_t *object, const char *key, size_t length) {
    char whole[128];
    if (length >= sizeof whole)
        return NULL;
    memcpy(whole, key, length);
    whole[length] = '\0';
    return json_object_get(object, whole);
}

const json_t *job_json_at(const json_t *value, const char *path) {
    for (;;) {
        size_t length = strcspn(path, "/");
        value = job_json_member(value, path, length);
        if (!path[length])
            return value;
        path += length + 1;
    }
}

double job_json_real_at(const json_t *value, const char *path) {
    value = job_json_at(value, path);
    return json_is_number(value) ? json_number_value(value) : NAN;
}
