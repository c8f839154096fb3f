#include "server/result/methods.h"

extern const job_method_writer job_dynamics_writer;

const job_method_writer *const job_method_writers[] = {&job_dynamics_writer, NULL};

const job_method_writer *job_writer_of(const pfss_method *method) {
    const job_method_writer *const *row = job_method_writers;
    while (*row && (*row)->method != method)
        row++;
    return *row;
}
