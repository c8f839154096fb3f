#include "core/methods/dynamics/dynamics.h"

#include <string.h>

#include "core/methods/auto.h"
#include "core/methods/dynamics/hopping.h"
#include "core/methods/dynamics/schedule.h"
#include "core/methods/dynamics/verdict.h"
#include "core/methods/multiscale/markov.h"
#include "core/methods/multiscale/start.h"
#include "core/methods/verdict.h"

/* The clock restarts with each timed phase, so a long warm-up costs the averages no precision. */
typedef enum { PREPARING, WARMING_UP, AVERAGING, FINISHED } phase;

typedef struct {
    pfss_hopping hopping;
    const pfss_point *point;
    pfss_record *record;
    pfss_chain *starter; /* while a steady start is being drawn */
    pfss_history history;
    pfss_hop_tally followed; /* the tally when the condensate was last seen */
    phase phase;
    int64_t hops;         /* up to the last look */
    int32_t level;        /* of the measurements' spacing: see schedule.h */
    int64_t looks;        /* taken in this phase, counted at that level */
    double row_time;      /* what next_row_time gave, or NAN if it must be asked again */
    int64_t steady_looks; /* those in the averaged time that resembled the steady state */
} engine;

static void drop_starter(engine *self) {
    pfss_chain_free(self->starter);
    self->starter = NULL;
}

static void destroy(void *state) {
    engine *self = state;
    if (!self)
        return;
    pfss_hopping_free(&self->hopping);
    pfss_history_free(&self->history);
    drop_starter(self);
    free(self);
}

/* The point whose only sample is a chain's start. */
static pfss_point starting_point(const pfss_point *point, uint64_t stream_id) {
    pfss_point steady = pfss_dynamics_steady_point(point, stream_id);
    steady.method = point->start_method ? point->start_method : &pfss_multiscale_method;
    steady.chains = pfss_working_chains(&steady);
    steady.keep_samples = steady.chains;
    steady.stop.sweeps = 1;
    return steady;
}

/* Every chain repeats the sampler's set-up. */
static void choose_start_method(pfss_point *point) {
    if (point->start != PFSS_START_STEADY_STATE)
        return;
    pfss_point steady = pfss_dynamics_steady_point(point, 0);
    pfss_auto_choose(&steady, fmin(1e10 / point->chains, pfss_auto_work_in_time(point)),
                     1e9 / point->chains);
    point->start_method = steady.method;
    point->cutoffs = steady.cutoffs;
    point->direct = steady.direct;
}

static pfss_status plan_start(engine *self, int32_t index, uint64_t stream_id) {
    if (self->point->start != PFSS_START_STEADY_STATE) {
        pfss_start_fill(self->point, index, self->hopping.occupations);
        return PFSS_OK;
    }
    pfss_point steady = starting_point(self->point, stream_id);
    return pfss_chain_create(&steady, index % steady.chains, &self->starter);
}

static pfss_status create(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state) {
    if (!pfss_schedule_is_valid(&point->dynamics))
        return PFSS_ERR_BAD_ARGUMENT;
    engine *self = calloc(1, sizeof *self);
    if (!self)
        return PFSS_ERR_NO_MEMORY;
    self->point = point;
    self->record = record;
    self->level = pfss_schedule_first_level(point);
    self->row_time = NAN;
    uint64_t stream_id = point->method->stream_id(point, index);
    pfss_status status = pfss_hopping_init(&self->hopping, point, stream_id);
    if (status == PFSS_OK)
        status = pfss_history_init(&self->history, point, index);
    if (status == PFSS_OK)
        status = plan_start(self, index, stream_id);
    if (status != PFSS_OK) {
        destroy(self);
        return status;
    }
    *state = self;
    return PFSS_OK;
}

static double phase_duration(const engine *self) {
    return self->phase == WARMING_UP ? self->point->dynamics.warmup_time
                                     : self->point->dynamics.time;
}

static double spacing(const engine *self) {
    return pfss_schedule_measurement_time(self->point, self->level, 1);
}

/* This and the next give a time on the phase's clock, or INFINITY if the phase has no more.
 * Warm-up has one look, at its end. */
static double next_look_time(const engine *self) {
    if (self->phase == WARMING_UP)
        return self->looks == 0 ? phase_duration(self) : (double)INFINITY;
    double time = pfss_schedule_measurement_time(self->point, self->level, self->looks + 1);
    return time <= phase_duration(self) ? time : (double)INFINITY;
}

static double next_row_time(const engine *self) {
    pfss_row_time next = pfss_history_next_time(&self->history, self->point);
    if (self->phase == WARMING_UP)
        return next.averaged < 0 ? next.time : (double)INFINITY;
    return next.averaged;
}

static int64_t net_hops(const pfss_hop_tally *tally) {
    return 2 * tally->hops_right - tally->hops;
}

static void step_track(engine *self, const pfss_condensate *condensate) {
    const pfss_hop_tally *tally = &self->hopping.tally;
    pfss_track_step(&self->history.track, condensate, self->point->sites,
                    net_hops(tally) - net_hops(&self->followed));
    self->followed = *tally;
    if (self->phase == AVERAGING)
        self->history.track.duration = self->hopping.clock.time;
}

static void follow_condensate(engine *self) {
    const pfss_point *point = self->point;
    pfss_condensate condensate =
        pfss_condensate_find(self->hopping.occupations, point->sites, point->threshold);
    step_track(self, &condensate);
}

/* The forecast is rough, so this asks only for the right kind of state; verdict.h looks closer. */
static bool resembles_steady_state(const pfss_point *point, const pfss_measurement *seen) {
    const pfss_forecast *forecast = &point->forecast;
    double height = seen->values[PFSS_MAX_OCCUPATION];
    /* A higher threshold cuts off mass that the forecast counts. */
    bool has_mass = seen->condensate.mass >= 0.7 * forecast->mass ||
                    point->threshold > pfss_point_automatic_threshold(point);
    return forecast->basin != PFSS_BASIN_CONDENSED ||
           (has_mass && height >= 0.8 * forecast->height && height <= 3.0 * forecast->height + 10);
}

/* Rates and hops are summed over the whole interval, since a glance would miss the brief states
 * with large rates, which can carry most of the mean. */
static void measure(engine *self) {
    const pfss_point *point = self->point;
    pfss_hopping *hopping = &self->hopping;
    pfss_measurement seen;
    pfss_measure(&hopping->weights, hopping->occupations, point->sites, point->threshold, &seen);
    double site_time = point->sites * spacing(self);
    seen.values[PFSS_HOP_RATE] = hopping->tally.rate_integral / site_time;
    seen.values[PFSS_CURRENT] = (double)net_hops(&hopping->tally) / site_time;
    pfss_record_add(self->record, hopping->occupations, &seen);
    step_track(self, &seen.condensate);
    self->steady_looks += resembles_steady_state(point, &seen);
}

static void look(engine *self) {
    if (self->phase == AVERAGING)
        measure(self);
    else
        follow_condensate(self);
    self->looks++;
    self->hops += self->hopping.tally.hops;
    self->hopping.tally = (pfss_hop_tally){0};
    self->followed = self->hopping.tally;
    if (self->looks == pfss_schedule_level_length(self->point, self->level)) {
        pfss_record_halve(self->record);
        self->looks /= 2;
        self->steady_looks /= 2;
        self->level++;
    }
}

static void enter_next_phase(engine *self) {
    self->phase++;
    self->row_time = NAN;
    if (self->phase == FINISHED)
        return;
    if (self->phase == WARMING_UP) {
        pfss_hopping_renew_rates(&self->hopping);
        follow_condensate(self);
    } else {
        pfss_track_mark(&self->history.track);
    }
    self->looks = 0;
    self->hopping.clock = (pfss_clock){.ln_bursts = -INFINITY};
}

/* Runs to the next look or row, or until the condensate must be seen again. A row leaves no
 * trace in the hopping, so that a run is the same whichever rows it takes. */
static void run_to_next_stop(engine *self, int64_t *work) {
    double look_time = next_look_time(self);
    if (isnan(self->row_time))
        self->row_time = next_row_time(self);
    bool look_is_next = look_time <= self->row_time;
    if (look_is_next && isinf(look_time)) {
        enter_next_phase(self);
        return;
    }
    int64_t hop_limit = self->followed.hops + pfss_schedule_hops_unwatched(self->point);
    bool arrived = look_is_next
                       ? pfss_hopping_run(&self->hopping, look_time, hop_limit, work)
                       : pfss_hopping_approach(&self->hopping, self->row_time, hop_limit, work);
    if (!arrived && self->hopping.tally.hops < hop_limit)
        return;
    if (!arrived) {
        follow_condensate(self);
    } else if (look_is_next) {
        look(self);
    } else {
        pfss_history_add_row(&self->history, self->point, self->hopping.occupations);
        self->row_time = NAN;
    }
    *work -= 16 * (int64_t)self->point->sites + 512;
}

/* On the phase's clock, which the last row can leave a little short of the end. */
static double elapsed(const engine *self) {
    return self->phase == FINISHED ? self->point->dynamics.time : self->hopping.clock.time;
}

static void note_reach(engine *self) {
    const pfss_clock *clock = &self->hopping.clock;
    pfss_history *history = &self->history;
    double time =
        elapsed(self) + (self->phase >= AVERAGING ? self->point->dynamics.warmup_time : 0);
    history->time = time + exp(clock->ln_bursts);
    history->ln_time =
        time >= PFSS_MIN_TIME ? log(time) : pfss_log_add(log(time), clock->ln_bursts);
    history->hops = self->hops + self->hopping.tally.hops;
}

static pfss_status prepare(engine *self, int64_t work) {
    if (self->starter) {
        bool drawn = false;
        pfss_status status = pfss_chain_advance(self->starter, 0, work, &drawn);
        if (status != PFSS_OK || !drawn)
            return status;
        memcpy(self->hopping.occupations,
               pfss_snapshots_at(&pfss_chain_record(self->starter)->snapshots, 0),
               (size_t)self->point->sites * sizeof *self->hopping.occupations);
        drop_starter(self);
    }
    enter_next_phase(self);
    return PFSS_OK;
}

static pfss_status advance(void *state, int32_t round, int64_t work, bool *finished) {
    (void)round;
    engine *self = state;
    pfss_status status = self->phase == PREPARING ? prepare(self, work) : PFSS_OK;
    while (work > 0 && (self->phase == WARMING_UP || self->phase == AVERAGING))
        run_to_next_stop(self, &work);
    note_reach(self);
    *finished = self->phase == FINISHED;
    return status;
}

static double progress(const void *state) {
    const engine *self = state;
    const pfss_dynamics_plan *plan = &self->point->dynamics;
    return fmin(1, self->history.time / (plan->warmup_time + plan->time));
}

static void describe(const void *state, pfss_chain_report *out) {
    const engine *self = state;
    const pfss_dynamics_plan *plan = &self->point->dynamics;
    bool warmed_up = self->phase >= AVERAGING;
    *out = (pfss_chain_report){.warmed_up = warmed_up,
                               .warmup = warmed_up ? plan->warmup_time : elapsed(self),
                               .length = warmed_up ? elapsed(self) : 0,
                               .spacing = spacing(self),
                               .on_plan = self->phase != PREPARING,
                               .trapped = warmed_up && 4 * self->steady_looks < self->looks};
}

static void serialize_state(void *state, pfss_serializer *serializer) {
    engine *self = state;
    int32_t stage = (int32_t)self->phase;
    pfss_serialize_bounded(serializer, &stage, PREPARING, FINISHED);
    self->phase = (phase)stage;
    if (self->phase == PREPARING) {
        if (self->starter)
            pfss_chain_serialize(self->starter, serializer);
        return;
    }
    drop_starter(self);
    pfss_serialize_bounded(serializer, &self->level, pfss_schedule_first_level(self->point),
                           PFSS_MAX_LEVEL);
    pfss_serialize_count(serializer, &self->looks);
    pfss_serialize_count(serializer, &self->steady_looks);
    pfss_serialize_count(serializer, &self->hops);
    pfss_serialize_count(serializer, &self->followed.hops);
    pfss_serialize_count(serializer, &self->followed.hops_right);
    pfss_hopping_serialize(&self->hopping, serializer);
    pfss_history_serialize(&self->history, self->point, serializer);
    pfss_serializer_require(serializer,
                            self->looks < pfss_schedule_level_length(self->point, self->level) &&
                                self->hopping.clock.time <= phase_duration(self) * (1 + 1e-9));
    note_reach(self);
}

static bool extend(void *state, const pfss_point *before) {
    (void)before;
    engine *self = state;
    pfss_history_extend(&self->history, self->point);
    self->phase = self->phase == FINISHED ? AVERAGING : self->phase;
    self->row_time = NAN;
    note_reach(self);
    return true;
}

static pfss_cost cost(const pfss_point *point) {
    const double hop_work = 70;    /* with its share of the measurements */
    const double row_bytes = 4000; /* of the series and of the picture */
    const pfss_dynamics_plan *plan = &point->dynamics;
    pfss_point steady = starting_point(point, 0);
    pfss_cost starter =
        point->start == PFSS_START_STEADY_STATE ? pfss_chain_cost(&steady) : (pfss_cost){0};
    /* As in schedule.c, the rate is taken as 1, or as the density of a thin gas. */
    double hops = (plan->warmup_time + plan->time) * fmin(point->sites, point->particles);
    return (pfss_cost){.work = hops * hop_work,
                       .memory = sizeof(engine) + pfss_hopping_memory(point) +
                                 pfss_history_memory(point) + starter.memory +
                                 starter.shared_memory,
                       .detail_bytes = row_bytes * fmin(plan->grid_points, PFSS_PICTURE_MAX_ROWS)};
}

static pfss_criteria criteria(const pfss_point *point) {
    pfss_criteria out = {
        .planned_stop = PFSS_STOPPED_BY_TIME,
        .advice =
            " A longer warmup_time, or the start \"steady_state\", leaves out the relaxation.",
        .advice_if_cold = "",
        .advice_if_trapped = ""};
    if (point->start == PFSS_START_STEADY_STATE) {
        out.advice = "";
        out.advice_if_cold = " Here that is the drawing of the start.";
        out.advice_if_trapped = " A longer run lets them leave it.";
    }
    if (point->dynamics.warmup_time > 0)
        out.advice_if_cold = " Or lower warmup_time.";
    return out;
}

static uint64_t name_stream(const pfss_point *point, int32_t index) {
    return pfss_hash_real(pfss_chain_stream_id(point, index, 1), point->dynamics.right);
}

const pfss_history *pfss_dynamics_history(const pfss_chain *chain) {
    const engine *self = pfss_chain_state(chain);
    return &self->history;
}

static pfss_status conclude(const pfss_point *point, const pfss_chain *const *chains,
                            pfss_summary *summary) {
    pfss_evolution *evolution = summary->details = malloc(sizeof *evolution);
    if (!evolution)
        return PFSS_ERR_NO_MEMORY;
    const pfss_history *histories[PFSS_MAX_CHAINS];
    for (int32_t chain = 0; chain < point->chains; chain++)
        histories[chain] = pfss_dynamics_history(chains[chain]);
    pfss_evolution_analyse(point, histories, evolution);
    pfss_verdict_judge_sampling(point, summary);
    pfss_verdict_judge_hop_rate(summary);
    pfss_status status = pfss_dynamics_judge(point, evolution, summary);
    pfss_verdict_judge_physics(point, summary);
    return status;
}

static const pfss_kind kind = {.name = "dynamics",
                               .help = "Simulate the hopping dynamics.",
                               .time_unit = "time",
                               .supplies = {[PFSS_CURRENT] = true}};

const pfss_method pfss_dynamics_method = {
    .name = "dynamics",
    .help = "Kinetic Monte Carlo in continuous time.",
    .kind = &kind,
    .prepare = choose_start_method,
    .cost = cost,
    .criteria = criteria,
    .stream_id = name_stream,
    .create = create,
    .destroy = destroy,
    .advance = advance,
    .progress = progress,
    .describe = describe,
    .serialize = serialize_state,
    .extend = extend,
    .conclude = conclude,
};
