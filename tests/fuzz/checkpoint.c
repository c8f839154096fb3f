/* Any bytes are refused, or give a chain that can run, be saved and be analysed.
 *
 * Random bytes would never pass the checksum. So an input is a list of edits to a sound checkpoint,
 * whose checksum is then mended: one byte picks the checkpoint, and each edit takes twelve more. */
#include <string.h>
#include <unistd.h>

#include "core/methods/analysis.h"
#include "server/queue/slurm/parcel.h"
#include "server/result/methods.h"
#include "server/run/task.h"
#include "tests/fuzz/fuzz.h"

#define ONE_CHAIN "\"chains\": 1, \"seed\": 1, \"keep_samples\": 2, \"sites\": 16, "

static const char *const requests[] = {
    "{" ONE_CHAIN
    "\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 60, \"sampler\": \"multiscale\"}",
    "{" ONE_CHAIN
    "\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 20, \"sampler\": \"exact\"}",
    "{" ONE_CHAIN
    "\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 2, \"sampler\": \"exact\"}",
    "{" ONE_CHAIN
    "\"model\": {\"beta\": 0.5, \"gamma\": 0.1}, \"particles\": 300, \"sampler\": \"multiscale\"}",
    "{" ONE_CHAIN
    "\"model\": {\"beta\": 0.4, \"gamma\": 0.6}, \"particles\": 400, \"sampler\": \"direct\"}",
    /* A census. */
    "{\"chains\": 1, \"seed\": 1, \"keep_samples\": 2, \"sites\": 64, "
    "\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 12, \"sampler\": \"direct\"}",
    "{" ONE_CHAIN "\"model\": {\"family\": \"evans\"}, \"particles\": 30, \"sampler\": \"local\"}",
    "{" ONE_CHAIN "\"model\": {\"beta\": 0.7, \"gamma\": 0.4}, \"particles\": 80, "
    "\"sampler\": \"nonlocal\", \"stop\": {\"sweeps\": 5000, \"warmup\": 10}}",
    "{" ONE_CHAIN "\"model\": {\"family\": \"zrp\", \"b\": 4}, \"particles\": 40, "
    "\"kind\": \"dynamics\", \"time\": 3000, \"time_grid\": {\"count\": 8}}",
    "{" ONE_CHAIN "\"model\": {\"beta\": 1, \"gamma\": 0.5}, \"particles\": 40, \"right\": 1, "
    "\"kind\": \"dynamics\", \"time\": 300, \"start\": \"steady_state\", "
    "\"time_grid\": {\"scale\": \"log\", \"count\": 8}}",
};

/* Fresh, in warm-up or summing, drawing, and sampling. */
static const int64_t stages[] = {0, 100000, 1000000, 5000000};

enum {
    POINT_COUNT = sizeof requests / sizeof *requests,
    STAGE_COUNT = sizeof stages / sizeof *stages,
    SOUND_COUNT = POINT_COUNT * STAGE_COUNT,
    FIRST_WRAPPER = 240, /* from this first byte on, it picks a task or a parcel */
    WORD = sizeof(uint64_t),
    EDIT_SIZE = 4 + WORD,
    WORK_AFTER_LOADING = 5000,
    ANALYSIS_EVERY = 4,
    SUMS_EVERY = 256,  /* the verdict's check by exact sums costs as much as twenty other inputs */
    ACCOUNT_SIZE = 48, /* what a task saves before its chain, but for the checksum */
};

typedef struct {
    job_point point;
    uint8_t *bytes;
    size_t size;
} checkpoint;

static void make_checkpoint(checkpoint *self, const char *request, int64_t work) {
    job_errors errors = {0};
    job_spec *job = job_read(request, strlen(request), &job_default_limits, &errors);
    job_gas_cache *cache = job_gas_cache_create();
    pfss_chain *chain = NULL;
    bool finished;
    fuzz_require(job &&
                     !job_point_prepare(job, 0, &job_default_limits, cache, (pfss_interrupt){0},
                                        &self->point) &&
                     !pfss_share(&self->point.point, (pfss_interrupt){0}) &&
                     !pfss_chain_create(&self->point.point, 0, &chain) &&
                     (work == 0 || !pfss_chain_advance(chain, 0, work, &finished)) &&
                     !pfss_chain_save(chain, &self->bytes, &self->size),
                 "a sound checkpoint can be made");
    pfss_chain_free(chain);
    job_gas_cache_free(cache);
}

static const checkpoint *sound_checkpoint(int choice) {
    static checkpoint all[SOUND_COUNT];
    checkpoint *self = &all[choice % SOUND_COUNT];
    if (!self->bytes)
        make_checkpoint(self, requests[choice % SOUND_COUNT / STAGE_COUNT],
                        stages[choice % STAGE_COUNT]);
    return self;
}

/* Most of a checkpoint is empty arrays. The fields that steer the reader lie near its start, or
 * among bytes that are not zero, so most edits are drawn there. */
static size_t choose_place(const uint8_t *bytes, size_t size, const uint8_t *edit) {
    size_t offset = (size_t)edit[1] | (size_t)edit[2] << 8 | (size_t)edit[3] << 16;
    size_t place = offset % ((size - 1) / ((size_t)1 << (edit[0] >> 3 & 7)) + 1);
    while (edit[0] & 64 && place + 1 < size && bytes[place] == 0)
        place++;
    return place;
}

/* Chance would hardly ever spell these. They are the high bytes of little-endian numbers. */
static void write_extreme(uint8_t *bytes, size_t room, uint8_t choice) {
    static const uint8_t extremes[][4] = {
        {0, 0, 0xF8, 0x7F},       /* NaN */
        {0, 0, 0xF0, 0x7F},       /* infinity */
        {0, 0, 0xE0, 0x7F},       /* nearly the largest double */
        {0, 0, 0xF0, 0xBF},       /* -1.0 */
        {0xFF, 0xFF, 0xFF, 0x7F}, /* the largest integer */
        {0xFF, 0xFF, 0xFF, 0xFF}, /* -1 */
        {0, 0, 0, 0x80},          /* the least integer */
        {0, 0, 0, 0},
    };
    memcpy(bytes, extremes[choice % (sizeof extremes / sizeof *extremes)],
           room < sizeof *extremes ? room : sizeof *extremes);
}

/* An edit is an action, a place and a value. Returns the new size, which leaves out the checksum.
 */
static size_t apply_edit(uint8_t *bytes, size_t size, const uint8_t *edit) {
    size_t place = choose_place(bytes, size, edit);
    size_t width = (size_t)1 << (edit[0] & 3);
    if (edit[0] == UINT8_MAX)
        return place + 1;
    if (edit[0] & 128)
        write_extreme(bytes + place, size - place, edit[4]);
    else if (edit[0] & 4)
        bytes[place] = (uint8_t)(bytes[place] + edit[4]);
    else
        memcpy(bytes + place, edit + 4, width < size - place ? width : size - place);
    return size;
}

static void seal(uint8_t *bytes, size_t size) {
    uint64_t checksum = pfss_hash_bytes(0, bytes, size);
    for (size_t i = 0; i < WORD; i++)
        bytes[size + i] = (uint8_t)(checksum >> 8 * i);
}

static void analyse(const pfss_point *point, const pfss_chain *chain) {
    pfss_summary *summary = NULL;
    const job_method_writer *writer = job_writer_of(point->method);
    if (pfss_summarise(point, &chain, &(bool){true}, 0, &summary) != PFSS_OK)
        return;
    if (writer)
        json_decref(writer->describe(point, summary));
    pfss_summary_free(summary);
}

/* Every chain runs. The dearer steps are taken for some, chosen by `lot`. */
static void use(pfss_point point, pfss_chain *chain, uint64_t lot) {
    bool finished;
    uint8_t *bytes = NULL;
    size_t size;
    if (pfss_chain_advance(chain, 0, WORK_AFTER_LOADING, &finished) != PFSS_OK)
        return;
    pfss_chain_progress(chain);
    if (lot % ANALYSIS_EVERY != 0)
        return;
    fuzz_require(pfss_chain_save(chain, &bytes, &size) == PFSS_OK, "a loaded chain can be saved");
    free(bytes);
    point.without_sums = lot % SUMS_EVERY != 0;
    analyse(&point, chain);
}

static size_t apply_edits(uint8_t *bytes, size_t size, const uint8_t *data, size_t data_size) {
    for (size_t at = 1; at + EDIT_SIZE <= data_size; at += EDIT_SIZE)
        size = apply_edit(bytes, size, data + at);
    return size;
}

/* Whatever a task's own header holds, there is a task. */
static void resume_task(const uint8_t *data, size_t data_size) {
    const job_point *point = &sound_checkpoint(0)->point;
    job_task *task = NULL;
    uint8_t *bytes = NULL;
    size_t size = 0;
    bool resumed = false;
    fuzz_require(!job_task_create(point, 0, &task) && !job_task_save(task, &bytes, &size),
                 "a sound task can be saved");
    job_task_free(task);
    apply_edits(bytes, ACCOUNT_SIZE, data, data_size);
    seal(bytes, ACCOUNT_SIZE);
    fuzz_require(job_task_resume(point, 0, bytes, size, &task, &resumed) == PFSS_OK,
                 "a damaged task starts again");
    fuzz_require(resumed || data_size > EDIT_SIZE, "a sound task resumes");
    fuzz_require(job_task_progress(task) <= 1 && job_task_cpu_seconds(task) >= 0,
                 "a task's figures are in range");
    fuzz_require(job_task_hand_on(bytes, size) == resumed, "a sound task can be handed on");
    job_task_free(task);
    free(bytes);
}

/* A file of Slurm's spool, whose checksum is left as it is. */
static void read_parcel(const uint8_t *data, size_t data_size) {
    static spool_path path;
    static char *sound;
    static size_t sound_size;
    static FILE *file;
    slurm_parcel parcel = {.sampler_version = PFSS_SAMPLER_VERSION,
                           .payload = (const uint8_t *)"a chain",
                           .payload_size = sizeof "a chain"};
    if (!sound) {
        snprintf(path.text, sizeof path.text, "build/fuzz/parcel-%d", getpid());
        fuzz_require(parcel_write(path, &parcel) && (sound = spool_read(path, &sound_size)) &&
                         !remove(path.text) && (file = tmpfile()),
                     "a sound parcel can be made in build/fuzz");
        snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fileno(file));
    }
    uint8_t *bytes = memcpy(malloc(sound_size), sound, sound_size);
    size_t size = apply_edits(bytes, sound_size, data, data_size);
    fuzz_require(!ftruncate(fileno(file), 0) && pwrite(fileno(file), bytes, size, 0) > 0,
                 "a parcel can be written");
    bool is_whole = size == sound_size && memcmp(bytes, sound, size) == 0;
    fuzz_require((parcel_read(path, &parcel) == PARCEL_SOUND) == is_whole,
                 "only a whole parcel is sound");
    parcel_free(&parcel);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0)
        return 0;
    if (data[0] >= FIRST_WRAPPER) {
        (data[0] % 2 ? resume_task : read_parcel)(data, size);
        return 0;
    }
    const checkpoint *sound = sound_checkpoint(data[0]);
    uint8_t *bytes = malloc(sound->size);
    memcpy(bytes, sound->bytes, sound->size);
    size_t edited = apply_edits(bytes, sound->size - WORD, data, size);
    seal(bytes, edited);

    pfss_chain *chain = NULL;
    pfss_status status = pfss_chain_load(&sound->point.point, 0, bytes, edited + WORD, &chain);
    free(bytes);
    fuzz_require(status == PFSS_OK || size > EDIT_SIZE, "a sound checkpoint loads");
    fuzz_require(status == PFSS_OK || status == PFSS_ERR_DAMAGED_CHECKPOINT ||
                     status == PFSS_ERR_FOREIGN_CHECKPOINT,
                 "a refusal is for damage");
    if (status == PFSS_OK)
        use(sound->point.point, chain, pfss_hash_bytes(0, data, size));
    pfss_chain_free(chain);
    return 0;
}
