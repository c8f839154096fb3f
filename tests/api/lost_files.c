/* A database that is removed, replaced, or in the wrong place or hands. */
#include <glob.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/queue/slurm/command.h"
#include "server/store/place.h"
#include "server/store/store.h"
#include "tests/support/api.h"

TestSuite(lost_files, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);

static void shell(const char *commands) {
    const atomic_bool never = false;
    cr_assert_eq(chdir(server.folder), 0);
    command_outcome outcome = command_run(WORDS("sh", "-ec", commands), -1, &never);
    cr_assert(outcome.succeeded, "%s: %s", commands, outcome.output);
    free(outcome.output);
}

static test_job finished_job(void) {
    test_job job = client_submit(&client, TINY_JOB);
    client_await_result(&client, job);
    return job;
}

static void restart_on(const char *database) {
    cr_assert_eq(daemon_stop(&server, SIGTERM), 0);
    daemon_start(&server, WORDS("--workers", "1", "--db", database));
}

static void expect_rescue(const char *loss) {
    test_job done = finished_job(), running = client_submit(&client, ENDLESS_JOB);
    shell(loss);
    expect_problem(client_send(&client, "POST", TINY_JOB, "/v1/jobs"), 503, "removed or replaced");
    expect_problem(client_get(&client, "/healthz"), 503, "removed or replaced");
    cr_assert(daemon_logs(&server, "event=rescued"));
    expect_status(client_get(&client, "/v1/jobs/%s/result", done.id), 200);
    expect_status(client_get(&client, "/v1/jobs"), 200);
    expect_status(client_get(&client, "/metrics"), 200);
    expect_problem(client_send(&client, "POST", "{}", "/v1/jobs/%s/extend", done.id), 503,
                   "no jobs");
    /* After the first copy, so only the second has it. */
    expect_status(client_send(&client, "POST", "", "/v1/jobs/%s/cancel", running.id), 200);
    restart_on("pfss.db");
    cr_assert(daemon_logs(&server, "saved its jobs in"));
    glob_t copies;
    cr_assert(glob("pfss.db.rescued-*Z", 0, NULL, &copies) == 0 && copies.gl_pathc == 1);
    restart_on(copies.gl_pathv[0]);
    globfree(&copies);
    expect_status(client_get(&client, "/v1/jobs/%s/result", done.id), 200);
    client_get(&client, "/v1/jobs/%s", running.id);
    cr_expect_str_eq(text_at("state"), "cancelled");
    expect_status(client_get(&client, "/healthz"), 200);
}

Test(lost_files, the_jobs_of_a_removed_database_are_saved) {
    expect_rescue("rm pfss.db*");
}

Test(lost_files, so_are_those_of_a_removed_log) {
    expect_rescue("rm pfss.db-wal");
}

Test(lost_files, so_are_those_of_a_replaced_database) {
    api_expect_command(WORDS("backup", "old.db"), 0, "");
    expect_rescue("mv old.db pfss.db");
}

Test(lost_files, a_removed_folder_is_saved_in_the_working_one) {
    shell("mkdir data");
    restart_on("data/pfss.db");
    expect_rescue("rm -r data");
}

static void expect_backup_to_survive(const char *restore, int signal_number) {
    test_job kept = finished_job();
    api_expect_command(WORDS("backup", "old.db"), 0, "");
    finished_job();
    shell(restore);
    cr_assert(daemon_logs(&server, "event=lost"));
    expect_problem(client_get(&client, "/healthz"), 503, "takes no jobs");
    expect_problem(client_send(&client, "POST", TINY_JOB, "/v1/jobs"), 503, "takes no jobs");
    shell("while [ -e pfss.db-wal ]; do sleep 0.05; done");
    daemon_stop(&server, signal_number);
    shell("cmp old.db pfss.db");
    api_start();
    expect_status(client_get(&client, "/v1/jobs/%s/result", kept.id), 200);
    client_get(&client, "/v1/jobs");
    cr_expect_eq(json_array_size(value_at("jobs")), 1);
}

Test(lost_files, a_backup_that_is_copied_over_the_database_stays_whole) {
    expect_backup_to_survive("cp old.db pfss.db", SIGTERM);
}

Test(lost_files, a_backup_that_is_moved_over_the_database_stays_whole) {
    expect_backup_to_survive("cp old.db new.db; mv new.db pfss.db", SIGKILL);
}

Test(lost_files, another_database_with_a_log_that_is_copied_over_is_noticed) {
    api_expect_command(WORDS("token", "add", "a", "--db", "other.db"), 0, "pfss_");
    finished_job();
    shell("dd if=other.db of=pfss.db conv=notrunc status=none");
    expect_problem(client_send(&client, "POST", TINY_JOB, "/v1/jobs"), 503, "written over");
}

Test(lost_files, a_checkpoint_by_another_program_is_no_loss) {
    for (const char *const *sql = WORDS("PRAGMA wal_checkpoint", "PRAGMA wal_checkpoint(TRUNCATE)");
         *sql != NULL; sql++) {
        finished_job();
        api_sql(*sql);
    }
    finished_job();
    expect_status(client_get(&client, "/healthz"), 200);
}

static const sqlite3_io_methods *plain_io;
static int header_writes;

/* The server writes just before and just after the checkpoint replaces the database's header. */
static int write_between_jobs(sqlite3_file *file, const void *bytes, int size, sqlite3_int64 at) {
    if (at == 0)
        finished_job();
    int code = plain_io->xWrite(file, bytes, size, at);
    if (at == 0)
        finished_job();
    header_writes += at == 0;
    return code;
}

Test(lost_files, nor_is_one_that_is_under_way) {
    finished_job();
    sqlite3 *other = NULL;
    sqlite3_file *file = NULL;
    cr_assert(chdir(server.folder) == 0 && sqlite3_open("pfss.db", &other) == SQLITE_OK);
    sqlite3_busy_timeout(other, 60000);
    cr_assert_eq(sqlite3_exec(other, "SELECT 1 FROM jobs", NULL, NULL, NULL), SQLITE_OK);
    sqlite3_file_control(other, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file);
    plain_io = file->pMethods;
    sqlite3_io_methods slow_io = *plain_io;
    slow_io.xWrite = write_between_jobs;
    file->pMethods = &slow_io;
    cr_expect_eq(sqlite3_wal_checkpoint(other, "main"), SQLITE_OK);
    sqlite3_close(other);
    cr_expect_eq(header_writes, 1);
    expect_status(client_get(&client, "/healthz"), 200);
}

Test(lost_files, a_backup_is_not_put_beside_the_log_of_another_database) {
    shell("touch other.db-wal");
    api_expect_command(WORDS("backup", "other.db"), 1, "other.db-wal");
}

Test(lost_files, unsafe_places_are_named) {
    expect_within(place_danger_on(0x6969, "/home/a/pfss.db"), "NFS");
    expect_within(place_danger_on(0x0BD00BD0, "/scratch/pfss.db"), "Lustre");
    expect_within(place_danger_on(0xEF53, "/var/tmp/pfss.db"), "temporary folder");
    cr_expect_null(place_danger_on(0xEF53, "/tmpfiles/pfss.db"));
    expect_within(place_danger("/dev/shm"), "in memory");
    const char *danger = place_danger(server.folder);
    char *log = daemon_read(&server, "server.log");
    cr_expect_eq(strstr(log, "is at risk") != NULL, danger != NULL, "%s", log);
    free(log);
}

enum { SERVICE_USER = 61234 };

static store_status open_as_service(const char *path) {
    store *database = NULL;
    cr_assert(setgid(SERVICE_USER) == 0 && seteuid(SERVICE_USER) == 0);
    store_status status = store_open(path, STORE_SERVER, &database);
    store_close(database);
    cr_assert_eq(seteuid(0), 0);
    return status;
}

Test(lost_files, what_root_makes_the_service_can_open) {
    if (geteuid() != 0 || chown(server.folder, 0, SERVICE_USER) != 0)
        cr_skip_test("it needs root");
    shell("chmod 755 .; mkdir -m 700 service; chown 61234:61234 service");
    api_expect_command(WORDS("token", "add", "a", "--db", "service/new.db"), 0, "pfss_");
    cr_expect_eq(open_as_service("service/new.db"), STORE_OK, "%s", store_reason());
    api_expect_command(WORDS("backup", "copy.db"), 0, "");
    api_expect_command(WORDS("backup", "service/restored.db", "--db", "copy.db"), 0, "");
    cr_expect_eq(open_as_service("service/restored.db"), STORE_OK, "%s", store_reason());
    shell("cp copy.db service/copied.db");
    cr_expect_eq(open_as_service("service/copied.db"), STORE_FAILED);
    expect_within(store_reason(), "sudo chown");
}
