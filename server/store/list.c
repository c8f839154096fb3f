/* Pages of jobs. One index drives the query, newest first, and the other filters are looked up for
 * each job that it gives; so a page never needs sorting, and costs the same at any depth. */
#include <stdlib.h>
#include <string.h>

#include "server/job/text.h"
#include "server/store/rows.h"

/* The text index holds runs of three characters. */
enum { SHORTEST_INDEXED = 3 };
/* How far the jobs with a label are counted, to find the rarest. */
#define COUNT_AT_MOST "1000"

typedef struct {
    job_text sql;
    db_value values[2 * STORE_MAX_LABELS + STORE_STATE_COUNT + 8];
    int count;
    char *phrase;
} query;

static void add(query *self, const char *sql, db_value value) {
    job_text_add(&self->sql, sql);
    self->values[self->count++] = value;
}

static db_value label_value(const store_label *label) {
    return label->text ? db_text(label->text) : DB_REAL(label->number);
}

static int rarest_label(db_session *session, const store_filter *filter) {
    int rarest = 0;
    int64_t fewest = INT64_MAX;
    for (int i = 0; filter->label_count > 1 && i < filter->label_count; i++) {
        const store_label *label = &filter->labels[i];
        int64_t count = db_integer(session,
                                   "SELECT count(*) FROM (SELECT 1 FROM labels WHERE name = ? AND "
                                   "value = ? LIMIT " COUNT_AT_MOST ")",
                                   DB_VALUES(db_text(label->name), label_value(label)));
        if (count < fewest) {
            fewest = count;
            rarest = i;
        }
    }
    return rarest;
}

static size_t count_characters(const char *text) {
    size_t count = 0;
    for (; *text; text++)
        count += ((unsigned char)*text & 0xc0) != 0x80;
    return count;
}

/* In quotes, so that nothing in it is taken for the search language. */
static char *quote_phrase(const char *text) {
    job_text phrase = {0};
    job_text_add(&phrase, "\"");
    for (; *text; text++)
        job_text_add_bytes(&phrase, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    job_text_add(&phrase, "\"");
    return job_text_take(&phrase, NULL);
}

static void drive_by_text(db_session *session, query *self, const char *text) {
    job_text_add(&self->sql, "search CROSS JOIN jobs ON number = search.rowid WHERE ");
    if (count_characters(text) < SHORTEST_INDEXED) {
        add(self, "instr(lower(words), lower(?))", db_text(text));
        return;
    }
    self->phrase = quote_phrase(text);
    db_require_memory(session, self->phrase);
    add(self, "search MATCH ?", db_text(self->phrase));
}

/* Returns the column that holds the job's number in the driving index. */
static const char *add_driver(db_session *session, query *self, const store_filter *filter) {
    if (filter->text && *filter->text) {
        drive_by_text(session, self, filter->text);
        return "search.rowid";
    }
    if (filter->label_count > 0) {
        const store_label *label = &filter->labels[rarest_label(session, filter)];
        add(self, "labels AS lead CROSS JOIN jobs ON number = lead.job WHERE lead.name = ?",
            db_text(label->name));
        add(self, " AND lead.value = ?", label_value(label));
        return "lead.job";
    }
    job_text_add(&self->sql, "jobs WHERE 1");
    return "number";
}

static void add_conditions(query *self, const store_filter *filter) {
    if (filter->owner)
        add(self, " AND owner = ?", db_text(filter->owner));
    const char *before = " AND state IN (?";
    for (int state = 0; state < STORE_STATE_COUNT; state++)
        if (filter->states & 1U << state) {
            add(self, before, db_text(store_state_names[state]));
            before = ", ?";
        }
    if (*before == ',')
        job_text_add(&self->sql, ")");
    for (int i = 0; i < filter->label_count; i++) {
        add(self, " AND EXISTS (SELECT 1 FROM labels WHERE job = number AND name = ?",
            db_text(filter->labels[i].name));
        add(self, " AND value = ?)", label_value(&filter->labels[i]));
    }
}

static void build(db_session *session, query *self, const store_filter *filter) {
    job_text_add(&self->sql, "SELECT " JOB_COLUMNS " FROM ");
    const char *order = add_driver(session, self, filter);
    add_conditions(self, filter);
    job_text_add(&self->sql, " AND ");
    job_text_add(&self->sql, order);
    add(self, " < ? ORDER BY ", DB_INT(filter->cursor > 0 ? filter->cursor : INT64_MAX));
    job_text_add(&self->sql, order);
    add(self, " DESC LIMIT ?", DB_INT((int64_t)filter->limit + 1));
    db_require_memory(session, self->sql.failed ? NULL : self->sql.bytes);
}

store_status store_list_jobs(store *self, const store_filter *filter, store_page *out) {
    *out = (store_page){.jobs = calloc((size_t)filter->limit, sizeof *out->jobs)};
    if (!out->jobs)
        return store_refuse(STORE_FAILED, "out of memory");
    db_session session = db_read(self);
    query page = {0};
    build(&session, &page, filter);
    sqlite3_stmt *rows = db_query(&session, page.sql.bytes, page.values);
    while (out->count < filter->limit && db_next(&session, rows))
        db_read_job(&session, rows, &out->jobs[out->count++]);
    if (out->count == filter->limit && db_next(&session, rows))
        out->next = out->jobs[out->count - 1].number;
    if (db_end(&session) != STORE_OK)
        store_page_clear(out);
    job_text_free(&page.sql);
    free(page.phrase);
    return session.status;
}

void store_page_clear(store_page *page) {
    for (int i = 0; i < page->count; i++)
        store_job_clear(&page->jobs[i]);
    free(page->jobs);
    *page = (store_page){0};
}
