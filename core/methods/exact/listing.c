#include "core/methods/exact/listing.h"

/* The rounding of a sum of more would show in its eighth digit. */
static const double MOST_CONFIGURATIONS = 5e7;

static void rewind_listing(pfss_listing *self) {
    memset(self->ring, 0, sizeof self->ring);
    self->ring[0] = self->particles;
    self->drawn = 0;
    self->passed = self->target = 0;
}

void pfss_listing_init(pfss_listing *self, const pfss_weights *weights, int32_t sites,
                       int32_t particles) {
    *self = (pfss_listing){.weights = weights, .sites = sites, .particles = particles};
    rewind_listing(self);
}

void pfss_listing_serialize(pfss_listing *self, pfss_serializer *serializer) {
    pfss_serialize_ring(serializer, self->ring, self->sites, self->particles);
    pfss_serialize_bounded(serializer, &self->drawn, 0, INT32_MAX);
    pfss_serialize_reals(serializer, &self->passed, 1);
    pfss_serialize_reals(serializer, &self->target, 1);
}

/* Weights beyond their table are computed each time. */
static int64_t configuration_work(int32_t sites, int32_t particles) {
    return 50 + (particles < PFSS_MAX_TABLE ? 5 : 80) * (int64_t)sites;
}

double pfss_listing_work(int32_t sites, int32_t particles) {
    if (sites > PFSS_MOST_LISTED_SITES)
        return INFINITY;
    double count = 1;
    for (int32_t i = 1; i < sites; i++)
        count *= ((double)particles + i) / i;
    return count <= MOST_CONFIGURATIONS ? count * (double)configuration_work(sites, particles)
                                        : HUGE_VAL;
}

/* Like an odometer: the first occupied site passes one particle on, and the rest back to site 0.
 * Returns false where that goes round to the first configuration. */
static bool go_on(pfss_listing *self, int64_t *work) {
    *work -= configuration_work(self->sites, self->particles);
    int32_t site = 0;
    while (site + 1 < self->sites && self->ring[site] == 0)
        site++;
    int32_t held = self->ring[site];
    bool more = site + 1 < self->sites;
    self->ring[site] = 0;
    self->ring[0] = held - more;
    if (more)
        self->ring[site + 1]++;
    return more;
}

static pfss_wide weigh(const pfss_listing *self) {
    return pfss_wide_exp(pfss_weights_ring(self->weights, self->ring, self->sites));
}

static void add_run(const pfss_listing *self, int32_t threshold, pfss_wide weight,
                    pfss_totals *totals) {
    int32_t lowest = pfss_lowest_occupation(self->ring, self->sites);
    int32_t length = 0;
    while (length + 1 < self->sites && self->ring[length + 1] > lowest)
        length++;
    if (lowest > threshold)
        pfss_totals_add_run(totals, pfss_wide_scale(weight, 1.0 / self->sites), self->sites);
    else if (self->ring[0] == lowest)
        pfss_totals_add_run(totals, weight, length);
}

bool pfss_listing_sum(pfss_listing *self, int32_t threshold, pfss_totals *totals, int64_t *work) {
    int32_t here = self->ring[0];
    pfss_wide weight = weigh(self);
    pfss_wide_add(&totals->of[PFSS_TOTAL_Z], weight);
    pfss_wide_add(&totals->of[PFSS_TOTAL_BINS + pfss_scale_tally_bin(here)], weight);
    pfss_totals_add_ln(totals, weight, pfss_weights_site(self->weights, here));
    pfss_totals_add_ln(totals, weight, pfss_weights_bond(self->weights, here, self->ring[1]));
    add_run(self, threshold, weight, totals);
    /* Every ring with one particle fewer comes from exactly one of these by taking it off site 0.
     */
    self->ring[0] -= here > 0;
    pfss_wide_add(&totals->of[here > 0 ? PFSS_TOTAL_Z_LESS : PFSS_TOTAL_EMPTY], weigh(self));
    self->ring[0] = here;
    totals->roundings++;
    return !go_on(self, work);
}

bool pfss_listing_draw(pfss_listing *self, pfss_wide z, pfss_batch *batch, pfss_rng *rng,
                       int64_t *work) {
    size_t size = (size_t)self->sites * sizeof *self->ring;
    self->passed += pfss_wide_ratio(weigh(self), z);
    /* The least of n uniform numbers above x leaves (1 - x) e^(-E / n) above it. */
    if (self->target == 0)
        self->target = -expm1(-pfss_rng_exponential(rng) / batch->count);
    while (self->drawn < batch->count && self->target < self->passed) {
        int32_t *place = pfss_batch_at(batch, pfss_rng_below(rng, self->drawn + 1));
        memmove(pfss_batch_at(batch, self->drawn++), place, size);
        memcpy(place, self->ring, size);
        int32_t left = batch->count - self->drawn;
        if (left > 0)
            self->target -= (1 - self->target) * expm1(-pfss_rng_exponential(rng) / left);
        *work -= 40;
    }
    /* Should rounding leave a gap at the interval's end, the next pass fills it. */
    go_on(self, work);
    bool done = self->drawn >= batch->count;
    if (done)
        rewind_listing(self);
    return done;
}
