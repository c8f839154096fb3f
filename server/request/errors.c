#include "server/request/errors.h"

#include <stdarg.h>
#include <stdio.h>

#include "server/text/encoding.h"

enum { MOST_ERRORS = 100, DETAIL_SIZE = 640 };

bool job_errors_are_full(const job_errors *self) {
    return json_array_size(self->list) > MOST_ERRORS;
}

void job_errors_add(job_errors *self, job_error_kind kind, const char *pointer, const char *format,
                    ...) {
    if (kind > self->kind)
        self->kind = kind;
    if (job_errors_are_full(self))
        return;
    char detail[DETAIL_SIZE] = "there are more faults than are listed here";
    if (json_array_size(self->list) == MOST_ERRORS) {
        pointer = "";
    } else {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(detail, sizeof detail, format, arguments);
        va_end(arguments);
    }
    if (!self->list)
        self->list = json_array();
    job_json_append(&self->list, json_pack("{s:o,s:o}", "pointer", job_json_mended(pointer),
                                           "detail", job_json_mended(detail)));
    if (!self->list)
        self->kind = JOB_ERROR_INTERNAL;
}

void job_errors_no_memory(job_errors *self) {
    job_errors_add(self, JOB_ERROR_INTERNAL, "", "out of memory");
}

/* A terminal would obey control characters, those from U+0080 to U+009F among them. */
static void add_printable(job_text *text, const char *string) {
    for (const unsigned char *at = (const unsigned char *)string; *at; at++) {
        bool high_control = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0;
        bool control = high_control || *at < ' ' || *at == 0x7F;
        job_text_add_bytes(text, control ? "?" : (const char *)at, 1);
        at += high_control;
    }
}

char *job_errors_text(const job_errors *self) {
    job_text text = {0};
    for (size_t i = 0; i < json_array_size(self->list); i++) {
        const json_t *error = json_array_get(self->list, i);
        const char *pointer = json_string_value(json_object_get(error, "pointer"));
        add_printable(&text, pointer);
        job_text_add(&text, *pointer ? ": " : "");
        add_printable(&text, json_string_value(json_object_get(error, "detail")));
        job_text_add(&text, "\n");
    }
    return job_text_take(&text, NULL);
}

void job_errors_free(job_errors *self) {
    json_decref(self->list);
    *self = (job_errors){0};
}
