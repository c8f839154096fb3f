/* Methods, paths, built-in files, theory, metrics and the log. */
#include "server/http/routes.h"
#include "server/embedded.h"
#include "tests/support/api.h"

TestSuite(routes, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);

Test(routes, unknown_paths_and_methods_are_problems) {
    static const char *const paths[] = {
        "/v1", "/v1/jobs//", "/healthz%00x", "/%FF", "/../schema/openapi.json", "/v1/examples/.."};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        expect_problem(client_get(&client, "%s", paths[i]), 404, "there is no");
    expect_problem(client_get(&client, "/v1/jobs/%%FF%%0A"), 404, "job");
    expect_problem(client_send(&client, "PUT", "{}", "/v1/jobs"), 405, "PUT");
    cr_assert_str_eq(client_header(&client, "Allow"), "GET, HEAD, POST");
    expect_problem(client_get(&client, "/v1/jobs/x/cancel"), 405, "POST");
    expect_status(client_get(&client, "/v1/jobs/"), 200);
}

Test(routes, head_and_refusals_keep_the_connection) {
    size_t size = client_get(&client, "/healthz")->size;
    expect_status(client_send(&client, "HEAD", NULL, "/healthz"), 200);
    cr_assert_eq(strtoul(client_header(&client, "Content-Length"), NULL, 10), size);
    expect_status(client_send(&client, "HEAD", NULL, "/nothing"), 404);
    expect_status(client_send(&client, "POST", "{", "/v1/jobs"), 400);
    expect_status(client_get(&client, "/healthz"), 200);
    long new_connections = -1;
    curl_easy_getinfo(client.curl, CURLINFO_NUM_CONNECTS, &new_connections);
    cr_assert_eq(new_connections, 0);
}

Test(routes, built_in_files_are_served_whole_under_a_strict_policy) {
    for (const pfss_embedded_file *file = pfss_embedded_files; file->path != NULL; file++) {
        if (strncmp(file->path, "web/", 4) == 0) {
            expect_status(client_get(&client, "/%s", file->path + 4), 200);
            cr_assert_eq(client.reply.size, file->size, "%s", file->path);
            cr_assert_str_neq(client_header(&client, "Content-Type"), "application/octet-stream");
        }
    }
    expect_status(client_get(&client, "/?from=mail"),
                  pfss_embedded_find("web/index.html") ? 200 : 404);
    expect_within(client_header(&client, "Content-Security-Policy"), "default-src 'none'");
    cr_assert_null(strstr(client_header(&client, "Content-Security-Policy"), "unsafe"));
    cr_assert_str_eq(client_header(&client, "X-Content-Type-Options"), "nosniff");
}

Test(routes, an_unchanged_file_is_not_sent_again) {
    char condition[128];
    expect_status(client_get(&client, "/v1/openapi.json"), 200);
    snprintf(condition, sizeof condition, "If-None-Match: %s", client_header(&client, "ETag"));
    client.headers = WORDS(condition);
    expect_status(client_get(&client, "/v1/openapi.json"), 304);
    expect_status(client_get(&client, "/v1/job.schema.json"), 200);
    cr_assert_not_null(value_at("properties/model"));
    client.headers = WORDS("If-None-Match: *");
    expect_status(client_get(&client, "/v1/job.schema.json"), 304);
}

static void expect_described(const http_route *route, json_t *document) {
    char method[16] = "";
    for (size_t i = 0; route->method[i] != '\0'; i++)
        method[i] = (char)(route->method[i] - 'A' + 'a');
    json_t *operation =
        json_at(json_object_get(json_at(document, "paths"), route->pattern), method);
    cr_assert_not_null(operation, "%s %s is not described", route->method, route->pattern);
    cr_expect_eq(route->public, json_at(operation, "security") != NULL, "%s", route->pattern);
    if (route->parameters != NULL && *route->parameters == '*')
        return; /* tests/contract/ tries these */
    char names[256] = "";
    size_t index;
    json_t *parameter;
    json_array_foreach(json_at(operation, "parameters"), index, parameter) {
        json_t *whole = json_at(document, json_text_at(parameter, "$ref") + strlen("#/"));
        size_t used = strlen(names);
        /* "{parameters}" covers those that are also described by name. */
        bool covered = strcmp(json_text_at(whole, "description"), "A parameter of the model.") == 0;
        if (strcmp(json_text_at(whole, "in"), "query") == 0 && !covered) {
            snprintf(names + used, sizeof names - used, "%s%s", used > 0 ? ", " : "",
                     json_text_at(whole, "name"));
        }
    }
    cr_expect_str_eq(names, route->parameters != NULL ? route->parameters : "");
}

Test(routes, openapi_has_exactly_the_routes_and_parameters_of_the_table) {
    expect_status(client_get(&client, "/v1/openapi.json"), 200);
    for (size_t i = 0; i < http_route_count; i++)
        expect_described(&http_routes[i], client.reply.json);
    size_t operations = 0;
    const char *path;
    json_t *item;
    json_object_foreach(value_at("paths"), path, item) {
        operations += json_object_size(item);
    }
    cr_assert_eq(operations, http_route_count);
}

Test(routes, theory_takes_any_family) {
    expect_status(client_get(&client, "/v1/theory?beta=1.3&gamma=0.5"), 200);
    cr_assert_float_eq(number_at("critical_density"), 0.11542, 1e-5);
    cr_assert_float_eq(number_at("alpha"), 0.8 / 2.1, 1e-12);
    expect_status(client_get(&client, "/v1/theory?family=evans"), 200);
    cr_assert_float_eq(number_at("envelope/w"), 2.2005, 1e-4);
    expect_status(client_get(&client, "/v1/theory/map?beta=0.6,1.2&gamma=0.3:0.9:0.3"), 200);
    cr_assert_str_eq(text_at("cells/0/phase"), "rectangular");
    cr_assert_str_eq(text_at("cells/5/phase"), "smooth");
    expect_status(
        client_get(&client, "/v1/theory/landscape?beta=0.6&gamma=0.4&particles=5000&format=csv"),
        200);
    expect_within(client.reply.body, "log_weight");
    const char *zrp = "/v1/theory/transition?family=zrp&b=5";
    expect_status(client_get(&client, "%s&density=0.25:1:0.25", zrp), 200);
    cr_assert_float_eq(number_at("condensate_fraction/3"), 2.0 / 3, 1e-7);
    cr_assert_float_eq(number_at("occupation/3/1"), 0.8 / 6, 1e-6);
    cr_assert(number_at("hop_rate/0") < 1 && number_at("condensate_fraction/0") == 0);
    cr_assert_str_eq(client_get(&client, "%s&density=1&format=csv", zrp)->body,
                     "density,hop_rate,condensate_fraction,empty_fraction,correlation_length\n"
                     "1,1,0.66666667,0.8,0\n");
    expect_problem(client_get(&client, "%s&density=1,0", zrp), 422, "density");
    expect_problem(client_get(&client, "%s&density=1:2000:1", zrp), 422, "the most is 1000");
    expect_problem(client_get(&client, "/v1/theory?beta=1.2"), 422, "gamma");
    cr_assert_str_eq(text_at("errors/0/parameter"), "gamma");
}

Test(routes, metrics_count_jobs_and_requests_by_route) {
    client_await_result(&client, client_submit(&client, TINY_JOB));
    client_get(&client, "/v1/jobs/a");
    client_get(&client, "/v1/jobs/b");
    client_get(&client, "/nothing");
    cr_assert_eq(api_metric("pfss_jobs{state=\"done\"}"), 1);
    cr_assert_eq(api_metric("pfss_workers"), 1);
    cr_assert_eq(
        api_metric("pfss_http_requests_total{method=\"GET\",route=\"/v1/jobs/{id}\",code=\"404\"}"),
        2);
    cr_assert_null(strstr(client.reply.body, "nothing"));
    cr_assert_gt(api_metric("pfss_http_request_duration_seconds_count"), 5);
}

Test(routes, the_log_has_a_line_a_request_and_users_text_cannot_add_one) {
    const char *request = "{\"name\":\"x\",\"notes\":\"a\\nforged\"," TINY_FIELDS "}";
    test_job job = client_submit(&client, request);
    client_get(&client, "/a%%0Aforged%%20status=200");
    cr_assert(daemon_logs(&server, "request method=POST path=/v1/jobs status=201"));
    cr_assert(daemon_logs(&server, "path=/a%0Aforged%20status=200 status=404"));
    cr_assert(daemon_logs(&server, job.id));
    char *log = daemon_read(&server, "server.log");
    cr_assert_null(strstr(log, "\nforged"));
    free(log);
}
