/* Tables that pandas, numpy and gnuplot all read as they are: one line of names, no quoting, and
 * nan for what is undefined.
 *
 * A table is one function that adds a row's cells, each with its column's name. Its first row,
 * from {0}, gives the names, so the names and the cells cannot drift apart. */
#ifndef PFSS_SERVER_TEXT_CSV_H
#define PFSS_SERVER_TEXT_CSV_H

#include "server/text/text.h"

typedef struct {
    job_text text;
    bool named, row_is_open;
} job_csv;

/* A number, a truth value, a string, an array of strings, or NULL. */
void job_csv_cell(job_csv *self, const char *name, const json_t *value);
void job_csv_integer(job_csv *self, const char *name, long long value);
/* The value at `path` in `row` (see job_json_at), in a column named as the path's last key. */
void job_csv_field(job_csv *self, const json_t *row, const char *path);
/* NAME_KEY, from that member of `estimate`. */
void job_csv_suffixed(job_csv *self, const char *name, const json_t *estimate, const char *key);
/* NAME and NAME_error, from an object with "mean" and "error". */
void job_csv_estimate(job_csv *self, const char *name, const json_t *estimate);
void job_csv_end_row(job_csv *self);

/* A whole table from an object's arrays, which lie side by side. `names` ends in NULL, and the
 * first array gives the length. Without `names`, it takes every member. */
char *job_csv_from_arrays(const json_t *object, const char *const *names, size_t *size);

#endif
