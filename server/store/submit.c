/* Writing what users send: new jobs, and edits of their text. */
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "server/store/db.h"
#include "server/store/work.h"
#include "server/text/text.h"

enum { LONGEST_OUTLINED_LIST = 64 };

static const char *const text_fields[] = {"name", "notes", "tags"};
enum { TEXT_FIELD_COUNT = sizeof text_fields / sizeof *text_fields };

/* A request, divided as the tables hold it. */
typedef struct {
    char *request, *outline, *text;
    json_t *text_object;
    uint8_t body_hash[crypto_generichash_BYTES];
} columns;

static char *dump_outline(const json_t *request) {
    json_t *model = json_copy(json_object_get(request, "model"));
    for (void *at = json_object_iter(model); at; at = json_object_iter_next(model, at))
        if (json_array_size(json_object_iter_value(at)) > LONGEST_OUTLINED_LIST)
            json_object_iter_set_new(model, at, json_null());
    json_t *outline = json_pack("{sOso}", "kind", json_object_get(request, "kind"), "model", model);
    char *text = job_json_dump(outline, NULL);
    json_decref(outline);
    return text;
}

static bool columns_make(const store_submission *submission, columns *out) {
    json_t *request = json_copy((json_t *)job_request(submission->spec));
    *out = (columns){.text_object = json_object(), .outline = dump_outline(request)};
    int failed = 0;
    for (int i = 0; i < TEXT_FIELD_COUNT; i++) {
        const char *field = text_fields[i];
        failed |= json_object_set(out->text_object, field, json_object_get(request, field));
        failed |= json_object_set_new(request, field, json_null());
    }
    out->request = job_json_dump(request, NULL);
    out->text = job_json_dump(out->text_object, NULL);
    json_decref(request);
    /* The same patch of another job is another request. */
    if (submission->key)
        crypto_generichash(out->body_hash, sizeof out->body_hash, submission->body,
                           submission->body_size, (const uint8_t *)submission->parent,
                           submission->parent ? strlen(submission->parent) : 0);
    return !failed && out->request && out->outline && out->text;
}

static void columns_clear(columns *self) {
    free(self->request);
    free(self->outline);
    free(self->text);
    json_decref(self->text_object);
}

static void add_label(db_session *session, int64_t job, const char *name, db_value value) {
    db_run(session, "INSERT OR IGNORE INTO labels (name, value, job) VALUES (?, ?, ?)",
           DB_VALUES(db_text(name), value, DB_INT(job)));
}

static void index_model(db_session *session, int64_t job, const job_spec *spec) {
    const json_t *request = job_request(spec);
    const json_t *family = json_object_get(json_object_get(request, "model"), "family");
    add_label(session, job, "kind", db_text(json_string_value(json_object_get(request, "kind"))));
    add_label(session, job, "family", db_text(json_string_value(family)));
    job_axis axis;
    for (int parameter = 0; job_model_axis(spec, parameter, &axis); parameter++)
        for (int64_t i = 0; i < axis.count; i++)
            add_label(session, job, axis.name, DB_REAL(axis.values[i]));
}

static void add_line(job_text *words, const json_t *string) {
    if (!json_is_string(string))
        return;
    job_text_add(words, json_string_value(string));
    job_text_add(words, "\n");
}

static void index_text(db_session *session, int64_t job, const json_t *text) {
    job_text words = {0};
    add_line(&words, json_object_get(text, "name"));
    add_line(&words, json_object_get(text, "notes"));
    const json_t *tags = json_object_get(text, "tags");
    for (size_t i = 0; i < json_array_size(tags); i++) {
        add_line(&words, json_array_get(tags, i));
        add_label(session, job, "tag", db_text(json_string_value(json_array_get(tags, i))));
    }
    if (words.failed)
        db_require_memory(session, NULL);
    if (words.size > 0)
        db_run(session, "INSERT INTO search (rowid, words) VALUES (?, ?)",
               DB_VALUES(DB_INT(job), DB_CHARS(words.bytes, words.size)));
    job_text_free(&words);
}

/* The job that came with this key before, or 0. */
static int64_t find_repeat(db_session *session, const char *owner, const char *key,
                           const columns *row) {
    if (!key)
        return 0;
    sqlite3_stmt *found = db_query(
        session, "SELECT number, body_hash = ? FROM jobs WHERE owner = ? AND idempotency_key = ?",
        DB_VALUES(DB_BLOB(row->body_hash, sizeof row->body_hash), db_text(owner), db_text(key)));
    if (!db_next(session, found))
        return 0;
    if (!sqlite3_column_int(found, 1))
        db_fail(session, STORE_CONFLICT, "this Idempotency-Key was used for another request");
    return sqlite3_column_int64(found, 0);
}

static void check_quota(db_session *session, const char *owner, int64_t limit) {
    if (limit > 0 &&
        db_integer(session, "SELECT count(*) FROM jobs WHERE owner = ? AND " JOB_IS_UNFINISHED,
                   DB_VALUES(db_text(owner))) >= limit)
        session->status = store_refuse(STORE_TOO_MANY,
                                       "you have reached the limit of %lld queued or running jobs "
                                       "(--max-queued); wait for one to end, or cancel one",
                                       (long long)limit);
}

static int64_t insert(db_session *session, const store_submission *submission, const char *owner,
                      const columns *row) {
    int64_t job = db_integer(
        session,
        "INSERT INTO jobs (id, owner, created, points, idempotency_key, body_hash, outline, text, "
        "parent) "
        "VALUES (lower(hex(randomblob(8))), ?, ?, ?, ?, ?, ?, ?, ?) RETURNING number",
        DB_VALUES(db_text(owner), DB_INT(db_now()), DB_INT(job_point_count(submission->spec)),
                  db_text(submission->key),
                  DB_BLOB(submission->key ? row->body_hash : NULL, sizeof row->body_hash),
                  db_text(row->outline), db_text(row->text), db_text(submission->parent)));
    db_run(session, "INSERT INTO requests (job, request) VALUES (?, ?)",
           DB_VALUES(DB_INT(job), db_text(row->request)));
    index_model(session, job, submission->spec);
    index_text(session, job, row->text_object);
    if (submission->parent)
        db_add_origins(session, job, submission);
    return job;
}

store_status store_add_job(store *self, const store_submission *submission, int64_t jobs_per_owner,
                           store_job *out, bool *repeated) {
    const char *owner = submission->owner ? submission->owner : "";
    columns row;
    bool made = columns_make(submission, &row);
    db_session session = db_write(self, DB_DURABLE);
    if (!made)
        db_require_memory(&session, NULL);
    if (session.status == STORE_OK)
        session.status = store_check_files(self);
    int64_t job = find_repeat(&session, owner, submission->key, &row);
    *repeated = job != 0;
    if (!*repeated) {
        check_quota(&session, owner, jobs_per_owner);
        job = insert(&session, submission, owner, &row);
    }
    db_get_job(&session, job, out);
    db_end_with_job(&session, out);
    columns_clear(&row);
    return session.status;
}

store_status store_edit_job(store *self, const char *id, const json_t *changes) {
    db_session session = db_write(self, DB_DURABLE);
    store_job job;
    db_get_job(&session, db_job_number(&session, id), &job);
    json_t *edited = json_loads(job.text, JSON_ALLOW_NUL, NULL);
    bool merged = json_object_update_existing(edited, (json_t *)changes) == 0;
    char *text = merged ? job_json_dump(edited, NULL) : NULL;
    if (db_require_memory(&session, text)) {
        const db_value *number = DB_VALUES(DB_INT(job.number));
        db_run(&session, "UPDATE jobs SET text = ? WHERE number = ?",
               DB_VALUES(db_text(text), DB_INT(job.number)));
        db_run(&session, "DELETE FROM labels WHERE job = ? AND name = 'tag'", number);
        db_run(&session, "DELETE FROM search WHERE rowid = ?", number);
        index_text(&session, job.number, edited);
    }
    free(text);
    json_decref(edited);
    store_job_clear(&job);
    return db_end(&session);
}
