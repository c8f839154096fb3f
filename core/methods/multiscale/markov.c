#include "core/methods/multiscale/markov.h"

#include <string.h>

#include "core/methods/exact/exact.h"
#include "core/methods/multiscale/survey.h"
#include "core/methods/verdict.h"

enum { WIDEST_SPACING = 1 << 16 };
/* The check against the sums may take as long as one chain, within these bounds. */
static const double LEAST_SUM_WORK = 5e7, MOST_SUM_WORK = 5e8;
/* In ln weight. Chains seldom get from one pattern to another over a higher barrier. */
static const double MOST_UNEVENNESS = 6;
/* One particle that changes ln weight by more than this makes the weights stiff. */
static const double STIFF_STEP = 3;

void pfss_markov_destroy(void *state) {
    pfss_markov_chain *self = state;
    if (self)
        pfss_equilibrator_free(&self->pilot);
    free(self);
}

pfss_status pfss_markov_init(pfss_markov_chain *self, const pfss_point *point, int32_t index,
                             pfss_record *record, const pfss_sweep *sweep) {
    self->point = point;
    self->record = record;
    self->own_sweep = sweep;
    self->spacing = 1;
    self->visits.modes = &self->pilot.sampler.modes;
    return pfss_equilibrator_init(&self->pilot, point, index,
                                  point->method->stream_id(point, index));
}

pfss_status pfss_markov_create(const pfss_point *point, int32_t index, pfss_record *record,
                               const pfss_sweep *sweep, void **state) {
    *state = calloc(1, sizeof(pfss_markov_chain));
    return *state ? pfss_markov_init(*state, point, index, record, sweep) : PFSS_ERR_NO_MEMORY;
}

static bool has_fixed_warmup(const pfss_markov_chain *self) {
    return self->point->stop.warmup != PFSS_AUTO;
}

static int64_t sampled_sweeps(const pfss_markov_chain *self) {
    return self->sweeps - (has_fixed_warmup(self) ? self->point->stop.warmup : 0);
}

static int64_t measurement_work(const pfss_markov_chain *self) {
    return 500 + 10 * (int64_t)self->point->sites + 20 * (int64_t)self->point->forecast.extension;
}

/* For correlations that decay as exp(-t / tau), effective samples for each unit of work peak near
 * the cube root below. Other sweeps are far slower than the pilot, so for them it is enough
 * to keep measuring cheap. */
static int32_t choose_spacing(const pfss_markov_chain *self) {
    const pfss_equilibrator *pilot = &self->pilot;
    double cost = (double)measurement_work(self);
    double spacing = !self->own_sweep ? cbrt(6 * pilot->tau * pilot->tau * cost / pilot->sweep_work)
                                      : 2 + self->point->forecast.extension / 4.0;
    const pfss_stop *stop = &self->point->stop;
    double first_target = stop->milestone_count > 0 ? stop->milestones[0] : (double)stop->sweeps;
    if (stop->sweeps > 0)
        spacing = fmin(spacing, first_target / 1000);
    return (int32_t)lround(fmin(fmax(spacing, 1), WIDEST_SPACING));
}

static void leave_pilot(pfss_markov_chain *self) {
    self->spacing = choose_spacing(self);
    if (has_fixed_warmup(self))
        pfss_equilibrator_rewind(&self->pilot);
}

static void sweep(pfss_markov_chain *self) {
    if (self->own_sweep)
        self->own_sweep->run(&self->pilot.ring, self->own_moves);
    else if (self->step)
        self->step(self);
    else
        pfss_multiscale_sweep(&self->pilot.sampler);
    self->sweeps++;
    if (sampled_sweeps(self) == 0) {
        memset(self->own_moves, 0, sizeof self->own_moves);
        pfss_multiscale_clear_counts(&self->pilot.sampler);
    }
}

/* A sample has its own random numbers, so that keeping it changes nothing else. */
static void measure_folded(pfss_markov_chain *self) {
    const pfss_point *point = self->point;
    pfss_ring *ring = &self->pilot.ring;
    pfss_measurement measured;
    pfss_measure_folded(&ring->weights, self->folded, point->threshold, &measured);
    int32_t *sample = pfss_record_add_folded(self->record, self->folded, &measured);
    ring->work += 500 + 20 * (int64_t)self->folded->length;
    if (!sample)
        return;
    pfss_rng rng;
    uint64_t stream = point->method->stream_id(point, self->pilot.index);
    pfss_rng_seed(&rng, point->seed, pfss_hash_word(stream, (uint64_t)self->sweeps));
    pfss_unfold(self->folded, &rng, ring->spare, sample);
}

static void measure(pfss_markov_chain *self) {
    pfss_ring *ring = &self->pilot.ring;
    pfss_measurement measured;
    pfss_measure(&ring->weights, ring->occupations, ring->sites, self->point->threshold, &measured);
    pfss_record_add(self->record, ring->occupations, &measured);
    for (int k = 0; k < PFSS_MONITORED_COUNT; k++) {
        double offset = measured.values[k] - self->pilot.mean[k];
        self->offset[k] += offset;
        self->squared_offset[k] += offset * offset;
    }
    int32_t mode = pfss_modes_match(self->visits.modes, ring->occupations, ring->sites);
    if (mode >= 0)
        self->visits.counts[mode]++;
    ring->work += measurement_work(self);
}

static bool has_finished(pfss_markov_chain *self, int32_t round) {
    int64_t sampled = sampled_sweeps(self);
    if (self->point->stop.sweeps > 0)
        return sampled >= self->point->stop.sweeps;
    return sampled > 0 && sampled % self->spacing == 0 &&
           pfss_record_is_enough(self->record, round);
}

pfss_status pfss_markov_advance(void *state, int32_t round, int64_t work, bool *finished) {
    pfss_markov_chain *self = state;
    pfss_ring *ring = &self->pilot.ring;
    ring->work = 0;
    *finished = false;
    if (!self->pilot.done) {
        pfss_status status = pfss_equilibrator_advance(&self->pilot, work);
        if (status != PFSS_OK || !self->pilot.done)
            return status;
        leave_pilot(self);
    }
    *finished = has_finished(self, round);
    while (!*finished) {
        sweep(self);
        if (sampled_sweeps(self) > 0 && sampled_sweeps(self) % self->spacing == 0)
            (self->folded ? measure_folded : measure)(self);
        *finished = has_finished(self, round);
        if (ring->work >= work)
            break;
    }
    return PFSS_OK;
}

bool pfss_markov_extend(void *state, const pfss_point *before) {
    pfss_markov_chain *self = state;
    return before->stop.sweeps > 0 || pfss_stop_rule_extend(&self->record->stop_rule, self->point,
                                                            pfss_record_count(self->record));
}

double pfss_markov_progress(const void *state) {
    const pfss_markov_chain *self = state;
    const pfss_stop *stop = &self->point->stop;
    const double pilot_share = 0.1;
    if (!self->pilot.done)
        return pilot_share * self->pilot.stage / (self->pilot.stage + 4);
    double planned = (double)(stop->sweeps + (has_fixed_warmup(self) ? stop->warmup : 0));
    double sampled =
        stop->sweeps > 0 ? (double)self->sweeps / planned : pfss_record_progress(self->record);
    return pilot_share + (1 - pilot_share) * fmin(sampled, 1);
}

/* A chain that cannot cross a barrier looks converged from inside, and so do several chains behind
 * the same barrier. Beside the pilot it gives itself away: it sits elsewhere, or it hardly varies
 * in what the pilot saw varying. */
static bool is_trapped(const pfss_markov_chain *self) {
    /* No point converges unless one of its chains has so many. */
    enum { FEWEST_MEASUREMENTS = 25 };
    double count = (double)pfss_record_count(self->record);
    bool continues_pilot = !self->own_sweep && !has_fixed_warmup(self);
    if (continues_pilot || count < FEWEST_MEASUREMENTS)
        return false;
    for (int k = 0; k < PFSS_MONITORED_COUNT; k++) {
        double rounding = pow(1e-8 * (1 + fabs(self->pilot.mean[k])), 2);
        double offset = self->offset[k] / count;
        double variance = self->squared_offset[k] / count - offset * offset;
        double expected = self->pilot.variance[k];
        if (offset * offset > 6 * fmax(variance, expected) + rounding)
            return true;
        /* A pilot that met one rare excursion overstates the variance, so a step must be missing
         * that is as large as a column's in the width. */
        if (k == PFSS_WIDTH_CM && expected > 0.01 && expected > 50 * variance)
            return true;
    }
    return false;
}

static void count_moves(const pfss_markov_chain *self, pfss_chain_report *out) {
    out->move_count = self->own_sweep ? self->own_sweep->move_count : PFSS_MOVE_COUNT;
    for (int k = 0; k < out->move_count; k++) {
        if (self->own_sweep) {
            out->moves[k] = self->own_moves[k];
            out->moves[k].name = self->own_sweep->move_names[k];
        } else {
            const pfss_move_plan *plan = &self->pilot.sampler.plans[k];
            out->moves[k] = (pfss_move_count){plan->move->name, plan->tried, plan->accepted};
        }
        if (!out->warmed_up)
            out->moves[k].tried = out->moves[k].accepted = 0;
    }
}

void pfss_markov_describe(const void *state, pfss_chain_report *out) {
    const pfss_markov_chain *self = state;
    int64_t sampled = sampled_sweeps(self) > 0 ? sampled_sweeps(self) : 0;
    *out = (pfss_chain_report){
        .warmed_up = self->pilot.done && sampled_sweeps(self) >= 0,
        .warmup = (double)(has_fixed_warmup(self) ? self->sweeps - sampled : self->pilot.sweeps),
        .length = (double)sampled,
        .spacing = self->spacing,
        .restarted = self->pilot.restarted && !has_fixed_warmup(self),
        .trapped = is_trapped(self),
        .on_plan = self->pilot.done && (self->point->stop.sweeps > 0 ||
                                        pfss_stop_rule_has_plan(&self->record->stop_rule)),
    };
    count_moves(self, out);
}

void pfss_markov_serialize(void *state, pfss_serializer *serializer) {
    pfss_markov_chain *self = state;
    pfss_equilibrator_serialize(&self->pilot, serializer);
    pfss_serialize_bounded(serializer, &self->spacing, 1, WIDEST_SPACING);
    pfss_serialize_count(serializer, &self->sweeps);
    /* The first move is tried once for each site and sweep, so its count is not saved. */
    double sampled = fmax((double)sampled_sweeps(self), 0);
    self->own_moves[0].tried = (int64_t)fmin(sampled * self->point->sites, 0x1p62);
    pfss_serialize_count(serializer, &self->own_moves[0].accepted);
    pfss_serialize_count(serializer, &self->own_moves[1].tried);
    pfss_serialize_count(serializer, &self->own_moves[1].accepted);
    pfss_serialize_reals(serializer, self->offset, PFSS_MONITORED_COUNT);
    pfss_serialize_reals(serializer, self->squared_offset, PFSS_MONITORED_COUNT);
    pfss_serialize_reals(serializer, self->visits.counts, (size_t)self->visits.modes->count);
}

pfss_cost pfss_markov_cost(const pfss_point *point) {
    const double site_work = 50, sweeps_per_effective_sample = 20;
    double sweeps = point->stop.sweeps > 0
                        ? (double)point->stop.sweeps
                        : point->stop.ess / point->chains * sweeps_per_effective_sample;
    return (pfss_cost){.work = sweeps * point->sites * site_work,
                       .memory = sizeof(pfss_markov_chain) + pfss_equilibrator_memory(point)};
}

bool pfss_markov_is_rugged(const pfss_model *model) {
    double step = fmax(fabs(pfss_model_ln_k(model, 1) - pfss_model_ln_k(model, 0)),
                       fabs(pfss_model_ln_p(model, 1) - pfss_model_ln_p(model, 0)));
    return step > STIFF_STEP || pfss_survey_unevenness(model) > MOST_UNEVENNESS / 4;
}

bool pfss_markov_is_in_doubt(const pfss_point *point) {
    return point->forecast.basin == PFSS_BASIN_TOO_CLOSE || pfss_markov_is_rugged(&point->model) ||
           pfss_families[point->model.family]->takes_lists;
}

pfss_criteria pfss_markov_criteria(const pfss_point *point) {
    const char *advice = point->stop.warmup == PFSS_AUTO
                             ? ""
                             : " The warm-up may be too short: leave out stop.warmup.";
    return (pfss_criteria){
        .ess = point->stop.ess,
        .planned_stop = point->stop.sweeps > 0 ? PFSS_STOPPED_BY_SWEEPS : PFSS_STOPPED_BY_ESS,
        .advice = advice,
        .advice_if_cold = point->stop.warmup > 0 ? " Or lower stop.warmup." : "",
        .advice_if_trapped = " Try another start, or change sites or particles to move away from "
                             "the point where a condensate appears."};
}

uint64_t pfss_markov_stream_id(const pfss_point *point, int32_t index, uint64_t sampler) {
    return pfss_hash_word(pfss_hash_word(pfss_chain_stream_id(point, index, 0), sampler),
                          point->start);
}

/* Chains that begin in one state and never leave it agree with each other. Without the sums, their
 * starts must have been able to find the other states. */
static void judge_starts(const pfss_point *point, pfss_summary *summary) {
    if (point->sites > PFSS_SHORT_RING && pfss_survey_unevenness(&point->model) > MOST_UNEVENNESS)
        pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "uneven_weights",
                          "The table's weights fall and rise so steeply that the ring can freeze "
                          "into many patterns, and chains cannot tell which is likeliest. Use the "
                          "sampler \"exact\", on a smaller ring if need be.");
    if (point->chains == 1 && point->forecast.basin == PFSS_BASIN_TOO_CLOSE)
        pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "one_start",
                          "A condensate and a uniform ring may both be likely here, and a "
                          "single chain may see only one of them. Use at least two chains.");
}

/* A constant series counts as independent samples, which is right only if the ring is frozen. */
static void judge_stillness(const pfss_point *point, const pfss_chain *const *chains,
                            pfss_summary *summary) {
    const pfss_estimate *weight = &summary->observables[PFSS_LOG_WEIGHT];
    bool still = weight->deviation <= 1e-8 * (1 + fabs(weight->mean));
    for (int32_t i = 0; i < point->chains && still && summary->converged; i++)
        if (pfss_equilibrator_saw_motion(
                &((const pfss_markov_chain *)pfss_chain_state(chains[i]))->pilot))
            pfss_summary_warn(summary, PFSS_NOT_CONVERGED, "missed_state",
                              "The ring's weight never changed while it was measured, although the "
                              "ring moved during warm-up. %s%s",
                              pfss_verdict_how_to_run_longer(summary),
                              point->method->criteria(point).advice);
}

static pfss_status judge_coverage(const pfss_point *point, const pfss_chain *const *chains,
                                  pfss_summary *summary) {
    judge_stillness(point, chains, summary);
    pfss_summary *sums = NULL;
    double work = fmin(LEAST_SUM_WORK + pfss_markov_cost(point).work, MOST_SUM_WORK);
    pfss_status status = point->without_sums || summary->is_interim
                             ? PFSS_OK
                             : pfss_exact_reference(point, work, &sums);
    pfss_visits visits[PFSS_MAX_CHAINS];
    for (int32_t i = 0; i < point->chains; i++)
        visits[i] = ((const pfss_markov_chain *)pfss_chain_state(chains[i]))->visits;
    if (status == PFSS_OK)
        status = pfss_judge_missed_states(point, visits, sums, summary);
    if (sums) {
        pfss_verdict_judge_by_sums(sums, summary);
        summary->ln_z = sums->ln_z;
    } else if (!summary->is_interim &&
               !((const pfss_markov_chain *)pfss_chain_state(chains[0]))->folded) {
        judge_starts(point, summary);
    }
    pfss_summary_free(sums);
    return status;
}

pfss_status pfss_markov_conclude(const pfss_point *point, const pfss_chain *const *chains,
                                 pfss_summary *summary) {
    pfss_verdict_judge_sampling(point, summary);
    pfss_status status =
        summary->measurements < 2 ? PFSS_OK : judge_coverage(point, chains, summary);
    pfss_verdict_judge_physics(point, summary);
    return status;
}

void pfss_markov_use_portable(pfss_chain *chain) {
    pfss_markov_chain *self = pfss_chain_state(chain);
    self->pilot.ring.kernels = &pfss_portable_kernels;
}

static uint64_t stream_id(const pfss_point *point, int32_t index) {
    return pfss_markov_stream_id(point, index, 0);
}

static pfss_status create(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state) {
    return pfss_markov_create(point, index, record, NULL, state);
}

const pfss_method pfss_multiscale_method = {
    .name = "multiscale",
    .help = "A Markov chain that moves particles, layers and columns.",
    .criteria = pfss_markov_criteria,
    .stream_id = stream_id,
    .create = create,
    PFSS_MARKOV_PARTS,
};
