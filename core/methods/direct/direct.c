#include "core/methods/direct/direct.h"

#include <stdio.h>

#include "core/methods/multiscale/markov.h"

/* Sweeps get about one part of the work in this many, but no fewer turns than the next. */
enum { SWEEP_PARTS = 12, MOST_DRAWS_A_SWEEP = 256 };
/* A warm-up by draws has so many rounds of so many draws, each round followed by a sweep. */
enum { WARMUP_ROUNDS = 2, WARMUP_DRAWS = 6 };

/* For the tables of a point that asks for this sampler by name. */
static const double MOST_WORK = 2e10;
/* In ln Z: about what the tables' cut-offs leave out. */
static const double CUT_OFF = 1e-4;

typedef enum { UNDECIDED, DRAWS_LEAD, SWEEPS_LEAD, SWEEPS_ONLY } regime;

typedef struct {
    pfss_markov_chain chain; /* first, as markov.h takes the state for one */
    const pfss_loops *loops;
    pfss_direct_tables *own_tables; /* unless the point shares them */
    pfss_draw draw;                 /* made when the chain first advances */

    int32_t regime, draws_a_sweep;
    double ln_importance;
    /* Since the warm-up: all draws, those accepted, and those made from a ring that none can give.
     */
    int64_t tried, accepted, outside;
    /* Of their importances, in units of the tables' own guess at Z. */
    double ln_unit, sum, squares, largest;
} direct_chain;

double pfss_direct_step(pfss_draw *draw, pfss_ring *ring, double *ln_importance,
                        int64_t *accepted) {
    double proposed = pfss_draw_next(draw, &ring->rng);
    if (isfinite(proposed) && pfss_rng_accept(&ring->rng, proposed - *ln_importance)) {
        pfss_draw_place(draw, &ring->rng, ring->occupations);
        *ln_importance = proposed;
        ++*accepted;
    }
    ring->work += draw->walker.work;
    draw->walker.work = 0;
    return proposed;
}

static void sweep(direct_chain *self) {
    pfss_ring *ring = &self->chain.pilot.ring;
    pfss_ring_reweigh(ring);
    pfss_multiscale_sweep(&self->chain.pilot.sampler);
    self->ln_importance = pfss_draw_weigh(&self->draw, ring->occupations);
}

static void step(pfss_markov_chain *chain) {
    direct_chain *self = (direct_chain *)chain;
    if (chain->sweeps % self->draws_a_sweep == self->draws_a_sweep - 1)
        sweep(self);
    int64_t accepted = 0;
    bool is_outside = isinf(self->ln_importance);
    double proposed =
        pfss_direct_step(&self->draw, &chain->pilot.ring, &self->ln_importance, &accepted);
    if (chain->sweeps < chain->point->stop.warmup)
        return;
    double importance = exp(fmin(proposed - self->ln_unit, 300));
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
    self->ln_importance = -INFINITY;
    pilot->sampler.learning = false;
    for (int round = 0; round < WARMUP_ROUNDS; round++) {
        for (int i = 0; i < WARMUP_DRAWS; i++)
            pfss_direct_step(&self->draw, ring, &self->ln_importance, &accepted);
        of_sweeps -= ring->work;
        sweep(self);
        of_sweeps += ring->work;
        if (!(self->ln_importance < self->ln_unit + surprise)) {
            pilot->sampler.learning = true;
            pfss_equilibrator_rewind(pilot);
            return false;
        }
    }
    double of_draw = (double)(ring->work - began - of_sweeps) / WARMUP_DRAWS + ring->sites;
    self->draws_a_sweep =
        (int32_t)fmin(ceil(SWEEP_PARTS * (double)of_sweeps / of_draw), MOST_DRAWS_A_SWEEP);
    pilot->sweeps = (int64_t)WARMUP_ROUNDS * WARMUP_DRAWS;
    pilot->done = pilot->sampler.jumping = true;
    return true;
}

/* Good tables show that a condensate is stable, not that it outweighs a uniform ring. */
static bool has_no_rival(const pfss_point *point) {
    return point->forecast.basin == PFSS_BASIN_CONDENSED && !pfss_markov_is_in_doubt(point);
}

static regime choose_regime(direct_chain *self, const pfss_direct_tables *tables) {
    const pfss_point *point = self->chain.point;
    self->ln_unit = tables->ln_z;
    if (pfss_direct_tables_are_good(tables) && has_no_rival(point) &&
        point->start == PFSS_START_AUTO && point->stop.warmup == PFSS_AUTO &&
        warm_up_by_draws(self))
        return DRAWS_LEAD;
    return tables->acceptance > 0 && !point->direct.is_optional ? SWEEPS_LEAD : SWEEPS_ONLY;
}

static pfss_status open_tables(direct_chain *self) {
    const pfss_point *point = self->chain.point;
    const pfss_direct_tables *tables = point->shared;
    pfss_status status = PFSS_OK;
    if (!tables) {
        pfss_direct_tables_free(self->own_tables);
        status =
            pfss_direct_tables_make(point, self->loops, (pfss_interrupt){0}, &self->own_tables);
        tables = self->own_tables;
    }
    if (status == PFSS_OK)
        status = pfss_draw_init(&self->draw, &tables->proposal, self->loops);
    if (status != PFSS_OK) {
        pfss_draw_free(&self->draw);
        return status;
    }
    if (self->regime == UNDECIDED)
        self->regime = (int32_t)choose_regime(self, tables);
    /* Only a damaged checkpoint asks for draws from tables that were never filled. */
    if (self->regime != SWEEPS_ONLY && tables->acceptance > 0)
        self->chain.step = step;
    return PFSS_OK;
}

static pfss_status advance(void *state, int32_t round, int64_t work, bool *finished) {
    direct_chain *self = state;
    *finished = false;
    pfss_status status =
        self->draw.proposal || self->regime == SWEEPS_ONLY ? PFSS_OK : open_tables(self);
    return status == PFSS_OK ? pfss_markov_advance(state, round, work, finished) : status;
}

static pfss_status create(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state) {
    direct_chain *self = *state = calloc(1, sizeof *self);
    if (!self)
        return PFSS_ERR_NO_MEMORY;
    self->loops = pfss_fastest_loops();
    self->draws_a_sweep = 1;
    return pfss_markov_init(&self->chain, point, index, record, NULL);
}

static void destroy(void *state) {
    direct_chain *self = state;
    pfss_draw_free(&self->draw);
    pfss_direct_tables_free(self->own_tables);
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
    double *reals[] = {&self->ln_importance, &self->ln_unit, &self->sum, &self->squares,
                       &self->largest};
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++)
        pfss_serialize_reals(serializer, reals[i], 1);
}

/* The draws are independent, and their mean importance is the part of Z that can be drawn. The
 * chains show how large the rest is. The error allows for one more draw like the largest. */
static void estimate_ln_z(const direct_chain *const *chains, int32_t count, pfss_estimate *out) {
    double tried = 0, outside = 0, sum = 0, squares = 0, largest = 0, ln_unit = 0;
    for (int32_t i = 0; i < count; i++) {
        if (chains[i]->regime != DRAWS_LEAD)
            return;
        ln_unit = chains[i]->ln_unit;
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

static pfss_status conclude(const pfss_point *point, const pfss_chain *const *chains,
                            pfss_summary *summary) {
    const direct_chain *states[PFSS_MAX_CHAINS] = {0};
    bool has_drawn = false;
    for (int32_t i = 0; i < point->chains; i++) {
        states[i] = pfss_chain_state(chains[i]);
        has_drawn |= states[i]->regime != SWEEPS_ONLY;
    }
    if (!has_drawn)
        summary->stand_in = pfss_multiscale_method.name;
    estimate_ln_z(states, point->chains, &summary->ln_z);
    return pfss_markov_conclude(point, chains, summary);
}

static pfss_cost cost(const pfss_point *point) {
    const pfss_direct_plan *plan = &point->direct;
    pfss_cost out = pfss_markov_cost(point);
    out.work = out.work / 20 + plan->dome_work / point->chains;
    out.memory += sizeof(direct_chain) + pfss_direct_draw_memory(point);
    out.shared_memory = pfss_direct_tables_memory(point);
    if (plan->most_work > 0 && !plan->has_dome && !plan->has_plateau)
        snprintf(out.refusal, sizeof out.refusal,
                 "the sampler \"direct\" draws a condensate, and here %s; the sampler "
                 "\"multiscale\" can do this point",
                 point->forecast.mass > 0 ? "its table would be too large" : "none is expected");
    return out;
}

static void prepare(pfss_point *point) {
    point->direct = pfss_direct_tables_plan(point, MOST_WORK);
}

bool pfss_direct_adopt(pfss_point *point, double most_work, double most_memory) {
    if (!has_no_rival(point))
        return false;
    pfss_point planned = *point;
    planned.method = &pfss_direct_method;
    planned.direct = pfss_direct_tables_plan(point, fmin(most_work, MOST_WORK));
    planned.direct.is_optional = true;
    bool suits = (planned.direct.has_dome || planned.direct.has_plateau) &&
                 (double)pfss_direct_tables_memory(&planned) <= most_memory;
    if (suits)
        *point = planned;
    return suits;
}

static pfss_status share(const pfss_point *point, pfss_interrupt interrupt, void **out) {
    pfss_direct_tables *tables = NULL;
    pfss_status status = pfss_direct_tables_make(point, pfss_fastest_loops(), interrupt, &tables);
    *out = tables;
    return status;
}

static void unshare(void *shared) {
    pfss_direct_tables_free(shared);
}

/* Which tables are made is part of the stream, so that no checkpoint goes on with others. */
static uint64_t stream_id(const pfss_point *point, int32_t index) {
    const pfss_direct_plan *plan = &point->direct;
    uint64_t kinds = (uint64_t)plan->has_dome + 2 * (uint64_t)plan->has_plateau;
    return pfss_hash_word(pfss_markov_stream_id(point, index, 4), kinds);
}

const pfss_method pfss_direct_method = {
    .name = "direct",
    .help = "Draws whole rings from an approximate table, corrected to the exact distribution.",
    .kind = &pfss_steady_state_kind,
    .prepare = prepare,
    .cost = cost,
    .criteria = pfss_markov_criteria,
    .stream_id = stream_id,
    .share = share,
    .unshare = unshare,
    .create = create,
    .destroy = destroy,
    .advance = advance,
    .progress = pfss_markov_progress,
    .describe = describe,
    .serialize = serialize,
    .extend = pfss_markov_extend,
    .conclude = conclude,
};
