#include "server/request/values.h"

#include <assert.h>
#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/fields.h"
#include "core/model/family.h"

enum { DETAIL_SIZE = 640, NAMES_SIZE = 448, SHOWN_SIZE = 64, LONGEST_NAME = 32 };

/* Skips the spaces at both ends: returns the start, and the size of what is left. */
static const char *trim(const char *typed, size_t *size) {
    while (isspace((unsigned char)*typed))
        typed++;
    *size = strlen(typed);
    while (*size > 0 && isspace((unsigned char)typed[*size - 1]))
        --*size;
    return typed;
}

bool job_name_matches(const char *typed, const char *name) {
    size_t size;
    typed = trim(typed, &size);
    return size == strlen(name) && strncasecmp(typed, name, size) == 0;
}

static void list_names(const char *const *names, int count, char *out, size_t size) {
    size_t used = 0;
    out[0] = '\0';
    for (int i = 0; i < count && used < size; i++)
        used += (size_t)snprintf(out + used, size - used, "%s%s", used ? ", " : "", names[i]);
}

void job_value_refuse(const job_value *self, const char *format, ...) {
    char detail[DETAIL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    job_errors_add(self->errors, JOB_ERROR_VALUE, self->pointer, "%s", detail);
}

static const json_t *unwrap(const json_t *json) {
    while (json_array_size(json) == 1)
        json = json_array_get(json, 0);
    return json;
}

/* NULL for the ways to write nothing. A matrix of one row is that row. */
static const json_t *content(const json_t *json) {
    while (json_array_size(json) == 1 && json_is_array(json_array_get(json, 0)))
        json = json_array_get(json, 0);
    const json_t *inner = unwrap(json);
    bool is_container = json_is_array(inner) || json_is_object(inner);
    bool is_empty = is_container && json_array_size(inner) + json_object_size(inner) == 0;
    return is_empty || json_is_null(inner) ? NULL : json;
}

/* The pointer is escaped as in RFC 6901, and cut off where a key is absurdly long. */
static job_value child(const job_value *parent, const char *key, const json_t *json) {
    job_value value = *parent;
    value.json = content(json);
    size_t size = strlen(value.pointer);
    if (size + 3 > JOB_POINTER_SIZE)
        return value;
    value.pointer[size++] = '/';
    for (; *key && size + 3 <= JOB_POINTER_SIZE; key++) {
        if (*key == '~' || *key == '/') {
            value.pointer[size++] = '~';
            value.pointer[size++] = *key == '~' ? '0' : '1';
        } else {
            value.pointer[size++] = *key;
        }
    }
    value.pointer[size] = '\0';
    return value;
}

const json_t *job_value_alone(const job_value *self) {
    return unwrap(self->json);
}

size_t job_value_count(const job_value *list) {
    bool is_single = json_is_number(list->json) || json_is_string(list->json);
    return is_single ? 1 : json_array_size(list->json);
}

job_value job_value_item(const job_value *list, size_t index) {
    if (!json_is_array(list->json))
        return *list;
    char key[SHOWN_SIZE];
    snprintf(key, sizeof key, "%zu", index);
    return child(list, key, json_array_get(list->json, index));
}

bool job_value_is_word(const job_value *self, const char *word) {
    const char *text = json_string_value(unwrap(self->json));
    return text && job_name_matches(text, word);
}

/* Plain decimal numbers only: strtod alone would take "nan" and "0x10" too. */
static double number_in_text(const char *text) {
    size_t size;
    text = trim(text, &size);
    if (size == 0 || strspn(text, "0123456789+-.eE") != size)
        return NAN;
    char *end;
    double number = strtod(text, &end);
    return end == text + size ? number : NAN;
}

static bool has_comma_between_digits(const json_t *json) {
    const char *text = json_string_value(json);
    const char *comma = text ? strchr(text, ',') : NULL;
    return comma && comma > text && isdigit((unsigned char)comma[-1]) &&
           isdigit((unsigned char)comma[1]);
}

static void refuse_number(const job_value *self, const job_bounds *bounds, double number) {
    char why[DETAIL_SIZE / 2] = "";
    const json_t *json = unwrap(self->json);
    if (has_comma_between_digits(json))
        snprintf(why, sizeof why, "; \"%.40s\" has a decimal comma or a thousands separator (%s)",
                 json_string_value(json), "write 1.5 and 100000");
    else if (bounds->flag && number > bounds->maximum)
        snprintf(why, sizeof why, "; %.16g is past the limit (%s)", number, bounds->flag);
    else if (!isnan(number))
        snprintf(why, sizeof why, "; it is %.*g", fabs(number) < 1e12 ? 15 : 17, number);
    else if (json_is_array(json) && !json_is_array(json_array_get(json, 0)))
        snprintf(why, sizeof why, "; it is a list of %zu values", json_array_size(json));
    job_value_refuse(self, "%s a %snumber from %.16g to %.16g%s%s",
                     self->json ? "must be" : "is required:", bounds->whole ? "whole " : "",
                     bounds->minimum, bounds->maximum, bounds->or_else ? bounds->or_else : "", why);
}

/* Arithmetic gives 110.00000000000001 for 1.1 * 100, and -3e-17 for 0.3 - 3 * 0.1. */
static double snap(double number, double meant) {
    double slack = fmin(1e-12 * (meant == 0 ? 1 : fabs(meant)), 1e-3);
    return fabs(number - meant) <= slack ? meant : number;
}

bool job_value_number(const job_value *self, const job_bounds *bounds, double *out) {
    const json_t *json = unwrap(self->json);
    double number = NAN;
    if (json_is_number(json))
        number = json_number_value(json);
    else if (json_is_string(json))
        number = number_in_text(json_string_value(json));
    number = snap(number, bounds->whole ? round(number)
                                        : fmax(bounds->minimum, fmin(number, bounds->maximum)));
    bool inside = number >= bounds->minimum && number <= bounds->maximum;
    if (!inside || (bounds->whole && number != floor(number))) {
        refuse_number(self, bounds, number);
        return false;
    }
    if (!self->keeps_digits)
        number = pfss_field_round(number);
    *out = number == 0 ? 0 : number; /* -0 would seed another random stream than 0 */
    return true;
}

double job_value_number_or_auto(const job_value *self, job_bounds bounds, double automatic) {
    bounds.or_else = ", or \"auto\"";
    double number = automatic;
    if (self->json && !job_value_is_word(self, "auto"))
        job_value_number(self, &bounds, &number);
    return number;
}

int job_value_choice(const job_value *self, const char *const *names, int count,
                     const char *or_else, int fallback) {
    if (!self->json)
        return fallback;
    for (int i = 0; i < count; i++)
        if (job_value_is_word(self, names[i]))
            return i;
    char allowed[NAMES_SIZE];
    list_names(names, count, allowed, sizeof allowed);
    job_value_refuse(self, "must be one of %s%s", allowed, or_else);
    return -1;
}

bool job_fields_open(job_fields *self, const job_value *value, const char *example) {
    *self = (job_fields){.value = *value};
    self->value.json = unwrap(value->json);
    if (!value->json || json_is_object(self->value.json))
        return true;
    job_value_refuse(value, "%smust be an object, such as %s",
                     *value->pointer ? "" : "the request ", example);
    self->value.json = NULL;
    return false;
}

job_value job_fields_take(job_fields *self, const char *name) {
    assert(self->known_count < JOB_MOST_FIELDS);
    self->known[self->known_count++] = name;
    job_value found = child(&self->value, name, NULL);
    const char *first_key = NULL;
    const char *key;
    json_t *json;
    json_object_foreach((json_t *)self->value.json, key, json) {
        if (!job_name_matches(key, name))
            continue;
        job_value value = child(&self->value, key, json);
        if (first_key) {
            job_value_refuse(&value, "is a repeated key: \"%.40s\" is the same field; give it once",
                             first_key);
        } else {
            found = value;
            first_key = key;
        }
    }
    return found;
}

bool job_fields_has(const job_fields *self, const char *name) {
    const char *key;
    json_t *json;
    json_object_foreach((json_t *)self->value.json, key, json) {
        if (job_name_matches(key, name))
            return true;
    }
    return false;
}

/* The symbols and words of the literature, which no spelling distance would find. */
static const struct {
    const char *typed, *name;
} synonyms[] = {
    {"N", "sites"},
    {"L", "sites"},
    {"size", "sites"},
    {"M", "particles"},
    {"mass", "particles"},
    {"rho", "density"},
    {"ρ", "density"},
    {"M_c", "condensate_mass"},
    {"β", "beta"},
    {"γ", "gamma"},
    {"title", "name"},
    {"description", "notes"},
    {"comment", "notes"},
    {"remarks", "notes"},
    {"algorithm", "sampler"},
    {"p", "right"},
    {"start", "from"},
    {"stop", "to"},
    {"end", "to"},
    {"min", "from"},
    {"max", "to"},
    {"num", "count"},
    {"type", "family"},
    {"type", "kind"},
    {"name", "family"},
};

static bool is_known(const job_fields *self, const char *key) {
    for (int i = 0; i < self->known_count; i++)
        if (job_name_matches(key, self->known[i]))
            return true;
    return false;
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The insertions, deletions, changes and swaps of neighbours that turn one into the other. */
static int edit_distance(const char *a, const char *b) {
    int rows = (int)strnlen(a, LONGEST_NAME);
    int columns = (int)strnlen(b, LONGEST_NAME);
    int cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (int i = 0; i <= rows; i++) {
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int best = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = smaller(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[rows][columns];
}

static const char *nearest_name(const job_fields *self, const char *typed) {
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        if (job_name_matches(typed, synonyms[i].typed) && is_known(self, synonyms[i].name))
            return synonyms[i].name;
    const char *nearest = self->known[0];
    int least = INT_MAX;
    for (int i = 0; i < self->known_count; i++) {
        int distance = edit_distance(typed, self->known[i]);
        if (distance < least) {
            least = distance;
            nearest = self->known[i];
        }
    }
    return nearest;
}

static bool is_model_parameter(const char *typed) {
    for (int id = 0; id < PFSS_FAMILY_COUNT; id++) {
        for (int i = 0; i < pfss_families[id]->parameter_count; i++)
            if (job_name_matches(typed, pfss_families[id]->parameters[i].name))
                return true;
    }
    return job_name_matches(typed, "ln_k") || job_name_matches(typed, "ln_p");
}

/* For a field that is right elsewhere, writes where it belongs. */
static bool find_home(const job_fields *self, const char *typed, char *home, size_t size) {
    bool at_top = self->group && !*self->group;
    if (at_top && (is_model_parameter(typed) || job_name_matches(typed, "family")))
        return snprintf(home, size, "in \"model\"") > 0;
    if (is_model_parameter(typed) && is_known(self, "family"))
        return snprintf(home, size, "to another \"family\"") > 0;
    for (const pfss_field *field = pfss_fields; self->group && field->name; field++) {
        if (!job_name_matches(typed, pfss_field_key(field)))
            continue;
        if (pfss_field_is_in(field, self->group))
            return snprintf(home, size, "to jobs with \"kind\": \"%s\"%s%s", field->kind,
                            field->advice ? "; " : "", field->advice ? field->advice : "") > 0;
        if (at_top && pfss_field_applies(field, self->kind))
            return snprintf(home, size, "in \"%.*s\"", (int)strcspn(field->name, "."),
                            field->name) > 0;
    }
    return false;
}

static void refuse_unknown(const job_fields *self, const char *key) {
    char allowed[NAMES_SIZE];
    char home[DETAIL_SIZE / 4];
    list_names(self->known, self->known_count, allowed, sizeof allowed);
    job_value value = child(&self->value, key, NULL);
    if (find_home(self, key, home, sizeof home))
        job_value_refuse(&value, "unknown field here; it belongs %s. Allowed: %s", home, allowed);
    else
        job_value_refuse(&value, "unknown field; did you mean \"%s\"? Allowed: %s",
                         nearest_name(self, key), allowed);
}

void job_fields_close(const job_fields *self) {
    const char *key;
    json_t *json;
    json_object_foreach((json_t *)self->value.json, key, json) {
        if (job_errors_are_full(self->value.errors))
            return;
        if (!is_known(self, key))
            refuse_unknown(self, key);
    }
}
