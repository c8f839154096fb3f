#include "core/methods/direct/direct.h"

#include <stdio.h>
#include <string.h>

#include "core/methods/direct/census/layout.h"
#include "core/methods/multiscale/markov.h"
#include "core/methods/multiscale/survey.h"

/* Sweeps get about one part of the work in this many, but no fewer turns than the next. */
enum { SWEEP_PARTS = 12, MOST_DRAWS_A_SWEEP = 256 };
/* A warm-up by draws has so many rounds of so many draws, each round followed by a sweep. */
enum { WARMUP_ROUNDS = 2, WARMUP_DRAWS = 6 };

/* For the tables of a point that asks for this sampler by name. */
static const double MOST_WORK = 2e10;
/* In ln Z: about what the tables' cut-offs leave out. */
static const double CUT_OFF = 1e-4;

/* About what making a census takes. */
static const double CENSUS_WORK = 5e7;
/* A shorter ring gains nothing from a census. */
enum { FEWEST_CENSUS_SITES = 64 };

typedef enum { UNDECIDED, CENSUS_LEADS, DRAWS_LEAD, SWEEPS_LEAD, SWEEPS_ONLY } regime;

typedef struct {
    pfss_markov_chain chain; /* first, as markov.h takes the state for one */
    const pfss_loops *loops;
    pfss_direct_shared *own_tables; /* unless the point shares them */
    /* One of these two is made when the chain first advances. */
    pfss_draw draw;
    pfss_census_draw census;
    pfss_folded folded; /* the state, while a census leads */

    int32_t regime, draws_a_sweep;
    double ln_importance;
    /* Since the warm-up: all draws, those accepted, and those made from a ring that none can give.
     */
    int64_t tried, accepted, outside;
    /* Of their importances, in units of the tables' own guess at Z. */
    double ln_unit, sum, squares, largest;
    double between[PFSS_OBSERVABLE_COUNT]; /* the census's */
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

double pfss_census_step(pfss_census_draw *draw, pfss_ring *ring, pfss_folded *state,
                        double *ln_importance, int64_t *accepted) {
    double proposed = pfss_census_next(draw, &ring->rng);
    if (isfinite(proposed) && pfss_rng_accept(&ring->rng, proposed - *ln_importance)) {
        pfss_folded replaced = *state;
        *state = draw->proposed;
        draw->proposed = replaced;
        *ln_importance = proposed;
        ++*accepted;
    }
    ring->work += draw->room.work + draw->room.giant.walker.work;
    draw->room.work = draw->room.giant.walker.work = 0;
    return proposed;
}

static double draw_once(direct_chain *self, int64_t *accepted) {
    pfss_ring *ring = &self->chain.pilot.ring;
    return self->chain.folded ? pfss_census_step(&self->census, ring, &self->folded,
                                                 &self->ln_importance, accepted)
                              : pfss_direct_step(&self->draw, ring, &self->ln_importance, accepted);
}

static void sweep(direct_chain *self) {
    pfss_ring *ring = &self->chain.pilot.ring;
    if (self->chain.folded)
        pfss_unfold(&self->folded, &ring->rng, ring->spare, ring->occupations);
    pfss_ring_reweigh(ring);
    pfss_multiscale_sweep(&self->chain.pilot.sampler);
    if (self->chain.folded)
        pfss_fold(&self->folded, ring->occupations);
    self->ln_importance = self->chain.folded ? pfss_census_weigh(&self->census, &self->folded)
                                             : pfss_draw_weigh(&self->draw, ring->occupations);
}

static void step(pfss_markov_chain *chain) {
    direct_chain *self = (direct_chain *)chain;
    if (chain->sweeps % self->draws_a_sweep == self->draws_a_sweep - 1)
        sweep(self);
    int64_t accepted = 0;
    bool is_outside = isinf(self->ln_importance);
    double proposed = draw_once(self, &accepted);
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
            draw_once(self, &accepted);
        of_sweeps -= ring->work;
        sweep(self);
        of_sweeps += ring->work;
        if (!(self->ln_importance < self->ln_unit + surprise)) {
            pilot->sampler.learning = true;
            pfss_equilibrator_rewind(pilot);
            return false;
        }
    }
    double of_draw = (double)(ring->work - began - of_sweeps) / WARMUP_DRAWS +
                     (self->chain.folded ? 0 : ring->sites);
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

static bool may_lead(const pfss_point *point) {
    return point->start == PFSS_START_AUTO && point->stop.warmup == PFSS_AUTO;
}

static regime choose_regime(direct_chain *self, const pfss_direct_shared *shared) {
    const pfss_point *point = self->chain.point;
    const pfss_direct_tables *tables = shared->tables;
    self->ln_unit = shared->census ? shared->census->ln_z : tables->ln_z;
    if (shared->census) {
        memcpy(self->between, shared->census->between, sizeof self->between);
        pfss_fold(&self->folded, self->chain.pilot.ring.occupations);
        self->chain.folded = &self->folded;
        return warm_up_by_draws(self) ? CENSUS_LEADS : SWEEPS_ONLY;
    }
    if (pfss_direct_tables_are_good(tables) && has_no_rival(point) && may_lead(point) &&
        warm_up_by_draws(self))
        return DRAWS_LEAD;
    return tables->acceptance > 0 && !point->direct.is_optional ? SWEEPS_LEAD : SWEEPS_ONLY;
}

static void unshare(void *state) {
    pfss_direct_shared *shared = state;
    if (shared) {
        pfss_census_free(shared->census);
        pfss_direct_tables_free(shared->tables);
    }
    free(shared);
}

/* A census that turns out poor makes way for the other tables. */
static pfss_status make_shared(const pfss_point *point, const pfss_loops *loops,
                               pfss_interrupt interrupt, pfss_direct_shared **out) {
    pfss_direct_shared *shared = calloc(1, sizeof *shared);
    pfss_status status = shared ? PFSS_OK : PFSS_ERR_NO_MEMORY;
    if (status == PFSS_OK && point->direct.census_bytes > 0)
        status = pfss_census_make(point, loops, interrupt, &shared->census);
    if (status == PFSS_OK && !(shared->census && pfss_census_is_good(shared->census))) {
        pfss_census_free(shared->census);
        shared->census = NULL;
        status = pfss_direct_tables_make(point, loops, interrupt, &shared->tables);
    }
    *out = status == PFSS_OK ? shared : NULL;
    if (status != PFSS_OK)
        unshare(shared);
    return status;
}

static pfss_status open_tables(direct_chain *self) {
    const pfss_point *point = self->chain.point;
    const pfss_direct_shared *shared = point->shared;
    pfss_status status = PFSS_OK;
    if (!shared) {
        unshare(self->own_tables);
        status = make_shared(point, self->loops, (pfss_interrupt){0}, &self->own_tables);
        shared = self->own_tables;
    }
    if (status != PFSS_OK)
        return status;
    if (self->regime != UNDECIDED && (self->regime == CENSUS_LEADS) != (shared->census != NULL))
        return PFSS_ERR_DAMAGED_CHECKPOINT;
    status = shared->census ? pfss_census_draw_init(&self->census, shared->census, self->loops)
                            : pfss_draw_init(&self->draw, &shared->tables->proposal, self->loops);
    if (status != PFSS_OK) {
        pfss_census_draw_free(&self->census);
        pfss_draw_free(&self->draw);
        return status;
    }
    if (self->regime == UNDECIDED)
        self->regime = (int32_t)choose_regime(self, shared);
    self->chain.folded = self->regime == CENSUS_LEADS ? &self->folded : NULL;
    /* Only a damaged checkpoint asks for draws from tables that were never filled. */
    if (self->regime != SWEEPS_ONLY && (shared->census || shared->tables->acceptance > 0))
        self->chain.step = step;
    return PFSS_OK;
}

static pfss_status advance(void *state, int32_t round, int64_t work, bool *finished) {
    direct_chain *self = state;
    *finished = false;
    bool is_open = self->draw.proposal || self->census.census || self->regime == SWEEPS_ONLY;
    pfss_status status = is_open ? PFSS_OK : open_tables(self);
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
        status = pfss_folded_init(&self->folded, point->sites);
    return status;
}

static void destroy(void *state) {
    direct_chain *self = state;
    pfss_draw_free(&self->draw);
    pfss_census_draw_free(&self->census);
    pfss_folded_free(&self->folded);
    unshare(self->own_tables);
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
    if (self->regime == CENSUS_LEADS &&
        pfss_serializer_require(serializer, self->folded.heights != NULL)) {
        pfss_serialize_reals(serializer, self->between, PFSS_OBSERVABLE_COUNT);
        pfss_folded_serialize(&self->folded, self->chain.point->particles, serializer);
        self->chain.folded = &self->folded;
    }
}

/* The draws are independent, and their mean importance is the part of Z that can be drawn. The
 * chains show how large the rest is. The error allows for one more draw like the largest. */
static void estimate_ln_z(const direct_chain *const *chains, int32_t count, pfss_estimate *out) {
    double tried = 0, outside = 0, sum = 0, squares = 0, largest = 0, ln_unit = 0;
    for (int32_t i = 0; i < count; i++) {
        if (chains[i]->regime != DRAWS_LEAD && chains[i]->regime != CENSUS_LEADS)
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

/* Near a transition a run can miss a rare stratum, or meet it too seldom to show its scatter. */
static void allow_for_strata(const direct_chain *chain, pfss_summary *summary) {
    for (int i = 0; i < PFSS_OBSERVABLE_COUNT; i++) {
        pfss_estimate *estimate = &summary->observables[i];
        double least = sqrt(chain->between[i] / fmin(estimate->ess, (double)summary->measurements));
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
        if (states[i]->regime == CENSUS_LEADS)
            allow_for_strata(states[i], summary);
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
    out.shared_memory = (size_t)fmax((double)pfss_direct_tables_memory(point), plan->census_bytes);
    if (plan->census_bytes > 0)
        out.memory +=
            2 * pfss_folded_memory(point->sites) + sizeof(int32_t) * PFSS_HEAVIEST_IF_FLAT;
    if (plan->most_work > 0 && !plan->has_dome && !plan->has_plateau && plan->census_bytes == 0)
        snprintf(out.refusal, sizeof out.refusal,
                 "the sampler \"direct\" cannot draw this ring: %s; the sampler "
                 "\"multiscale\" can do this point",
                 point->forecast.mass > 0 ? "its condensate's table would be too large"
                 : !may_lead(point)
                     ? "no condensate is expected, and a fluid is only drawn with an automatic "
                       "start and warm-up"
                     : "no condensate is expected, and its gas is too short, dense or stiff");
    return out;
}

/* A census looks only near the fluid and near the forecast's condensate. Where a table has a bump,
 * or its K stops falling, clusters that lie far from both can outweigh them. */
static bool may_hide_a_state(const pfss_model *model) {
    const double rounding = 1e-6;
    int32_t last = model->ln_k.count;
    return pfss_families[model->family]->takes_lists && !pfss_has_flat_bonds(model) &&
           (pfss_survey_unevenness(model) > rounding ||
            pfss_model_ln_k(model, last + 1) >= pfss_model_ln_k(model, last));
}

/* Where a condensate is sure, a census pays only if the gas takes most of the time, or has the
 * long tail of a zero-range process. */
static void plan(pfss_point *point, double most_work) {
    pfss_direct_plan *plan = &point->direct;
    *plan = pfss_direct_tables_plan(point, most_work);
    bool needs_none = has_no_rival(point) && (plan->has_dome || plan->has_plateau) &&
                      !pfss_has_flat_bonds(&point->model) &&
                      point->sites < 2000 + 30.0 * point->forecast.extension;
    if (!needs_none && may_lead(point) && point->sites >= FEWEST_CENSUS_SITES &&
        !pfss_markov_is_rugged(&point->model) && !may_hide_a_state(&point->model))
        plan->census_bytes = pfss_census_plan(point);
}

static void prepare(pfss_point *point) {
    plan(point, MOST_WORK);
}

bool pfss_direct_adopt(pfss_point *point, double worth, double most_work, double most_memory) {
    pfss_point planned = *point;
    planned.method = &pfss_direct_method;
    plan(&planned, fmin(fmin(worth, most_work), MOST_WORK));
    pfss_direct_plan *made = &planned.direct;
    made->is_optional = true;
    if (!has_no_rival(point))
        made->has_dome = made->has_plateau = false;
    if (made->census_bytes > most_memory || most_work < CENSUS_WORK)
        made->census_bytes = 0;
    bool suits = (made->has_dome || made->has_plateau || made->census_bytes > 0) &&
                 (double)pfss_direct_tables_memory(&planned) <= most_memory;
    if (suits)
        *point = planned;
    return suits;
}

bool pfss_direct_has_good_census(const pfss_point *point) {
    pfss_census *census = NULL;
    bool is_good =
        point->direct.census_bytes > 0 &&
        pfss_census_make(point, pfss_fastest_loops(), (pfss_interrupt){0}, &census) == PFSS_OK &&
        pfss_census_is_good(census);
    pfss_census_free(census);
    return is_good;
}

static pfss_status share(const pfss_point *point, pfss_interrupt interrupt, void **out) {
    pfss_direct_shared *shared = NULL;
    pfss_status status = make_shared(point, pfss_fastest_loops(), interrupt, &shared);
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
