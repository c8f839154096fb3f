#include "server/request/scan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/text/text.h"

/* Enough for any grid, and few enough to hide the rounding in 0.1 + 2 * 0.1. */
enum { RANGE_DIGITS = 12 };

static const double most_values = 1e15;
static const char *const scales[] = {"linear", "log"};

double *job_list_read(const job_value *list, const job_bounds *bounds) {
    size_t count = job_value_count(list);
    double *values = calloc(count, sizeof *values);
    if (!values) {
        job_errors_no_memory(list->errors);
        return NULL;
    }
    bool sound = true;
    for (size_t i = 0; i < count && (sound || !job_errors_are_full(list->errors)); i++) {
        job_value item = job_value_item(list, i);
        sound &= job_value_number(&item, bounds, &values[i]);
    }
    if (sound)
        return values;
    free(values);
    return NULL;
}

static int compare_values(const void *left, const void *right) {
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Returns a value that comes twice, or NAN. */
static double find_repeat(const job_scan *self, job_errors *errors) {
    size_t count = (size_t)self->count;
    double *sorted = calloc(count, sizeof *sorted);
    if (!sorted) {
        job_errors_no_memory(errors);
        return NAN;
    }
    for (size_t i = 0; i < count; i++)
        sorted[i] = self->values[i];
    qsort(sorted, count, sizeof *sorted, compare_values);
    size_t i = 1;
    while (i < count && sorted[i] != sorted[i - 1])
        i++;
    double repeat = i < count ? sorted[i] : (double)NAN;
    free(sorted);
    return repeat;
}

static bool read_values(job_scan *self, job_value list, const job_bounds *bounds, bool in_full) {
    list.keeps_digits |= in_full;
    free(self->values);
    self->values = job_list_read(&list, bounds);
    self->count = (int64_t)json_array_size(list.json);
    return self->values != NULL;
}

/* A repeated value would repeat a point digit for digit, and count twice in a fit. Values that
 * only rounding would make equal are kept in full. */
static bool read_list(job_scan *self, const job_value *list, const job_bounds *bounds) {
    if (!read_values(self, *list, bounds, false))
        return false;
    double repeat = find_repeat(self, list->errors);
    if (!isnan(repeat)) {
        if (!read_values(self, *list, bounds, true))
            return false;
        repeat = find_repeat(self, list->errors);
    }
    if (!isnan(repeat))
        job_value_refuse(list,
                         "lists %.15g twice; give each value once (and write decimals with a "
                         "point, as a decimal comma splits a number in two)",
                         repeat);
    self->request = job_json_numbers(self->values, (size_t)self->count, 0);
    return isnan(repeat);
}

static bool read_step(job_scan *self, const job_value *step, const job_bounds *bounds) {
    double span = bounds->maximum - bounds->minimum;
    if (!job_value_number(step, &(job_bounds){-span, span, .whole = bounds->whole}, &self->step))
        return false;
    if (self->logarithmic) {
        job_value_refuse(step, "does not go with \"scale\": \"log\"; give \"count\" instead");
        return false;
    }
    double steps = (self->to - self->from) / self->step;
    if (self->step == 0 || steps < 0) {
        job_value_refuse(step, "must be %s 0, to lead from \"from\" to \"to\"",
                         self->to < self->from ? "below" : "above");
        return false;
    }
    /* (2 - 0.1) / 0.1 falls just short of 19. */
    double slack = self->whole ? 0 : 1e-9;
    self->count = (int64_t)fmin(floor(steps + slack), most_values) + 1;
    return true;
}

static bool read_count(job_scan *self, const job_value *count) {
    double number;
    job_bounds bounds = {self->from == self->to ? 1 : 2, most_values, .whole = true};
    if (!job_value_number(count, &bounds, &number))
        return false;
    self->count = (int64_t)number;
    return true;
}

static json_t *describe_range(const job_scan *self) {
    bool by_step = self->step != 0;
    return json_pack("{s:o,s:o,s:o,s:s}", "from", job_json_number(self->from), "to",
                     job_json_number(self->to), by_step ? "step" : "count",
                     job_json_number(by_step ? self->step : (double)self->count), "scale",
                     scales[self->logarithmic]);
}

static bool read_range(job_scan *self, const job_value *range, const job_bounds *bounds) {
    job_fields fields;
    job_fields_open(&fields, range, "");
    job_value from = job_fields_take(&fields, "from");
    job_value to = job_fields_take(&fields, "to");
    job_value step = job_fields_take(&fields, "step");
    job_value count = job_fields_take(&fields, "count");
    job_value scale = job_fields_take(&fields, "scale");
    job_fields_close(&fields);

    self->is_range = true;
    self->whole = bounds->whole;
    self->logarithmic = job_value_choice(&scale, scales, 2, "", 0) == 1;
    bool sound = job_value_number(&from, bounds, &self->from);
    sound &= job_value_number(&to, bounds, &self->to);
    if (!step.json == !count.json) {
        job_value_refuse(range, "a range needs either \"step\" or \"count\"");
        return false;
    }
    if (sound && self->logarithmic && fmin(self->from, self->to) <= 0) {
        job_value_refuse(self->from <= 0 ? &from : &to, "must be above 0 on a log scale");
        return false;
    }
    if (!sound || !(step.json ? read_step(self, &step, bounds) : read_count(self, &count)))
        return false;
    self->request = describe_range(self);
    return true;
}

bool job_scan_fix(job_scan *self, double value) {
    job_scan_free(self);
    self->values = malloc(sizeof *self->values);
    self->request = job_json_number(value);
    if (!self->values || !self->request)
        return false;
    self->values[0] = value;
    self->count = 1;
    return true;
}

static bool read_single(job_scan *self, const job_value *value, job_bounds bounds) {
    double number;
    if (!bounds.or_else)
        bounds.or_else = ", a list of them or a range";
    if (!job_value_number(value, &bounds, &number))
        return false;
    if (job_scan_fix(self, number))
        return true;
    job_errors_no_memory(value->errors);
    return false;
}

static bool holds_range(const json_t *list) {
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_is_object(json_array_get(list, i)))
            return true;
    return false;
}

static bool read_parts(job_scan *self, const job_value *list, job_bounds bounds) {
    size_t count = json_array_size(list->json);
    self->is_range = true;
    self->request = json_array();
    self->parts = calloc(count, sizeof *self->parts);
    if (!self->parts) {
        job_errors_no_memory(list->errors);
        return false;
    }
    bounds.or_else = " or a range";
    bool sound = true;
    while (self->part_count < count && (sound || !job_errors_are_full(list->errors))) {
        job_value item = job_value_item(list, self->part_count);
        job_scan *part = &self->parts[self->part_count++];
        sound &= json_is_object(item.json) ? read_range(part, &item, &bounds)
                                           : read_single(part, &item, bounds);
        self->count = (int64_t)fmin((double)(self->count + part->count), most_values);
        if (sound)
            job_json_append(&self->request, json_incref(part->request));
    }
    return sound;
}

bool job_scan_read(job_scan *self, const job_value *value, job_bounds bounds) {
    job_bounds each = bounds;
    each.or_else = NULL;
    bool sound;
    if (holds_range(value->json))
        sound = read_parts(self, value, each);
    else if (json_is_array(value->json))
        sound = read_list(self, value, &each);
    else if (json_is_object(value->json))
        sound = read_range(self, value, &each);
    else
        sound = read_single(self, value, bounds);
    if (!sound)
        job_scan_free(self);
    return sound;
}

/* Rounds at the place of the range's largest digits, so that -0.3 + 3 * 0.1 gives 0. */
static double round_linear(double value, double largest) {
    if (value == 0)
        return 0;
    int digits = RANGE_DIGITS - (int)(floor(log10(largest)) - floor(log10(fabs(value))));
    return digits > 0 ? job_round_digits(value, digits) : 0;
}

static double inner_value(const job_scan *self, int64_t index) {
    double share = (double)index / (double)(self->count - 1);
    if (self->logarithmic)
        return job_round_digits(exp(log(self->from) * (1 - share) + log(self->to) * share),
                                RANGE_DIGITS);
    double offset = self->step != 0 ? self->step * (double)index : (self->to - self->from) * share;
    return round_linear(self->from + offset, fmax(fabs(self->from), fabs(self->to)));
}

static double range_value(const job_scan *self, int64_t index) {
    if (index == 0)
        return self->from;
    if (index == self->count - 1 && self->step == 0)
        return self->to;
    double value = inner_value(self, index);
    value = fmax(fmin(self->from, self->to), fmin(value, fmax(self->from, self->to)));
    return (self->whole ? round(value) : value) + 0.0;
}

typedef struct {
    double value; /* first, for compare_values */
    int64_t place;
} placed_value;

static int compare_placed(const void *left, const void *right) {
    int64_t one = ((const placed_value *)left)->place, other = ((const placed_value *)right)->place;
    int order = compare_values(left, right);
    return order != 0 ? order : (one > other) - (one < other);
}

/* Ranges may overlap, or share an end: a value stays where it first appears. */
static bool join_parts(job_scan *self) {
    placed_value *sorted = calloc((size_t)self->count, sizeof *sorted);
    if (!sorted)
        return false;
    int64_t count = 0;
    for (const job_scan *part = self->parts; part < self->parts + self->part_count; part++)
        for (int64_t i = 0; i < part->count; i++, count++)
            sorted[count] =
                (placed_value){part->is_range ? range_value(part, i) : part->values[0], count};
    qsort(sorted, (size_t)count, sizeof *sorted, compare_placed);
    for (int64_t i = 0; i < count; i++)
        self->values[sorted[i].place] =
            i > 0 && sorted[i].value == sorted[i - 1].value ? (double)NAN : sorted[i].value;
    free(sorted);
    self->count = 0;
    for (int64_t i = 0; i < count; i++)
        if (!isnan(self->values[i]))
            self->values[self->count++] = self->values[i];
    return true;
}

bool job_scan_expand(job_scan *self) {
    if (!self->is_range)
        return true;
    self->values = calloc((size_t)self->count, sizeof *self->values);
    if (!self->values)
        return false;
    if (self->parts)
        return join_parts(self);
    int64_t kept = 0;
    for (int64_t i = 0; i < self->count; i++) {
        double value = range_value(self, i);
        if (kept == 0 || value != self->values[kept - 1])
            self->values[kept++] = value;
    }
    self->count = kept;
    return true;
}

double job_scan_pick(const job_scan *self, int64_t *index) {
    double value = self->values[*index % self->count];
    *index /= self->count;
    return value;
}

static double extreme(const job_scan *self, double (*pick)(double, double)) {
    double found = NAN;
    for (int64_t i = 0; i < self->count; i++)
        found = pick(found, self->values[i]);
    return found;
}

double job_scan_least(const job_scan *self) {
    return extreme(self, fmin);
}

double job_scan_greatest(const job_scan *self) {
    return extreme(self, fmax);
}

void job_scan_free(job_scan *self) {
    for (size_t i = 0; i < self->part_count; i++) {
        free(self->parts[i].values);
        json_decref(self->parts[i].request);
    }
    free(self->parts);
    free(self->values);
    json_decref(self->request);
    memset(self, 0, sizeof *self);
}
