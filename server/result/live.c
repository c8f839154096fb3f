#include "server/result/live.h"

#include <math.h>

#include "server/result/describe.h"
#include "server/result/stored.h"

static void add_member(job_text *text, const char *before, job_stored value) {
    job_text_add(text, before);
    if (value.size > 0)
        job_text_add_bytes(text, value.bytes, value.size);
    else
        job_text_add(text, "null");
}

char *job_live_text(const job_outcome *outcome, double progress) {
    job_stored parts[JOB_PART_COUNT];
    for (int part = 0; part < JOB_PART_COUNT; part++)
        parts[part] = (job_stored){outcome->parts[part], outcome->sizes[part]};
    job_stored full = parts[JOB_PART_FULL];
    if (full.size < 2 || full.bytes[0] != '{' || full.bytes[full.size - 1] != '}')
        return NULL;
    job_text text = {0};
    job_text_add(&text, isnan(progress) ? "{\"preliminary\":false" : "{\"preliminary\":true");
    job_text_add(&text, ",\"progress\":");
    job_text_add_number(&text, floor(progress * 1e4) / 1e4);
    add_member(&text, ",", (job_stored){full.bytes + 1, full.size - 2});
    add_member(&text, ",\"series\":", parts[JOB_PART_SERIES]);
    add_member(&text, ",\"space_time\":", job_stored_get(parts[JOB_PART_SPACETIME], "space_time"));
    job_text_add(&text, "}\n");
    return job_text_take(&text, NULL);
}

char *job_live_pending(const job_spec *job, int64_t index) {
    job_point point;
    job_point_at(job, index, &point);
    json_t *document = job_describe_unfinished(&point, NULL);
    job_describe_in_full(&document, &point, NULL, NULL);
    job_outcome outcome = {0};
    outcome.parts[JOB_PART_FULL] = job_json_dump(document, &outcome.sizes[JOB_PART_FULL]);
    char *text = outcome.parts[JOB_PART_FULL] ? job_live_text(&outcome, 0) : NULL;
    job_outcome_free(&outcome);
    json_decref(document);
    return text;
}
