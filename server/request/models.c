#include "server/request/models.h"

#include <math.h>
#include <stdlib.h>

#include "server/text/text.h"

static const job_bounds table_bounds = {.minimum = -PFSS_MAX_LIST_VALUE,
                                        .maximum = PFSS_MAX_LIST_VALUE};

static pfss_list read_table(job_fields *fields, const char *name) {
    job_value list = job_fields_take(fields, name);
    size_t count = job_value_count(&list);
    if (count == 0 || count > JOB_LONGEST_LIST) {
        job_value_refuse(&list, "%s a list of 1 to %d numbers, the values at 0, 1, 2 and so on",
                         list.json ? "must be" : "is required:", JOB_LONGEST_LIST);
        return (pfss_list){0};
    }
    double *values = job_list_read(&list, &table_bounds);
    return (pfss_list){values, values ? (int32_t)count : 0};
}

static void read_parameter(job_models *self, job_fields *fields, int index) {
    const pfss_parameter *parameter = &pfss_families[self->base.family]->parameters[index];
    job_bounds bounds = {parameter->minimum, parameter->maximum,
                         .or_else = self->single ? "" : NULL};
    job_value value = job_fields_take(fields, parameter->name);
    if (value.json || isnan(parameter->fallback))
        job_scan_read(&self->scans[index], &value, bounds);
    else if (!job_scan_fix(&self->scans[index], parameter->fallback))
        job_errors_no_memory(value.errors);
}

bool job_models_read(job_models *self, job_fields *fields) {
    const char *names[PFSS_FAMILY_COUNT];
    for (int i = 0; i < PFSS_FAMILY_COUNT; i++)
        names[i] = pfss_families[i]->name;
    job_value name = job_fields_take(fields, "family");
    int id = job_value_choice(&name, names, PFSS_FAMILY_COUNT, "", 0);
    if (id < 0)
        return false;
    const pfss_family *family = pfss_families[id];
    self->base.family = (pfss_family_id)id;
    self->scan_count = family->parameter_count;
    for (int i = 0; i < family->parameter_count; i++)
        read_parameter(self, fields, i);
    if (family->takes_lists) {
        self->base.ln_k = read_table(fields, "ln_k");
        self->base.ln_p = read_table(fields, "ln_p");
    }
    return true;
}

double job_models_count(const job_models *self) {
    double count = 1;
    for (int i = 0; i < self->scan_count; i++)
        count *= fmax(1, (double)self->scans[i].count);
    return count;
}

bool job_models_expand(job_models *self) {
    for (int i = 0; i < self->scan_count; i++)
        if (!job_scan_expand(&self->scans[i]))
            return false;
    return true;
}

pfss_model job_models_at(const job_models *self, int64_t index) {
    pfss_model model = self->base;
    for (int i = self->scan_count - 1; i >= 0; i--)
        model.parameters[i] = job_scan_pick(&self->scans[i], &index);
    return model;
}

void job_models_free(job_models *self) {
    for (int i = 0; i < self->scan_count; i++)
        job_scan_free(&self->scans[i]);
    free((double *)self->base.ln_k.values);
    free((double *)self->base.ln_p.values);
    *self = (job_models){0};
}

static json_t *list_json(pfss_list list) {
    return job_json_numbers(list.values, (size_t)list.count, 0);
}

json_t *job_models_json(const job_models *self) {
    const pfss_family *family = pfss_families[self->base.family];
    json_t *object = json_pack("{s:s}", "family", family->name);
    for (int i = 0; i < self->scan_count; i++)
        job_json_set(&object, family->parameters[i].name, json_incref(self->scans[i].request));
    if (family->takes_lists) {
        job_json_set(&object, "ln_k", list_json(self->base.ln_k));
        job_json_set(&object, "ln_p", list_json(self->base.ln_p));
    }
    return object;
}

json_t *job_model_json(const pfss_model *model) {
    const pfss_family *family = pfss_families[model->family];
    json_t *object = json_pack("{s:s}", "family", family->name);
    for (int i = 0; i < family->parameter_count; i++)
        job_json_set(&object, family->parameters[i].name, job_json_number(model->parameters[i]));
    return object;
}
