#include "core/pfss.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/fields.h"
#include "core/methods/analysis.h"
#include "core/methods/methods.h"

enum { STEP_WORK = 10000000 };

struct pfss_simulation {
    pfss_point point;
    double *table; /* ln_k, then ln_p */
    bool started;
    pfss_chain *chains[PFSS_MAX_CHAINS];
    int32_t round, next_chain;
    pfss_summary *summary; /* once finished */
    char error[256];
};

/* Returns false. */
__attribute__((format(printf, 2, 3))) static bool fail(pfss_simulation *self, const char *format,
                                                       ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!self->error[0])
        vsnprintf(self->error, sizeof self->error, format, arguments);
    va_end(arguments);
    return false;
}

static bool check(pfss_simulation *self, pfss_status status) {
    return status == PFSS_OK || fail(self, "%s", pfss_status_text(status));
}

static const pfss_family *family_of(const pfss_simulation *self) {
    return pfss_families[self->point.model.family];
}

static int find_parameter(const pfss_family *family, const char *name) {
    for (int i = 0; i < family->parameter_count; i++)
        if (strcmp(family->parameters[i].name, name) == 0)
            return i;
    return -1;
}

static const pfss_field *find_setting(const pfss_simulation *self, const char *name) {
    for (const pfss_field *field = pfss_fields; field->name; field++)
        if (field->type == PFSS_FIELD_NUMBER && !field->jobs_only &&
            pfss_field_applies(field, self->point.method->kind->name) &&
            strcmp(pfss_field_key(field), name) == 0)
            return field;
    return NULL;
}

int pfss_sampler_version(void) {
    return PFSS_SAMPLER_VERSION;
}

pfss_simulation *pfss_simulation_create(const char *family) {
    pfss_simulation *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->point = pfss_default_point(pfss_methods[0]->kind);
    self->point.keep_samples = 0; /* no function returns them */
    int id = pfss_family_find(family);
    if (id < 0)
        fail(self, "there is no family '%s'", family);
    else
        self->point.model.family = (pfss_family_id)id;
    for (int i = 0; i < family_of(self)->parameter_count; i++)
        self->point.model.parameters[i] = family_of(self)->parameters[i].fallback;
    return self;
}

void pfss_simulation_free(pfss_simulation *self) {
    if (!self)
        return;
    if (self->summary)
        pfss_summary_free(self->summary);
    for (int i = 0; i < PFSS_MAX_CHAINS; i++)
        pfss_chain_free(self->chains[i]);
    pfss_unshare(&self->point);
    free(self->table);
    free(self);
}

const char *pfss_simulation_error(const pfss_simulation *self) {
    return self->error[0] ? self->error : NULL;
}

static bool may_change(pfss_simulation *self) {
    return !self->error[0] && (!self->started || fail(self, "set nothing after the first step"));
}

static bool is_allowed(pfss_simulation *self, const char *name, double minimum, double maximum,
                       bool whole, double value) {
    return (value >= minimum && value <= maximum && (!whole || value == floor(value))) ||
           fail(self, "%s must be a %s from %.16g to %.16g", name,
                whole ? "whole number" : "number", minimum, maximum);
}

void pfss_simulation_set(pfss_simulation *self, const char *name, double value) {
    if (!may_change(self))
        return;
    const pfss_family *family = family_of(self);
    int index = find_parameter(family, name);
    const pfss_field *field = find_setting(self, name);
    if (index >= 0 && is_allowed(self, name, family->parameters[index].minimum,
                                 family->parameters[index].maximum, false, value))
        self->point.model.parameters[index] = pfss_field_round(value);
    else if (field && is_allowed(self, name, field->minimum, field->maximum,
                                 field->member != PFSS_MEMBER_DOUBLE, value))
        pfss_field_store(field, &self->point, pfss_field_round(value));
    else
        fail(self, "'%s' is neither a setting nor a parameter of %s", name, family->name);
}

void pfss_simulation_set_sampler(pfss_simulation *self, const char *name) {
    const pfss_method *method = pfss_method_find(self->point.method->kind->name, name);
    if (may_change(self) && (method || fail(self, "there is no sampler '%s'", name)))
        self->point.method = method;
}

const char *pfss_simulation_sampler(const pfss_simulation *self) {
    return self->summary && self->summary->stand_in ? self->summary->stand_in
                                                    : self->point.method->name;
}

static bool is_list(pfss_simulation *self, const char *name, const double *values, size_t count) {
    if (count == 0 || count > INT32_MAX / 2) {
        fail(self, "%s must hold from 1 to %d numbers", name, INT32_MAX / 2);
        return false;
    }
    for (size_t i = 0; i < count; i++)
        if (!is_allowed(self, name, -PFSS_MAX_LIST_VALUE, PFSS_MAX_LIST_VALUE, false, values[i]))
            return false;
    return true;
}

void pfss_simulation_set_table(pfss_simulation *self, const double *ln_k, size_t ln_k_count,
                               const double *ln_p, size_t ln_p_count) {
    if (!family_of(self)->takes_lists)
        fail(self, "%s takes no lists", family_of(self)->name);
    if (!may_change(self) || !is_list(self, "ln_k", ln_k, ln_k_count) ||
        !is_list(self, "ln_p", ln_p, ln_p_count))
        return;
    double *table = realloc(self->table, (ln_k_count + ln_p_count) * sizeof *table);
    if (!table) {
        check(self, PFSS_ERR_NO_MEMORY);
        return;
    }
    self->table = table;
    for (size_t i = 0; i < ln_k_count + ln_p_count; i++)
        table[i] = pfss_field_round(i < ln_k_count ? ln_k[i] : ln_p[i - ln_k_count]);
    self->point.model.ln_k = (pfss_list){table, (int32_t)ln_k_count};
    self->point.model.ln_p = (pfss_list){table + ln_k_count, (int32_t)ln_p_count};
}

static bool is_complete(pfss_simulation *self) {
    const pfss_family *family = family_of(self);
    for (int i = 0; i < family->parameter_count; i++)
        if (isnan(self->point.model.parameters[i]))
            return fail(self, "%s needs %s", family->name, family->parameters[i].name);
    if (family->takes_lists && !self->table)
        return fail(self, "%s needs its lists", family->name);
    return (self->point.particles > 0) != (self->point.condensate_mass > 0) ||
           fail(self, "set either particles or condensate_mass");
}

static bool start(pfss_simulation *self) {
    pfss_point *point = &self->point;
    pfss_gas gas;
    if (!check(self, pfss_gas_solve(&point->model, (pfss_interrupt){0}, &gas)) ||
        !check(self, pfss_prepare(point, &gas, (pfss_interrupt){0})))
        return false;
    pfss_cost cost = pfss_chain_cost(point);
    if (*cost.refusal)
        return fail(self, "%s", cost.refusal);
    self->started = true;
    if (!check(self, pfss_share(point, (pfss_interrupt){0})))
        return false;
    for (int32_t i = 0; i < point->chains; i++)
        if (!check(self, pfss_chain_create(point, i, &self->chains[i])))
            return false;
    return true;
}

/* Returns whether another round follows. */
static bool end_round(pfss_simulation *self) {
    pfss_summary *summary;
    if (!check(self, pfss_summarise(&self->point, (const pfss_chain *const *)self->chains, NULL,
                                    self->round, &summary)))
        return false;
    if (!summary->wants_another_round) {
        self->summary = summary;
        return false;
    }
    pfss_summary_free(summary);
    self->round++;
    self->next_chain = 0;
    return true;
}

int pfss_simulation_step(pfss_simulation *self) {
    if (self->error[0] || self->summary)
        return 0;
    if (!self->started)
        return is_complete(self) && start(self);
    if (self->next_chain == self->point.chains)
        return end_round(self);
    bool finished = false;
    pfss_chain *chain = self->chains[self->next_chain];
    bool sound = check(self, pfss_chain_advance(chain, self->round, STEP_WORK, &finished));
    self->next_chain += finished;
    return sound;
}

double pfss_simulation_get(const pfss_simulation *self, const char *name) {
    const pfss_gas *gas = &self->point.gas;
    if (strcmp(name, "critical_density") == 0)
        return gas->state == PFSS_DENSITY_SETTLED ? gas->critical_density : NAN;
    int parameter = find_parameter(family_of(self), name);
    if (parameter >= 0)
        return self->point.model.parameters[parameter];
    const pfss_field *field = find_setting(self, name);
    if (!field)
        return NAN;
    double value = pfss_field_load(field, &self->point);
    bool may_be_open = field->absence == PFSS_OPTIONAL || field->absence == PFSS_AUTOMATIC;
    return may_be_open && value == field->fallback ? NAN : value;
}

double pfss_simulation_mean(const pfss_simulation *self, const char *observable, double *error) {
    pfss_estimate estimate = {.mean = NAN, .error = NAN};
    for (int i = 0; self->summary && i < PFSS_OBSERVABLE_COUNT; i++)
        if (strcmp(pfss_observable_names[i], observable) == 0)
            estimate = self->summary->observables[i];
    if (error)
        *error = estimate.error;
    return estimate.mean;
}

double pfss_simulation_ln_z(const pfss_simulation *self, double *error) {
    if (error)
        *error = self->summary ? self->summary->ln_z.error : NAN;
    return self->summary ? self->summary->ln_z.mean : NAN;
}

int pfss_simulation_converged(const pfss_simulation *self) {
    return self->summary && self->summary->converged;
}

const char *pfss_simulation_warning(const pfss_simulation *self, size_t index) {
    bool exists = self->summary && index < (size_t)self->summary->warning_count;
    return exists ? self->summary->warnings[index].text : NULL;
}

size_t pfss_simulation_shape(const pfss_simulation *self, const double **xi, const double **height,
                             const double **error) {
    const pfss_shape *shape = self->summary ? &self->summary->shape : NULL;
    *xi = shape ? shape->xi : NULL;
    *height = shape ? shape->height : NULL;
    *error = shape ? shape->error : NULL;
    return shape ? (size_t)shape->count : 0;
}
