/* Every chain begins with the multiscale warm-up (equilibrate.h), whatever its sampler. That tunes
 * the moves, and shows what the steady state looks like. With an automatic warm-up the chain
 * samples on from there. With a fixed one it goes back to its start, and is then on its own. */
#include "core/methods/multiscale/engine.h"

#include "core/methods/local/moves.h"
#include "core/methods/multiscale/equilibrate.h"
#include "core/methods/multiscale/start.h"

typedef struct {
    pfss_equilibrator pilot;
    const pfss_point *point;
    pfss_record *record;
    int32_t spacing;
    int64_t sweeps; /* since the pilot, a fixed warm-up included */
    int64_t hops_accepted, resizes_tried, resizes_accepted;
    /* Sums of each measurement's distance from the pilot's mean, and of its square. */
    double offset[PFSS_MONITORED_COUNT], squared_offset[PFSS_MONITORED_COUNT];
} steady_chain;

enum { WIDEST_SPACING = 1 << 16 };

static void destroy(void *state) {
    steady_chain *self = state;
    if (self)
        pfss_equilibrator_free(&self->pilot);
    free(self);
}

static pfss_status create(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state) {
    steady_chain *self = calloc(1, sizeof *self);
    if (!self)
        return PFSS_ERR_NO_MEMORY;
    self->point = point;
    self->record = record;
    self->spacing = 1;
    pfss_status status =
        pfss_equilibrator_init(&self->pilot, point, index, pfss_chain_stream_id(point, index));
    if (status != PFSS_OK) {
        destroy(self);
        return status;
    }
    *state = self;
    return PFSS_OK;
}

static bool has_fixed_warmup(const steady_chain *self) {
    return self->point->stop.warmup != PFSS_AUTO;
}

static int64_t sampled_sweeps(const steady_chain *self) {
    return self->sweeps - (has_fixed_warmup(self) ? self->point->stop.warmup : 0);
}

static int64_t measurement_work(const steady_chain *self) {
    return 500 + 10 * (int64_t)self->point->sites + 20 * (int64_t)self->point->forecast.extension;
}

/* For correlations that decay as exp(-t / tau), effective samples for each unit of work peak near
 * the cube root below. The paper's samplers are far slower than the pilot, so for them it is enough
 * to keep measuring cheap. */
static int32_t choose_spacing(const steady_chain *self) {
    const pfss_equilibrator *pilot = &self->pilot;
    double cost = (double)measurement_work(self);
    double spacing = self->point->sampler == PFSS_MULTISCALE
                         ? cbrt(6 * pilot->tau * pilot->tau * cost / pilot->sweep_work)
                         : 2 + self->point->forecast.extension / 4.0;
    if (self->point->stop.sweeps > 0)
        spacing = fmin(spacing, (double)self->point->stop.sweeps / 1000);
    return (int32_t)lround(fmin(fmax(spacing, 1), WIDEST_SPACING));
}

static void leave_pilot(steady_chain *self) {
    self->spacing = choose_spacing(self);
    if (has_fixed_warmup(self)) {
        pfss_start_fill(self->point, self->pilot.index, self->pilot.ring.occupations);
        pfss_ring_reweigh(&self->pilot.ring);
    }
}

static void sweep(steady_chain *self) {
    pfss_ring *ring = &self->pilot.ring;
    if (self->point->sampler == PFSS_MULTISCALE)
        pfss_multiscale_sweep(&self->pilot.sampler);
    else
        self->hops_accepted += pfss_local_sweep(ring);
    if (self->point->sampler == PFSS_NONLOCAL) {
        self->resizes_tried++;
        self->resizes_accepted += pfss_resize_attempt(ring);
    }
    self->sweeps++;
    if (sampled_sweeps(self) == 0) {
        self->hops_accepted = self->resizes_tried = self->resizes_accepted = 0;
        pfss_multiscale_clear_counts(&self->pilot.sampler);
    }
}

static void measure(steady_chain *self) {
    pfss_ring *ring = &self->pilot.ring;
    pfss_measurement measured;
    pfss_measure(&ring->weights, ring->occupations, ring->sites, self->point->threshold, &measured);
    pfss_record_add(self->record, ring->occupations, &measured);
    for (int k = 0; k < PFSS_MONITORED_COUNT; k++) {
        double offset = measured.values[k] - self->pilot.mean[k];
        self->offset[k] += offset;
        self->squared_offset[k] += offset * offset;
    }
    ring->work += measurement_work(self);
}

static pfss_status check_finished(steady_chain *self, int32_t round, bool *finished) {
    int64_t sampled = sampled_sweeps(self);
    *finished = self->point->stop.sweeps > 0 && sampled >= self->point->stop.sweeps;
    if (self->point->stop.sweeps > 0 || sampled <= 0 || sampled % self->spacing != 0)
        return PFSS_OK;
    return pfss_record_is_enough(self->record, round, finished);
}

static pfss_status advance(void *state, int32_t round, int64_t work, bool *finished) {
    steady_chain *self = state;
    pfss_ring *ring = &self->pilot.ring;
    ring->work = 0;
    *finished = false;
    if (!self->pilot.done) {
        pfss_status status = pfss_equilibrator_advance(&self->pilot, work);
        if (status != PFSS_OK || !self->pilot.done)
            return status;
        leave_pilot(self);
    }
    pfss_status status = check_finished(self, round, finished);
    while (status == PFSS_OK && !*finished) {
        sweep(self);
        if (sampled_sweeps(self) > 0 && sampled_sweeps(self) % self->spacing == 0)
            measure(self);
        status = check_finished(self, round, finished);
        if (ring->work >= work)
            break;
    }
    return status;
}

static double progress(const void *state) {
    const steady_chain *self = state;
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
static bool is_trapped(const steady_chain *self) {
    enum { FEWEST_MEASUREMENTS = 50 };
    double count = (double)pfss_record_count(self->record);
    bool continues_pilot = self->point->sampler == PFSS_MULTISCALE && !has_fixed_warmup(self);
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

static void count_moves(const steady_chain *self, pfss_chain_report *out) {
    int64_t sampled = sampled_sweeps(self);
    if (self->point->sampler == PFSS_MULTISCALE) {
        for (; out->move_count < PFSS_MOVE_COUNT; out->move_count++) {
            const pfss_move_plan *plan = &self->pilot.sampler.plans[out->move_count];
            out->moves[out->move_count] =
                (pfss_move_count){plan->move->name, plan->tried, plan->accepted};
        }
    } else {
        int64_t hops = (int64_t)fmin((double)sampled * self->point->sites, 0x1p62);
        out->moves[out->move_count++] = (pfss_move_count){"local", hops, self->hops_accepted};
    }
    if (self->point->sampler == PFSS_NONLOCAL)
        out->moves[out->move_count++] =
            (pfss_move_count){"resize", self->resizes_tried, self->resizes_accepted};
    for (int k = 0; k < out->move_count && !out->warmed_up; k++)
        out->moves[k].tried = out->moves[k].accepted = 0;
}

static void describe(const void *state, pfss_chain_report *out) {
    const steady_chain *self = state;
    int64_t sampled = sampled_sweeps(self) > 0 ? sampled_sweeps(self) : 0;
    *out = (pfss_chain_report){
        .warmed_up = self->pilot.done && sampled_sweeps(self) >= 0,
        .warmup = (double)(has_fixed_warmup(self) ? self->sweeps - sampled : self->pilot.sweeps),
        .length = (double)sampled,
        .spacing = self->spacing,
        .restarted = self->pilot.restarted && !has_fixed_warmup(self),
        .trapped = is_trapped(self),
    };
    count_moves(self, out);
}

static void serializer(void *state, pfss_serializer *bytes) {
    steady_chain *self = state;
    pfss_equilibrator_serialize(&self->pilot, bytes);
    pfss_serialize_bounded(bytes, &self->spacing, 1, WIDEST_SPACING);
    pfss_serialize_count(bytes, &self->sweeps);
    pfss_serialize_count(bytes, &self->hops_accepted);
    pfss_serialize_count(bytes, &self->resizes_tried);
    pfss_serialize_count(bytes, &self->resizes_accepted);
    pfss_serialize_reals(bytes, self->offset, PFSS_MONITORED_COUNT);
    pfss_serialize_reals(bytes, self->squared_offset, PFSS_MONITORED_COUNT);
}

static size_t memory(const pfss_point *point) {
    return sizeof(steady_chain) + pfss_equilibrator_memory(point);
}

const pfss_engine pfss_steady_engine = {create,   destroy,    advance, progress,
                                        describe, serializer, memory};

void pfss_steady_use_portable(pfss_chain *chain) {
    steady_chain *self = pfss_chain_engine_state(chain);
    self->pilot.ring.kernels = &pfss_portable_kernels;
}

const char *pfss_steady_code_path(void) {
    return pfss_fastest_kernels()->name;
}
