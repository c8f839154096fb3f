#include "server/http/status.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "server/http/reply.h"

/* How soon a waiting thread notices that its client has left. */
static const double WATCH_SECONDS = 1;
/* A client that closes this soon may only have stopped sending. A later one has left. */
static const double HALF_CLOSE_SECONDS = 0.1;

static bool look_up(http_request *request, const char *id, store_job *out) {
    return http_check_store(request, queue_status(request->server->options.jobs, id, out));
}

/* Returns whether it is worth waiting on. */
static bool sleep_until_woken(http_request *request, http_waiter *waiter, double deadline) {
    http_request_end_turn(request);
    for (int looks = 0;; looks++) {
        if (looks < 2)
            http_connection_allow_half_close(request->client);
        double left = deadline - machine_seconds();
        if (left <= 0 || http_request_is_abandoned(request))
            return false;
        double seconds = fmin(left, looks == 0 ? HALF_CLOSE_SECONDS : WATCH_SECONDS);
        if (http_waiters_sleep(request->server->options.waiters, waiter, seconds))
            return true;
    }
}

bool http_status_find(http_request *request, const char *id, double wait_seconds, store_job *out) {
    if (wait_seconds == 0)
        return look_up(request, id, out);
    http_waiters *waiters = request->server->options.waiters;
    http_waiter waiter;
    double deadline = machine_seconds() + wait_seconds;
    http_waiters_enter(waiters, &waiter, id);
    bool found = look_up(request, id, out);
    bool waiting = true;
    while (found && waiting && !store_job_has_ended(out)) {
        store_job_clear(out);
        waiting = sleep_until_woken(request, &waiter, deadline);
        found = look_up(request, id, out);
    }
    http_waiters_leave(waiters, &waiter);
    return found;
}

/* A status is written as text, without a tree of JSON values: a page holds up to 500 of them. Each
 * `before` is the punctuation and the member's name. */

static void add_members(job_text *text, const char *object) {
    job_text_add(text, ",");
    job_text_add_bytes(text, object + 1, strlen(object) - 2);
}

static void add_string(job_text *text, const char *before, const char *string) {
    json_t *value = string != NULL ? json_string(string) : NULL;
    job_text_add(text, before);
    job_text_add_json(text, value != NULL ? value : json_null());
    json_decref(value);
}

static void add_plain(job_text *text, const char *before, const char *plain) {
    job_text_add(text, before);
    job_text_add(text, plain);
}

static void add_integer(job_text *text, const char *before, int64_t value) {
    job_text_add(text, before);
    job_text_add_integer(text, value);
}

static void add_rounded(job_text *text, const char *before, double value, double steps_in_one) {
    job_text_add(text, before);
    job_text_add_number(text, floor(value * steps_in_one) / steps_in_one);
}

static void put_digits(char *last, int value) {
    for (; value > 0; value /= 10)
        *last-- = (char)('0' + value % 10);
}

static void add_time(job_text *text, const char *before, int64_t milliseconds) {
    char stamp[] = "\"0000-00-00T00:00:00.000Z\"";
    time_t seconds = (time_t)(milliseconds / 1000);
    struct tm utc;
    if (milliseconds <= 0 || gmtime_r(&seconds, &utc) == NULL) {
        add_plain(text, before, "null");
        return;
    }
    put_digits(stamp + 4, (utc.tm_year + 1900) % 10000);
    put_digits(stamp + 7, utc.tm_mon + 1);
    put_digits(stamp + 10, utc.tm_mday);
    put_digits(stamp + 13, utc.tm_hour);
    put_digits(stamp + 16, utc.tm_min);
    put_digits(stamp + 19, utc.tm_sec);
    put_digits(stamp + 23, (int)(milliseconds % 1000));
    add_plain(text, before, stamp);
}

static void add_links(job_text *text, const char *id) {
    add_plain(text, ",\"links\":{\"self\":\"/v1/jobs/", id);
    add_plain(text, "\",\"result\":\"/v1/jobs/", id);
    add_plain(text, "/result\",\"csv\":\"/v1/jobs/", id);
    add_plain(text, "/result?format=csv\",\"request\":\"/v1/jobs/", id);
    add_plain(text, "/request\",\"cancel\":\"/v1/jobs/", id);
    add_plain(text, "/cancel\",\"viewer\":\"/#/jobs/", id);
    job_text_add(text, "\"}");
}

void http_status_write(job_text *text, const store_job *job) {
    add_plain(text, "{\"id\":\"", job->id);
    add_plain(text, "\",\"state\":\"", store_state_names[job->state]);
    add_rounded(text, "\",\"progress\":", job->progress, 1e4);
    add_members(text, job->text);
    add_string(text, ",\"owner\":", job->owner);
    add_string(text, ",\"parent\":", *job->parent != '\0' ? job->parent : NULL);
    add_members(text, job->outline);
    add_integer(text, ",\"points\":{\"total\":", job->points);
    add_integer(text, ",\"done\":", job->points_done);
    add_integer(text, ",\"failed\":", job->points_failed);
    add_plain(text, "},\"summary\":", job->summary != NULL ? job->summary : "null");
    add_time(text, ",\"created_at\":", job->created);
    add_time(text, ",\"started_at\":", job->started);
    add_time(text, ",\"finished_at\":", job->finished);
    add_rounded(text, ",\"seconds_left\":", job->seconds_left, 10);
    add_rounded(text, ",\"cpu_seconds\":", job->cpu_seconds, 1e3);
    add_integer(text, ",\"stored_bytes\":", job->stored_bytes);
    add_string(text, ",\"message\":", job->error != NULL ? job->error : job->notice);
    add_links(text, job->id);
    job_text_add(text, "}");
}
