#include "server/result/tables.h"

#include "core/model/family.h"
#include "server/result/methods.h"

const char *const job_shape_columns[] = {"xi", "height", "error", "envelope", NULL};

void job_csv_model(job_csv *self, const pfss_point *common, const json_t *row) {
    const pfss_family *family = pfss_families[common->model.family];
    const job_method_writer *writer = job_writer_of(common->method);
    const json_t *model = json_object_get(row, "model");
    job_csv_field(self, model, "family");
    for (int i = 0; i < family->parameter_count; i++)
        job_csv_field(self, model, family->parameters[i].name);
    if (writer)
        job_csv_field(self, row, writer->parameter);
}

void job_csv_parameters(job_csv *self, const pfss_point *common, const json_t *row) {
    job_csv_field(self, row, "index");
    job_csv_model(self, common, row);
    job_csv_field(self, row, "sites");
    job_csv_field(self, row, "particles");
    job_csv_field(self, row, "density");
    job_csv_cell(self, "requested_condensate_mass", json_object_get(row, "condensate_mass"));
    job_csv_field(self, row, "threshold");
}

void job_csv_prediction(job_csv *self, const json_t *theory) {
    job_csv_field(self, theory, "r_dev");
    job_csv_field(self, theory, "critical_density");
    job_csv_field(self, theory, "critical_density_is_lower_bound");
}

/* The observables from `first` to `last`, as far as the point's kind has them. */
static void add_observables(job_csv *self, const pfss_point *common, const json_t *row, int first,
                            int last) {
    for (int i = first; i <= last; i++) {
        if (!pfss_kind_has(common->method->kind, (pfss_observable)i))
            continue;
        const char *name = pfss_observable_names[i];
        const json_t *estimate = json_object_get(json_object_get(row, "observables"), name);
        job_csv_estimate(self, name, estimate);
        job_csv_suffixed(self, name, estimate, "sd");
        job_csv_suffixed(self, name, estimate, "tau");
        job_csv_suffixed(self, name, estimate, "ess");
        job_csv_suffixed(self, name, estimate, "rhat");
    }
}

void job_csv_point(job_csv *self, const pfss_point *common, const json_t *row) {
    const job_method_writer *writer = job_writer_of(common->method);
    job_csv_parameters(self, common, row);
    job_csv_field(self, row, "state");
    job_csv_field(self, row, "converged");
    add_observables(self, common, row, 0, PFSS_CURRENT);
    if (writer)
        writer->add_columns(self, json_object_get(row, writer->member));
    job_csv_field(self, row, "shape/phase");
    const json_t *measures = job_json_at(row, "shape/measures");
    for (int i = 0; i < PFSS_MEASURE_COUNT; i++)
        job_csv_estimate(self, pfss_phase_measure_names[i],
                         json_object_get(measures, pfss_phase_measure_names[i]));
    job_csv_cell(self, "predicted_phase", job_json_at(row, "theory/phase"));
    job_csv_cell(self, "predicted_alpha", job_json_at(row, "theory/alpha"));
    job_csv_prediction(self, json_object_get(row, "theory"));
    job_csv_field(self, row, "stopped_by");
    job_csv_field(self, row, "cpu_seconds");
    job_csv_field(self, row, "warning_codes");
    job_csv_field(self, row, "warnings");

    /* Scripts count columns, so a released one never moves: new columns go here. The newest
     * observables stay last. To add a column behind some that are released, split their range. */
    job_csv_field(self, row, "sampler");
    job_csv_estimate(self, "ln_z", json_object_get(row, "ln_z"));
    job_csv_cell(self, "predicted_condensed", job_json_at(row, "theory/condensed"));
    job_csv_cell(self, "predicted_hop_rate", job_json_at(row, "theory/hop_rate"));
    job_csv_cell(self, "predicted_condensate_fraction",
                 job_json_at(row, "theory/condensate_fraction"));
    add_observables(self, common, row, PFSS_CURRENT + 1, PFSS_OBSERVABLE_COUNT - 1);
    job_csv_end_row(self);
}

void job_csv_shape_bin(job_csv *self, const pfss_point *common, const json_t *row, size_t bin) {
    const json_t *shape = json_object_get(row, "shape");
    job_csv_parameters(self, common, row);
    for (const char *const *name = job_shape_columns; *name; name++)
        job_csv_cell(self, *name, json_array_get(json_object_get(shape, *name), bin));
    job_csv_end_row(self);
}
