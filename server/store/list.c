/* Pages of jobs. The filter that matches the fewest jobs drives the query through its index, newest
 * first, and the others are looked up for each job that it gives. So a page never needs sorting,
 * and costs the same at any depth. In any other order, each page sorts all the jobs that match. */
#include <stdlib.h>
#include <string.h>

#include "core/fields.h"
#include "server/store/db.h"
#include "server/text/encoding.h"

enum {
    SHORTEST_INDEXED = 3, /* the text index holds runs of three characters */
    SHORTEST_ID = 6,      /* fewer digits would find ids by chance */
    MANY = 300,           /* matches are counted no further, to find the rarest filter */
};

const char *const store_order_names[STORE_ORDER_COUNT] = {
    "created_at", "name", "sites", "particles", "result", "verdict", "cpu_seconds"};

#define OF_SUMMARY(value) "(SELECT " value " FROM summaries WHERE summaries.job = number)"

static const char *const order_keys[STORE_ORDER_COUNT] = {
    "number",
    "folded(json_extract(text, '$.name'))",
    OF_SUMMARY("most_sites"),
    OF_SUMMARY("most_particles"),
    OF_SUMMARY("observable") " DESC, " OF_SUMMARY("most"), /* a width is not above a current */
    OF_SUMMARY("CASE WHEN points_failed > 0 OR state = 'failed' THEN 4 "
               "WHEN converged + evolving < points_done THEN 3 WHEN evolving > 0 THEN 2 "
               "WHEN warned > 0 THEN 1 WHEN state = 'done' THEN 0 END"),
    "cpu_seconds",
};

/* A driver is one of these, or the place of a label. */
enum { BY_TEXT = -2, BY_OWNER_AND_STATE = -1 };

typedef struct {
    const store_filter *filter;
    const char *text; /* NULL for none */
    char *phrase;     /* the text for the index; NULL if it is too short for that */
    bool may_be_id;
    job_text sql;
    db_value values[5 * STORE_MAX_LABELS + STORE_STATE_COUNT + 12];
    int count;
} query;

static void add(query *self, const char *sql, db_value value) {
    job_text_add(&self->sql, sql);
    self->values[self->count++] = value;
    self->values[self->count] = (db_value){0};
}

static void start(query *self, const char *sql) {
    job_text_free(&self->sql);
    self->count = 0;
    job_text_add(&self->sql, sql);
}

static sqlite3_stmt *run(db_session *session, query *self) {
    db_require_memory(session, self->sql.failed ? NULL : self->sql.bytes);
    return db_query(session, self->sql.bytes, self->values);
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

static void match_text(query *self) {
    if (self->phrase)
        add(self, " AND search MATCH ?", db_text(self->phrase));
    else
        add(self, " AND instr(folded(words), folded(?))", db_text(self->text));
}

/* Ids are hexadecimal, so all that start with the text lie below it with a "g" at its end. */
static void match_text_or_id(query *self) {
    job_text_add(&self->sql, " AND number IN (SELECT rowid FROM search WHERE 1");
    match_text(self);
    add(self, " UNION SELECT number FROM jobs WHERE id >= lower(?)", db_text(self->text));
    add(self, " AND id < lower(?) || 'g')", db_text(self->text));
}

/* A job may hold a number of over 15 digits rounded or in full. One with both is listed once. */
static void match_long_number(query *self, double number) {
    add(self, " AND value IN (?", DB_REAL(number));
    add(self, ", ?)", DB_REAL(pfss_field_round(number)));
    add(self,
        " AND value = (SELECT min(value) FROM labels AS own WHERE own.job = labels.job "
        "AND own.name = labels.name AND own.value IN (?",
        DB_REAL(number));
    add(self, ", ?))", DB_REAL(pfss_field_round(number)));
}

static void match_label(query *self, int place) {
    const store_label *label = &self->filter->labels[place];
    add(self, " AND name = ?", db_text(label->name));
    if (!label->text && label->number != pfss_field_round(label->number))
        match_long_number(self, label->number);
    else
        add(self, " AND value = ?", label->text ? db_text(label->text) : DB_REAL(label->number));
}

static void match_owner_and_state(query *self) {
    if (self->filter->owner)
        add(self, " AND owner = ?", db_text(self->filter->owner));
    const char *before = " AND state IN (?";
    for (int state = 0; state < STORE_STATE_COUNT; state++)
        if (self->filter->states & 1U << state) {
            add(self, before, db_text(store_state_names[state]));
            before = ", ?";
        }
    if (*before == ',')
        job_text_add(&self->sql, ")");
}

static int count_matches(db_session *session, query *self, int driver) {
    if (driver == BY_TEXT && !self->phrase)
        return MANY;
    if (driver == BY_TEXT) {
        start(self, "SELECT 1 FROM search WHERE 1");
        match_text(self);
    } else if (driver == BY_OWNER_AND_STATE) {
        start(self, "SELECT 1 FROM jobs WHERE 1");
        match_owner_and_state(self);
    } else {
        start(self, "SELECT 1 FROM labels WHERE 1");
        match_label(self, driver);
    }
    add(self, " LIMIT ?", DB_INT(MANY));
    int count = 0;
    for (sqlite3_stmt *rows = run(session, self); db_next(session, rows);)
        count++;
    return count;
}

/* Among equals the text drives, as it is the dearest to look up. */
static int choose_driver(db_session *session, query *self) {
    const store_filter *filter = self->filter;
    int drivers[STORE_MAX_LABELS + 2];
    int count = 0;
    if (self->may_be_id)
        return BY_OWNER_AND_STATE;
    if (self->text)
        drivers[count++] = BY_TEXT;
    for (int place = 0; place < filter->label_count; place++)
        drivers[count++] = place;
    if (filter->owner || filter->states || count == 0)
        drivers[count++] = BY_OWNER_AND_STATE;
    int best = drivers[0];
    for (int i = 0, fewest = MANY; count > 1 && i < count; i++) {
        int matches = count_matches(session, self, drivers[i]);
        if (matches < fewest) {
            fewest = matches;
            best = drivers[i];
        }
    }
    return best;
}

/* Returns the column that holds the job's number in the driving index. */
static const char *start_with_driver(query *self, int driver) {
    if (driver == BY_TEXT) {
        job_text_add(&self->sql, "search CROSS JOIN jobs WHERE number = search.rowid");
        match_text(self);
        return "search.rowid";
    }
    if (driver == BY_OWNER_AND_STATE) {
        job_text_add(&self->sql, "jobs WHERE 1");
        return "number";
    }
    job_text_add(&self->sql, "labels CROSS JOIN jobs WHERE number = job");
    match_label(self, driver);
    return "job";
}

/* Follows a FROM. Returns the same as start_with_driver. */
static const char *add_matching_jobs(query *self, int driver) {
    const store_filter *filter = self->filter;
    const char *order = start_with_driver(self, driver);
    match_owner_and_state(self);
    for (int place = 0; place < filter->label_count; place++)
        if (place != driver) {
            job_text_add(&self->sql, " AND EXISTS (SELECT 1 FROM labels WHERE job = number");
            match_label(self, place);
            job_text_add(&self->sql, ")");
        }
    if (self->may_be_id) {
        match_text_or_id(self);
    } else if (self->text && driver != BY_TEXT) {
        job_text_add(&self->sql, " AND EXISTS (SELECT 1 FROM search WHERE search.rowid = number");
        match_text(self);
        job_text_add(&self->sql, ")");
    }
    return order;
}

/* The cursor is the number of the last job before the page. */
static void build_newest_first(query *self, int driver) {
    const store_filter *filter = self->filter;
    start(self, "SELECT " JOB_COLUMNS " FROM ");
    const char *order = add_matching_jobs(self, driver);
    job_text_add(&self->sql, " AND ");
    job_text_add(&self->sql, order);
    add(self, " < ? ORDER BY ", DB_INT(filter->cursor > 0 ? filter->cursor : INT64_MAX));
    job_text_add(&self->sql, order);
    add(self, " DESC LIMIT ?", DB_INT((int64_t)filter->limit + 1));
}

static void add_order(query *self) {
    job_text_add(&self->sql, " ORDER BY ");
    job_text_add(&self->sql, order_keys[self->filter->order]);
    job_text_add(&self->sql, self->filter->rising ? " NULLS LAST" : " DESC");
    job_text_add(&self->sql, ", number DESC");
}

/* The cursor counts the jobs before the page. Only the page's own jobs are read in full. */
static void build_sorted(query *self, int driver) {
    start(self, "SELECT " JOB_COLUMNS " FROM jobs WHERE number IN (SELECT number FROM ");
    add_matching_jobs(self, driver);
    add_order(self);
    add(self, " LIMIT ?", DB_INT((int64_t)self->filter->limit + 1));
    add(self, " OFFSET ?)", DB_INT(self->filter->cursor));
    add_order(self);
}

store_status store_list_jobs(store *self, const store_filter *filter, store_page *out) {
    *out = (store_page){.jobs = calloc((size_t)filter->limit, sizeof *out->jobs)};
    if (!out->jobs)
        return store_refuse(STORE_FAILED, "out of memory");
    db_session session = db_read(self);
    query page = {.filter = filter, .text = filter->text && *filter->text ? filter->text : NULL};
    if (page.text && job_count_characters(page.text, strlen(page.text)) >= SHORTEST_INDEXED) {
        page.phrase = quote_phrase(page.text);
        db_require_memory(&session, page.phrase);
    }
    size_t digits = page.text ? strspn(page.text, "0123456789abcdefABCDEF") : 0;
    page.may_be_id = digits >= SHORTEST_ID && page.text[digits] == '\0';
    bool sorted = filter->order != STORE_BY_CREATED || filter->rising;
    (sorted ? build_sorted : build_newest_first)(&page, choose_driver(&session, &page));
    sqlite3_stmt *rows = run(&session, &page);
    while (out->count < filter->limit && db_next(&session, rows))
        db_read_job(&session, rows, &out->jobs[out->count++]);
    if (out->count == filter->limit && db_next(&session, rows))
        out->next = sorted ? filter->cursor + out->count : out->jobs[out->count - 1].number;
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
