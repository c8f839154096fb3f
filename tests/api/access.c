/* Host and Origin checks, tokens and owners. */
#include <sys/stat.h>

#include "tests/support/api.h"

TestSuite(access, .fini = api_finish, .timeout = API_TIMEOUT);

static long status_with(const char *method, const char *const *headers) {
    client.headers = headers;
    long status = client_send(&client, method, TINY_JOB, "/v1/jobs")->status;
    client.headers = NULL;
    return status;
}

Test(access, only_the_servers_own_names_pass_as_host) {
    static const char *const ours[] = {"Host: localhost:9000", "Host: LOCALHOST", "Host: [::1]:80",
                                       "Host: 127.0.0.1", "Host: pfss.lab.example:443"};
    static const char *const foreign[] = {"Host: site.example", "Host: localhost.site.example",
                                          "Host: 127.0.0.1.site.example", "Host: localhost:x",
                                          "Host: 192.0.2.1"};
    daemon_start(&server, WORDS("--allowed-host", "pfss.lab.example"));
    for (size_t i = 0; i < sizeof ours / sizeof *ours; i++) {
        cr_expect_eq(status_with("GET", WORDS(ours[i])), 200, "%s", ours[i]);
        cr_expect_eq(status_with("GET", WORDS(foreign[i])), 403, "%s", foreign[i]);
        expect_within(text_at("detail"), "--allowed-host");
    }
}

Test(access, another_site_cannot_use_the_server_through_a_browser) {
    static const char *const foreign[] = {"Origin: https://site.example", "Origin: null",
                                          "Origin: http://localhost:3000",
                                          "Origin: http://localhost:8080.site.example"};
    const char *host = "Host: localhost:8080";
    api_start();
    for (size_t i = 0; i < sizeof foreign / sizeof *foreign; i++) {
        cr_expect_eq(status_with("POST", WORDS(host, foreign[i])), 403, "%s", foreign[i]);
        cr_expect_eq(status_with("OPTIONS", WORDS(host, foreign[i])), 403);
        cr_expect_str_empty(client_header(&client, "Access-Control-Allow-Origin"));
    }
    const char *elsewhere = "Sec-Fetch-Site: cross-site";
    cr_assert_eq(status_with("GET", WORDS(elsewhere, "Sec-Fetch-Dest: image")), 403);
    cr_assert_eq(status_with("GET", WORDS(elsewhere, "Sec-Fetch-Dest: document")), 200);
    cr_assert_eq(json_array_size(value_at("jobs")), 0);
    cr_assert_eq(status_with("POST", WORDS(host, "Origin: http://localhost:8080")), 201);
}

Test(access, a_refusal_behind_a_proxy_names_the_flag_that_ends_it) {
    daemon_start(&server, WORDS("--allowed-host", "lab.example:8443"));
    const char *origin = "Origin: https://lab.example:8443";
    cr_assert_eq(status_with("POST", WORDS(origin)), 201);
    cr_assert_eq(status_with("POST", WORDS(origin, "Host: lab.example")), 201);
    cr_assert_eq(status_with("POST", WORDS("Origin: https://lab.example:9443")), 403);
    expect_within(text_at("detail"), "--allowed-host lab.example:9443");
}

Test(access, a_target_in_absolute_form_is_served_and_overrules_host) {
    static const char *const cases[][2] = {{"http://localhost:80/v1/jobs?limit=1", "HTTP/1.1 200"},
                                           {"HTTPS://localhost/healthz", "HTTP/1.1 200"},
                                           {"http://site.example/v1/jobs", "HTTP/1.1 403"}};
    api_start();
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *answer = socket_finish(api_begin_get("%s", cases[i][0]));
        expect_within(answer, cases[i][1]);
        free(answer);
    }
}

Test(access, cookies_may_fill_the_headers_limit) {
    static char cookie[61000];
    api_start();
    snprintf(cookie, sizeof cookie, "Cookie: a=%0*d", 32000, 0);
    cr_assert_eq(status_with("POST", WORDS(cookie)), 201);
    snprintf(cookie, sizeof cookie, "Cookie: a=%0*d", 39000, 0);
    cr_assert_eq(status_with("GET", WORDS(cookie)), 431);
    expect_within(text_at("detail"), "cookies");
    /* Past its buffer libmicrohttpd answers by itself, with a page that cannot be replaced. */
    snprintf(cookie, sizeof cookie, "Cookie: a=%0*d", 60000, 0);
    cr_assert_eq(status_with("GET", WORDS(cookie)), 431);
    cr_assert_eq(status_with("GET", NULL), 200);
}

Test(access, tokens_take_effect_without_a_restart) {
    static const char *const closed[] = {"/v1/jobs", "/v1/me",           "/v1/theory",
                                         "/metrics", "/v1/openapi.json", "/nothing"};
    api_start();
    expect_status(client_get(&client, "/v1/me"), 200);
    cr_assert(json_is_null(value_at("name")));

    const char *token = api_add_token("group-a", false);
    for (size_t i = 0; i < sizeof closed / sizeof *closed; i++)
        expect_problem(client_get(&client, "%s", closed[i]), 401, "Authorization: Bearer");
    expect_within(client_header(&client, "WWW-Authenticate"), "Bearer");
    cr_assert_eq(status_with("POST", NULL), 401);
    cr_assert_neq(client_get(&client, "/")->status, 401);
    expect_status(client_get(&client, "/healthz"), 200);
    cr_assert(json_is_true(value_at("needs_token")));

    client.token = "pfss_0000";
    expect_problem(client_get(&client, "/v1/me"), 401, "unknown");
    client.token = token;
    expect_status(client_get(&client, "/v1/me"), 200);
    cr_assert_str_eq(text_at("name"), "group-a");

    api_expect_command(WORDS("token", "revoke", "group-a"), 0, "Revoked");
    expect_problem(client_get(&client, "/v1/me"), 401, "revoked");
    client.token = NULL;
    expect_status(client_get(&client, "/v1/me"), 401);
}

static void expect_changes(test_job job, long changed, long deleted) {
    expect_status(client_get(&client, "/v1/jobs/%s/result", job.id), 200);
    expect_status(client_send(&client, "PATCH", "{\"name\":\"x\"}", "/v1/jobs/%s", job.id),
                  changed);
    expect_status(client_send(&client, "POST", NULL, "/v1/jobs/%s/cancel", job.id), changed);
    expect_status(client_send(&client, "DELETE", NULL, "/v1/jobs/%s", job.id), deleted);
}

Test(access, all_read_a_job_but_only_its_owner_or_an_admin_changes_it) {
    api_start();
    test_job ownerless = client_submit(&client, TINY_JOB);
    const char *other_group = api_add_token("group-b", false);
    const char *admin = api_add_token("root", true);
    client.token = api_add_token("group-a", false);
    test_job first = client_submit(&client, TINY_JOB);
    test_job second = client_submit(&client, TINY_JOB);
    cr_assert_str_eq(text_at("owner"), "group-a");

    client.token = other_group;
    expect_status(client_get(&client, "/v1/jobs?owner=group-a"), 200);
    cr_assert_eq(json_array_size(value_at("jobs")), 2);
    expect_changes(first, 403, 403);
    expect_changes(ownerless, 403, 403);
    client.token = admin;
    expect_changes(first, 200, 204);
    expect_changes(ownerless, 200, 204);

    api_expect_command(WORDS("token", "revoke", "group-a"), 0, "Revoked");
    client.token = api_add_token("group-a", false);
    expect_changes(second, 200, 204);
}

Test(access, each_user_has_their_own_idempotency_keys) {
    api_start();
    client.headers = WORDS("Idempotency-Key: 1");
    client.token = api_add_token("group-a", false);
    test_job first = client_submit(&client, TINY_JOB);
    client.token = api_add_token("group-b", false);
    test_job second = client_submit(&client, TINY_JOB);
    cr_assert_str_neq(first.id, second.id);
}

static bool file_holds(const char *name, const char *text) {
    char path[512];
    struct stat status;
    snprintf(path, sizeof path, "%s/%s", server.folder, name);
    cr_assert_eq(stat(path, &status), 0);
    char *bytes = daemon_read(&server, name);
    bool found = false;
    for (size_t i = 0; i + strlen(text) <= (size_t)status.st_size; i++)
        found = found || memcmp(bytes + i, text, strlen(text)) == 0;
    free(bytes);
    return found;
}

Test(access, no_token_reaches_the_log_or_the_database) {
    api_start();
    const char *token = api_add_token("group-a", false);
    expect_status(client_get(&client, "/v1/jobs?access_token=%s", token), 401);
    client.token = token;
    expect_status(client_get(&client, "/v1/jobs/%s", token), 404);
    daemon_stop(&server, SIGTERM);
    cr_assert(file_holds("server.log", "user=group-a") && file_holds("pfss.db", "group-a"));
    cr_assert_not(file_holds("server.log", token + strlen("pfss_")));
    cr_assert_not(file_holds("pfss.db", token + strlen("pfss_")));
}

Test(access, the_token_command_explains_itself) {
    api_expect_command(WORDS("token", "list"), 1, "pfss.db");
    const char *token = api_add_token("group-a", true);
    api_expect_command(WORDS("token", "list"), 0, "group-a               admin  20");
    api_expect_command(WORDS("token", "add", "Group-A"), 1, "already");
    api_expect_command(WORDS("token", "add", "a b"), 2, "letters");
    api_expect_command(WORDS("token", "revoke", "group-b"), 1, "group-b");
    api_expect_command(WORDS("token", "revoke", token), 2, "not the token");
    api_expect_command(WORDS("token", "add"), 2, "Usage");
}

Test(access, the_first_start_can_make_an_admin_token) {
    char path[512];
    struct stat status;
    daemon_start(&server, WORDS("--first-token-file", "token"));
    char *token = daemon_read(&server, "token");
    token[strcspn(token, "\n")] = '\0';
    snprintf(path, sizeof path, "%s/token", server.folder);
    cr_assert(stat(path, &status) == 0 && (status.st_mode & 0777) == 0600);
    cr_assert(file_holds("server.log", "admin token") && !file_holds("server.log", token));

    daemon_stop(&server, SIGTERM);
    remove(path);
    daemon_start(&server, WORDS("--first-token-file", "token"));
    cr_assert_neq(stat(path, &status), 0);
    client.token = token;
    expect_status(client_get(&client, "/v1/me"), 200);
    cr_assert(json_is_true(value_at("admin")));
    free(token);
}
