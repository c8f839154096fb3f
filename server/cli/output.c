/* What `pfss run` writes: one document to standard output, or all of them into a folder. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server/cli/commands.h"
#include "server/cli/folder.h"
#include "server/result/methods.h"
#include "server/store/results.h"

enum { NAME_SIZE = 64 };
/* Before the names of an interrupted point's files, so that no pattern for finished ones matches.
 */
static const char SO_FAR[] = "so-far-";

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
enum { RESULT_FILE_COUNT = sizeof result_files / sizeof *result_files };

/* How a file starts tells it from a user's own of a like name, whichever release wrote it. */
typedef struct {
    const char *stem, *suffix; /* the point's number goes between them */
    const char *starts[2];
    job_document document;
    bool needs_picture;
} point_file;

static const point_file point_files[] = {
    {"point-",
     ".json",
     {"{\"index\":"},
     {JOB_VIEW_POINT, JOB_FORMAT_JSON, JOB_TABLE_USUAL, 0, false},
     false},
    {"histograms-",
     ".csv",
     {"histogram,lower_edge,"},
     {JOB_VIEW_HISTOGRAMS, JOB_FORMAT_CSV, JOB_TABLE_USUAL, 0, false},
     false},
    {"samples-",
     ".csv",
     {"site,sample_0", "site\n"},
     {JOB_VIEW_SAMPLES, JOB_FORMAT_CSV, JOB_TABLE_USUAL, 0, false},
     false},
    {"samples-index-",
     ".csv",
     {"sample,chain,at,"},
     {JOB_VIEW_SAMPLES, JOB_FORMAT_CSV, JOB_TABLE_INDEX, 0, false},
     false},
    {"series-",
     ".csv",
     {"chain,at,width_cm,", "time,condensate_mass,"},
     {JOB_VIEW_SERIES, JOB_FORMAT_CSV, JOB_TABLE_USUAL, 0, false},
     false},
    {"series-long-",
     ".csv",
     {"chain,at,width_cm,"},
     {JOB_VIEW_SERIES, JOB_FORMAT_CSV, JOB_TABLE_LONG, 0, false},
     true},
    {"spacetime-",
     ".csv",
     {"time,site,occupation\n"},
     {JOB_VIEW_SPACETIME, JOB_FORMAT_CSV, JOB_TABLE_USUAL, 0, false},
     true},
};
enum { POINT_FILE_COUNT = sizeof point_files / sizeof *point_files };

bool output_prepare(const cli_settings *settings) {
    if (settings->output)
        return output_folder_prepare(settings->output);
    return !settings->details || output_complain("--details needs --output FOLDER");
}

static bool starts_with(const char *text, const char *start) {
    return start && strncmp(text, start, strlen(start)) == 0;
}

static void name_point_file(const point_file *kind, long point, bool so_far, char name[NAME_SIZE]) {
    snprintf(name, NAME_SIZE, "%s%s%ld%s", so_far ? SO_FAR : "", kind->stem, point, kind->suffix);
}

static bool is_from_a_run(const char *name, const char *start) {
    for (int i = 0; i < RESULT_FILE_COUNT; i++)
        if (strcmp(name, result_files[i].name) == 0)
            return true; /* every run replaces these */
    name += starts_with(name, SO_FAR) ? strlen(SO_FAR) : 0;
    for (const point_file *kind = point_files; kind < point_files + POINT_FILE_COUNT; kind++) {
        if (!starts_with(name, kind->stem))
            continue;
        char ours[NAME_SIZE];
        name_point_file(kind, (long)strtoul(name + strlen(kind->stem), NULL, 10) & INT32_MAX, false,
                        ours);
        if (strcmp(name, ours) == 0)
            return !start || starts_with(start, kind->starts[0]) ||
                   starts_with(start, kind->starts[1]);
    }
    return false;
}

/* Closes the download. A NULL folder is standard output. */
static bool write_download(store_download *download, const output_folder *folder,
                           const char *name) {
    FILE *file = folder ? output_folder_add(folder, name) : stdout;
    job_text text = {0};
    store_status status = STORE_OK;
    bool written = file != NULL;
    while (written && status == STORE_OK && !store_download_has_ended(download)) {
        text.size = 0;
        status = store_download_read(download, &text);
        if (status == STORE_OK && text.size > 0)
            written = fwrite(text.bytes, 1, text.size, file) == text.size;
    }
    /* A network file system tells of a full disk only when it is made to write. */
    written = written && fflush(file) == 0 && (!folder || fsync(fileno(file)) == 0);
    if (!written && folder)
        output_complain("cannot write %s/%s: %s", folder->path, name, strerror(errno));
    else if (!written)
        output_complain("cannot write the result: %s", strerror(errno));
    if (file && folder)
        fclose(file);
    job_text_free(&text);
    store_download_close(download);
    return written && cli_check(status);
}

static bool write_result(store *database, const char *id, job_result_view view, job_format format,
                         const output_folder *folder, const char *name) {
    store_download *download = NULL;
    return cli_check(store_download_result(database, id, view, format, &download)) &&
           write_download(download, folder, name);
}

static bool write_point(const output_folder *folder, store *database, const char *id, int32_t point,
                        const job_method_writer *writer) {
    for (const point_file *kind = point_files; kind < point_files + POINT_FILE_COUNT; kind++) {
        if (kind->needs_picture && !(writer && writer->has_picture))
            continue;
        store_download *download = NULL;
        job_document document = kind->document;
        store_status status = store_download_point(database, id, point, document, &download);
        document.so_far = status == STORE_CONFLICT;
        if (document.so_far)
            status = store_download_point(database, id, point, document, &download);
        if (status == STORE_CONFLICT) /* an interrupted run has points without a result */
            return true;
        char name[NAME_SIZE];
        name_point_file(kind, point, document.so_far, name);
        if (!cli_check(status) || !write_download(download, folder, name))
            return false;
    }
    return true;
}

static bool write_details(const output_folder *folder, store *database, const store_job *job) {
    job_spec *spec = NULL;
    bool written = cli_check(store_get_spec(database, job->id, &spec));
    for (int32_t point = 0; written && point < job->points; point++)
        written = write_point(folder, database, job->id, point, job_writer_of(job_method(spec)));
    job_free(spec);
    return written;
}

static bool write_folder(const cli_settings *settings, store *database, const store_job *job) {
    output_folder folder;
    bool written = output_folder_open(settings->output, &folder);
    for (int i = 0; written && i < RESULT_FILE_COUNT; i++)
        written = write_result(database, job->id, result_files[i].view, result_files[i].format,
                               &folder, result_files[i].name);
    written = written && (!settings->details || write_details(&folder, database, job)) &&
              output_folder_replace(&folder, result_files[0].name, is_from_a_run);
    output_folder_close(&folder);
    return written;
}

static bool holds_a_result(const char *folder) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, result_files[0].name);
    return access(path, F_OK) == 0;
}

bool output_write(const cli_settings *settings, store *database, const store_job *job) {
    if (!settings->output)
        return write_result(database, job->id, (job_result_view)settings->table,
                            (job_format)settings->format, NULL, NULL);
    if (job->points_done == 0 && holds_a_result(settings->output))
        output_complain("no point has finished, so %s keeps the earlier run's files",
                        settings->output);
    else if (write_folder(settings, database, job))
        return true;
    if (settings->checkpoint)
        return output_complain("the result is kept in %s; the same command writes it again",
                               settings->checkpoint);
    output_complain("so that it is not lost, the result goes to standard output");
    write_result(database, job->id, JOB_RESULT_POINTS, JOB_FORMAT_JSON, NULL, NULL);
    return false;
}
