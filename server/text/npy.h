/* NumPy's .npy files, version 1.0: a header, and then a matrix row by row, little-endian. */
#ifndef PFSS_SERVER_TEXT_NPY_H
#define PFSS_SERVER_TEXT_NPY_H

#include <stdint.h>

#include "server/text/text.h"

typedef enum { JOB_NPY_INT32, JOB_NPY_FLOAT64 } job_npy_type;

enum { JOB_NPY_HEADER_SIZE = 128 };

void job_npy_add_header(job_text *out, job_npy_type type, size_t rows, size_t columns);
void job_npy_add_int32(job_text *out, int32_t value);
void job_npy_add_float64(job_text *out, double value);

#endif
