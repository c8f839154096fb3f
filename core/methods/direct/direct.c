#include "core/methods/direct/direct.h"

#include "core/methods/multiscale/markov.h"

/* Sweeps get about one part of the work in this many, but no fewer turns than the next. */
enum { SWEEP_PARTS = 12, MOST_DRAWS_A_SWEEP = 256 };
/* A warm-up by draws has so many rounds of so many draws, each round followed by a sweep. */
enum { WARMUP_ROUNDS = 2, WARMUP_DRAWS = 6 };

/* In ln Z: about what the tables' cut-offs leave out. */
static const double CUT_OFF = 1e-4;

typedef enum { UNDECIDED, DRAWS_LEAD, SWEEPS_LEAD, SWEEPS_ONLY } regime;

typedef struct {
    pfss_markov_chain chain; /* first, as markov.h takes the state for one */
    const pfss_loops *loops;
    pfss_direct_shared *own_tables; /* unless the point shares them */
    pfss_proposer proposer;
    bool is_open; /* from when the chain first advances */

    int32_t regime, draws_a_sweep;
    /* Since the warm-up: all draws, those accepted, and those made from a ring that none can give.
     */
    int64_t tried, accepted, outside;
    /* Of their importances, in units of the tables' own guess at Z. */
    double sum, squares, largest;
} direct_chain;

static void sweep(direct_chain *self) {
    pfss_equilibrator *pilot = &self->chain.pilot;
    pfss_proposer_write(&self->proposer, &pilot->ring);
    pfss_multiscale_sweep(&pilot->sampler);
    pfss_proposer_read(&self->proposer, &pilot->ring);
}

static void step(pfss_markov_chain *chain) {
    direct_chain *self = (direct_chain *)chain;
    if (chain->sweeps % self->draws_a_sweep == self->draws_a_sweep - 1)
        sweep(self);
    int64_t accepted = 0;
    bool is_outside = isinf(self->proposer.ln_importance);
    double proposed = pfss_proposer_step(&self->proposer, &chain->pilot.ring, &accepted);
    if (chain->sweeps < chain->point->stop.warmup)
        return;
    double importance = exp(fmin(proposed - self->proposer.ln_z, 300));
    self->tried++;
    self->accepted += accepted;
    self->outside += is_outside;
    self->sum += importance;
    self->squares += importance * importance;
    self->largest = fmax(self->largest, importance);
}

/* Sweeps know nothing of the tables. If they take a drawn ring to one that the tables cannot give,
 * or give far too seldom, the tables are worse than their trial showed. */
static bool warm_up_by_draws(direct_chain *self) {
    pfss_equilibrator *pilot = &self->chain.pilot;
    pfss_ring *ring = &pilot->ring;
    const double surprise = 5;
    int64_t accepted = 0, began = ring->work, of_sweeps = 0;
    self->proposer.ln_importance = -INFINITY;
    pilot->sampler.learning = false;
    for (int round = 0; round < WARMUP_ROUNDS; round++) {
        for (int i = 0; i < WARMUP_DRAWS; i++)
            pfss_proposer_step(&self->proposer, ring, &accepted);
        of_sweeps -= ring->work;
        sweep(self);
        of_sweeps += ring->work;
        if (!(self->proposer.ln_importance < self->proposer.ln_z + surprise)) {
            pilot->sampler.learning = true;
            pfss_equilibrator_rewind(pilot);
            return false;
        }
    }
    double of_draw = (double)(ring->work - began - of_sweeps) / WARMUP_DRAWS +
                     (self->proposer.is_folded ? 0 : ring->sites);
    self->draws_a_sweep =
        (int32_t)fmin(ceil(SWEEP_PARTS * (double)of_sweeps / of_draw), MOST_DRAWS_A_SWEEP);
    pilot->sweeps = (int64_t)WARMUP_ROUNDS * WARMUP_DRAWS;
    pilot->done = pilot->sampler.jumping = true;
    return true;
}

static regime choose_regime(direct_chain *self, const pfss_direct_shared *shared) {
    const pfss_point *point = self->chain.point;
    bool is_good = shared->census || (pfss_direct_tables_are_good(shared->tables) &&
                                      pfss_direct_tables_may_lead(point));
    if (is_good && warm_up_by_draws(self))
        return DRAWS_LEAD;
    bool may_follow = !shared->census && self->proposer.can_draw && !point->direct.is_optional;
    return may_follow ? SWEEPS_LEAD : SWEEPS_ONLY;
}

static void point_at_state(direct_chain *self) {
    bool is_folded = self->proposer.is_folded && self->regime != SWEEPS_ONLY;
    self->chain.folded = is_folded ? &self->proposer.folded : NULL;
}

static pfss_status open_tables(direct_chain *self) {
    const pfss_point *point = self->chain.point;
    pfss_status status = PFSS_OK;
    if (!point->shared && !self->own_tables)
        status = pfss_direct_share(point, self->loops, (pfss_interrupt){0}, &self->own_tables);
    const pfss_direct_shared *shared = point->shared ? point->shared : self->own_tables;
    const int32_t *start = self->regime == UNDECIDED ? self->chain.pilot.ring.occupations : NULL;
    if (status == PFSS_OK)
        status = pfss_proposer_open(&self->proposer, shared, self->loops, start);
    if (status != PFSS_OK)
        return status;
    if (start)
        self->regime = (int32_t)choose_regime(self, shared);
    point_at_state(self);
    /* Only a damaged checkpoint asks for draws from tables that were never filled. */
    if (self->regime != SWEEPS_ONLY && self->proposer.can_draw)
        self->chain.step = step;
    self->is_open = true;
    return PFSS_OK;
}

static pfss_status advance(void *state, int32_t round, int64_t work, bool *finished) {
    direct_chain *self = state;
    *finished = false;
    pfss_status status = self->is_open || self->regime == SWEEPS_ONLY ? PFSS_OK : open_tables(self);
    return status == PFSS_OK ? pfss_markov_advance(state, round, work, finished) : status;
}

static pfss_status create(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state) {
    direct_chain *self = *state = calloc(1, sizeof *self);
    if (!self)
        return PFSS_ERR_NO_MEMORY;
    self->loops = pfss_fastest_loops();
    self->draws_a_sweep = 1;
    pfss_status status = pfss_markov_init(&self->chain, point, index, record, NULL);
    if (status == PFSS_OK && point->direct.census_bytes > 0)
        status = pfss_folded_init(&self->proposer.folded, point->sites);
    return status;
}

static void destroy(void *state) {
    direct_chain *self = state;
    pfss_proposer_free(&self->proposer);
    pfss_direct_unshare(self->own_tables);
    pfss_markov_destroy(state);
}

void pfss_direct_use_loops(pfss_chain *chain, const pfss_loops *loops) {
    ((direct_chain *)pfss_chain_state(chain))->loops = loops;
}

static void describe(const void *state, pfss_chain_report *out) {
    const direct_chain *self = state;
    pfss_markov_describe(state, out);
    if (self->regime != SWEEPS_ONLY)
        out->moves[out->move_count++] = (pfss_move_count){"draw", self->tried, self->accepted};
}

static void serialize(void *state, pfss_serializer *serializer) {
    direct_chain *self = state;
    pfss_markov_serialize(state, serializer);
    pfss_serialize_bounded(serializer, &self->regime, UNDECIDED, SWEEPS_ONLY);
    pfss_serialize_bounded(serializer, &self->draws_a_sweep, 1, MOST_DRAWS_A_SWEEP);
    pfss_serialize_count(serializer, &self->tried);
    pfss_serialize_count(serializer, &self->accepted);
    pfss_serialize_count(serializer, &self->outside);
    pfss_serialize_reals(serializer, &self->sum, 1);
    pfss_serialize_reals(serializer, &self->squares, 1);
    pfss_serialize_reals(serializer, &self->largest, 1);
    pfss_proposer_serialize(&self->proposer, self->chain.point->particles, serializer);
    point_at_state(self);
}

/* The draws are independent, and their mean importance is the part of Z that can be drawn. The
 * chains show how large the rest is. The error allows for one more draw like the largest. */
static void estimate_ln_z(const direct_chain *const *chains, int32_t count, pfss_estimate *out) {
    double tried = 0, outside = 0, sum = 0, squares = 0, largest = 0, ln_unit = 0;
    for (int32_t i = 0; i < count; i++) {
        if (chains[i]->regime != DRAWS_LEAD)
            return;
        ln_unit = chains[i]->proposer.ln_z;
        tried += (double)chains[i]->tried;
        outside += (double)chains[i]->outside;
        sum += chains[i]->sum;
        squares += chains[i]->squares;
        largest = fmax(largest, chains[i]->largest);
    }
    double rest = -log1p(-outside / tried);
    double variance = fmax(squares / (sum * sum) - 1 / tried, 0) + pow(largest / sum, 2);
    double mean = ln_unit + log(sum / tried) + rest;
    if (tried > 1 && isfinite(mean + variance)) {
        out->mean = mean;
        out->error = sqrt(variance + rest * rest + pow(CUT_OFF + 1e-13 * fabs(mean), 2));
    }
}

/* Near a transition a run can miss a rare stratum, or meet it too seldom to show its scatter. The
 * rings that no draw gives are taken to lie some deviations beyond the furthest stratum. */
static void allow_for_strata(const pfss_census_doubt *doubt, pfss_summary *summary) {
    const double deviations = 5;
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        pfss_estimate *estimate = &summary->observables[i];
        double samples = fmin(estimate->ess, (double)summary->measurements);
        double bias = doubt->omitted * (doubt->furthest[i] + deviations * estimate->deviation);
        double least = fmax(sqrt(doubt->between[i] / samples), bias);
        if (least > estimate->error && isfinite(least))
            estimate->error = least;
    }
}

static pfss_status conclude(const pfss_point *point, const pfss_chain *const *chains,
                            pfss_summary *summary) {
    const direct_chain *states[PFSS_MAX_CHAINS] = {0};
    bool has_drawn = false;
    for (int32_t i = 0; i < point->chains; i++) {
        states[i] = pfss_chain_state(chains[i]);
        has_drawn |= states[i]->regime != SWEEPS_ONLY;
        if (states[i]->regime == DRAWS_LEAD)
            allow_for_strata(&states[i]->proposer.doubt, summary);
    }
    if (!has_drawn)
        summary->stand_in = pfss_multiscale_method.name;
    estimate_ln_z(states, point->chains, &summary->ln_z);
    return pfss_markov_conclude(point, chains, summary);
}

static pfss_cost cost(const pfss_point *point) {
    pfss_cost out = pfss_direct_cost(point);
    out.memory += sizeof(direct_chain);
    return out;
}

static pfss_status share(const pfss_point *point, pfss_interrupt interrupt, void **out) {
    pfss_direct_shared *shared = NULL;
    pfss_status status = pfss_direct_share(point, pfss_fastest_loops(), interrupt, &shared);
    *out = shared;
    return status;
}

/* Which tables are made is part of the stream, so that no checkpoint goes on with others. */
static uint64_t stream_id(const pfss_point *point, int32_t index) {
    const pfss_direct_plan *plan = &point->direct;
    uint64_t kinds = (uint64_t)plan->has_dome + 2 * (uint64_t)plan->has_plateau +
                     4 * (uint64_t)(plan->census_bytes > 0);
    return pfss_hash_word(pfss_markov_stream_id(point, index, 4), kinds);
}

const pfss_method pfss_direct_method = {
    .name = "direct",
    .help = "Draws whole rings from an approximate table, corrected to the exact distribution.",
    .kind = &pfss_steady_state_kind,
    .prepare = pfss_direct_prepare,
    .cost = cost,
    .criteria = pfss_markov_criteria,
    .stream_id = stream_id,
    .share = share,
    .unshare = pfss_direct_unshare,
    .create = create,
    .destroy = destroy,
    .advance = advance,
    .progress = pfss_markov_progress,
    .describe = describe,
    .serialize = serialize,
    .extend = pfss_markov_extend,
    .conclude = conclude,
};
