#include "server/result/dynamics.h"

#include <math.h>
#include <stdio.h>

#include "core/methods/dynamics/dynamics.h"
#include "core/methods/dynamics/schedule.h"
#include "server/text/text.h"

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

static bool add_series(json_t *table, const pfss_evolution *evolution, pfss_time_series series) {
    double means[PFSS_MAX_GRID_POINTS];
    double errors[PFSS_MAX_GRID_POINTS];
    size_t rows = (size_t)evolution->rows;
    for (size_t row = 0; row < rows; row++) {
        means[row] = evolution->series[row][series].mean;
        errors[row] = evolution->series[row][series].error;
    }
    const char *name = pfss_time_series_names[series];
    char error_name[64];
    snprintf(error_name, sizeof error_name, "%s_error", name);
    return json_object_set_new(table, name, job_json_numbers(means, rows, SERIES_DIGITS)) == 0 &&
           json_object_set_new(table, error_name, job_json_numbers(errors, rows, SERIES_DIGITS)) ==
               0;
}

static json_t *series_json(const pfss_evolution *evolution) {
    json_t *table = json_pack(
        "{s:o}", "time", job_json_numbers(evolution->times, (size_t)evolution->rows, TIME_DIGITS));
    for (pfss_time_series series = 0; series < PFSS_SERIES_COUNT; series++) {
        if (!add_series(table, evolution, series)) {
            json_decref(table);
            return NULL;
        }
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
        json_t *numbers = job_json_numbers(values, (size_t)picture->columns, digits);
        if (json_array_append_new(rows, numbers) != 0) {
            json_decref(rows);
            return NULL;
        }
    }
    return rows;
}

static json_t *space_time_json(const pfss_dynamics_plan *plan, const pfss_picture *picture) {
    double times[PFSS_PICTURE_MAX_ROWS];
    for (int32_t row = 0; row < picture->rows; row++)
        times[row] = pfss_schedule_grid_time(plan, row * picture->stride);
    size_t rows = (size_t)picture->rows;
    return json_pack("{s:s, s:i, s:i, s:o, s:o, s:o}", "scale", plan->log_grid ? "log" : "linear",
                     "sites", picture->sites, "sites_per_column", picture->sites_per_column, "time",
                     job_json_numbers(times, rows, TIME_DIGITS), "centre",
                     job_json_numbers(picture->centres, rows, SERIES_DIGITS), "occupation",
                     occupation_json(picture));
}

pfss_status job_dynamics_describe(const pfss_point *point, const pfss_summary *summary,
                                  job_dynamics *out) {
    *out = (job_dynamics){0};
    const pfss_evolution *evolution = summary->details;
    job_dynamics parts = {summary_json(evolution), series_json(evolution),
                          space_time_json(&point->dynamics, evolution->picture)};
    if (parts.summary && parts.series && parts.space_time) {
        *out = parts;
        return PFSS_OK;
    }
    json_decref(parts.summary);
    json_decref(parts.series);
    json_decref(parts.space_time);
    return PFSS_ERR_NO_MEMORY;
}
