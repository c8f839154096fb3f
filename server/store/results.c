#include "server/store/results.h"

#include <stdlib.h>

#include "server/store/bundles.h"
#include "server/store/db.h"

static store_status check_rendered(const char *text) {
    if (text)
        return STORE_OK;
    return store_refuse(STORE_FAILED, "the stored result is damaged, or memory ran out");
}

store_status store_render_result(store *self, const char *id, job_result_view view,
                                 job_format format, pfss_interrupt interrupt, char **text,
                                 size_t *size) {
    *text = NULL;
    db_session session = db_read(self);
    int64_t job = db_job_number(&session, id);
    job_spec *spec = db_get_spec(&session, job);
    if (!spec)
        return db_end(&session);
    job_result *result = job_result_start(spec, view, format);
    sqlite3_stmt *rows =
        db_query(&session, "SELECT body FROM parts WHERE job = ? AND part = ? ORDER BY point",
                 DB_VALUES(DB_INT(job), DB_INT(JOB_PART_BRIEF)));
    while (db_next(&session, rows)) {
        const char *brief = db_column_text(rows, 0);
        job_result_add(result, brief, (size_t)sqlite3_column_bytes(rows, 0));
        if (interrupt.wanted && interrupt.wanted(interrupt.context))
            db_fail(&session, STORE_FAILED, "it was interrupted");
    }
    store_status status = db_end(&session);
    *text = job_result_finish(result, size);
    job_free(spec);
    if (status == STORE_OK)
        return check_rendered(*text);
    free(*text);
    *text = NULL;
    return status;
}

static void explain_missing_point(db_session *session, int64_t number, int64_t point) {
    store_job job;
    db_get_job(session, number, &job);
    if (session->status == STORE_OK && (point < 0 || point >= job.points))
        session->status = store_refuse(
            STORE_NOT_FOUND, "the job's points are numbered from 0 to %d", job.points - 1);
    db_fail(session, STORE_CONFLICT,
            store_job_has_ended(&job) ? "the job ended before this point had a result"
                                      : "this point has no result yet");
    store_job_clear(&job);
}

store_status store_render_point(store *self, const char *id, int64_t point, job_view view,
                                job_format format, char **text, size_t *size) {
    *text = NULL;
    db_session session = db_read(self);
    int64_t job = db_job_number(&session, id);
    sqlite3_stmt *row = db_query(
        &session, "SELECT body, bundle FROM parts WHERE job = ? AND part = ? AND point = ?",
        DB_VALUES(DB_INT(job), DB_INT(job_view_part(view)), DB_INT(point)));
    char *part = NULL;
    size_t part_size = 0;
    if (db_next(&session, row))
        part = db_read_value(&session, row, &part_size);
    else
        explain_missing_point(&session, job, point);
    store_status status = db_end(&session);
    if (status == STORE_OK) {
        *text = job_view_render(view, format, part, part_size, size);
        status = check_rendered(*text);
    }
    free(part);
    return status;
}
