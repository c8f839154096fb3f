/* A job inside a session, for this folder alone. */
#ifndef PFSS_SERVER_STORE_ROWS_H
#define PFSS_SERVER_STORE_ROWS_H

#include "server/store/db.h"

#define JOB_COLUMNS                                                                                \
    "number, id, state, owner, text, outline, error, created, started, finished, points, "         \
    "points_done, points_failed, cpu_seconds, stored_bytes"
#define JOB_IS_UNFINISHED "state IN ('queued', 'running')"

/* From a row of JOB_COLUMNS. `out` must be cleared afterwards, also after a failure. */
void db_read_job(db_session *session, sqlite3_stmt *row, store_job *out);

/* These fail the session with STORE_NOT_FOUND if there is no such job. */
int64_t db_job_number(db_session *session, const char *id);
void db_get_job(db_session *session, int64_t number, store_job *out);
job_spec *db_get_spec(db_session *session, int64_t number);

/* A worker's write. It fails with STORE_NOT_FOUND if the job has ended. */
db_session db_begin_work(store *self, int64_t job);

/* Ends the session; after a failure it clears `job`. */
store_status db_end_with_job(db_session *session, store_job *job);

#endif
