/* Where `pfss run` puts its result. */
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/cli/commands.h"
#include "server/log.h"
#include "server/result/methods.h"
#include "server/store/results.h"

enum { MESSAGE_SIZE = 2048, PATH_SIZE = PATH_MAX + 64 };

static const struct {
    const char *name;
    job_result_view view;
    job_format format;
} result_files[] = {
    {"result.json", JOB_RESULT_POINTS, JOB_FORMAT_JSON},
    {"points.csv", JOB_RESULT_POINTS, JOB_FORMAT_CSV},
    {"scaling.csv", JOB_RESULT_SCALING, JOB_FORMAT_CSV},
    {"shapes.csv", JOB_RESULT_SHAPES, JOB_FORMAT_CSV},
};

static const struct {
    const char *stem;
    job_view view;
    job_format format;
} point_files[] = {
    {"point", JOB_VIEW_POINT, JOB_FORMAT_JSON},
    {"histograms", JOB_VIEW_HISTOGRAMS, JOB_FORMAT_CSV},
    {"samples", JOB_VIEW_SAMPLES, JOB_FORMAT_CSV},
    {"series", JOB_VIEW_SERIES, JOB_FORMAT_CSV},
    {"spacetime", JOB_VIEW_SPACETIME, JOB_FORMAT_CSV},
};

bool output_complain(const char *format, ...) {
    char text[MESSAGE_SIZE];
    char escaped[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    log_escape(text, escaped, sizeof escaped);
    fprintf(stderr, "pfss: %s\n", escaped);
    return false;
}

bool output_prepare(const cli_settings *settings) {
    const char *folder = settings->output;
    if (!folder)
        return !settings->details || output_complain("--details needs --output FOLDER");
    char inside[PATH_SIZE];
    snprintf(inside, sizeof inside, "%s/.", folder);
    if ((mkdir(folder, 0777) != 0 && errno != EEXIST) || access(inside, W_OK | X_OK) != 0)
        return output_complain("cannot write to the folder %s: %s", folder, strerror(errno));
    return true;
}

/* Frees the text. A NULL path is standard output. */
static bool write_text(const char *path, char *text, size_t size) {
    FILE *file = path ? fopen(path, "wb") : stdout;
    bool written = file && fwrite(text, 1, size, file) == size;
    if (written && size > 0 && text[size - 1] != '\n')
        written = fputc('\n', file) != EOF;
    if (file && (path ? fclose(file) : fflush(file)) != 0)
        written = false;
    if (!written)
        output_complain("cannot write %s: %s", path ? path : "the result", strerror(errno));
    free(text);
    return written;
}

static bool write_result(store *database, const char *id, job_result_view view, job_format format,
                         const char *path) {
    char *text = NULL;
    size_t size = 0;
    if (store_render_result(database, id, view, format, (pfss_interrupt){0}, &text, &size) !=
        STORE_OK)
        return output_complain("%s", store_reason());
    return write_text(path, text, size);
}

static bool write_point(const char *folder, store *database, const char *id, int32_t point,
                        const job_method_writer *writer) {
    bool written = true;
    for (size_t i = 0; written && i < sizeof point_files / sizeof *point_files; i++) {
        if (point_files[i].view == JOB_VIEW_SPACETIME && !(writer && writer->has_picture))
            continue;
        char *text = NULL;
        size_t size = 0;
        job_format format = point_files[i].format;
        store_status status =
            store_render_point(database, id, point, point_files[i].view, format, &text, &size);
        if (status != STORE_OK) /* an interrupted run has points without a result */
            return status == STORE_CONFLICT || output_complain("%s", store_reason());
        char path[PATH_SIZE];
        snprintf(path, sizeof path, "%s/%s-%d.%s", folder, point_files[i].stem, point,
                 format == JOB_FORMAT_CSV ? "csv" : "json");
        written = write_text(path, text, size);
    }
    return written;
}

static bool write_details(const char *folder, store *database, const store_job *job) {
    job_spec *spec = NULL;
    if (store_get_spec(database, job->id, &spec) != STORE_OK)
        return output_complain("%s", store_reason());
    bool written = true;
    for (int32_t point = 0; written && point < job->points; point++)
        written = write_point(folder, database, job->id, point, job_writer_of(job_method(spec)));
    job_free(spec);
    return written;
}

bool output_write(const cli_settings *settings, store *database, const store_job *job) {
    if (!settings->output)
        return write_result(database, job->id, (job_result_view)settings->table,
                            (job_format)settings->format, NULL);
    bool written = true;
    for (size_t i = 0; i < sizeof result_files / sizeof *result_files; i++) {
        char path[PATH_SIZE];
        snprintf(path, sizeof path, "%s/%s", settings->output, result_files[i].name);
        written &=
            write_result(database, job->id, result_files[i].view, result_files[i].format, path);
    }
    return written && (!settings->details || write_details(settings->output, database, job));
}
