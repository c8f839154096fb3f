/* The routes that serve files built into the program. Paths are only ever compared with that
 * table, so none can reach the file system. */
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "core/serializer.h"
#include "server/embedded.h"
#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/request/schema.h"

static const char EXAMPLES[] = "docs/examples/";
static const char JSON_ENDING[] = ".json";

static bool ends_with(const char *text, const char *ending) {
    size_t length = strlen(text);
    return length >= strlen(ending) && strcmp(text + length - strlen(ending), ending) == 0;
}

static const char *content_type_of(const char *path) {
    static const char *const types[][2] = {
        {".html", "text/html; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".json", "application/json"},
        {".md", "text/markdown; charset=utf-8"},
        {".svg", "image/svg+xml"},
        {".png", "image/png"},
    };
    for (size_t i = 0; i < sizeof types / sizeof *types; i++)
        if (ends_with(path, types[i][0]))
            return types[i][1];
    return "application/octet-stream";
}

static const pfss_embedded_file *find_file(const char *folder, const char *name,
                                           const char *ending) {
    char path[256];
    int length = snprintf(path, sizeof path, "%s%s%s", folder, name, ending);
    return length < (int)sizeof path ? pfss_embedded_find(path) : NULL;
}

static void reply_with_file(http_request *request, const pfss_embedded_file *file,
                            const char *if_missing) {
    if (file == NULL) {
        http_reply_problem(request, MHD_HTTP_NOT_FOUND, "%s", if_missing);
        return;
    }
    char tag[HTTP_HEADER_SIZE];
    snprintf(tag, sizeof tag, "\"%s\"", file->digest);
    const char *known = http_request_header(request, MHD_HTTP_HEADER_IF_NONE_MATCH);
    bool unchanged = known != NULL && (strcmp(known, "*") == 0 || strstr(known, tag) != NULL);
    /* With 304, libmicrohttpd sends the length but not the body. */
    http_reply_static(request, unchanged ? MHD_HTTP_NOT_MODIFIED : MHD_HTTP_OK,
                      content_type_of(file->path), file->data, file->size);
    http_reply_header(request, MHD_HTTP_HEADER_ETAG, tag);
    request->reply.cacheable = true;
}

bool http_is_viewer_file(const char *path) {
    return strcmp(path, "/") == 0 || (*path == '/' && find_file("web", path, "") != NULL);
}

void http_get_viewer_file(http_request *request) {
    const char *path = strcmp(request->path, "/") == 0 ? "/index.html" : request->path;
    reply_with_file(request, find_file("web", path, ""),
                    "this program was built without the viewer (WEB=0); the API is under /v1/");
}

void http_get_schema(http_request *request) {
    reply_with_file(request, find_file("schema/", "openapi", JSON_ENDING),
                    "this program was built without that schema");
}

/* It stays for as long as the program runs, as the other files do. */
static pfss_embedded_file job_schema;

static void make_job_schema(void) {
    static char digest[17];
    size_t size = 0;
    char *text = job_schema_text(&size);
    snprintf(digest, sizeof digest, "%016" PRIx64, pfss_hash_bytes(0, (uint8_t *)text, size));
    job_schema = (pfss_embedded_file){JSON_ENDING, text, size, digest};
}

void http_get_job_schema(http_request *request) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_job_schema);
    if (job_schema.data)
        reply_with_file(request, &job_schema, "");
    else
        http_reply_json(request, MHD_HTTP_OK, NULL);
}

void http_get_example(http_request *request) {
    if (http_query_finish(request)) {
        reply_with_file(request, find_file(EXAMPLES, request->captured[0], JSON_ENDING),
                        "there is no such example; /v1/examples lists them");
    }
}

static json_t *describe_example(const pfss_embedded_file *file) {
    const char *name = file->path + strlen(EXAMPLES);
    return json_pack("{s:s%, s:o}", "id", name, strlen(name) - strlen(JSON_ENDING), "request",
                     json_loadb(file->data, file->size, 0, NULL));
}

void http_list_examples(http_request *request) {
    if (!http_query_finish(request))
        return;
    json_t *examples = json_array();
    for (const pfss_embedded_file *file = pfss_embedded_files; file->path != NULL; file++)
        if (strncmp(file->path, EXAMPLES, strlen(EXAMPLES)) == 0 &&
            ends_with(file->path, JSON_ENDING))
            json_array_append_new(examples, describe_example(file));
    http_reply_json(request, MHD_HTTP_OK, json_pack("{s:o}", "examples", examples));
}
