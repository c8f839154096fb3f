/* A released database gives the documents that its release served from it.
 *
 * The record lists SQL dumps, and the jobs in each that have ended. To add one, list its id with
 * {} and run the following with that release. It never changes what is recorded.
 *
 *     PFSS_RENEW=1 make test/api/released_documents
 */
#include "tests/support/api.h"
#include "tests/support/released.h"

#define RECORD "documents.json"

enum { PATH_SIZE = 512 };

TestSuite(released_documents, .fini = api_finish, .timeout = API_TIMEOUT);

/* For each column, its position and then its cells. No cell is quoted. */
static json_t *columns_of(const char *csv) {
    json_t *columns = json_object();
    json_t *in_order = json_array();
    bool names = true;
    for (size_t position = 0; *csv != '\0';) {
        size_t length = strcspn(csv, ",\n");
        if (names) {
            json_t *column = json_pack("[i]", (int)position);
            char *name = strndup(csv, length);
            json_object_set(columns, name, column);
            free(name);
            json_array_append_new(in_order, column);
        } else {
            json_array_append_new(json_array_get(in_order, position), json_stringn(csv, length));
        }
        csv += length;
        names = names && *csv == ',';
        position = *csv == ',' ? position + 1 : 0;
        csv += *csv != '\0';
    }
    json_decref(in_order);
    return columns;
}

static void add_document(json_t *documents, const char *id, const char *route) {
    const test_reply *reply = client_get(&client, "/v1/jobs/%s/%s", id, route);
    json_t *document = reply->status != 200  ? json_integer(reply->status)
                       : reply->json != NULL ? json_incref(reply->json)
                                             : columns_of(reply->body);
    json_object_set_new(documents, route, released_summary(document));
    json_decref(document);
}

static json_t *documents_of(const char *id) {
    expect_status(client_get(&client, "/v1/jobs/%s", id), 200);
    int points = (int)number_at("points/total");
    bool ran = number_at("points/done") > 0;
    json_t *documents = json_object();
    for (const char *const *route = WORDS("request", "result", "result?format=csv", "scaling",
                                          "scaling?format=csv", "shapes", "shapes?format=csv");
         *route != NULL; route++) {
        add_document(documents, id, *route);
        /* Until a point has ended, the provenance is that of the program that answers. */
        if (!ran)
            json_object_del(json_object_get(documents, *route), "provenance");
    }
    for (int point = 0; point < points; point++) {
        for (const char *const *part =
                 WORDS("", "/shape", "/histograms", "/samples", "/series", "/spacetime");
             *part != NULL; part++) {
            char route[PATH_SIZE];
            snprintf(route, sizeof route, "points/%d%s", point, *part);
            add_document(documents, id, route);
            snprintf(route, sizeof route, "points/%d%s?format=csv", point, *part);
            add_document(documents, id, route);
        }
    }
    return documents;
}

Test(released_documents, are_served_as_the_release_served_them) {
    json_t *record = released_load(RECORD);
    int changes = 0;
    const char *dump;
    json_t *jobs;
    json_object_foreach(record, dump, jobs) {
        api_start_on_dump(dump);
        const char *id;
        json_t *released;
        json_object_foreach(jobs, id, released) {
            json_t *documents = documents_of(id);
            if (json_object_size(released) == 0) {
                cr_assert(released_renewing(), "%s has no record: run with PFSS_RENEW=1", id);
                json_object_update(released, documents);
            }
            changes += released_differences(id, released, documents);
            json_decref(documents);
        }
        api_finish();
    }
    cr_assert_eq(changes, 0, "%d released values changed", changes);
    if (released_renewing())
        released_save(RECORD, record, 3);
    json_decref(record);
}
