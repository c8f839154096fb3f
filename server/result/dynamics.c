/* What a dynamics point adds to the result documents (docs/dynamics.md). */
#include <math.h>
#include <stdio.h>

#include "core/methods/dynamics/dynamics.h"
#include "server/result/methods.h"

/* Significant digits, where all of them would only take room. */
enum { TIME_DIGITS = 12, SERIES_DIGITS = 8, PICTURE_DIGITS = 5 };

static json_t *window_json(const double window[2]) {
    return job_json_numbers(window, 2, TIME_DIGITS);
}

static json_t *drift_json(const pfss_drift *drift) {
    if (isnan(drift->velocity.mean))
        return json_null();
    return json_pack("{s:o, s:o, s:o, s:I}", "mean", job_json_number(drift->velocity.mean), "error",
                     job_json_number(drift->velocity.error), "window", window_json(drift->window),
                     "jumps", (json_int_t)drift->jumps);
}

static json_t *coarsening_json(const pfss_coarsening *fit) {
    if (fit->points == 0)
        return json_null();
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:i}", "mean", job_json_number(fit->exponent.mean),
                     "error", job_json_number(fit->exponent.error), "statistical_error",
                     job_json_number(fit->statistical_error), "window", window_json(fit->window),
                     "amplitude", job_json_number(fit->amplitude), "points", fit->points);
}

static json_t *summary_json(const pfss_evolution *evolution) {
    double log10_time = evolution->time_reached >= PFSS_MIN_TIME
                            ? log10(evolution->time_reached)
                            : evolution->ln_time_reached / log(10);
    return json_pack("{s:o, s:o, s:I, s:o, s:o}", "time_reached",
                     job_json_number(evolution->time_reached), "log10_time_reached",
                     job_json_number(log10_time), "hops", (json_int_t)evolution->hops,
                     "drift_velocity", drift_json(&evolution->drift), "coarsening_exponent",
                     coarsening_json(&evolution->coarsening));
}

static json_t *series_json(const pfss_evolution *evolution) {
    size_t rows = (size_t)evolution->rows;
    json_t *table =
        json_pack("{s:o}", "time", job_json_numbers(evolution->times, rows, TIME_DIGITS));
    for (int series = 0; series < PFSS_SERIES_COUNT; series++) {
        double means[PFSS_MAX_GRID_POINTS];
        double errors[PFSS_MAX_GRID_POINTS];
        for (size_t row = 0; row < rows; row++) {
            means[row] = evolution->series[row][series].mean;
            errors[row] = evolution->series[row][series].error;
        }
        const char *name = pfss_time_series_names[series];
        char error_name[64];
        snprintf(error_name, sizeof error_name, "%s_error", name);
        job_json_set(&table, name, job_json_numbers(means, rows, SERIES_DIGITS));
        job_json_set(&table, error_name, job_json_numbers(errors, rows, SERIES_DIGITS));
    }
    return table;
}

static json_t *occupation_json(const pfss_picture *picture) {
    int digits = picture->sites_per_column == 1 ? 0 : PICTURE_DIGITS;
    json_t *rows = json_array();
    for (int32_t row = 0; row < picture->rows; row++) {
        double values[PFSS_PICTURE_MAX_COLUMNS];
        for (int32_t column = 0; column < picture->columns; column++)
            values[column] = pfss_picture_occupation(picture, row, column);
        job_json_append(&rows, job_json_numbers(values, (size_t)picture->columns, digits));
    }
    return rows;
}

static json_t *space_time_json(const pfss_point *point, const pfss_picture *picture) {
    const pfss_dynamics_plan *plan = &point->dynamics;
    double times[PFSS_PICTURE_MAX_ROWS];
    for (int32_t row = 0; row < picture->rows; row++)
        times[row] = pfss_picture_time(picture, point, row).time;
    size_t rows = (size_t)picture->rows;
    return json_pack("{s:s, s:i, s:i, s:o, s:o, s:o}", "scale", plan->log_grid ? "log" : "linear",
                     "sites", picture->sites, "sites_per_column", picture->sites_per_column, "time",
                     job_json_numbers(times, rows, TIME_DIGITS), "centre",
                     job_json_numbers(picture->centres, rows, SERIES_DIGITS), "occupation",
                     occupation_json(picture));
}

static json_t *describe(const pfss_point *point, const pfss_summary *summary) {
    const pfss_evolution *evolution = summary->details;
    return json_pack("{s:o, s:o, s:o}", "dynamics", summary_json(evolution), "time_series",
                     series_json(evolution), "space_time",
                     space_time_json(point, evolution->picture));
}

static double right_of(const pfss_point *point) {
    return point->dynamics.right;
}

static void add_columns(job_csv *csv, const json_t *dynamics) {
    const json_t *coarsening = json_object_get(dynamics, "coarsening_exponent");
    const json_t *window = json_object_get(coarsening, "window");
    job_csv_field(csv, dynamics, "time_reached");
    job_csv_field(csv, dynamics, "hops");
    job_csv_estimate(csv, "drift_velocity", json_object_get(dynamics, "drift_velocity"));
    job_csv_estimate(csv, "coarsening_exponent", coarsening);
    job_csv_cell(csv, "coarsening_from", json_array_get(window, 0));
    job_csv_cell(csv, "coarsening_to", json_array_get(window, 1));
}

const job_method_writer job_dynamics_writer = {
    .method = &pfss_dynamics_method,
    .parameter = "right",
    .member = "dynamics",
    .has_picture = true,
    .parameter_of = right_of,
    .describe = describe,
    .add_columns = add_columns,
};
