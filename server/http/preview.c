/* GET /v1/preview: a few samples of a small ring, at once, and with nothing stored.
 *
 * The server runs one preview at a time, at the workers' priority and for a bounded time. However
 * many are asked for, they take no more from the jobs than one further worker would. */
#define _GNU_SOURCE /* pthread_setname_np */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/http/routes.h"

/* Small enough that the steps which cannot be interrupted take milliseconds. */
enum { MOST_SITES = 1000, MOST_DENSITY = 100, MOST_MEMORY = 64 << 20 };
enum { CHAINS = 2, SAMPLES = 12, EFFECTIVE_SAMPLES = 50 };

/* Of the preview's time, for all chains. The rest is for set-up, analysis and a busy processor. */
static const double CHAINS_SHARE = 0.4;

typedef struct {
    const http_options *options;
    const job_spec *spec;
    pfss_interrupt interrupt;
    char *text;
    size_t size;
} preview;

/* NULL once it has answered. */
static job_spec *read_job(http_request *request) {
    const http_options *options = &request->server->options;
    double beta = http_query_number(request, "beta", 0, 4, 1.2);
    double gamma = http_query_number(request, "gamma", 0, 4, 0.3);
    int64_t sites = http_query_whole(request, "sites", 2, MOST_SITES, 200);
    double density = http_query_number(request, "density", 0, MOST_DENSITY, 3);
    int64_t seed = http_query_whole(request, "seed", 0, INT32_MAX, 1);
    if (!http_query_finish(request))
        return NULL;
    char body[512];
    int size =
        snprintf(body, sizeof body,
                 "{\"model\":{\"beta\":%.17g,\"gamma\":%.17g},\"sites\":%d,\"density\":%.17g,"
                 "\"seed\":%d,\"chains\":%d,\"keep_samples\":%d,"
                 "\"stop\":{\"ess\":%d,\"max_seconds\":%.3g}}",
                 beta, gamma, (int)sites, density, (int)seed, CHAINS, SAMPLES, EFFECTIVE_SAMPLES,
                 fmax(0.001, CHAINS_SHARE * options->limits.preview_seconds / CHAINS));
    job_spec *spec = job_read(body, (size_t)size, &options->job_limits, &request->errors);
    if (spec == NULL)
        http_reply_query_errors(request);
    return spec;
}

/* It has a thread of its own, since a thread cannot take back a priority that it gave up. */
static void *compute(void *context) {
    preview *self = context;
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + self->options->niceness);
    pthread_setname_np(pthread_self(), "pfss-preview");
    job_limits limits = self->options->job_limits;
    if (limits.memory_bytes > MOST_MEMORY)
        limits.memory_bytes = MOST_MEMORY;
    self->text = job_preview(self->spec, &limits, self->options->gas, self->interrupt, &self->size);
    return NULL;
}

void http_get_preview(http_request *request) {
    const http_options *options = &request->server->options;
    double seconds = options->limits.preview_seconds;
    if (seconds == 0) {
        http_reply_limit(request, MHD_HTTP_FORBIDDEN, "--max-preview", 0,
                         "this server gives no previews; start a run instead");
        return;
    }
    job_spec *spec = read_job(request);
    if (spec != NULL && http_request_begin_slow(request, HTTP_SLOW_PREVIEW)) {
        preview work = {options, spec, http_request_interrupt_after(request, seconds), NULL, 0};
        pthread_t thread;
        if (pthread_create(&thread, NULL, compute, &work) == 0)
            pthread_join(thread, NULL);
        http_request_end_slow(request, HTTP_SLOW_PREVIEW);
        http_reply_document(request, JOB_FORMAT_JSON, work.size, work.text);
    }
    job_free(spec);
}
