#include "server/text/npy.h"

#include <stdio.h>
#include <string.h>

static void add_little_endian(job_text *out, uint64_t word, size_t size) {
    unsigned char bytes[sizeof word];
    for (size_t i = 0; i < size; i++)
        bytes[i] = (unsigned char)(word >> 8 * i);
    job_text_add_bytes(out, (const char *)bytes, size);
}

/* The description is padded with spaces, so that the numbers start at a multiple of 64 bytes. */
void job_npy_add_header(job_text *out, job_npy_type type, size_t rows, size_t columns) {
    static const char magic[] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0};
    enum { LENGTH = JOB_NPY_HEADER_SIZE - sizeof magic - sizeof(uint16_t) };
    char description[LENGTH];
    size_t used = (size_t)snprintf(description, sizeof description,
                                   "{'descr': '%s', 'fortran_order': False, 'shape': (%zu, %zu), }",
                                   type == JOB_NPY_INT32 ? "<i4" : "<f8", rows, columns);
    memset(description + used, ' ', LENGTH - used);
    description[LENGTH - 1] = '\n';
    job_text_add_bytes(out, magic, sizeof magic);
    add_little_endian(out, LENGTH, sizeof(uint16_t));
    job_text_add_bytes(out, description, LENGTH);
}

void job_npy_add_int32(job_text *out, int32_t value) {
    add_little_endian(out, (uint32_t)value, sizeof value);
}

void job_npy_add_float64(job_text *out, double value) {
    uint64_t word;
    memcpy(&word, &value, sizeof word);
    add_little_endian(out, word, sizeof word);
}
