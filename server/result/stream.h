/* A point's document, made bit by bit, so that its memory does not grow with its size. */
#ifndef PFSS_SERVER_RESULT_STREAM_H
#define PFSS_SERVER_RESULT_STREAM_H

#include <stdint.h>

#include "server/result/cursor.h"
#include "server/result/result.h"

/* About what one step adds. */
enum { JOB_STREAM_STEP = 1 << 16 };

/* The first member of each kind of stream. */
typedef struct job_stream job_stream;
struct job_stream {
    /* Adds a little to `out`, and returns whether more follows. A failure is marked in `out`. */
    bool (*step)(job_stream *self, job_text *out);
    void (*close)(job_stream *self); /* frees it */
    int64_t size;                    /* of the whole document; -1 if only its end will tell */
    size_t memory;                   /* that it holds */
};

/* `part` is the document's job_view_part, and must outlive the stream. These return NULL when
 * memory runs out or the part is damaged. */
job_stream *job_stream_open(job_document document, const job_source *part);

/* For job_stream_open: samples in any form but JSON, a row for each kept measurement, and a series
 * as JSON with at most `limit` measurements of each chain. */
job_stream *job_stream_samples(job_document document, const job_source *part);
job_stream *job_stream_measurements(const job_source *part);
job_stream *job_stream_thinned_series(const job_source *part, int32_t limit);

#endif
