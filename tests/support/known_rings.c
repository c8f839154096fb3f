#include "tests/support/known_rings.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>

static double number_or(const json_t *object, const char *key, double fallback) {
    const json_t *value = json_object_get(object, key);
    return value ? json_number_value(value) : fallback;
}

static pfss_list read_list(const json_t *list, double *values) {
    if (json_array_size(list) > KNOWN_LIST_SIZE)
        abort();
    for (size_t i = 0; i < json_array_size(list); i++)
        values[i] = json_number_value(json_array_get(list, i));
    return (pfss_list){values, (int32_t)json_array_size(list)};
}

bool known_ring_read(const char *group, size_t index, known_ring *out) {
    json_t *file = json_load_file("tests/data/exact.json", 0, NULL);
    if (json_array_size(json_object_get(file, group)) == 0)
        abort();
    const json_t *ring = json_array_get(json_object_get(file, group), index);
    const json_t *model = json_object_get(ring, "model");
    const json_t *exact = json_object_get(ring, "exact");
    int id = pfss_family_find(json_string_value(json_object_get(model, "family")));
    out->model = (pfss_model){.family = id < 0 ? PFSS_WACLAW : (pfss_family_id)id,
                              .ln_k = read_list(json_object_get(model, "ln_k"), out->ln_k),
                              .ln_p = read_list(json_object_get(model, "ln_p"), out->ln_p)};
    const pfss_family *family = pfss_families[out->model.family];
    for (int i = 0; i < family->parameter_count; i++)
        out->model.parameters[i] =
            number_or(model, family->parameters[i].name, family->parameters[i].fallback);
    out->sites = (int32_t)number_or(ring, "sites", 0);
    out->particles = (int32_t)number_or(ring, "particles", 0);
    out->ln_z = number_or(exact, "ln_z", NAN);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        out->means[i] = number_or(exact, pfss_observable_names[i], NAN);
    json_decref(file);
    return out->sites > 0;
}

static double departure(pfss_estimate found, double known, double least_scale) {
    if (isnan(known))
        return 0;
    return found.exact ? fabs(found.mean - known) / fmax(fabs(known), least_scale) : HUGE_VAL;
}

double known_ring_departure(const known_ring *self, const pfss_summary *summary) {
    double largest = departure(summary->ln_z, self->ln_z, 1);
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++)
        largest = fmax(largest, departure(summary->observables[i], self->means[i],
                                          i == PFSS_LOG_WEIGHT ? 1 : 1e-290));
    return largest;
}

/* Site by site, Z is a term of P^N for the series P of the weights. P (P^N)' = N P' P^N gives each
 * term from those before it, with no negative part. */
void known_zero_range(const pfss_model *model, int32_t sites, int32_t particles, double ln_z[2]) {
    double *p = calloc(2 * ((size_t)particles + 1), sizeof *p), ln_scale = 0;
    if (!p || particles > sites)
        abort();
    double *z = p + particles + 1;
    for (int32_t m = 0; m <= particles; m++)
        p[m] = exp(pfss_model_ln_p(model, m));
    z[0] = 1;
    for (int32_t m = 1, first = 0; m <= particles; m++) {
        double sum = 0;
        for (int32_t k = 1; k <= m - first; k++)
            sum += ((sites + 1.0) * k - m) * p[k] * z[m - k];
        z[m] = sum / m;
        if (z[m] < 1e100)
            continue;
        for (int32_t k = first; k <= m; k++)
            z[k] /= 1e100;
        ln_scale += log(1e100);
        while (z[first] < 1e-100)
            first++;
    }
    ln_z[0] = ln_scale + log(z[particles - 1]);
    ln_z[1] = ln_scale + log(z[particles]);
    free(p);
}
