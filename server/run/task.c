#include "server/run/task.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "core/methods/analysis.h"

/* The chain works in steps of about a millisecond, and the clock is read between them. */
enum { STEP_WORK = 1000000 };
static const double slice_seconds = 0.01;

/* Most points need one round only. Each further one gets half of what is left of the bar. */
static const double first_round_share = 0.9;

/* "pfsstsk1", read as a little-endian word. */
static const uint64_t magic = UINT64_C(0x316b737473736670);

/* What a checkpoint holds besides the chain. */
typedef struct {
    int32_t round;           /* the latest that was asked for */
    int32_t finished_rounds; /* behind `round` while a task that started again catches up */
    double cpu_seconds, analysis_seconds, progress;
    double inherited_seconds; /* the part of cpu_seconds that earlier jobs spent */
} account;

/* The chain's progress in a CPU second, over two spans of time that follow each other. */
typedef struct {
    double began; /* the CPU time since which its progress has kept to one plan; or NAN */
    double seconds, reached; /* the CPU time and the progress at the end of the later span */
    double earlier, later;   /* NAN until they are measured */
} pace;

static const pace unknown_pace = {.began = NAN, .earlier = NAN, .later = NAN};

struct job_task {
    pfss_chain *chain;
    double max_seconds;
    bool may_need_rounds;
    account account;
    pace pace;
};

static double read_thread_clock(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double (*job_thread_seconds)(void) = read_thread_clock;

static pfss_status wrap(const job_point *point, pfss_chain *chain, account start, job_task **out) {
    *out = malloc(sizeof **out);
    if (!*out) {
        pfss_chain_free(chain);
        return PFSS_ERR_NO_MEMORY;
    }
    pfss_stopped_by planned_stop = point->point.method->criteria(&point->point).planned_stop;
    **out = (job_task){chain, point->max_seconds, planned_stop == PFSS_STOPPED_BY_ESS, start,
                       unknown_pace};
    return PFSS_OK;
}

pfss_status job_task_create(const job_point *point, int32_t chain, job_task **out) {
    double start = job_thread_seconds();
    pfss_chain *created = NULL;
    *out = NULL;
    pfss_status status = pfss_chain_create(&point->point, chain, &created);
    if (status != PFSS_OK)
        return status;
    return wrap(point, created, (account){.cpu_seconds = job_thread_seconds() - start}, out);
}

void job_task_free(job_task *self) {
    if (!self)
        return;
    pfss_chain_free(self->chain);
    free(self);
}

static void serialize_amount(pfss_serializer *serializer, double *amount, double most) {
    pfss_serialize_reals(serializer, amount, 1);
    pfss_serializer_require(serializer, *amount >= 0 && *amount <= most);
}

/* The chain's bytes follow these, and have a checksum of their own. */
static void serialize_account(account *self, pfss_serializer *serializer) {
    uint64_t word = magic;
    pfss_serialize_words(serializer, &word, 1);
    pfss_serializer_require(serializer, word == magic);
    pfss_serialize_bounded(serializer, &self->round, 0, PFSS_MAX_ROUNDS - 1);
    pfss_serialize_bounded(serializer, &self->finished_rounds, 0, self->round + 1);
    serialize_amount(serializer, &self->cpu_seconds, DBL_MAX);
    serialize_amount(serializer, &self->analysis_seconds, DBL_MAX);
    serialize_amount(serializer, &self->progress, 1);
    serialize_amount(serializer, &self->inherited_seconds, self->cpu_seconds);
    if (serializer->status != PFSS_OK)
        return;
    uint64_t checksum = pfss_hash_bytes(
        0, serializer->loading ? serializer->source : serializer->saved, serializer->position);
    word = checksum;
    pfss_serialize_words(serializer, &word, 1);
    pfss_serializer_require(serializer, word == checksum);
}

pfss_status job_task_save(job_task *self, uint8_t **bytes, size_t *size) {
    uint8_t *chain = NULL;
    size_t chain_size = 0;
    pfss_serializer serializer = pfss_serializer_for_saving();
    serialize_account(&self->account, &serializer);
    pfss_status status = serializer.status;
    if (status == PFSS_OK)
        status = pfss_chain_save(self->chain, &chain, &chain_size);
    *size = serializer.position + chain_size;
    /* In place, as the point's reservation has room for one copy of the chain only. */
    *bytes = status == PFSS_OK ? realloc(chain, *size) : NULL;
    if (*bytes) {
        memmove(*bytes + serializer.position, *bytes, chain_size);
        memcpy(*bytes, serializer.saved, serializer.position);
    } else {
        free(chain);
    }
    free(serializer.saved);
    return status == PFSS_OK && !*bytes ? PFSS_ERR_NO_MEMORY : status;
}

bool job_task_hand_on(uint8_t *bytes, size_t size) {
    account saved = {0};
    pfss_serializer reader = pfss_serializer_for_loading(bytes, size);
    pfss_serializer writer = pfss_serializer_for_saving();
    serialize_account(&saved, &reader);
    saved.inherited_seconds = saved.cpu_seconds;
    saved.analysis_seconds = saved.progress = 0;
    serialize_account(&saved, &writer);
    bool sound = reader.status == PFSS_OK && writer.status == PFSS_OK;
    if (sound)
        memcpy(bytes, writer.saved, writer.position);
    free(writer.saved);
    return sound;
}

pfss_status job_task_resume(const job_point *point, int32_t chain, const uint8_t *bytes,
                            size_t size, job_task **out, bool *resumed) {
    account saved = {0};
    pfss_chain *loaded = NULL;
    pfss_serializer serializer = pfss_serializer_for_loading(bytes, size);
    serialize_account(&saved, &serializer);
    pfss_status status = serializer.status;
    if (status == PFSS_OK)
        status = pfss_chain_load(&point->point, chain, bytes + serializer.position,
                                 size - serializer.position, &loaded);
    if (status == PFSS_OK && pfss_chain_was_extended(loaded))
        saved.round = saved.finished_rounds = 0;
    if (resumed)
        *resumed = status == PFSS_OK;
    *out = NULL;
    if (status == PFSS_ERR_NO_MEMORY)
        return status;
    return status == PFSS_OK ? wrap(point, loaded, saved, out) : job_task_create(point, chain, out);
}

static double progress_before(int32_t round) {
    return round == 0 ? 0 : 1 - ldexp(1 - first_round_share, 1 - round);
}

static void note_progress(job_task *self, bool round_ended) {
    account *own = &self->account;
    double before = progress_before(own->finished_rounds);
    double within = round_ended ? 0 : pfss_chain_progress(self->chain);
    double by_work = before + within * (progress_before(own->finished_rounds + 1) - before);
    double by_time = own->cpu_seconds / self->max_seconds;
    own->progress = fmin(1, fmax(own->progress, fmax(by_work, by_time)));
}

static void note_pace(job_task *self) {
    const double shortest_span = 0.1;
    pace *own = &self->pace;
    double now = self->account.cpu_seconds, reached = pfss_chain_progress(self->chain);
    pfss_chain_report report;
    pfss_chain_describe(self->chain, &report);
    if (!report.on_plan) {
        *own = unknown_pace;
    } else if (isnan(own->began) || reached < own->reached) {
        *own = (pace){now, now, reached, NAN, NAN};
    } else if (now - own->seconds >= fmax(shortest_span, (own->seconds - own->began) / 4)) {
        *own = (pace){own->began, now, reached, own->later,
                      (reached - own->reached) / (now - own->seconds)};
    }
}

pfss_status job_task_advance(job_task *self, int32_t round, bool *finished) {
    account *own = &self->account;
    double start = job_thread_seconds();
    double before = own->cpu_seconds;
    pfss_status status = PFSS_OK;
    if (round > own->round)
        own->round = round;
    while (status == PFSS_OK && !job_task_has_finished(self, round) &&
           own->cpu_seconds - before < slice_seconds) {
        bool round_ended = false;
        status = pfss_chain_advance(self->chain, own->finished_rounds, STEP_WORK, &round_ended);
        own->finished_rounds += status == PFSS_OK && round_ended;
        own->cpu_seconds = before + (job_thread_seconds() - start);
        note_progress(self, round_ended);
    }
    *finished = job_task_has_finished(self, round);
    if (status == PFSS_OK && !*finished)
        note_pace(self);
    return status;
}

int32_t job_task_round(const job_task *self) {
    return self->account.round;
}

/* A chain takes its first step even if setting it up has used all of its seconds. */
bool job_task_has_finished(const job_task *self, int32_t round) {
    const account *own = &self->account;
    return own->finished_rounds > round ||
           (own->progress > 0 && own->cpu_seconds >= self->max_seconds);
}

double job_task_progress(const job_task *self) {
    return self->account.progress;
}

double job_task_cpu_seconds(const job_task *self) {
    return self->account.cpu_seconds - self->account.inherited_seconds;
}

double job_task_total_seconds(const job_task *self) {
    return self->account.cpu_seconds;
}

double job_task_seconds_left(const job_task *self) {
    const account *own = &self->account;
    double allowed = self->max_seconds - own->cpu_seconds;
    if (job_task_has_finished(self, own->round))
        return allowed <= 0 || !self->may_need_rounds ? 0 : NAN;
    if (isnan(self->pace.earlier))
        return NAN;
    double rest = 1 - pfss_chain_progress(self->chain);
    double left = fmin(rest / self->pace.later, allowed);
    double by_earlier = fmin(rest / self->pace.earlier, allowed);
    if (fmax(left, by_earlier) > 1.5 * fmin(left, by_earlier))
        return NAN;
    if (!self->may_need_rounds || allowed <= 2 * left)
        return left;
    /* Another round would add half of all the work, and this allows for half of that. Near the end
     * it would outweigh the rest, and after one such round more are likely. */
    bool is_early = own->round == 0 && left >= own->cpu_seconds;
    return is_early ? left + (own->cpu_seconds + left) / 4 : NAN;
}

bool job_task_was_cut(const job_task *self, int32_t round) {
    return self->account.finished_rounds <= round && job_task_has_finished(self, round);
}

void job_task_add_analysis(job_task *self, double seconds) {
    self->account.analysis_seconds += seconds;
}

double job_task_analysis_seconds(const job_task *self) {
    return self->account.analysis_seconds;
}

const pfss_chain *job_task_chain(const job_task *self) {
    return self->chain;
}
