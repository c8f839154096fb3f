#include "core/methods/multiscale/multiscale.h"

#include "core/methods/multiscale/survey.h"
#include "core/methods/multiscale/swap.h"
#include "core/methods/multiscale/tide.h"

/* How a sweep's work is divided. A move on the marked run is also held to so many attempts for each
 * of its columns, or a small run on a long ring would be stirred to no purpose. */
static const struct {
    const pfss_move *move;
    double share;
    pfss_part part;
    double attempts_per_column;
} moves[PFSS_MOVE_COUNT] = {
    {&pfss_lump_move, 0.02, PFSS_GAS, INFINITY}, {&pfss_slab_move, 0.02, PFSS_GAS, INFINITY},
    {&pfss_layer_move, 0.23, PFSS_BULK, 12},     {&pfss_column_move, 0.47, PFSS_BULK, 4},
    {&pfss_edge_move, 0.04, PFSS_EDGES, 4},      {&pfss_flank_move, 0.04, PFSS_EDGES, 4},
    {&pfss_foot_move, 0.04, PFSS_EDGES, 4},      {&pfss_gas_move, 0.14, PFSS_GAS, INFINITY},
};

/* The shares add up to this much work for each site, within bounds that keep a slice short. */
static const double work_per_site = 25, least_work = 2000, most_work = 5e7;
/* Each part's autocorrelation time is steered to this multiple of the bulk's. The gas is cheap to
 * make faster; the extension follows the width, and cannot be. */
static const double wanted_lag[PFSS_PART_COUNT] = {
    [PFSS_BULK] = 1, [PFSS_EDGES] = 1.2, [PFSS_GAS] = 0.75};
static const double least_effort = 0.25, most_effort = 12;

enum { MOST_ATTEMPTS = 1 << 20, MOST_MARKS = 16, LONGEST_BLOCK = 1 << 15 };
/* Until its cost is known, a turn must be safe for a move that walks far along a huge ring. */
enum { MOST_FIRST_ATTEMPTS = 256 };

static int32_t octaves(int32_t largest) {
    int32_t count = 1;
    while (largest >>= 1)
        count++;
    return count;
}

/* 0, 1, 3, 7 and so on. */
static int32_t level_of(int setting) {
    return (1 << setting) - 1;
}

static void plan_move(pfss_move_plan *plan, const pfss_move *move, const pfss_ring *ring,
                      int32_t highest) {
    *plan =
        (pfss_move_plan){.move = move,
                         .marks = 1,
                         .attempts = (int32_t)fmin(4 + ring->sites / 32.0, MOST_FIRST_ATTEMPTS)};
    pfss_proposal_weights_init(&plan->levels, octaves(highest));
    for (; plan->choice_count < PFSS_MAX_CHOICES && move->choices[plan->choice_count];
         plan->choice_count++) {
        int32_t settings = move->choices[plan->choice_count];
        if (settings == PFSS_OCTAVES_OF_SITES)
            settings = octaves(ring->sites / 2 < LONGEST_BLOCK ? ring->sites / 2 : LONGEST_BLOCK);
        if (settings == PFSS_OCTAVES_OF_PARTICLES)
            settings = octaves(ring->particles / 2);
        pfss_proposal_weights_init(&plan->choices[plan->choice_count], settings);
    }
}

void pfss_multiscale_forget(pfss_multiscale *self) {
    self->learning = true;
    self->jumping = false;
    for (int part = 0; part < PFSS_PART_COUNT; part++)
        self->effort[part] = 1;
    for (int k = 0; k < PFSS_MOVE_COUNT; k++)
        plan_move(&self->plans[k], moves[k].move, self->space.ring, self->highest_level);
}

/* Above all but the gas's rarest sites, which the other moves look after. */
static int32_t gas_ceiling(const pfss_point *point) {
    double common = point->gas.high_level + 1.0;
    double ceiling = fmin(32 * common, fmax(point->particles + 1.0, 2));
    if (point->forecast.basin == PFSS_BASIN_CONDENSED)
        ceiling = fmin(ceiling, fmax(8 * common, 0.7 * point->forecast.height));
    return (int32_t)fmin(ceiling, PFSS_GAS_HIGHEST_CEILING);
}

/* The gas beside a condensate is supersaturated. Its table follows only so far that the ceiling is
 * no likelier than a middling site, or the proposals would run away upwards. */
static double gas_fugacity(const pfss_point *point) {
    int32_t high = gas_ceiling(point);
    int32_t middling = high / 8;
    double drop = pfss_model_ln_p(&point->model, middling) - pfss_model_ln_p(&point->model, high);
    return fmin(point->forecast.ln_fugacity, drop / (high - middling));
}

size_t pfss_multiscale_memory(const pfss_point *point) {
    return pfss_gas_table_memory(gas_ceiling(point));
}

pfss_status pfss_multiscale_init(pfss_multiscale *self, pfss_ring *ring, const pfss_point *point) {
    const pfss_weights *weights = &ring->weights;
    int32_t gas_reach = (int32_t)fmin(4.0 * (point->gas.high_level + 1), ring->particles);
    self->space = (pfss_workspace){.ring = ring};
    double highest = fmax(point->forecast.height, (double)ring->particles / ring->sites);
    self->highest_level = (int32_t)fmax(highest, fmax(gas_ceiling(point) / 4.0, 2));
    pfss_multiscale_forget(self);
    self->has_peak = point->forecast.mass > 0 && point->forecast.extension <= 2;
    self->modes.count = 0;
    if (pfss_survey_is_needed(&point->model, ring->sites))
        pfss_survey(weights, ring->sites, ring->particles, &ring->rng, &self->modes);
    pfss_step_table_init(&self->space.column_steps, weights, ring->particles, 0);
    pfss_step_table_init(&self->space.gas_steps, weights, gas_reach, 0.5);
    return pfss_gas_table_init(&self->space.gas, weights, gas_ceiling(point), gas_fugacity(point));
}

void pfss_multiscale_free(pfss_multiscale *self) {
    pfss_gas_table_free(&self->space.gas);
}

void pfss_multiscale_serialize(pfss_multiscale *self, pfss_serializer *serializer) {
    pfss_serialize_flag(serializer, &self->learning);
    pfss_serialize_flag(serializer, &self->jumping);
    pfss_serialize_reals(serializer, self->effort, PFSS_PART_COUNT);
    for (int k = 0; k < PFSS_MOVE_COUNT; k++) {
        pfss_move_plan *plan = &self->plans[k];
        pfss_proposal_weights_serialize(&plan->levels, serializer);
        for (int d = 0; d < plan->choice_count; d++)
            pfss_proposal_weights_serialize(&plan->choices[d], serializer);
        pfss_serialize_bounded(serializer, &plan->attempts, 1, MOST_ATTEMPTS);
        pfss_serialize_bounded(serializer, &plan->marks, 1, MOST_MARKS);
        pfss_serialize_count(serializer, &plan->turns);
        pfss_serialize_count(serializer, &plan->tried);
        pfss_serialize_count(serializer, &plan->accepted);
        pfss_serialize_count(serializer, &plan->work);
        pfss_serialize_reals(serializer, &plan->columns, 1);
    }
}

static double attempt_all(pfss_multiscale *self, pfss_move_plan *plan) {
    pfss_ring *ring = self->space.ring;
    double total = 0;
    for (int32_t i = 0; i < plan->attempts; i++) {
        uint8_t settings[PFSS_MAX_CHOICES] = {0};
        int64_t slots = (int64_t)(pfss_rng_unit(&ring->rng) * 0x1p32);
        for (int d = 0; d < plan->choice_count; d++, slots >>= PFSS_PROPOSAL_BITS)
            settings[d] = plan->choices[d].slots[slots & (PFSS_PROPOSAL_SLOTS - 1)];
        int64_t work_before = ring->work;
        double gain = plan->move->attempt(&self->space, settings);
        plan->accepted += gain > 0;
        total += gain;
        for (int d = 0; self->learning && d < plan->choice_count; d++)
            pfss_proposal_weights_note(&plan->choices[d], settings[d],
                                       (double)(ring->work - work_before), gain);
    }
    plan->tried += plan->attempts;
    if (plan->move->marked)
        plan->columns += (double)plan->attempts * self->space.run.length;
    return total;
}

static void mark_and_attempt(pfss_multiscale *self, pfss_move_plan *plan) {
    pfss_ring *ring = self->space.ring;
    int64_t work_before = ring->work;
    int setting = plan->levels.slots[pfss_rng_below(&ring->rng, PFSS_PROPOSAL_SLOTS)];
    double gain = 0;
    if (pfss_ring_mark(ring, level_of(setting), &self->space.run) >= 0)
        gain = attempt_all(self, plan);
    if (self->learning)
        pfss_proposal_weights_note(&plan->levels, setting, (double)(ring->work - work_before),
                                   gain);
}

static void take_turn(pfss_multiscale *self, pfss_move_plan *plan) {
    pfss_ring *ring = self->space.ring;
    int64_t work_before = ring->work;
    if (plan->move->marked) {
        pfss_ring_flip(ring);
        for (int32_t i = 0; i < plan->marks; i++)
            mark_and_attempt(self, plan);
    } else {
        pfss_ring_turn(ring, pfss_rng_below(&ring->rng, ring->sites));
        attempt_all(self, plan);
    }
    plan->work += ring->work - work_before;
    plan->turns++;
}

/* Marks turn the ring by where a run lies. This forgets it. */
static void shuffle_frame(pfss_ring *ring) {
    pfss_ring_flip(ring);
    pfss_ring_turn(ring, pfss_rng_below(&ring->rng, ring->sites));
}

void pfss_multiscale_turn(pfss_multiscale *self, int move) {
    take_turn(self, &self->plans[move]);
    shuffle_frame(self->space.ring);
}

void pfss_multiscale_sweep(pfss_multiscale *self) {
    for (int k = 0; k < PFSS_MOVE_COUNT; k++)
        take_turn(self, &self->plans[k]);
    if (self->has_peak)
        pfss_swap_attempt(self->space.ring);
    if (self->jumping && self->modes.count > 0) {
        pfss_modes_jump(&self->modes, self->space.ring);
        pfss_tide_attempt(self->space.ring);
    }
    shuffle_frame(self->space.ring);
}

void pfss_multiscale_clear_counts(pfss_multiscale *self) {
    for (int k = 0; k < PFSS_MOVE_COUNT; k++) {
        pfss_move_plan *plan = &self->plans[k];
        plan->turns = plan->tried = plan->accepted = plan->work = 0;
        plan->columns = 0;
    }
}

static double runs_found_in_a_turn(const pfss_move_plan *plan) {
    return (double)plan->tried / plan->attempts / fmax((double)plan->turns, 1);
}

/* The share of the moves whose marks seldom find a run, as on a full ring. */
static double idle_share(const pfss_multiscale *self) {
    double idle = 0;
    for (int k = 0; k < PFSS_MOVE_COUNT; k++)
        idle += moves[k].share * fmax(0, 1 - 4 * runs_found_in_a_turn(&self->plans[k]));
    return idle;
}

/* Returns the work of the move's turn. The moves that need no mark divide the idle share. */
static double plan_attempts(pfss_multiscale *self, int k, double idle) {
    pfss_move_plan *plan = &self->plans[k];
    if (plan->tried == 0)
        return 0;
    double budget = fmin(least_work + work_per_site * self->space.ring->sites, most_work);
    double share =
        moves[k].share * self->effort[moves[k].part] + (plan->move->marked ? 0 : idle / 2);
    double cost = fmax((double)plan->work / (double)plan->tried, 1);
    double attempts = fmin(share * budget / cost, MOST_ATTEMPTS);
    if (plan->move->marked) {
        attempts =
            fmin(attempts, moves[k].attempts_per_column * plan->columns / (double)plan->tried);
        /* So many marks that about one finds a run. */
        double marks = round(plan->marks / runs_found_in_a_turn(plan));
        double affordable = fmin(MOST_MARKS, 0.4 * most_work / self->space.ring->sites);
        plan->marks = (int32_t)fmax(1, fmin(marks, affordable));
    }
    plan->attempts = (int32_t)fmax(ceil(attempts), 2);
    return plan->attempts * cost;
}

/* One stage measures tau to about a factor of 1.5, and cannot resolve one below its spacing. Only
 * what exceeds that is acted on. */
static double correction(double tau, double wanted) {
    double excess = log((tau + 1) / (wanted + 1));
    return exp(copysign(fmax(fabs(excess) - 0.3, 0), excess));
}

double pfss_multiscale_tune(pfss_multiscale *self, const double *tau) {
    double work = 0;
    double idle = idle_share(self);
    for (int part = 0; tau && part < PFSS_PART_COUNT; part++) {
        double effort =
            self->effort[part] * correction(tau[part], wanted_lag[part] * tau[PFSS_BULK]);
        self->effort[part] = fmax(least_effort, fmin(effort, most_effort));
    }
    for (int k = 0; k < PFSS_MOVE_COUNT; k++) {
        pfss_move_plan *plan = &self->plans[k];
        work += plan_attempts(self, k, idle);
        pfss_proposal_weights_tune(&plan->levels);
        for (int d = 0; d < plan->choice_count; d++)
            pfss_proposal_weights_tune(&plan->choices[d]);
    }
    pfss_multiscale_clear_counts(self);
    return work;
}
