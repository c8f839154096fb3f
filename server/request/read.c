/* Reads a request by the table in core/fields.c. Each read_ function stores one field's value in
 * the job, and returns it as the filled-in request gives it. */
#include <assert.h>
#include <float.h>
#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/methods/methods.h"
#include "server/request/spec.h"
#include "server/text/encoding.h"
#include "server/text/text.h"

#define MODEL_EXAMPLE "{\"beta\": 1.2, \"gamma\": 0.3}"
#define MASSES "particles, density and condensate_mass"

enum { WORDS_SIZE = 160 };

static const char *kind_of(const job_spec *self) {
    return self->common.method->kind->name;
}

/* NULL for a bad one. */
static const json_t *text_of(const pfss_field *field, const job_value *value) {
    const json_t *text = job_value_alone(value);
    if (json_is_string(text)) {
        double length =
            (double)job_count_characters(json_string_value(text), json_string_length(text));
        if (length >= field->minimum && length <= field->maximum)
            return text;
    }
    job_value_refuse(value, "must be text in quotes, of %.0f to %.0f characters", field->minimum,
                     field->maximum);
    return NULL;
}

static void add_tag(json_t **tags, const json_t *tag) {
    for (size_t i = 0; i < json_array_size(*tags); i++)
        if (json_equal(json_array_get(*tags, i), tag))
            return;
    job_json_append(tags, json_deep_copy(tag));
}

/* The user's own text is stored as given, and made safe wherever it is written. */
static json_t *read_label(const pfss_field *field, const job_value *value) {
    if (field->type == PFSS_FIELD_TEXT) {
        const json_t *text = value->json ? text_of(field, value) : NULL;
        return text ? json_deep_copy(text) : json_null();
    }
    json_t *tags = json_array();
    size_t count = job_value_count(value);
    if (value->json && (count == 0 || count > PFSS_MAX_TAGS)) {
        job_value_refuse(value, "must be a list of at most %d tags, such as [\"paper\"]",
                         PFSS_MAX_TAGS);
        return tags;
    }
    for (size_t i = 0; i < count; i++) {
        job_value item = job_value_item(value, i);
        const json_t *tag = text_of(field, &item);
        if (tag)
            add_tag(&tags, tag);
    }
    return tags;
}

json_t *job_take_labels(job_fields *fields) {
    json_t *labels = json_object();
    for (const pfss_field *field = pfss_fields; field->name; field++) {
        if (field->type != PFSS_FIELD_TEXT && field->type != PFSS_FIELD_TAGS)
            continue;
        job_value value = job_fields_take(fields, field->name);
        if (job_fields_has(fields, field->name))
            job_json_set(&labels, field->name, read_label(field, &value));
    }
    return labels;
}

static job_bounds bounds_of(const pfss_field *field, const job_limits *limits) {
    job_bounds bounds = {field->minimum, field->maximum,
                         .whole = field->member != PFSS_MEMBER_DOUBLE};
    if (field->size != PFSS_SIZE_NONE) {
        bool ring = field->size == PFSS_SIZE_RING;
        bounds.maximum = fmin(bounds.maximum, (double)(ring ? limits->sites : limits->particles));
        bounds.flag = ring ? "--max-sites" : "--max-particles";
    }
    return bounds;
}

/* Short enough for R's integers, and for programs that write only 15 digits. */
static double draw(const pfss_field *field, job_errors *errors) {
    if (sodium_init() >= 0)
        return field->minimum + randombytes_uniform(1000000000);
    job_errors_add(errors, JOB_ERROR_INTERNAL, "", "the system gave no random seed");
    return field->minimum;
}

static json_t *read_number(job_spec *self, const pfss_field *field, const job_value *value,
                           job_bounds bounds) {
    double number = field->fallback;
    if (field->absence == PFSS_AUTOMATIC)
        number = job_value_number_or_auto(value, bounds, number);
    else if (value->json || field->absence == PFSS_REQUIRED)
        job_value_number(value, &bounds, &number);
    else if (field->absence == PFSS_DRAWN)
        number = draw(field, value->errors);
    self->seed_was_drawn |= field->absence == PFSS_DRAWN && !value->json;
    pfss_field_store(field, &self->common, number);
    if (field->absence == PFSS_AUTOMATIC && number == field->fallback)
        return json_string("auto");
    return field->absence == PFSS_OPTIONAL && !value->json ? json_null() : job_json_number(number);
}

static job_scan *add_scan(job_spec *self, const pfss_field *field) {
    assert(self->scan_count < JOB_MOST_SCANS);
    self->scanned[self->scan_count] = field;
    job_scan *scan = &self->scans[self->scan_count++];
    if (field->size == PFSS_SIZE_RING)
        self->sites = scan;
    if (field->size == PFSS_SIZE_MASS) {
        self->mass = scan;
        self->by_density = field->offset == offsetof(pfss_point, density);
    }
    return scan;
}

static const char *mass_name(const job_spec *self) {
    return self->scanned[self->mass - self->scans]->name;
}

static json_t *fix_scan(job_scan *scan, double value) {
    return job_scan_fix(scan, value) ? json_incref(scan->request) : NULL;
}

static json_t *read_scan(job_spec *self, const pfss_field *field, const job_value *value,
                         job_bounds bounds) {
    if (!value->json && field->absence == PFSS_OPTIONAL)
        return json_null();
    if (field->size == PFSS_SIZE_MASS && self->mass) {
        job_value_refuse(value, "does not go with \"%s\"; give only one of " MASSES,
                         mass_name(self));
        return json_null();
    }
    job_scan *scan = add_scan(self, field);
    if (field->absence == PFSS_AUTOMATIC) {
        bounds.or_else = ", a list of them, a range or \"auto\"";
        if (!value->json || job_value_is_word(value, "auto"))
            return job_scan_fix(scan, field->fallback) ? json_string("auto") : NULL;
    }
    if (!value->json && field->absence == PFSS_DEFAULTED)
        return fix_scan(scan, field->fallback);
    return job_scan_read(scan, value, bounds) ? json_incref(scan->request) : NULL;
}

/* A misspelt kind is guessed from a field that only one kind requires, so that the rest is not
 * buried in unknown fields. */
static const pfss_kind *guess_kind(const job_fields *request) {
    for (const pfss_field *field = pfss_fields; field->name; field++)
        if (field->kind && field->absence == PFSS_REQUIRED && job_fields_has(request, field->name))
            return pfss_method_find(field->kind, NULL)->kind;
    return pfss_methods[0]->kind;
}

/* Returns NULL for a bad one. */
static json_t *read_choice(job_spec *self, const pfss_field *field, const job_value *value) {
    pfss_choice choices[PFSS_MAX_CHOICES];
    const char *names[PFSS_MAX_CHOICES];
    int count = pfss_field_choices(field, kind_of(self), choices);
    for (int i = 0; i < count; i++)
        names[i] = choices[i].name;
    const char *or_else = field->type == PFSS_FIELD_START ? ", or a list of occupations" : "";
    int chosen = job_value_choice(value, names, count, or_else, 0);
    if (chosen < 0)
        return NULL;
    pfss_field_store(field, &self->common, choices[chosen].value);
    /* Of two names for one value, the later is the plain one. */
    for (int i = chosen; i < count; i++)
        if (choices[i].value == choices[chosen].value)
            chosen = i;
    return json_string(choices[chosen].name);
}

/* Leaves the list's length and sum in the common point's sites and particles. */
static json_t *read_occupations(pfss_point *common, const job_value *list, job_bounds bounds) {
    size_t count = json_array_size(list->json);
    common->start = PFSS_START_GIVEN;
    if (count < PFSS_MIN_SITES || count > PFSS_MAX_SITES) {
        job_value_refuse(list, "must list the occupations of %d to %d sites", PFSS_MIN_SITES,
                         PFSS_MAX_SITES);
        return NULL;
    }
    double *values = job_list_read(list, &bounds);
    int32_t *occupations = values ? calloc(count, sizeof *occupations) : NULL;
    json_t *filled = occupations ? job_json_numbers(values, count, 0) : NULL;
    double sum = 0;
    for (size_t i = 0; filled && i < count; i++) {
        occupations[i] = (int32_t)values[i];
        sum += values[i];
    }
    free(values);
    common->start_occupations = occupations;
    if (sum >= 1 && sum <= PFSS_MAX_PARTICLES) {
        common->sites = (int32_t)count;
        common->particles = (int32_t)sum;
    } else if (filled) {
        job_value_refuse(list, "must hold from 1 to %d particles in all", PFSS_MAX_PARTICLES);
    }
    return filled;
}

static json_t *read_milestones(pfss_stop *stop, const job_value *list, job_bounds bounds) {
    size_t count = job_value_count(list);
    if (list->json && (count == 0 || count > PFSS_MAX_MILESTONES)) {
        job_value_refuse(list, "must be a list of at most %d numbers", PFSS_MAX_MILESTONES);
        return json_null();
    }
    for (size_t i = 0; i < count; i++) {
        job_value item = job_value_item(list, i);
        stop->milestone_count +=
            job_value_number(&item, &bounds, &stop->milestones[stop->milestone_count]);
    }
    count = (size_t)stop->milestone_count;
    return count > 0 ? job_json_numbers(stop->milestones, count, 0) : json_null();
}

static json_t *read_models(job_spec *self, const job_value *value) {
    job_fields fields;
    if (!value->json)
        job_value_refuse(value, "is required: an object such as " MODEL_EXAMPLE);
    else if (job_fields_open(&fields, value, MODEL_EXAMPLE) &&
             job_models_read(&self->models, &fields))
        job_fields_close(&fields);
    self->common.model = self->models.base;
    return job_models_json(&self->models);
}

static json_t *read_field(job_spec *self, const pfss_field *field, job_fields *fields,
                          const job_limits *limits) {
    job_value value = job_fields_take(fields, pfss_field_key(field));
    job_bounds bounds = bounds_of(field, limits);
    json_t *filled;
    if (field->type == PFSS_FIELD_NUMBER)
        filled = (field->scans ? read_scan : read_number)(self, field, &value, bounds);
    else if (field->type == PFSS_FIELD_TEXT || field->type == PFSS_FIELD_TAGS)
        filled = read_label(field, &value);
    else if (field->type == PFSS_FIELD_MODEL)
        filled = read_models(self, &value);
    else if (field->type == PFSS_FIELD_MILESTONES)
        filled =
            read_milestones(&self->common.stop, &value,
                            (job_bounds){.minimum = field->minimum, .maximum = field->maximum});
    else if (field->type == PFSS_FIELD_START && json_is_array(value.json) &&
             !json_is_string(job_value_alone(&value)))
        filled = read_occupations(&self->common, &value, bounds);
    else
        filled = read_choice(self, field, &value);
    if (field->type == PFSS_FIELD_KIND)
        self->common = pfss_default_point(filled ? self->common.method->kind : guess_kind(fields));
    char why[WORDS_SIZE];
    if (field->fits && !field->fits(&self->common, why, sizeof why))
        job_value_refuse(&value, "%s", why);
    return filled;
}

static bool belongs(const job_spec *self, const pfss_field *field, const char *group) {
    return pfss_field_is_in(field, group) && pfss_field_applies(field, kind_of(self));
}

static void close_fields(const job_spec *self, job_fields *fields, const char *group) {
    fields->group = group;
    fields->kind = kind_of(self);
    job_fields_close(fields);
}

static json_t *read_group(job_spec *self, const char *group, job_fields *request,
                          const job_limits *limits) {
    char example[WORDS_SIZE] = "{}";
    for (const pfss_field *field = pfss_fields; field->name; field++)
        if (belongs(self, field, group) && field->fallback > 0)
            snprintf(example, sizeof example, "{\"%s\": %g}", pfss_field_key(field),
                     field->fallback);
    job_value value = job_fields_take(request, group);
    job_fields fields;
    job_fields_open(&fields, &value, example);
    json_t *filled = json_object();
    for (const pfss_field *field = pfss_fields; field->name; field++)
        if (belongs(self, field, group))
            job_json_set(&filled, pfss_field_key(field), read_field(self, field, &fields, limits));
    close_fields(self, &fields, group);
    return filled;
}

static bool is_only(const job_scan *scan, double value) {
    return !scan->is_range && scan->count == 1 && scan->values[0] == value;
}

/* A list of occupations gives the ring and its mass. Where the request does too, they must agree.
 * A scan without values has been refused already. */
static void follow_start(job_spec *self, job_errors *errors) {
    const pfss_point *start = &self->common;
    if (is_only(self->sites, PFSS_AUTO))
        job_json_set(&self->request, "sites", fix_scan(self->sites, start->sites));
    else if (self->sites->count > 0 && !is_only(self->sites, start->sites))
        job_errors_add(errors, JOB_ERROR_VALUE, "/sites",
                       "must be %d, the length of the list in \"start\"", start->sites);
    if (!self->mass) {
        const pfss_field *particles = pfss_fields;
        while (particles->offset != offsetof(pfss_point, particles))
            particles++;
        job_json_set(&self->request, particles->name,
                     fix_scan(add_scan(self, particles), start->particles));
    }
    const job_scan *mass = self->mass;
    bool fits = self->by_density
                    ? !mass->is_range && mass->count == 1 &&
                          round(mass->values[0] * start->sites) == start->particles
                    : strcmp(mass_name(self), "particles") == 0 && is_only(mass, start->particles);
    char pointer[JOB_POINTER_SIZE];
    snprintf(pointer, sizeof pointer, "/%s", mass_name(self));
    if (mass->count > 0 && !fits)
        job_errors_add(errors, JOB_ERROR_VALUE, pointer,
                       "does not fit the list in \"start\", which holds %d particles; "
                       "leave it out, or give \"particles\": %d",
                       start->particles, start->particles);
}

static void settle_sizes(job_spec *self, job_errors *errors) {
    if (self->common.particles > 0)
        follow_start(self, errors);
    if (!self->mass && self->common.start != PFSS_START_GIVEN)
        job_errors_add(errors, JOB_ERROR_VALUE, "/particles", "one of " MASSES " is required");
    if (self->by_density && is_only(self->sites, PFSS_AUTO))
        job_errors_add(errors, JOB_ERROR_VALUE, "/sites",
                       "must be given as a number with \"density\"; for an automatic ring, give "
                       "\"particles\" or \"condensate_mass\"");
    for (const pfss_field *field = pfss_fields; field->name; field++)
        if (field->size == PFSS_SIZE_MASS &&
            json_is_null(json_object_get(self->request, field->name)))
            json_object_del(self->request, field->name);
}

/* R writes at most 15 digits of a number, but keeps text. So a seed of 16 digits is repeated as
 * text, which counts only where the seed is that one, rounded and not written as an integer. */
static void keep_long_seed(job_spec *self, job_fields *fields) {
    const double shortest_long_seed = 1e15;
    double seed = (double)self->common.seed;
    if (job_fields_has(fields, "exact_seed")) {
        job_value given = job_fields_take(fields, "exact_seed");
        job_value written = {.json = json_object_get(fields->value.json, "seed")};
        double exact = 0;
        if (given.json &&
            job_value_number(&given, &(job_bounds){0, 0x1p53 - 1, .whole = true}, &exact) &&
            json_is_real(job_value_alone(&written)) && job_round_digits(exact, DBL_DIG) == seed)
            seed = exact;
    }
    if (seed < shortest_long_seed)
        return;
    self->common.seed = (uint64_t)seed;
    job_json_set(&self->request, "seed", job_json_number(seed));
    job_json_set(&self->request, "exact_seed", json_sprintf("%.0f", seed));
}

/* For what only holds a request: its faults as one would bury the cause. */
static const char *mistaken_document(const json_t *body) {
    const char *text = json_string_value(body);
    if (text && text[strspn(text, " \t\r\n")] == '{')
        return "the request is a string that holds JSON, so it was encoded twice; in Python, pass "
               "json=job and not json=json.dumps(job)";
    if (json_object_get(body, "request") && !json_object_get(body, "model"))
        return "this is a result or another document that holds a request; send only its member "
               "\"request\", as `jq .request result.json` prints it";
    if (json_object_get(body, "state") && json_object_get(body, "links"))
        return "this is a job's status; its request is at /v1/jobs/ID/request";
    return NULL;
}

void job_read_fields(job_spec *self, const job_value *body, const job_limits *limits) {
    const char *mistake = mistaken_document(job_value_alone(body));
    if (mistake) {
        job_value_refuse(body, "%s", mistake);
        return;
    }
    job_fields fields;
    if (!job_fields_open(&fields, body, "{\"model\": " MODEL_EXAMPLE ", \"particles\": 1e5}"))
        return;
    self->common.method = pfss_methods[0]; /* until the first row, the kind, has been read */
    self->request = json_object();
    for (const pfss_field *field = pfss_fields; field->name; field++)
        if (belongs(self, field, ""))
            job_json_set(&self->request, field->name,
                         field->type == PFSS_FIELD_GROUP
                             ? read_group(self, field->name, &fields, limits)
                             : read_field(self, field, &fields, limits));
    settle_sizes(self, body->errors);
    keep_long_seed(self, &fields);
    /* Editors find their schema by this key. */
    if (job_fields_has(&fields, "$schema"))
        job_fields_take(&fields, "$schema");
    close_fields(self, &fields, "");
    if (!self->request && body->errors->kind == JOB_ERROR_NONE)
        job_errors_no_memory(body->errors);
}
