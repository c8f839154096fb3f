#include "server/job/faults.h"

#include <stdarg.h>
#include <stdio.h>

#include "server/job/encoding.h"

enum { MOST_FAULTS = 100, DETAIL_SIZE = 640 };

bool job_faults_are_full(const job_faults *self) {
    return json_array_size(self->errors) > MOST_FAULTS;
}

void job_faults_add(job_faults *self, job_fault_kind kind, const char *pointer, const char *format,
                    ...) {
    if (kind > self->kind)
        self->kind = kind;
    if (job_faults_are_full(self))
        return;
    char detail[DETAIL_SIZE] = "there are more faults than are listed here";
    if (json_array_size(self->errors) == MOST_FAULTS) {
        pointer = "";
    } else {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(detail, sizeof detail, format, arguments);
        va_end(arguments);
    }
    if (!self->errors)
        self->errors = json_array();
    job_json_append(&self->errors, json_pack("{s:o,s:o}", "pointer", job_json_mended(pointer),
                                             "detail", job_json_mended(detail)));
    if (!self->errors)
        self->kind = JOB_FAULT_INTERNAL;
}

void job_faults_no_memory(job_faults *self) {
    job_faults_add(self, JOB_FAULT_INTERNAL, "", "out of memory");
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

char *job_faults_text(const job_faults *self) {
    job_text text = {0};
    for (size_t i = 0; i < json_array_size(self->errors); i++) {
        const json_t *error = json_array_get(self->errors, i);
        const char *pointer = json_string_value(json_object_get(error, "pointer"));
        add_printable(&text, pointer);
        job_text_add(&text, *pointer ? ": " : "");
        add_printable(&text, json_string_value(json_object_get(error, "detail")));
        job_text_add(&text, "\n");
    }
    return job_text_take(&text, NULL);
}

void job_faults_free(job_faults *self) {
    json_decref(self->errors);
    *self = (job_faults){0};
}
