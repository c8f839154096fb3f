/* Stored jobs. Submit, cancel and delete through server/queue/queue.h, which also adds live
 * progress to what is read here. Who may change a job is the caller's to check. */
#ifndef PFSS_SERVER_STORE_JOBS_H
#define PFSS_SERVER_STORE_JOBS_H

#include "server/request/extension.h"
#include "server/store/store.h"

enum { STORE_ID_SIZE = 17 }; /* 16 hexadecimal digits */

typedef enum {
    STORE_QUEUED,
    STORE_RUNNING,
    STORE_DONE,   /* every point has ended, and not all of them failed */
    STORE_FAULTY, /* "failed"; `error` says why */
    STORE_CANCELLED,
    STORE_STATE_COUNT,
} store_state;

extern const char *const store_state_names[STORE_STATE_COUNT];

typedef struct {
    int64_t number; /* rises with every job, and is never used again */
    char id[STORE_ID_SIZE];
    char parent[STORE_ID_SIZE]; /* of the job that it extends, or "" */
    store_state state;
    char *owner; /* NULL without accounts */
    /* These are compact JSON objects, left unparsed because lists only pass them on. */
    char *text;    /* {"name", "notes", "tags"}, as last edited */
    char *outline; /* {"kind", "model"} of the request; a list of over 64 values is null */
    char *summary; /* of its points, as a status has it; NULL for a damaged job */
    char *error;   /* NULL unless the job failed */
    int64_t created, started, finished;         /* milliseconds since 1970; 0 for not yet */
    int32_t points, points_done, points_failed; /* the failed are among the done */
    double cpu_seconds;
    int64_t stored_bytes;

    double progress;     /* from 0 to 1 */
    double seconds_left; /* NAN when unknown */
    char *notice;        /* NULL, or what holds the job up: a full disk, the cluster's words */
} store_job;

typedef struct {
    job_spec *spec;
    const char *owner; /* NULL without accounts */
    const char *key;   /* the Idempotency-Key, or NULL; each owner has their own */
    const void *body;  /* as sent; with a key, it tells a repeat from another request */
    size_t body_size;
    const char *parent;         /* the id of the job that it extends, or NULL */
    const job_lineage *lineage; /* with a parent */
} store_submission;

void store_job_clear(store_job *job);
bool store_job_has_ended(const store_job *job);

store_status store_get_job(store *self, const char *id, store_job *out);
/* The checked request, with name, notes and tags as last edited. The caller frees it. */
store_status store_get_spec(store *self, const char *id, job_spec **out);
/* Replaces those of "name", "notes" and "tags" that `changes` has. It is from job_read_labels. */
store_status store_edit_job(store *self, const char *id, const json_t *changes);

enum { STORE_MAX_LABELS = 16 };

/* Something that a job has: a "tag", its "family" or "kind", or a number such as "beta", which
 * matches when any of the job's points has it. */
typedef struct {
    const char *name;
    const char *text; /* NULL for a number */
    double number;
} store_label;

typedef enum {
    STORE_BY_CREATED,
    STORE_BY_NAME,
    STORE_BY_SITES,
    STORE_BY_PARTICLES,
    STORE_BY_RESULT,
    STORE_BY_VERDICT,
    STORE_BY_CPU_SECONDS,
    STORE_ORDER_COUNT,
} store_order;

extern const char *const store_order_names[STORE_ORDER_COUNT];

/* All that is given must hold. */
typedef struct {
    unsigned states;   /* bits 1 << store_state; 0 for all */
    const char *owner; /* NULL for all */
    const char *text;  /* a part of the name, notes or a tag, in any case, or an id's start */
    store_label labels[STORE_MAX_LABELS];
    int label_count;
    store_order order;
    bool rising;    /* jobs without a value come last either way */
    int64_t cursor; /* the `next` of the page before, or 0 */
    int limit;      /* at least 1 */
} store_filter;

typedef struct {
    store_job *jobs;
    int count;
    int64_t next; /* 0 on the last page */
} store_page;

store_status store_list_jobs(store *self, const store_filter *filter, store_page *out);
void store_page_clear(store_page *page);

typedef struct {
    int64_t jobs[STORE_STATE_COUNT];
    int64_t bytes;  /* of the database */
    bool ever_used; /* false until the first job is submitted */
} store_figures;

store_status store_get_figures(store *self, store_figures *out);

#endif
