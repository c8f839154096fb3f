/* The command line, and starting the server. */
#include "server/embedded.h"
#include "tests/support/api.h"

TestSuite(cli, .fini = api_finish, .timeout = API_TIMEOUT);

Test(cli, help_and_version_go_to_standard_output) {
    api_expect_command(WORDS("--help"), 0, "pfss serve");
    api_expect_command(WORDS("serve", "--help"), 0, "--port N  (default 8080)");
    api_expect_command(WORDS("help", "run"), 0, "--format json|csv");
    api_expect_command(WORDS("--version"), 0, "sampler version");
}

Test(cli, a_wrong_command_line_says_what_is_allowed) {
    api_expect_command(WORDS(NULL), 2, "Usage");
    api_expect_command(WORDS("sevre"), 2, "sevre");
    api_expect_command(WORDS("run", "-", "--wrokers", "1"), 2, "--wrokers");
    api_expect_command(WORDS("run", "-", "--workers", "1e9"), 2, "from 0 to 1024");
    api_expect_command(WORDS("run", "-", "--workers"), 2, "--workers must be");
    api_expect_command(WORDS("run", "-", "--format", "xml"), 2, "json|csv");
    api_expect_command(WORDS("run"), 2, "Usage: pfss run");
    server.environment = WORDS("PFSS_WORKERS=many");
    api_expect_command(WORDS("run", "-"), 2, "PFSS_WORKERS must be");
}

Test(cli, variables_set_what_flags_do_not) {
    server.environment = WORDS("PFSS_WORKERS=3", "PFSS_MAX_MEMORY=1G");
    daemon_start(&server, WORDS("--max-memory", "64M"));
    cr_assert_eq(api_metric("pfss_workers"), 3);
    cr_assert_eq(api_metric("pfss_chain_memory_limit_bytes"), 64 << 20);
}

Test(cli, a_port_or_database_in_use_is_refused_with_the_reason) {
    char port[32];
    api_start();
    snprintf(port, sizeof port, "--port=%d", server.port);
    api_expect_command(WORDS("serve", port, "--db=other.db"), 1, "port is already in use");
    api_expect_command(WORDS("serve", "--port=0"), 1, "pfss.db");
    api_expect_command(WORDS("serve", "--port=0", "--db=no/such.db"), 1, "no/such.db");
    expect_status(client_get(&client, "/healthz"), 200);
}

Test(cli, health_tells_a_live_server_from_a_hung_one) {
    char port[32];
    api_start();
    snprintf(port, sizeof port, "--port=%d", server.port);
    api_expect_command(WORDS("health", port), 0, "ok");
    daemon_freeze(&server);
    api_expect_command(WORDS("health", port), 1, "does not answer");
    kill(server.pid, SIGCONT);
}

Test(cli, the_demo_job_is_for_a_new_database_only) {
    daemon_start(&server, WORDS("--workers=1", "--demo"));
    expect_status(client_get(&client, "/v1/jobs"), 200);
    char *out = daemon_read(&server, "server.out");
    cr_assert_str_not_empty(text_at("jobs/0/links/viewer"));
    bool has_viewer = pfss_embedded_find("web/index.html") != NULL;
    expect_within(out, text_at(has_viewer ? "jobs/0/links/viewer" : "jobs/0/links/self"));
    free(out);

    expect_status(client_send(&client, "DELETE", NULL, "%s", text_at("jobs/0/links/self")), 204);
    daemon_stop(&server, SIGTERM);
    daemon_start(&server, WORDS("--workers=1", "--demo"));
    expect_status(client_get(&client, "/v1/jobs"), 200);
    cr_assert_eq(json_array_size(value_at("jobs")), 0);
}

Test(cli, theory_needs_no_server) {
    api_expect_command(WORDS("theory", "beta=1.2", "gamma=0.3"), 0, "\"phase\":\"smooth\"");
    api_expect_command(WORDS("theory", "map", "beta=0.7", "gamma=0.4", "--format=csv"), 0,
                       "0.7,0.4,rectangular");
    api_expect_command(WORDS("theory", "beta=1.2"), 2, "gamma");
    api_expect_command(WORDS("theory", "beta"), 2, "NAME=VALUE");
}
