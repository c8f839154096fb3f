#include "core/methods/exact/exact.h"

#include <stdio.h>

#include "core/methods/analysis.h"
#include "core/methods/exact/cutoffs.h"
#include "core/methods/exact/levels.h"
#include "core/methods/exact/listing.h"
#include "core/methods/exact/means.h"
#include "core/methods/verdict.h"

/* A checkpoint holds the tables, and must fit into one value of a database. */
static const double MOST_WORK = 3e11, MOST_MEMORY = 8e8;
/* Beyond this a double's last digit of ln weight is too coarse to compare two rings. */
static const double LARGEST_LN_WEIGHT = 1e10;
static const double BATCH_SITES = 4e6, FEWEST_DRAWS = 40;
enum { LARGEST_BATCH = 1 << 15 };

typedef enum { SUMMING, WAITING, DRAWING, RECORDING } stage;

typedef struct {
    const pfss_point *point;
    pfss_record *records[PFSS_MAX_CHAINS]; /* the first is borrowed */
    pfss_rng rng;
    pfss_weights weights;
    pfss_cutoffs cutoffs;
    bool second_try;
    pfss_totals totals;
    pfss_listing listing;
    pfss_levels levels; /* unused if the point is listed */
    pfss_batch batch;
    int32_t *turned;
    pfss_scale_tally runs; /* the lengths that were drawn */
    stage stage;
    int32_t recorded; /* of the batch */
    int32_t round;
    int64_t drawn, work_done;
} exact_chain;

/* For all chains together. Rounds grow as a Markov chain's do. */
static int64_t draws_wanted(const pfss_point *point, int32_t round) {
    double all = fmax(point->stop.ess, point->keep_samples);
    double each = fmax(ceil(all / point->chains), FEWEST_DRAWS);
    if (round > 0)
        each = ceil(ldexp(0.75 * each, round));
    if (point->stop.sweeps > 0)
        each = (double)point->stop.sweeps;
    return (int64_t)fmin(each, 0x1p48) * point->chains;
}

static int32_t batch_capacity(const pfss_point *point) {
    double most = fmin(LARGEST_BATCH, ceil(BATCH_SITES / point->sites));
    return (int32_t)fmin(most, (double)draws_wanted(point, 0));
}

static int64_t recording_work(const pfss_point *point) {
    return 500 + 12 * (int64_t)point->sites;
}

/* Every batch is one more pass over a listing, or over part of the tables. */
static double drawing_work(const pfss_point *point, const pfss_cutoffs *cutoffs) {
    double draws = (double)draws_wanted(point, 0);
    double repeated = cutoffs->listed ? 1 : cutoffs->levels > 1 ? 0.5 : 0.05;
    return draws * ((double)recording_work(point) +
                    (cutoffs->listed ? 0 : 60.0 * point->sites + 20.0 * point->particles)) +
           ceil(draws / batch_capacity(point)) * repeated * cutoffs->work;
}

/* A second try may need higher tables than were planned. */
static double table_memory(const pfss_cutoffs *cutoffs) {
    bool may_grow = isfinite(cutoffs->ln_omitted[0]);
    return may_grow ? fmin(1.5 * cutoffs->memory + 3e7, fmax(MOST_MEMORY, cutoffs->memory))
                    : cutoffs->memory;
}

static bool weights_fit_a_double(const pfss_point *point) {
    double ln_site = pfss_model_ln_p(&point->model, point->particles / point->sites + 1);
    return fabs(ln_site) * point->sites < LARGEST_LN_WEIGHT;
}

bool pfss_exact_adopt(pfss_point *point, double most_work, double most_memory) {
    pfss_cutoffs cutoffs = pfss_cutoffs_choose(point, most_work, most_memory, NAN);
    if (!isfinite(cutoffs.work) || !weights_fit_a_double(point))
        return false;
    point->method = &pfss_exact_method;
    point->cutoffs = cutoffs;
    return true;
}

static void prepare(pfss_point *point) {
    if (!pfss_exact_adopt(point, MOST_WORK, MOST_MEMORY))
        point->cutoffs.work = INFINITY;
}

static pfss_cost cost(const pfss_point *point) {
    pfss_cutoffs cutoffs = point->cutoffs.work > 0 ? point->cutoffs : pfss_cutoffs_least(point);
    pfss_cost cost = {0};
    if (!(cutoffs.work <= MOST_WORK && cutoffs.memory <= MOST_MEMORY)) {
        bool too_stiff = point->cutoffs.work > 0 && !weights_fit_a_double(point);
        snprintf(cost.refusal, sizeof cost.refusal,
                 "the sampler \"exact\" cannot sum this point: %s; \"multiscale\" can sample it, "
                 "and \"auto\" chooses by itself",
                 too_stiff ? "the weights' logarithms are beyond 10^10"
                           : "that would take over five minutes or over 800 MB");
        return cost;
    }
    double others = sizeof(exact_chain) +
                    (point->chains - 1.0) * (double)pfss_record_memory(point) +
                    (7.0 * batch_capacity(point) + 4) * point->sites +
                    (cutoffs.listed ? 0 : 120.0 * (point->particles + 1000));
    cost.work = (cutoffs.work + drawing_work(point, &cutoffs)) / point->chains;
    cost.memory = (size_t)((table_memory(&cutoffs) + others) / point->chains);
    return cost;
}

static pfss_criteria criteria(const pfss_point *point) {
    return (pfss_criteria){
        .ess = point->stop.ess,
        .planned_stop = point->stop.sweeps > 0 ? PFSS_STOPPED_BY_SWEEPS : PFSS_STOPPED_BY_ESS,
        .advice = "",
        .advice_if_cold = " Here that is the exact sum, which comes before any draw.",
        .advice_if_trapped = ""};
}

static uint64_t stream_id(const pfss_point *point, int32_t index) {
    return pfss_hash_word(pfss_chain_stream_id(point, index, 0), 3);
}

static void destroy(void *state) {
    exact_chain *self = state;
    for (int32_t i = 1; i < PFSS_MAX_CHAINS; i++)
        pfss_record_free(self->records[i]);
    pfss_levels_free(&self->levels);
    pfss_weights_free(&self->weights);
    free(self->batch.rings);
    free(self->turned);
    free(self);
}

static pfss_status begin_sums(exact_chain *self, const pfss_layer_code *code) {
    self->totals = (pfss_totals){0};
    for (int i = 0; i < PFSS_TOTAL_COUNT; i++)
        self->totals.of[i] = PFSS_WIDE_ZERO;
    if (self->cutoffs.listed) {
        pfss_listing_init(&self->listing, &self->weights, self->point->sites,
                          self->point->particles);
        return PFSS_OK;
    }
    pfss_levels_free(&self->levels);
    return pfss_levels_init(&self->levels, self->point, self->cutoffs.highest, self->cutoffs.levels,
                            code);
}

static pfss_status create(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state) {
    if (!(point->cutoffs.work > 0 && point->cutoffs.work < HUGE_VAL))
        return PFSS_ERR_TOO_LARGE;
    exact_chain *self = *state = calloc(1, sizeof *self);
    if (!self)
        return PFSS_ERR_NO_MEMORY;
    self->point = point;
    self->records[0] = record;
    self->cutoffs = point->cutoffs;
    pfss_scale_tally_init(&self->runs, point->sites);
    self->batch.sites = point->sites;
    self->batch.rings =
        calloc((size_t)batch_capacity(point) * (size_t)point->sites, sizeof(int32_t));
    self->turned = calloc((size_t)point->sites, sizeof *self->turned);
    pfss_rng_seed(&self->rng, point->seed, stream_id(point, index));
    pfss_status status = self->batch.rings && self->turned
                             ? pfss_weights_init(&self->weights, &point->model, point->particles)
                             : PFSS_ERR_NO_MEMORY;
    for (int32_t i = 1; i < point->chains && status == PFSS_OK; i++)
        status = pfss_record_create(point, i, &self->records[i]);
    return status == PFSS_OK ? begin_sums(self, pfss_layer_fastest_code()) : status;
}

/* The cut-offs were chosen for an estimate of Z. Where that was too high, the sum is a lower bound
 * on Z to choose them by again. */
static pfss_status end_sums(exact_chain *self) {
    double ln_z = pfss_wide_ln(self->totals.of[PFSS_TOTAL_Z]);
    if (!self->second_try && self->cutoffs.ln_omitted[0] - ln_z > log(100 * PFSS_OMITTED_SHARE)) {
        pfss_cutoffs wider =
            pfss_cutoffs_choose(self->point, MOST_WORK, table_memory(&self->cutoffs), ln_z);
        if (isfinite(wider.work)) {
            self->second_try = true;
            self->cutoffs = wider;
            self->work_done = 0;
            return begin_sums(self, self->levels.code);
        }
    }
    self->stage = WAITING;
    return pfss_wide_is_zero(self->totals.of[PFSS_TOTAL_Z]) ? PFSS_ERR_NUMERIC : PFSS_OK;
}

static void begin_batch(exact_chain *self) {
    const pfss_point *point = self->point;
    self->batch.count = (int32_t)fmin(batch_capacity(point),
                                      (double)(draws_wanted(point, self->round) - self->drawn));
    memset(self->batch.rings, 0,
           (size_t)self->batch.count * (size_t)point->sites * sizeof(int32_t));
    for (int32_t i = 0; i < self->batch.count; i++)
        *pfss_batch_at(&self->batch, i) = point->particles;
    self->recorded = 0;
    self->stage = DRAWING;
}

/* As the totals count them. */
static void tally_runs(exact_chain *self, const int32_t *ring) {
    int32_t sites = self->point->sites;
    int32_t lowest = pfss_lowest_occupation(ring, sites);
    if (lowest > self->point->threshold) {
        self->runs.counts[pfss_scale_tally_bin(sites)]++;
        return;
    }
    int32_t site = 0;
    while (ring[site] > lowest)
        site++;
    for (int32_t passed = 0, length = 0; passed < sites; passed++) {
        site = site + 1 < sites ? site + 1 : 0;
        if (ring[site] == lowest)
            self->runs.counts[pfss_scale_tally_bin(length)]++;
        length = ring[site] > lowest ? length + 1 : 0;
    }
}

/* The draws go to the chains in turn, each rotated at random. */
static void record_next(exact_chain *self) {
    const pfss_point *point = self->point;
    const int32_t *ring = pfss_batch_at(&self->batch, self->recorded++);
    size_t origin = (size_t)pfss_rng_below(&self->rng, point->sites);
    size_t head = (size_t)point->sites - origin;
    memcpy(self->turned, ring + origin, head * sizeof *ring);
    memcpy(self->turned + head, ring, origin * sizeof *ring);
    tally_runs(self, ring);
    pfss_measurement measured;
    pfss_measure(&self->weights, self->turned, point->sites, point->threshold, &measured);
    pfss_record_add(self->records[self->drawn++ % point->chains], self->turned, &measured);
}

static pfss_status take_step(exact_chain *self, int64_t *work) {
    pfss_status status = PFSS_OK;
    bool done = false;
    switch (self->stage) {
    case SUMMING:
        if (self->cutoffs.listed)
            done = pfss_listing_sum(&self->listing, self->point->threshold, &self->totals, work);
        else
            status = pfss_levels_sum(&self->levels, &self->totals, work, &done);
        return done ? end_sums(self) : status;
    case WAITING:
        begin_batch(self);
        break;
    case DRAWING:
        if (self->cutoffs.listed)
            done = pfss_listing_draw(&self->listing, self->totals.of[PFSS_TOTAL_Z], &self->batch,
                                     &self->rng, work);
        else
            status = pfss_levels_draw(&self->levels, &self->batch, &self->rng, work, &done);
        self->stage = done ? RECORDING : DRAWING;
        break;
    case RECORDING:
        if (self->recorded < self->batch.count)
            record_next(self);
        else
            self->stage = WAITING;
        *work -= recording_work(self->point);
        break;
    }
    return status;
}

static bool has_drawn_enough(const exact_chain *self) {
    return self->stage == WAITING && self->drawn >= draws_wanted(self->point, self->round);
}

/* Rounds are passed through in order, as each cuts the draws into its own batches. */
static pfss_status advance(void *state, int32_t round, int64_t work, bool *finished) {
    exact_chain *self = state;
    pfss_status status = PFSS_OK;
    while (status == PFSS_OK) {
        while (has_drawn_enough(self) && self->round < round)
            self->round++;
        *finished = has_drawn_enough(self) || self->round > round;
        if (*finished || work <= 0)
            break;
        int64_t before = work;
        status = take_step(self, &work);
        self->work_done += before - work;
    }
    /* Another round is rare, and the tables would make a finished chain's checkpoint huge. */
    if (has_drawn_enough(self))
        pfss_levels_shrink(&self->levels);
    return status;
}

static double progress(const void *state) {
    const exact_chain *self = state;
    double sums =
        self->cutoffs.work / (self->cutoffs.work + drawing_work(self->point, &self->cutoffs));
    if (self->stage == SUMMING)
        return sums * fmin((double)self->work_done / self->cutoffs.work, 1);
    return sums + (1 - sums) *
                      fmin((double)self->drawn / (double)draws_wanted(self->point, self->round), 1);
}

/* A draw counts as a sweep, and as a move that is always accepted. */
static void describe(const void *state, pfss_chain_report *out) {
    const exact_chain *self = state;
    int64_t draws = pfss_record_count(self->records[0]);
    *out = (pfss_chain_report){.warmed_up = self->stage != SUMMING,
                               .length = (double)draws,
                               .spacing = 1,
                               .independent = true,
                               .move_count = 1,
                               .moves = {{"draw", draws, draws}}};
}

static void serialize_second_try(exact_chain *self, pfss_serializer *serializer) {
    const pfss_point *point = self->point;
    pfss_cutoffs *cutoffs = &self->cutoffs;
    int32_t levels = point->particles / point->sites + 1;
    pfss_serialize_flag(serializer, &cutoffs->listed);
    pfss_serialize_bounded(serializer, &cutoffs->highest, levels, point->particles);
    pfss_serialize_bounded(serializer, &cutoffs->levels, 1, levels);
    pfss_serialize_reals(serializer, cutoffs->ln_omitted, 2);
    pfss_serialize_reals(serializer, &cutoffs->work, 1);
    bool fits = cutoffs->listed ? point->sites <= PFSS_MOST_LISTED_SITES
                                : pfss_paths_memory(point, 0, cutoffs->highest) <=
                                      table_memory(&point->cutoffs);
    if (serializer->loading && pfss_serializer_require(serializer, fits))
        serializer->status = begin_sums(self, self->levels.code);
}

static void serialize(void *state, pfss_serializer *serializer) {
    exact_chain *self = state;
    const pfss_point *point = self->point;
    /* Another processor's rounding could have led to other cut-offs. */
    int32_t planned[] = {point->cutoffs.listed, point->cutoffs.highest, point->cutoffs.levels};
    for (size_t i = 0; i < sizeof planned / sizeof *planned; i++)
        pfss_serialize_bounded(serializer, &planned[i], planned[i], planned[i]);
    pfss_serialize_flag(serializer, &self->second_try);
    if (self->second_try)
        serialize_second_try(self, serializer);
    if (serializer->status != PFSS_OK)
        return;
    int32_t now = (int32_t)self->stage;
    pfss_serialize_bounded(serializer, &now, SUMMING, RECORDING);
    self->stage = (stage)now;
    pfss_serialize_bounded(serializer, &self->round, 0, PFSS_MAX_ROUNDS);
    pfss_serialize_count(serializer, &self->drawn);
    pfss_serialize_count(serializer, &self->work_done);
    pfss_rng_serialize(&self->rng, serializer);
    pfss_wide_serialize(self->totals.of,
                        PFSS_TOTAL_BINS + (size_t)pfss_scale_tally_bin(point->particles) + 1,
                        serializer);
    pfss_wide_serialize(self->totals.of + PFSS_TOTAL_RUNS, (size_t)self->runs.used, serializer);
    pfss_scale_tally_serialize(&self->runs, serializer);
    pfss_serialize_reals(serializer, &self->totals.roundings, 1);
    pfss_serialize_reals(serializer, &self->totals.largest_gain, 1);
    if (self->cutoffs.listed)
        pfss_listing_serialize(&self->listing, serializer);
    else
        pfss_levels_serialize(&self->levels, serializer);
    if (self->stage >= DRAWING) {
        pfss_serialize_bounded(serializer, &self->batch.count, 1, batch_capacity(point));
        pfss_serialize_bounded(serializer, &self->recorded, 0, self->batch.count);
        for (int32_t i = 0; i < self->batch.count; i++)
            pfss_serialize_ring(serializer, pfss_batch_at(&self->batch, i), point->sites,
                                point->particles);
    }
    for (int32_t i = 1; i < point->chains; i++)
        pfss_record_serialize(self->records[i], serializer);
}

static const pfss_record *record_of(const void *state, int32_t index) {
    const exact_chain *self = state;
    return self->records[index];
}

static pfss_status conclude(const pfss_point *point, const pfss_chain *const *chains,
                            pfss_summary *summary) {
    const exact_chain *self = pfss_chain_state(chains[0]);
    pfss_verdict_judge_sampling(point, summary);
    pfss_status status =
        self->stage == SUMMING
            ? PFSS_OK
            : pfss_exact_fill_summary(point, &self->totals, &self->cutoffs, &self->runs, summary);
    pfss_verdict_judge_physics(point, summary);
    return status;
}

const pfss_method pfss_exact_method = {
    .name = "exact",
    .help = "Sums over all states, and independent draws for what is not summed. For small points.",
    .kind = &pfss_steady_state_kind,
    .prepare = prepare,
    .cost = cost,
    .criteria = criteria,
    .stream_id = stream_id,
    .create = create,
    .destroy = destroy,
    .advance = advance,
    .progress = progress,
    .describe = describe,
    .serialize = serialize,
    .record_of = record_of,
    .conclude = conclude,
};

/* The draws get the work that the sums leave. Its seed is its own, so that it is independent of
 * what it checks. */
pfss_status pfss_exact_reference(const pfss_point *point, double work, pfss_summary **out) {
    const double most_draws = 4000, most_memory = 3e7;
    pfss_point own = *point;
    own.chains = 1;
    own.keep_samples = 0;
    own.seed = ~point->seed;
    own.stop = (pfss_stop){.ess = FEWEST_DRAWS, .sweeps = (int64_t)most_draws};
    *out = NULL;
    if (!pfss_exact_adopt(&own, work / 2, most_memory))
        return PFSS_OK;
    while (own.stop.sweeps >= 2 * (int64_t)FEWEST_DRAWS &&
           drawing_work(&own, &own.cutoffs) > work - own.cutoffs.work)
        own.stop.sweeps /= 2;
    pfss_status status = pfss_run_briefly(&own, 2 * work, out);
    if (*out && !(*out)->ln_z.exact) {
        pfss_summary_free(*out);
        *out = NULL;
    }
    return status;
}

void pfss_exact_use_code(pfss_chain *chain, const pfss_layer_code *code) {
    exact_chain *self = pfss_chain_state(chain);
    self->levels.code = self->levels.paths.code = code;
}
