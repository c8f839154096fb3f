/* Every setting: name, value, commands, kind, field, default, least, most, help. */
#include "server/cli/settings.h"

#define FIELD(member) offsetof(cli_settings, member), sizeof(((cli_settings *)NULL)->member)

enum {
    SERVE = COMMAND_SERVE,
    SERVE_AND_RUN = COMMAND_SERVE | COMMAND_RUN,
    SERVE_AND_HEALTH = COMMAND_SERVE | COMMAND_HEALTH,
};

const cli_setting cli_setting_table[] = {
    {"host", "ADDRESS", SERVE_AND_HEALTH, SETTING_TEXT, FIELD(host), "127.0.0.1", 0, 0,
     "where the server listens; beyond loopback it needs tokens"},
    {"port", "N", SERVE_AND_HEALTH, SETTING_WHOLE, FIELD(port), "8080", 0, 65535,
     "its port; 0 takes any that is free"},
    {"db", "FILE", SERVE | COMMAND_TOKEN | COMMAND_BACKUP, SETTING_TEXT, FIELD(db), "pfss.db", 0, 0,
     "the database, on a local disk"},
    {"workers", "N", SERVE_AND_RUN, SETTING_WHOLE, FIELD(queue.workers), "0", 0, 1024,
     "threads that simulate; 0 for every core"},
    {"checkpoint-seconds", "SECONDS", SERVE, SETTING_REAL, FIELD(queue.checkpoint_seconds), "60", 0,
     86400, "between saves of a running chain; 0 saves only on stopping"},
    {"log-level", "info|warning|error", SERVE, SETTING_CHOICE, FIELD(log_level), "info", 0, 0,
     "the least that is logged"},
    {"demo", "", SERVE, SETTING_SWITCH, FIELD(demo), NULL, 0, 0,
     "on a new database, submit one job and print its address"},

    {"format", "json|csv", COMMAND_RUN | COMMAND_THEORY, SETTING_CHOICE, FIELD(format), "json", 0,
     0, "of the output"},
    {"table", "points|scaling", COMMAND_RUN, SETTING_CHOICE, FIELD(table), "points", 0, 0,
     "the whole result, or its scaling fits alone"},
    {"quiet", "", COMMAND_RUN, SETTING_SWITCH, FIELD(quiet), NULL, 0, 0, "show no progress bar"},
    {"admin", "", COMMAND_TOKEN, SETTING_SWITCH, FIELD(admin), NULL, 0, 0,
     "the new token may change everyone's jobs"},

    {"tls-cert", "FILE", SERVE_AND_HEALTH, SETTING_TEXT, FIELD(tls_cert), NULL, 0, 0,
     "the server speaks HTTPS, with this PEM certificate or chain"},
    {"tls-key", "FILE", SERVE, SETTING_TEXT, FIELD(tls_key), NULL, 0, 0,
     "the certificate's private key"},
    {"allowed-host", "NAME", SERVE, SETTING_WORDS, FIELD(allowed_hosts), NULL, 0, 0,
     "a further name of this server, such as a reverse proxy's; may be repeated"},
    {"allow-anonymous", "", SERVE, SETTING_SWITCH, FIELD(allow_anonymous), NULL, 0, 0,
     "listen beyond loopback without tokens: whoever reaches the server is an admin"},
    {"first-token-file", "FILE", SERVE, SETTING_TEXT, FIELD(first_token_file), NULL, 0, 0,
     "if there has never been a token, make one for \"admin\" and write it there"},

    {"max-body", "BYTES", SERVE_AND_RUN, SETTING_BYTES, FIELD(queue.limits.body_bytes), "4M", 64,
     1 << 30, "the size of a request"},
    {"max-nesting", "N", SERVE_AND_RUN, SETTING_WHOLE, FIELD(queue.limits.nesting), "16", 3, 1024,
     "brackets within brackets in a request"},
    {"max-sites", "N", SERVE_AND_RUN, SETTING_WHOLE, FIELD(queue.limits.sites), "1e7",
     PFSS_MIN_SITES, PFSS_MAX_SITES, "the ring of a point"},
    {"max-particles", "N", SERVE_AND_RUN, SETTING_WHOLE, FIELD(queue.limits.particles), "1e9", 1,
     PFSS_MAX_PARTICLES, "the particles of a point"},
    {"max-points", "N", SERVE_AND_RUN, SETTING_WHOLE, FIELD(queue.limits.points), "100000", 1, 1e7,
     "the points of a job"},
    {"max-stored", "BYTES", SERVE_AND_RUN, SETTING_BYTES, FIELD(queue.limits.stored_bytes), "16G",
     1024, 1e15, "the stored results of a job"},
    {"max-memory", "BYTES", SERVE_AND_RUN, SETTING_BYTES, FIELD(queue.limits.memory_bytes), "4G",
     1 << 20, 1e15, "the memory of all chains together"},
    {"max-queued", "N", SERVE, SETTING_WHOLE, FIELD(queue.jobs_per_owner), "20000", 1, 1e9,
     "one user's queued and running jobs"},
    {"max-connections", "N", SERVE, SETTING_WHOLE, FIELD(http.connections), "2000", 1, 100000,
     "open connections"},
    {"max-connections-per-address", "N", SERVE, SETTING_WHOLE, FIELD(http.connections_per_address),
     "1000", 1, 100000, "open connections from one address"},
    {"max-idle", "SECONDS", SERVE, SETTING_WHOLE, FIELD(http.idle_seconds), "60", 1, 86400,
     "a silent connection is closed after this time"},
    {"max-wait", "SECONDS", SERVE, SETTING_REAL, FIELD(http.wait_seconds), "86400", 0, 1e7,
     "the longest ?wait="},
    {"max-compute", "SECONDS", SERVE, SETTING_REAL, FIELD(http.compute_seconds), "30", 0, 86400,
     "the time that a theory request or dry run may spend on critical densities"},
    {"max-slow-requests", "N", SERVE, SETTING_WHOLE, FIELD(http.slow_requests), "16", 1, 10000,
     "results being written at once; the same number again for theory and dry runs"},
    {"max-buffered", "BYTES", SERVE, SETTING_BYTES, FIELD(http.buffered_bytes), "1G", 1024, 1e15,
     "the memory of all request bodies and large answers in transit"},
};

const size_t cli_setting_count = sizeof cli_setting_table / sizeof *cli_setting_table;
