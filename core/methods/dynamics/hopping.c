#include "core/methods/dynamics/hopping.h"

#include <float.h>

enum { WORK_OF_HOP = 64, WORK_OF_HUGE_HOP = 512 };

pfss_status pfss_hopping_init(pfss_hopping *self, const pfss_point *point, uint64_t stream_id) {
    *self = (pfss_hopping){.sites = point->sites,
                           .particles = point->particles,
                           .right = point->dynamics.right,
                           .clock.ln_bursts = -INFINITY};
    pfss_rng_seed(&self->rng, point->seed, stream_id);
    self->until_hop = pfss_rng_exponential(&self->rng);
    self->occupations = calloc((size_t)self->sites, sizeof *self->occupations);
    pfss_status status = self->occupations ? PFSS_OK : PFSS_ERR_NO_MEMORY;
    if (status == PFSS_OK)
        status = pfss_weights_init(&self->weights, &point->model, self->particles);
    if (status == PFSS_OK)
        status = pfss_rates_init(&self->rates, &self->weights, self->particles);
    if (status == PFSS_OK)
        status = pfss_rate_tree_init(&self->ordinary, self->sites);
    if (status == PFSS_OK)
        status = pfss_log_tree_init(&self->huge, self->sites);
    return status;
}

void pfss_hopping_free(pfss_hopping *self) {
    free(self->occupations);
    pfss_weights_free(&self->weights);
    pfss_rates_free(&self->rates);
    pfss_rate_tree_free(&self->ordinary);
    pfss_log_tree_free(&self->huge);
}

size_t pfss_hopping_memory(const pfss_point *point) {
    size_t weights = pfss_weights_memory(point->particles);
    return weights + pfss_rates_memory(point->particles) + pfss_rate_tree_memory(point->sites) +
           (size_t)point->sites * (sizeof(int32_t) + 2 * sizeof(double));
}

/* For a site at most one turn off the ring. */
static int32_t wrap(const pfss_hopping *self, int32_t site) {
    if (site < 0)
        return site + self->sites;
    return site < self->sites ? site : site - self->sites;
}

/* Enters any rate in the tree that can hold it. One that underflows is 0: within the longest time
 * it would fire with a probability below 10^-280. */
static void enter_rate(pfss_hopping *self, int32_t site) {
    int32_t left = self->occupations[wrap(self, site - 1)];
    int32_t here = self->occupations[site];
    int32_t right = self->occupations[wrap(self, site + 1)];
    double rate = here > 0 ? pfss_rates_look_up(&self->rates, left, here, right) : 0;
    double ln_huge = -INFINITY;
    if (isnan(rate)) {
        double ln_rate = pfss_weights_ln_rate(&self->weights, left, here, right);
        rate = ln_rate <= PFSS_LN_HUGE_RATE ? exp(ln_rate) : 0;
        ln_huge = ln_rate <= PFSS_LN_HUGE_RATE ? ln_huge : fmin(ln_rate, DBL_MAX);
    }
    pfss_rate_tree_rates(&self->ordinary)[site] = rate;
    pfss_log_tree_set(&self->huge, site, ln_huge);
}

void pfss_hopping_renew_rates(pfss_hopping *self) {
    for (int32_t site = 0; site < self->sites; site++)
        enter_rate(self, site);
    pfss_rate_tree_renew_all(&self->ordinary);
}

/* A hop over the bond from site `bond` to the next changes the rates of bond - 1 .. bond + 2. */
static void renew_any_bond(pfss_hopping *self, int32_t bond) {
    for (int32_t offset = -1; offset <= 2; offset++)
        enter_rate(self, wrap(self, bond + offset));
    if (bond >= 1 && bond + 2 < self->sites) {
        pfss_rate_tree_renew(&self->ordinary, (size_t)bond - 1, (size_t)bond + 2);
        return;
    }
    for (int32_t offset = -1; offset <= 2; offset++) {
        size_t site = (size_t)wrap(self, bond + offset);
        pfss_rate_tree_renew(&self->ordinary, site, site);
    }
}

/* The same for nearly every hop: away from the ring's ends, and with all rates in the tables. */
static inline bool renew_plain_bond(pfss_hopping *self, int32_t bond) {
    if (bond < 2 || bond + 3 >= self->sites)
        return false;
    const int32_t *around = self->occupations + bond - 2;
    double *rates = pfss_rate_tree_rates(&self->ordinary) + bond - 1;
    double sum = 0;
    for (int i = 0; i < 4; i++) {
        rates[i] = pfss_rates_look_up(&self->rates, around[i], around[i + 1], around[i + 2]);
        sum += rates[i];
    }
    if (isnan(sum))
        return false;
    pfss_rate_tree_renew(&self->ordinary, (size_t)bond - 1, (size_t)bond + 2);
    return true;
}

/* Returns the bond that was crossed, and draws the wait for the next hop. */
static inline int32_t hop_from(pfss_hopping *self, int32_t site) {
    int32_t goes_right = pfss_rng_unit(&self->rng) < self->right;
    self->occupations[site]--;
    self->occupations[wrap(self, site - 1 + 2 * goes_right)]++;
    self->tally.hops++;
    self->tally.hops_right += goes_right;
    self->tally.rate_integral += self->until_hop;
    self->until_hop = pfss_rng_exponential(&self->rng);
    return wrap(self, site - 1 + goes_right);
}

static inline int32_t pick_ordinary(pfss_hopping *self) {
    int32_t site = -1;
    while (site < 0)
        site = pfss_rate_tree_pick(&self->ordinary, pfss_rng_unit(&self->rng));
    return site;
}

/* The wait is below 10^-258, and so cannot pass a stop. */
static void hop_at_huge_rate(pfss_hopping *self) {
    double ln_ordinary = log(self->ordinary.total);
    double ln_huge = pfss_log_tree_ln_total(&self->huge);
    double ln_wait = log(self->until_hop) - pfss_log_add(ln_ordinary, ln_huge);
    self->clock.ln_bursts = pfss_log_add(self->clock.ln_bursts, ln_wait);
    int32_t site = pfss_log_prefers_second(ln_ordinary, ln_huge, &self->rng)
                       ? pfss_log_tree_pick(&self->huge, &self->rng)
                       : pick_ordinary(self);
    renew_any_bond(self, hop_from(self, site));
}

/* Kahan's summation. */
static inline void advance_clock(pfss_clock *clock, double wait) {
    double owed = wait + clock->remainder;
    double time = clock->time + owed;
    clock->remainder = owed - (time - clock->time);
    clock->time = time;
}

static double time_until(const pfss_hopping *self, double stop) {
    return (stop - self->clock.time) - self->clock.remainder;
}

bool pfss_hopping_approach(pfss_hopping *self, double stop, int64_t hop_limit, int64_t *work) {
    while (*work > 0 && self->tally.hops < hop_limit) {
        double time_left = time_until(self, stop);
        if (time_left > 0 && pfss_log_tree_ln_total(&self->huge) > 0) {
            hop_at_huge_rate(self);
            *work -= WORK_OF_HUGE_HOP;
            continue;
        }
        double rate_integral = time_left > 0 ? self->ordinary.total * time_left : 0;
        if (self->until_hop >= rate_integral)
            return true;
        advance_clock(&self->clock, self->until_hop / self->ordinary.total);
        int32_t bond = hop_from(self, pick_ordinary(self));
        if (!renew_plain_bond(self, bond))
            renew_any_bond(self, bond);
        *work -= WORK_OF_HOP;
    }
    return false;
}

bool pfss_hopping_run(pfss_hopping *self, double stop, int64_t hop_limit, int64_t *work) {
    if (!pfss_hopping_approach(self, stop, hop_limit, work))
        return false;
    double time_left = time_until(self, stop);
    double rate_integral = time_left > 0 ? self->ordinary.total * time_left : 0;
    self->until_hop -= rate_integral;
    self->tally.rate_integral += rate_integral;
    self->clock.time = stop;
    self->clock.remainder = 0;
    return true;
}

static void serialize_ring(pfss_hopping *self, pfss_serializer *serializer) {
    pfss_serialize_ints(serializer, self->occupations, (size_t)self->sites);
    if (!serializer->loading)
        return;
    int64_t mass = 0;
    for (int32_t site = 0; site < self->sites; site++) {
        pfss_serializer_require(serializer, self->occupations[site] >= 0);
        mass += self->occupations[site];
    }
    if (pfss_serializer_require(serializer, mass == self->particles))
        pfss_hopping_renew_rates(self);
}

void pfss_hopping_serialize(pfss_hopping *self, pfss_serializer *serializer) {
    pfss_clock *clock = &self->clock;
    pfss_hop_tally *tally = &self->tally;
    pfss_rng_serialize(&self->rng, serializer);
    serialize_ring(self, serializer);
    pfss_serialize_reals(serializer, &self->until_hop, 1);
    pfss_serialize_reals(serializer, &clock->time, 1);
    pfss_serialize_reals(serializer, &clock->remainder, 1);
    pfss_serialize_reals(serializer, &clock->ln_bursts, 1);
    pfss_serialize_count(serializer, &tally->hops);
    pfss_serialize_count(serializer, &tally->hops_right);
    pfss_serialize_reals(serializer, &tally->rate_integral, 1);
    pfss_serializer_require(serializer, self->until_hop >= 0 && isfinite(self->until_hop));
    pfss_serializer_require(serializer, clock->time >= 0 && isfinite(clock->time) &&
                                            clock->ln_bursts < 0 &&
                                            fabs(clock->remainder) <= clock->time);
    pfss_serializer_require(serializer, tally->hops_right <= tally->hops &&
                                            tally->rate_integral >= 0 &&
                                            isfinite(tally->rate_integral));
}
