#include "core/methods/multiscale/equilibrate.h"

#include "core/methods/multiscale/start.h"
#include "core/stats/autocorrelation.h"

/* The first stages are too short to judge, and only tune. Later ones grow by sqrt(2). */
enum { TUNING_STAGES = 3, TUNING_SWEEPS = 10 };
/* By this stage a start has had its chance to find the right basin. */
enum { PATIENCE = TUNING_STAGES + 2 };
enum { FROZEN_STAGE = TUNING_STAGES + 10 };
/* After this one sampling begins anyway, and the convergence checks have the last word. */
enum { LAST_STAGE = TUNING_STAGES + 16 };

static const double stage_ess = 8;
static const double largest_drift = 1.5; /* between two stages, in standard deviations */

static int32_t largest_tabulated(const pfss_point *point) {
    double typical = (double)point->particles / point->sites + 32.0 * point->gas.high_level;
    /* A few very high columns are cheaper to compute than to tabulate. */
    double height = point->forecast.height, columns = point->forecast.extension;
    /* Draws of a plateau look at each column once for each sample, and stay near its height. */
    if (point->direct.has_plateau && !point->direct.has_dome)
        height = height < 1500 * columns ? height / 2 : 0;
    if (columns > 2)
        typical = fmax(typical, height);
    return (int32_t)fmin(2.5 * typical + 1024, point->particles + 1.0);
}

static bool chooses_start(const pfss_point *point) {
    return point->start == PFSS_START_AUTO || point->start == PFSS_START_STEADY_STATE;
}

void pfss_equilibrator_rewind(pfss_equilibrator *self) {
    self->has_rivals =
        pfss_start_dispersed(self->point, self->index, &self->sampler.modes, &self->ring);
    if (chooses_start(self->point))
        return;
    pfss_start_fill(self->point, self->index, self->ring.occupations);
    pfss_ring_reweigh(&self->ring);
}

pfss_status pfss_equilibrator_init(pfss_equilibrator *self, const pfss_point *point, int32_t index,
                                   uint64_t stream_id) {
    *self = (pfss_equilibrator){.point = point, .index = index};
    pfss_status status = pfss_ring_init(&self->ring, &point->model, point->sites, point->particles,
                                        largest_tabulated(point));
    if (status != PFSS_OK)
        return status;
    pfss_rng_seed(&self->ring.rng, point->seed, stream_id);
    status = pfss_multiscale_init(&self->sampler, &self->ring, point);
    pfss_equilibrator_rewind(self);
    return status;
}

void pfss_equilibrator_free(pfss_equilibrator *self) {
    pfss_multiscale_free(&self->sampler);
    pfss_ring_free(&self->ring);
}

size_t pfss_equilibrator_memory(const pfss_point *point) {
    return sizeof(pfss_equilibrator) + pfss_weights_memory(largest_tabulated(point)) +
           2 * ((size_t)point->sites + 1) * sizeof(int32_t) + pfss_multiscale_memory(point);
}

static int32_t point_spacing(int32_t stage) {
    return (int32_t)lround(pow(2, fmax(stage - TUNING_STAGES - 1, 0) / 2));
}

static int32_t stage_length(int32_t stage) {
    return stage < TUNING_STAGES ? TUNING_SWEEPS : PFSS_STAGE_POINTS * point_spacing(stage);
}

void pfss_equilibrator_serialize(pfss_equilibrator *self, pfss_serializer *serializer) {
    pfss_ring_serialize(&self->ring, serializer);
    pfss_multiscale_serialize(&self->sampler, serializer);
    pfss_serialize_flag(serializer, &self->done);
    pfss_serialize_flag(serializer, &self->restarted);
    pfss_serialize_count(serializer, &self->sweeps);
    pfss_serialize_bounded(serializer, &self->stage, 0, LAST_STAGE);
    pfss_serialize_bounded(serializer, &self->stage_sweeps, 0, stage_length(self->stage) - 1);
    for (int k = 0; k < PFSS_MONITORED_COUNT; k++)
        pfss_serialize_reals(serializer, self->series[k], PFSS_STAGE_POINTS);
    pfss_serialize_reals(serializer, self->mean, PFSS_MONITORED_COUNT);
    pfss_serialize_reals(serializer, self->variance, PFSS_MONITORED_COUNT);
    pfss_serialize_reals(serializer, &self->tau, 1);
    pfss_serialize_reals(serializer, &self->sweep_work, 1);
}

static void note_point(pfss_equilibrator *self, int32_t at) {
    pfss_ring *ring = &self->ring;
    pfss_condensate run =
        pfss_condensate_find(ring->occupations, ring->sites, self->point->threshold);
    self->series[PFSS_WIDTH_CM][at] = run.width;
    self->series[PFSS_EXTENSION][at] = run.length;
    self->series[PFSS_CONDENSATE_MASS][at] = run.mass;
    self->series[PFSS_LOG_WEIGHT][at] = ring->ln_weight;
    ring->work += 2 * (int64_t)ring->sites;
}

/* A chain that has hardly moved is constant too. Only after long is that taken for a frozen ring.
 */
static bool has_been_stirred(const pfss_equilibrator *self) {
    double accepted = 0;
    for (int k = 0; k < PFSS_MOVE_COUNT; k++)
        accepted += (double)self->sampler.plans[k].accepted;
    return accepted >= 2 * PFSS_STAGE_POINTS || self->stage >= FROZEN_STAGE;
}

bool pfss_equilibrator_saw_motion(const pfss_equilibrator *self) {
    enum { FEWEST_CHANGES = 6 }; /* more than a rare excursion or two */
    const double *series = self->series[PFSS_LOG_WEIGHT];
    int32_t changes = 0;
    for (int32_t i = 1; i < PFSS_STAGE_POINTS; i++)
        changes += fabs(series[i] - series[i - 1]) > 1e-8 * (1 + fabs(series[i]));
    return self->done && changes >= FEWEST_CHANGES;
}

static pfss_status judge_stage(pfss_equilibrator *self, bool *settled, double *part_tau) {
    double tau[PFSS_MONITORED_COUNT];
    *settled = self->stage > TUNING_STAGES && has_been_stirred(self);
    self->tau = 0;
    for (int k = 0; k < PFSS_MONITORED_COUNT; k++) {
        pfss_series_estimate now;
        pfss_status status = pfss_autocorrelation(self->series[k], PFSS_STAGE_POINTS, &now);
        if (status != PFSS_OK)
            return status;
        /* Rounding in the running weight is no fluctuation, and neither is it a drift. */
        double rounding = 1e-9 * (1 + fabs(now.mean));
        double deviation = sqrt(now.variance);
        double allowed = largest_drift * fmax(deviation, 0.25 * sqrt(self->variance[k]));
        tau[k] = deviation > rounding ? fmax(now.tau, 0.5) : 0.5;
        self->tau = fmax(self->tau, tau[k] * point_spacing(self->stage));
        *settled &= PFSS_STAGE_POINTS >= 2 * tau[k] * stage_ess;
        *settled &= fabs(now.mean - self->mean[k]) <= allowed + rounding;
        self->mean[k] = now.mean;
        self->variance[k] = now.variance;
    }
    part_tau[PFSS_BULK] = tau[PFSS_WIDTH_CM];
    part_tau[PFSS_GAS] = tau[PFSS_CONDENSATE_MASS];
    /* Where the weight lags and the gas is not to blame, a step in a flank is. */
    part_tau[PFSS_EDGES] = fmax(tau[PFSS_EXTENSION], tau[PFSS_LOG_WEIGHT] - part_tau[PFSS_GAS]);
    return PFSS_OK;
}

/* A state that is sure to be less likely is given up for the heaviest mode. Chains with a common
 * start are dispersed, once. Where states compete, only every other chain goes, and R-hat compares
 * them with those that stay. Returns whether the ring was moved. */
static bool restart(pfss_equilibrator *self) {
    const pfss_point *point = self->point;
    const pfss_modes *modes = &self->sampler.modes;
    int32_t *occupations = self->ring.occupations;
    bool common = !self->restarted && !chooses_start(point);
    if (pfss_start_is_outweighed(modes, &self->ring))
        pfss_outline_fill(&modes->modes[0].example, occupations);
    else if (common && self->has_rivals && self->index % 2 == 1)
        pfss_start_dispersed(point, self->index / 2, modes, &self->ring);
    else if (common && !self->has_rivals && pfss_start_has_strayed(point, self->index, occupations))
        pfss_start_forecast(point, self->index, occupations);
    else
        return false;
    pfss_ring_reweigh(&self->ring);
    return true;
}

/* Before a run whose every sweep is prescribed, this is only a pilot, and should not dwarf it. */
static bool is_out_of_time(const pfss_equilibrator *self) {
    const pfss_stop *stop = &self->point->stop;
    bool prescribed = stop->sweeps > 0 && stop->warmup != PFSS_AUTO;
    return self->stage >= LAST_STAGE ||
           (prescribed && self->stage >= PATIENCE && self->sweeps >= stop->warmup + stop->sweeps);
}

static pfss_status end_stage(pfss_equilibrator *self) {
    bool settled = false;
    bool judged = self->stage >= TUNING_STAGES;
    double part_tau[PFSS_PART_COUNT] = {0};
    pfss_status status = judged ? judge_stage(self, &settled, part_tau) : PFSS_OK;
    self->sweep_work =
        pfss_multiscale_tune(&self->sampler, judged && status == PFSS_OK ? part_tau : NULL);
    self->stage_sweeps = 0;
    pfss_ring_reweigh(&self->ring);
    if ((settled || self->stage == PATIENCE) && restart(self)) {
        pfss_multiscale_forget(&self->sampler);
        self->restarted = true;
        self->stage = 0;
    } else if (settled || is_out_of_time(self)) {
        self->done = true;
        self->sampler.learning = false;
    } else {
        /* A start at a mode first has time to show whether its state is more than that mode. */
        self->sampler.jumping = ++self->stage >= TUNING_STAGES;
    }
    return status;
}

pfss_status pfss_equilibrator_advance(pfss_equilibrator *self, int64_t work) {
    pfss_status status = PFSS_OK;
    int64_t began = self->ring.work;
    while (!self->done && status == PFSS_OK) {
        int32_t spacing = point_spacing(self->stage);
        pfss_multiscale_sweep(&self->sampler);
        self->sweeps++;
        if (++self->stage_sweeps % spacing == 0)
            note_point(self, self->stage_sweeps / spacing - 1);
        if (self->stage_sweeps == stage_length(self->stage))
            status = end_stage(self);
        if (self->ring.work - began >= work)
            break;
    }
    return status;
}
