#include "server/http/metrics.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/version.h"

enum { STATUS_COUNT = 600, BUCKET_COUNT = 9 };
static const double bucket_seconds[BUCKET_COUNT] = {0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 10, 60};

struct http_metrics {
    const http_route *routes;
    size_t route_count;
    time_t started;
    atomic_llong microseconds;
    atomic_llong buckets[BUCKET_COUNT + 1];
    atomic_llong requests[][STATUS_COUNT]; /* by route; the last row is for none */
};

http_metrics *http_metrics_create(const http_route *routes, size_t route_count) {
    http_metrics *self = calloc(1, sizeof *self + (route_count + 1) * sizeof *self->requests);
    if (self != NULL) {
        self->routes = routes;
        self->route_count = route_count;
        self->started = time(NULL);
    }
    return self;
}

void http_metrics_count(http_metrics *self, const http_route *route, unsigned status,
                        double seconds) {
    size_t row = route != NULL ? (size_t)(route - self->routes) : self->route_count;
    size_t bucket = 0;
    while (bucket < BUCKET_COUNT && seconds > bucket_seconds[bucket])
        bucket++;
    atomic_fetch_add(&self->requests[row][status % STATUS_COUNT], 1);
    atomic_fetch_add(&self->buckets[bucket], 1);
    atomic_fetch_add(&self->microseconds, (long long)(1e6 * seconds));
}

__attribute__((format(printf, 2, 3))) static void add_line(job_text *text, const char *format,
                                                           ...) {
    char line[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    job_text_add(text, line);
    job_text_add(text, "\n");
}

static void describe(job_text *text, const char *name, const char *type, const char *help) {
    add_line(text, "# HELP %s %s\n# TYPE %s %s", name, help, name, type);
}

static void add_gauge(job_text *text, const char *name, double value, const char *help) {
    describe(text, name, "gauge", help);
    add_line(text, "%s %.15g", name, value);
}

static void add_counter(job_text *text, const char *name, double value, const char *help) {
    describe(text, name, "counter", help);
    add_line(text, "%s %.15g", name, value);
}

static void add_requests(job_text *text, http_metrics *self) {
    describe(text, "pfss_http_requests_total", "counter", "Requests that were answered.");
    for (size_t row = 0; row <= self->route_count; row++) {
        const char *method = row < self->route_count ? self->routes[row].method : "other";
        const char *route = row < self->route_count ? self->routes[row].pattern : "other";
        for (int status = 0; status < STATUS_COUNT; status++) {
            long long count = atomic_load(&self->requests[row][status]);
            if (count > 0) {
                add_line(text,
                         "pfss_http_requests_total{method=\"%s\",route=\"%s\",code=\"%d\"} %lld",
                         method, route, status, count);
            }
        }
    }
}

static void add_durations(job_text *text, http_metrics *self) {
    static const char name[] = "pfss_http_request_duration_seconds";
    describe(text, name, "histogram", "From arrival to the last byte, with any ?wait=.");
    long long count = 0;
    for (size_t bucket = 0; bucket < BUCKET_COUNT; bucket++) {
        count += atomic_load(&self->buckets[bucket]);
        add_line(text, "%s_bucket{le=\"%g\"} %lld", name, bucket_seconds[bucket], count);
    }
    count += atomic_load(&self->buckets[BUCKET_COUNT]);
    add_line(text, "%s_bucket{le=\"+Inf\"} %lld", name, count);
    add_line(text, "%s_sum %.6f", name, 1e-6 * (double)atomic_load(&self->microseconds));
    add_line(text, "%s_count %lld", name, count);
}

static void add_queue(job_text *text, const queue_figures *figures) {
    describe(text, "pfss_jobs", "gauge", "Stored jobs.");
    for (int state = 0; state < STORE_STATE_COUNT; state++) {
        add_line(text, "pfss_jobs{state=\"%s\"} %lld", store_state_names[state],
                 (long long)figures->stored.jobs[state]);
    }
    add_gauge(text, "pfss_workers", figures->workers, "Worker threads.");
    add_gauge(text, "pfss_workers_busy", figures->busy_workers, "Workers that are computing.");
    add_gauge(text, "pfss_chain_memory_bytes", (double)figures->memory_bytes,
              "Memory set aside for chains.");
    add_gauge(text, "pfss_chain_memory_limit_bytes", (double)figures->memory_limit,
              "The limit --max-memory.");
    add_gauge(text, "pfss_database_bytes", (double)figures->stored.bytes, "Size of the database.");
    add_gauge(text, "pfss_disk_full", figures->disk_full,
              "1 for a minute after a write found no room.");
    add_counter(text, "pfss_jobs_submitted_total", (double)figures->jobs_submitted,
                "Jobs that were accepted.");
    add_counter(text, "pfss_points_finished_total", (double)figures->points_finished,
                "Points that were finished.");
    add_counter(text, "pfss_checkpoints_saved_total", (double)figures->checkpoints_saved,
                "Chains that were saved.");
    add_counter(text, "pfss_simulation_cpu_seconds_total", figures->cpu_seconds,
                "CPU time spent on jobs.");
}

/* Left out where there is no /proc. */
static void add_resident_memory(job_text *text) {
    char line[128];
    FILE *file = fopen("/proc/self/statm", "re");
    if (file == NULL)
        return;
    if (fgets(line, sizeof line, file) != NULL) {
        char *second_field = NULL;
        (void)strtod(line, &second_field);
        add_gauge(text, "process_resident_memory_bytes",
                  strtod(second_field, NULL) * (double)sysconf(_SC_PAGESIZE), "Resident memory.");
    }
    fclose(file);
}

void http_get_metrics(http_request *request) {
    http_server *server = request->server;
    queue_figures figures;
    if (!http_check_store(request, queue_get_figures(server->options.jobs, &figures)))
        return;
    job_text text = {0};
    describe(&text, "pfss_build_info", "gauge", "The program's version.");
    add_line(&text, "pfss_build_info{version=\"%s\",commit=\"%s\"} 1", pfss_build_version,
             pfss_build_commit);
    add_queue(&text, &figures);
    add_gauge(&text, "pfss_http_connections", http_connections_count(&server->connections),
              "Open connections.");
    add_gauge(&text, "pfss_http_requests_in_flight", atomic_load(&server->answering),
              "Requests being answered, those that wait among them.");
    add_gauge(&text, "pfss_http_buffered_bytes", (double)atomic_load(&server->buffered_bytes),
              "Request bodies and large answers in transit.");
    add_requests(&text, server->metrics);
    add_durations(&text, server->metrics);
    add_gauge(&text, "process_start_time_seconds", (double)server->metrics->started,
              "When the server started, since 1970.");
    add_resident_memory(&text);
    http_reply_text(request, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", &text);
}
