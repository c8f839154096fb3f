/* The result is spliced from the points' stored text, so its cost is little more than a copy. */
#include "server/result/result.h"

#include <stdlib.h>
#include <string.h>

#include "server/request/spec.h"
#include "server/result/describe.h"
#include "server/result/fits.h"

struct job_result {
    const job_spec *job;
    job_result_view view;
    job_format format;
    int64_t next_index, finished_count;
    job_csv out; /* its text holds the JSON, too */
    job_text provenance;
    bool provenance_differs;
    int64_t fit_span;      /* 0 if no fits are needed */
    job_fit_input *inputs; /* of the finished points, as the fits follow the last point */
    int64_t fitted_points, fitted_inputs;
    bool has_ended;
};

static bool lists_points(const job_result *self, job_format format) {
    return self->view == JOB_RESULT_POINTS && self->format == format;
}

static void open_document(job_result *self) {
    if (self->format == JOB_FORMAT_JSON) {
        job_text_add(&self->out.text, "{\"request\":");
        job_text_add_json(&self->out.text, self->job->request);
        job_text_add(&self->out.text, self->view == JOB_RESULT_POINTS ? ",\"points\":[" : "");
        return;
    }
    const pfss_point *common = &self->job->common;
    if (self->view == JOB_RESULT_POINTS)
        job_csv_point(&self->out, common, NULL);
    else if (self->view == JOB_RESULT_SCALING)
        job_fit_csv(&self->out, common, NULL);
    else
        job_csv_shape_bin(&self->out, common, NULL, 0);
}

size_t job_result_memory(const job_result *self) {
    return sizeof *self->inputs * (size_t)(self->fit_span > 0 ? self->job->point_count : 1);
}

job_result *job_result_start(const job_spec *job, job_result_view view, job_format format) {
    job_result *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    if (view == JOB_RESULT_SHAPES && format == JOB_FORMAT_JSON)
        view = JOB_RESULT_POINTS;
    *self = (job_result){.job = job, .view = view, .format = format};
    self->fit_span =
        format == JOB_FORMAT_JSON || view == JOB_RESULT_SCALING ? job_fit_span(job) : 0;
    self->inputs = malloc(job_result_memory(self));
    self->out.text.failed = !self->inputs;
    open_document(self);
    return self;
}

static void add_next_fit(job_result *self) {
    int64_t first = self->fitted_points;
    job_fit_input *inputs = self->inputs + self->fitted_inputs;
    int32_t count = 0;
    self->fitted_points += self->fit_span;
    while (self->fitted_inputs + count < self->finished_count &&
           inputs[count].index < self->fitted_points)
        count++;
    self->fitted_inputs += count;
    json_t *entry = job_fit_describe(self->job, first, inputs, count);
    self->out.text.failed |= !entry;
    if (self->format == JOB_FORMAT_CSV) {
        job_fit_csv(&self->out, &self->job->common, entry);
    } else {
        job_text_add_bytes(&self->out.text, ",", first > 0);
        job_text_add_json(&self->out.text, entry);
    }
    json_decref(entry);
}

static void close_point(job_result *self) {
    bool is_last = ++self->next_index == self->job->point_count;
    if (lists_points(self, JOB_FORMAT_JSON))
        job_text_add(&self->out.text, is_last ? "]" : ",");
    if (is_last && self->format == JOB_FORMAT_JSON)
        job_text_add(&self->out.text, ",\"scaling\":[");
}

/* Takes over `point`. */
static void list_point(job_result *self, json_t *point) {
    self->out.text.failed |= !point;
    if (self->format == JOB_FORMAT_JSON)
        job_text_add_json(&self->out.text, point);
    else
        job_csv_point(&self->out, &self->job->common, point);
    json_decref(point);
}

/* The brief form has no envelope, but the model and its predicted phase give it. */
static json_t *envelope_of(const job_spec *job, int64_t index, const json_t *brief) {
    job_point point;
    job_point_at(job, index, &point);
    bool condenses = json_is_number(job_json_at(brief, "theory/critical_density"));
    pfss_gas gas = {.state = condenses ? PFSS_DENSITY_SETTLED : PFSS_DENSITY_NONE};
    pfss_envelope envelope = pfss_predict(&point.point.model, &gas).envelope;
    return job_describe_heights(&envelope, job_json_at(brief, "shape/xi"));
}

/* Takes over `brief`. */
static void list_shape(job_result *self, int64_t index, json_t *brief) {
    json_t *shape = json_object_get(brief, "shape");
    size_t bins = json_array_size(json_object_get(shape, "xi"));
    if (!brief ||
        (bins > 0 && json_object_set_new(shape, "envelope", envelope_of(self->job, index, brief))))
        self->out.text.failed = true;
    for (size_t bin = 0; bin < bins; bin++)
        job_csv_shape_bin(&self->out, &self->job->common, brief, bin);
    json_decref(brief);
}

/* `so_far` is what the point had measured when it was cancelled, or empty. It stands apart, since
 * programs take any number in the usual members and columns for a finished one. */
static void add_pending(job_result *self, job_stored so_far) {
    if (self->view == JOB_RESULT_POINTS) {
        job_point point;
        job_point_at(self->job, self->next_index, &point);
        json_t *pending = job_describe_unfinished(&point, NULL);
        if (so_far.size > 0 && self->format == JOB_FORMAT_JSON)
            job_json_set(&pending, "so_far", job_stored_parse(so_far));
        list_point(self, pending);
    }
    close_point(self);
}

static bool was_cancelled(job_stored brief) {
    job_stored state = job_stored_get(brief, "state");
    return state.size > 0 && strncmp(state.bytes, "\"cancelled\"", state.size) == 0;
}

/* A result outlives upgrades, so it names the program that made its points, not today's. */
static void note_provenance(job_result *self, job_stored brief) {
    job_stored value = job_stored_get(brief, "provenance");
    if (value.size == 0 || *value.bytes != '{') {
        self->out.text.failed = true;
        return;
    }
    size_t size = value.size - 1; /* left open, for "mixed" */
    if (self->provenance.size == 0)
        job_text_add_bytes(&self->provenance, value.bytes, size);
    else if (size != self->provenance.size ||
             memcmp(self->provenance.bytes, value.bytes, size) != 0)
        self->provenance_differs = true;
}

void job_result_add(job_result *self, const char *brief, size_t size) {
    job_stored stored = {brief, size};
    double stated = job_stored_real(job_stored_get(stored, "index"));
    bool is_next = stated >= (double)self->next_index && stated < (double)self->job->point_count;
    int64_t index = is_next ? (int64_t)stated : 0;
    self->out.text.failed |= !is_next || brief[size - 1] != '}';
    while (job_result_catch_up(self, index))
        continue;
    if (self->out.text.failed)
        return;
    note_provenance(self, stored);
    if (was_cancelled(stored)) {
        add_pending(self, stored);
        return;
    }
    if (lists_points(self, JOB_FORMAT_JSON))
        job_text_add_bytes(&self->out.text, brief, size);
    else if (lists_points(self, JOB_FORMAT_CSV))
        list_point(self, job_stored_head(stored));
    else if (self->view == JOB_RESULT_SHAPES)
        list_shape(self, index, job_stored_parse(stored));
    if (self->fit_span > 0)
        self->inputs[self->finished_count] = job_fit_input_read(index, stored);
    self->finished_count++;
    close_point(self);
}

static void add_provenance(job_result *self) {
    job_text *out = &self->out.text;
    job_text_add(out, ",\"provenance\":");
    if (self->provenance.size > 0) {
        job_text_add(out, self->provenance.bytes);
    } else {
        json_t *own = job_describe_provenance();
        job_text_add(out, "{");
        job_text_add_members(out, own);
        json_decref(own);
    }
    job_text_add(out, self->provenance_differs ? ",\"mixed\":true}" : ",\"mixed\":false}");
}

static void close_json(job_result *self) {
    job_text *out = &self->out.text;
    out->failed |= self->provenance.failed;
    job_text_add(out, "],\"complete\":");
    job_text_add(out, self->finished_count == self->job->point_count ? "true" : "false");
    add_provenance(self);
    job_text_add(out, "}\n");
}

bool job_result_catch_up(job_result *self, int64_t index) {
    int64_t points = self->job->point_count;
    if (self->next_index >= index || self->has_ended || self->out.text.failed)
        return false;
    if (self->next_index < points) {
        add_pending(self, (job_stored){0});
    } else if (self->fit_span > 0 && self->fitted_points < points) {
        add_next_fit(self);
    } else {
        if (self->format == JOB_FORMAT_JSON)
            close_json(self);
        self->has_ended = true;
    }
    return true;
}

void job_result_drain(job_result *self, job_text *out) {
    out->failed |= self->out.text.failed;
    job_text_add_bytes(out, self->out.text.bytes, self->out.text.size);
    self->out.text.size = 0;
}

void job_result_free(job_result *self) {
    if (!self)
        return;
    job_text_free(&self->out.text);
    job_text_free(&self->provenance);
    free(self->inputs);
    free(self);
}
