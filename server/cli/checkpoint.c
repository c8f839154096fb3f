/* Whether a checkpoint is this request's. Requests are compared as they were read, so their layout
 * and the defaults that they spell out do not matter; nor do name, notes and tags. */
#include <stdlib.h>
#include <string.h>

#include "server/cli/commands.h"
#include "server/store/work.h"

static bool is_label(const char *field) {
    return strcmp(field, "name") == 0 || strcmp(field, "notes") == 0 || strcmp(field, "tags") == 0;
}

/* NULL if there is none. A request without a seed takes the one that was drawn the first time. */
static const char *first_difference(const job_spec *asked, const job_spec *kept) {
    const char *field;
    json_t *value;
    json_object_foreach((json_t *)job_request(asked), field, value) {
        bool is_free = is_label(field) || (strcmp(field, "seed") == 0 && job_seed_was_drawn(asked));
        if (!is_free && !json_equal(value, json_object_get(job_request(kept), field)))
            return field;
    }
    return NULL;
}

/* The key of a repeated submission remembers whether the first seed was drawn. */
static store_status add_job(store *database, job_spec *spec, store_job *out) {
    const char *seed = job_seed_was_drawn(spec) ? "drawn" : "given";
    store_submission submission = {
        .spec = spec, .key = "seed", .body = seed, .body_size = strlen(seed)};
    bool repeated = false;
    return store_add_job(database, &submission, 0, out, &repeated);
}

static int refuse(const cli_settings *settings, const char *field) {
    output_complain("the checkpoint %s belongs to another request, with another \"%s\"; give this "
                    "one a file of its own, or remove that file",
                    settings->checkpoint, field);
    return EXIT_BAD_REQUEST;
}

static int take_up(const cli_settings *settings, store *database, job_spec *spec, const char *id,
                   store_job *out) {
    job_spec *kept = NULL;
    if (!cli_check(store_get_spec(database, id, &kept)))
        return EXIT_FAILURE;
    const char *field = first_difference(spec, kept);
    job_free(kept);
    if (field)
        return refuse(settings, field);
    store_status status =
        job_seed_was_drawn(spec) ? add_job(database, spec, out) : store_get_job(database, id, out);
    if (status == STORE_CONFLICT)
        return refuse(settings, "seed");
    if (!cli_check(status))
        return EXIT_FAILURE;
    /* A point may have failed for the last run's flags or machine. Neither change is a must: on a
     * full disk, a finished result still has to come out. */
    store_edit_job(database, id, job_request(spec));
    if (out->points_failed > 0 || out->state == STORE_FAULTY)
        store_retry_job(database, out->number);
    store_job_clear(out);
    return cli_check(store_get_job(database, id, out)) ? EXIT_SUCCESS : EXIT_FAILURE;
}

int cli_find_or_add_job(const cli_settings *settings, store *database, job_spec *spec,
                        store_job *out) {
    store_page page;
    bool listed = cli_check(store_list_jobs(database, &(store_filter){.limit = 1}, &page));
    int code = EXIT_FAILURE;
    if (listed && page.count > 0)
        code = take_up(settings, database, spec, page.jobs[0].id, out);
    else if (listed && cli_check(add_job(database, spec, out)))
        code = EXIT_SUCCESS;
    store_page_clear(&page);
    return code;
}
