/* The released routes, parameters, request fields, JSON fields and CSV columns keep working.
 *
 * tests/released/calls.txt lists the calls, and fields.json what their answers hold: a CSV's first
 * line, or the types at each JSON path. At a release, add calls for what is new, and run
 *
 *     PFSS_RENEW=1 make test/api/released_routes
 *
 * That only adds to the record. It writes the types that it saw: add "null" to a new field where
 * the OpenAPI document allows it. */
#include "tests/support/api.h"
#include "tests/support/released.h"

#define RECORD "fields.json"

enum { PATH_SIZE = 512 };

TestSuite(released_routes, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);

static const char *const type_names[] = {
    [JSON_OBJECT] = "object",   [JSON_ARRAY] = "array", [JSON_STRING] = "string",
    [JSON_INTEGER] = "integer", [JSON_REAL] = "number", [JSON_TRUE] = "boolean",
    [JSON_FALSE] = "boolean",   [JSON_NULL] = "null"};

/* `seen` maps each path to the set of its types. A star stands for any index. */
static void note_types(json_t *seen, const char *path, json_t *value) {
    if (json_object_get(seen, path) == NULL)
        json_object_set_new(seen, path, json_object());
    json_object_set_new(json_object_get(seen, path), type_names[json_typeof(value)], json_true());
    /* What the examples ask for is free to change. */
    if (strcmp(path, "examples/examples/*/request") == 0)
        return;
    char inner[PATH_SIZE];
    const char *key;
    size_t index;
    json_t *child;
    json_object_foreach(value, key, child) {
        snprintf(inner, sizeof inner, "%s/%s", path, key);
        note_types(seen, inner, child);
    }
    json_array_foreach(value, index, child) {
        snprintf(inner, sizeof inner, "%s/*", path);
        note_types(seen, inner, child);
    }
}

static void note_reply(json_t *seen, const char *document) {
    const char *type = client_header(&client, "Content-Type");
    if (strstr(type, "text/csv") != NULL) {
        const char *body = client.reply.body;
        json_object_set_new(seen, document, json_stringn(body, strcspn(body, "\n")));
    } else {
        cr_assert(strstr(type, "json") && client.reply.json, "%s is %s", document, type);
        note_types(seen, document, client.reply.json);
    }
}

/* `ids` maps the names of the jobs so far to their ids. */
static void make_call(const char *line, json_t *ids, json_t *seen) {
    char status[4], document[64], method[8], path[PATH_SIZE], name[64];
    int body = 0;
    cr_assert_eq(sscanf(line, "%3s %63s %7s %511s %n", status, document, method, path, &body), 4,
                 "%s", line);
    int rest = 0;
    bool of_job = sscanf(path, "/v1/jobs/{%63[^}]}%n", name, &rest) == 1;
    client_send(&client, method, line[body] != '\0' ? line + body : NULL, "%s%s%s",
                of_job ? "/v1/jobs/" : "", of_job ? json_text_at(ids, name) : "", path + rest);
    cr_assert_eq(client.reply.status, strtol(status, NULL, 10), "%s\ngave %ld: %.600s", line,
                 client.reply.status, client.reply.body);
    if (client.reply.status == 201 && *text_at("name") != '\0')
        json_object_set(ids, text_at("name"), value_at("id"));
    if (strcmp(document, "-") != 0)
        note_reply(seen, document);
}

static bool keeps_columns(const char *released, const char *now) {
    size_t length = strlen(released);
    return strncmp(now, released, length) == 0 && (now[length] == ',' || now[length] == '\0');
}

static bool keeps_types(const char *released, json_t *types) {
    const char *type;
    json_t *unused;
    json_object_foreach(types, type, unused) {
        if (!strstr(released, type) &&
            !(strcmp(type, "integer") == 0 && strstr(released, "number")))
            return false;
    }
    return types != NULL;
}

static void add_what_is_new(json_t *record, json_t *seen) {
    const char *path;
    json_t *now;
    json_object_foreach(seen, path, now) {
        if (json_is_string(now)) {
            json_object_set(record, path, now);
        } else if (json_object_get(record, path) == NULL) {
            /* A number that was whole in these calls need not always be. */
            if (json_object_del(now, "integer") == 0)
                json_object_set_new(now, "number", json_true());
            char types[64] = "";
            const char *type;
            json_t *unused;
            json_object_foreach(now, type, unused) {
                size_t used = strlen(types);
                snprintf(types + used, sizeof types - used, "%s%s", used > 0 ? " " : "", type);
            }
            json_object_set_new(record, path, json_string(types));
        }
    }
}

Test(released_routes, answer_with_their_fields_and_columns) {
    json_t *ids = json_object();
    json_t *seen = json_object();
    char *calls = daemon_read(&(test_daemon){.folder = "tests/released"}, "calls.txt");
    char *rest = NULL;
    for (char *line = strtok_r(calls, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        if (*line != '#')
            make_call(line, ids, seen);

    json_t *record = released_load(RECORD);
    int broken = 0;
    const char *path;
    json_t *entry;
    json_object_foreach(record, path, entry) {
        const char *released = json_string_value(entry);
        json_t *now = json_object_get(seen, path);
        if (json_is_string(now) ? !keeps_columns(released, json_string_value(now))
                                : !keeps_types(released, now)) {
            char *text = json_dumps(now, JSON_ENCODE_ANY);
            fprintf(stderr, "%s was %s, and is %s\n", path, released, text ? text : "missing");
            free(text);
            broken++;
        }
    }
    cr_assert_eq(broken, 0, "%d released fields or tables changed", broken);
    if (released_renewing()) {
        add_what_is_new(record, seen);
        released_save(RECORD, record, 1);
    }
    json_decref(record);
    json_decref(seen);
    json_decref(ids);
    free(calls);
}

Test(released_routes, include_the_viewer_if_it_was_built) {
    const test_reply *reply = client_get(&client, "/");
    expect_within(reply->body, reply->status == 200 ? "<html" : "WEB=0");
}
