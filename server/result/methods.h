/* What a method adds to the result documents. One that adds nothing needs no writer; any other has
 * a file like dynamics.c, and a row in the table in methods.c. */
#ifndef PFSS_SERVER_RESULT_METHODS_H
#define PFSS_SERVER_RESULT_METHODS_H

#include "core/methods/method.h"
#include "server/text/csv.h"

typedef struct {
    const pfss_method *method;
    /* Every point has these two members, which are null under any other method. The first is what
     * a job can scan besides the model; the second holds the method's own results. */
    const char *parameter, *member;
    bool has_picture;

    double (*parameter_of)(const pfss_point *point);
    /* From summary->details: an object with `member` and, if the method has them, the "time_series"
     * and "space_time" of a point's other documents. NULL when memory runs out. */
    json_t *(*describe)(const pfss_point *point, const pfss_summary *summary);
    /* Its columns in the table of points, from the value of `member`, which may be NULL. */
    void (*add_columns)(job_csv *csv, const json_t *own);
} job_method_writer;

/* It ends in NULL. */
extern const job_method_writer *const job_method_writers[];

/* NULL for a method that has none. */
const job_method_writer *job_writer_of(const pfss_method *method);

#endif
