/* The route that shows a point as it stands: waiting, running or ended. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/http/status.h"
#include "server/result/live.h"
#include "server/store/work.h"

/* A longer stored series is left to its own route. */
enum { LARGEST_PART = 8 << 20 };

/* The queue is asked first, as a point is stored before it leaves the queue. */
static store_status find_text(const http_options *server, const store_job *job, int32_t point,
                              char **text) {
    *text = queue_live(server->jobs, job->id, point);
    if (*text != NULL)
        return STORE_OK;
    job_outcome stored = {0};
    job_spec *spec = NULL;
    store_status status =
        store_get_outcome(server->database, job->number, point, LARGEST_PART, &stored);
    if (status == STORE_OK && stored.parts[JOB_PART_FULL] != NULL)
        *text = job_live_text(&stored, NAN);
    else if (status == STORE_OK)
        status = store_get_spec(server->database, job->id, &spec);
    if (spec != NULL)
        *text = job_live_pending(spec, point);
    job_free(spec);
    job_outcome_free(&stored);
    return status;
}

void http_get_live_point(http_request *request) {
    const char *number = request->captured[1];
    store_job job;
    if (!http_query_finish(request) || !http_status_find(request, request->captured[0], 0, &job))
        return;
    long long point = strtoll(number, NULL, 10);
    if (number[strspn(number, "0123456789")] != '\0' || point >= job.points) {
        http_reply_problem(request, MHD_HTTP_NOT_FOUND,
                           "the job's points are numbered from 0 to %d", job.points - 1);
    } else if (http_request_begin_slow(request, HTTP_SLOW_RENDERING)) {
        char *text = NULL;
        store_status status = find_text(&request->server->options, &job, (int32_t)point, &text);
        http_request_end_slow(request, HTTP_SLOW_RENDERING);
        if (http_check_store(request, status))
            http_reply_document(request, JOB_FORMAT_JSON, text != NULL ? strlen(text) : 0, text);
    }
    store_job_clear(&job);
}
