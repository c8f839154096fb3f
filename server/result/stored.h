/* Reads pieces of a stored document without parsing all of it: a result can have many thousand
 * points, and a point's samples could fill the memory once parsed. It follows the structure of our
 * own compact JSON, so neither the order of members nor the text within strings can mislead it. */
#ifndef PFSS_SERVER_RESULT_STORED_H
#define PFSS_SERVER_RESULT_STORED_H

#include "server/text/text.h"

/* The text of one value. Its size is 0 where there is none. */
typedef struct {
    const char *bytes;
    size_t size;
} job_stored;

/* Takes the next item off `rest`, which starts as a whole array; none after the last. */
job_stored job_stored_next(job_stored *rest);
/* The member of that object itself, and never of one within it. */
job_stored job_stored_get(job_stored object, const char *key);
/* The same for several keys, in one pass. */
void job_stored_pick(job_stored object, const char *const *keys, int count, job_stored *values);

/* NULL if it is missing or damaged. */
json_t *job_stored_parse(job_stored value);
/* NAN for anything but a number. */
double job_stored_real(job_stored value);
/* Parses a point's brief form without its shape's arrays, which are most of it. */
json_t *job_stored_head(job_stored brief);

#endif
