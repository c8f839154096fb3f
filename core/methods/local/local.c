/* Detailed balance.
 *
 * Local move: source and target are an ordered pair drawn uniformly, so a hop and its reverse are
 * proposed equally often. An empty source is a rejection.
 *
 * Expansion takes particles off the run one by one, left to right and round again, onto the empty
 * site at its right, until that site is level with its neighbour. Reduction deals the last column
 * back in the same order. With w columns, the last of height h, expansion must move a number q with
 * q + floor(q / w) = h. The left side grows strictly, so there is at most one q, and the two are
 * each other's only inverse. A second empty site keeps the wider run apart from the gas, and no
 * column may run empty. Both keep the run's mass, so the mark (ring.h) is as likely before as
 * after, and a coin picks between them: the Metropolis test needs no further factor. */
#include "core/methods/local/local.h"

#include "core/methods/multiscale/spread.h"

int64_t pfss_local_sweep(pfss_ring *ring) {
    enum { BATCH = 256 };
    int32_t sources[BATCH];
    int32_t sites = ring->sites;
    int64_t accepted = 0;
    /* Drawn ahead, so that the mispredicted test for an empty source is settled early. */
    for (int32_t left = sites; left > 0; left -= BATCH) {
        int32_t count = left < BATCH ? left : BATCH;
        for (int32_t i = 0; i < count; i++)
            sources[i] = pfss_rng_below(&ring->rng, sites);
        for (int32_t i = 0; i < count; i++)
            if (ring->occupations[sources[i]] > 0)
                accepted += pfss_ring_try_hop(ring, sources[i], 1);
    }
    ring->work += 10 * (int64_t)sites;
    return accepted;
}

/* Moves `mass` from site length + 1 onto sites 1 .. length. */
static bool try_dealing(pfss_ring *ring, int32_t length, int32_t mass, bool force) {
    pfss_intervals whole = {.count = 1, .first = {1}, .length = {length}};
    pfss_spread spread;
    pfss_spread_plan(&whole, mass, PFSS_NO_HOLE, &spread);
    double change = pfss_ring_change_site(ring, length + 1, -mass);
    change += pfss_spread_bonds(&spread, ring) + pfss_spread_price(&spread, ring, 0);
    if (isinf(change) || !(force || pfss_rng_accept(&ring->rng, change))) {
        ring->occupations[length + 1] += mass;
        return false;
    }
    pfss_spread_apply(&spread, ring);
    ring->ln_weight += change;
    return true;
}

bool pfss_resize_expand(pfss_ring *ring, pfss_run *run, bool force) {
    int32_t length = run->length;
    if (length + 2 > ring->sites || ring->occupations[length + 2] > 0)
        return false;
    int32_t last = ring->occupations[length];
    int32_t moved = last - last / (length + 1);
    if (moved + moved / length != last || !try_dealing(ring, length, -moved, force))
        return false;
    run->length++;
    return true;
}

bool pfss_resize_reduce(pfss_ring *ring, pfss_run *run, bool force) {
    int32_t length = run->length;
    int32_t last = ring->occupations[length];
    if (ring->occupations[length - 1] != last || !try_dealing(ring, length - 1, last, force))
        return false;
    run->length--;
    return true;
}

bool pfss_resize_attempt(pfss_ring *ring) {
    pfss_run run;
    int32_t origin = pfss_ring_mark(ring, 0, &run);
    if (origin < 0)
        return false;
    bool accepted = pfss_rng_coin(&ring->rng) ? pfss_resize_expand(ring, &run, false)
                                              : pfss_resize_reduce(ring, &run, false);
    pfss_ring_turn(ring, (ring->sites - origin) % ring->sites);
    return accepted;
}

static void sweep_locally(pfss_ring *ring, pfss_move_count *counts) {
    counts[0].tried += ring->sites;
    counts[0].accepted += pfss_local_sweep(ring);
}

static void sweep_and_resize(pfss_ring *ring, pfss_move_count *counts) {
    sweep_locally(ring, counts);
    counts[1].tried++;
    counts[1].accepted += pfss_resize_attempt(ring);
}

static uint64_t stream_id(const pfss_point *point, int32_t index) {
    return pfss_markov_stream_id(point, index, point->method == &pfss_local_method ? 1 : 2);
}

static pfss_status create(const pfss_point *point, int32_t index, pfss_record *record,
                          void **state) {
    static const pfss_sweep local = {1, {"local"}, sweep_locally};
    static const pfss_sweep nonlocal = {2, {"local", "resize"}, sweep_and_resize};
    return pfss_markov_create(point, index, record,
                              point->method == &pfss_local_method ? &local : &nonlocal, state);
}

static pfss_criteria criteria(const pfss_point *point) {
    pfss_criteria usual = pfss_markov_criteria(point);
    usual.advice = " The sampler \"multiscale\" is usually far faster.";
    return usual;
}

const pfss_method pfss_local_method = {
    .name = "local",
    .help = "The paper's Markov chain of single hops, as a baseline.",
    .criteria = criteria,
    .stream_id = stream_id,
    .create = create,
    PFSS_MARKOV_PARTS,
};

const pfss_method pfss_nonlocal_method = {
    .name = "nonlocal",
    .help = "The same with the paper's moves that widen and narrow the condensate.",
    .criteria = criteria,
    .stream_id = stream_id,
    .create = create,
    PFSS_MARKOV_PARTS,
};
