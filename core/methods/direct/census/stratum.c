#include "core/methods/direct/census/stratum.h"

#include <gsl/gsl_sf_gamma.h>

void pfss_stratum_add_needs(const pfss_stratum *self, pfss_stratum_needs *needs) {
    needs->cut = (int32_t)fmax(needs->cut, self->gas.cut);
    if (self->giants) {
        needs->giant_sites = (int32_t)fmax(needs->giant_sites, self->giants->sites);
        needs->giant_height = (int32_t)fmax(needs->giant_height, self->giants->dome.highest);
    }
}

pfss_status pfss_stratum_room_init(pfss_stratum_room *self, const pfss_stratum_needs *needs,
                                   const pfss_loops *loops) {
    const pfss_proposal largest = {.sites = needs->giant_sites,
                                   .dome.highest = needs->giant_height};
    *self = (pfss_stratum_room){.counts = calloc((size_t)needs->cut + 1, sizeof *self->counts)};
    pfss_status status = pfss_draw_init(&self->giant, &largest, loops);
    self->giant.proposal = NULL;
    return self->counts ? status : PFSS_ERR_NO_MEMORY;
}

void pfss_stratum_room_free(pfss_stratum_room *self) {
    pfss_draw_free(&self->giant);
    free(self->counts);
    self->counts = NULL;
}

pfss_stratum *pfss_stratum_new(const pfss_weights *weights, const pfss_point *point, int32_t low,
                               int32_t high) {
    pfss_stratum *self = malloc(sizeof *self);
    if (self)
        *self = (pfss_stratum){weights, point->sites, point->particles, low, .high = high};
    return self;
}

static int32_t mass_count(const pfss_stratum *self) {
    return self->low > 0 ? self->high - self->low + 1 : 1;
}

/* A giant's weight is taken as a parabola through the three that are known. */
static double ln_leader_total(const pfss_stratum *self, int32_t mass) {
    if (!self->giants)
        return mass > 0 ? pfss_shapes_ln_total(&self->shapes, mass) : 0;
    int32_t half = (self->high - self->low) / 2;
    const double *known = self->ln_giant;
    if (half == 0)
        return known[0];
    double first = (known[1] - known[0]) / half;
    double whole = (known[2] - known[0]) / (self->high - self->low);
    double bend = (whole - first) / (self->high - self->low - half);
    return known[0] + (mass - self->low) * (first + bend * (mass - self->low - half));
}

static void list_leaders(pfss_stratum *self) {
    int32_t count = mass_count(self);
    double top = -HUGE_VAL, sum = 0;
    for (int32_t i = 0; i < count; i++) {
        self->ln_gas[i] = i == 0
                              ? self->masses.ln_total
                              : self->ln_gas[i - 1] +
                                    pfss_masses_ln_ratio(&self->masses, self->masses.most - i + 1);
        self->running[i] = self->ln_gas[i] + ln_leader_total(self, self->low + i);
        top = fmax(top, self->running[i]);
    }
    for (int32_t i = 0; i < count; i++)
        self->running[i] = sum += exp(self->running[i] - top);
}

static int32_t heaviest_shape(const pfss_stratum *self) {
    return self->giants ? self->gas.cut : self->high;
}

pfss_status pfss_stratum_fill(pfss_stratum *self, const pfss_cluster_survey *survey) {
    const pfss_balance *gas = &self->gas;
    double tilt = pfss_cluster_survey_tilt(survey, heaviest_shape(self), gas->ln_site);
    pfss_status status =
        pfss_shapes_init(&self->shapes, self->weights, gas->ln_site, tilt,
                         pfss_cluster_survey_size(survey, heaviest_shape(self)), survey->loops);
    if (status == PFSS_OK)
        status = pfss_masses_init(&self->masses, &self->shapes, log(gas->open), gas->ln_fugacity,
                                  gas->cut, self->particles - self->low, survey->loops);
    if (status != PFSS_OK || !isfinite(self->masses.ln_total))
        return status;
    self->running = calloc(2 * (size_t)mass_count(self), sizeof *self->running);
    if (!self->running)
        return PFSS_ERR_NO_MEMORY;
    self->ln_gas = self->running + mass_count(self);
    list_leaders(self);
    return PFSS_OK;
}

void pfss_stratum_empty(pfss_stratum *self) {
    pfss_shapes_free(&self->shapes);
    pfss_masses_free(&self->masses);
    free(self->running);
    self->running = NULL;
}

void pfss_stratum_free(pfss_stratum *self) {
    if (self)
        pfss_stratum_empty(self);
    free(self);
}

/* The gas's table needs as much again while it is filled. */
double pfss_stratum_bytes(const pfss_stratum *self, const pfss_cluster_survey *survey) {
    return (double)(sizeof *self +
                    pfss_shapes_memory(pfss_cluster_survey_size(survey, heaviest_shape(self)))) +
           16.0 * (self->particles - self->low + mass_count(self) + self->gas.cut);
}

static double leader_share(const pfss_stratum *self, int32_t mass) {
    pfss_chance chance = pfss_running_chance(self->running, mass_count(self), mass - self->low);
    return chance.odds / chance.total;
}

double pfss_stratum_edge(const pfss_stratum *self, int32_t mass) {
    return self->low > 0 ? leader_share(self, mass)
                         : pfss_masses_mean_count(&self->masses, self->particles, self->high);
}

/* The clusters beyond the cut are taken to thin out as those just below it do. A few of the
 * leader's masses stand for the rest. */
double pfss_stratum_omitted(const pfss_stratum *self) {
    int32_t cut = self->gas.cut, step = cut / 16 + 1, stride = mass_count(self) / 16 + 1;
    double omitted = 0;
    for (int32_t mass = self->low; cut < self->high && mass <= self->high; mass += stride) {
        double last = pfss_masses_mean_count(&self->masses, self->particles - mass, cut);
        if (last == 0 || cut == step)
            continue;
        double earlier = pfss_masses_mean_count(&self->masses, self->particles - mass, cut - step);
        double reach = earlier > last ? step / log(earlier / last) : HUGE_VAL;
        omitted += stride * leader_share(self, mass) * last * fmin(reach, self->high - cut);
    }
    return fmin(omitted, 1);
}

/* Steps `cluster` on to the next one, and says whether there was one. Start with all zero. */
static bool next_cluster(const pfss_folded *ring, pfss_columns *cluster) {
    int32_t *first = cluster->heights ? cluster->heights + cluster->length + 1 : ring->heights + 1;
    if (first == ring->heights + ring->length)
        return false;
    int32_t length = 0, mass = 0;
    while (first[length] > 0)
        mass += first[length++];
    *cluster = (pfss_columns){.heights = first, .length = length, .mass = mass};
    return true;
}

pfss_columns pfss_leader_of(const pfss_folded *ring) {
    pfss_columns leader = {0};
    for (pfss_columns cluster = {0}; next_cluster(ring, &cluster);)
        leader = cluster.mass > leader.mass ? cluster : leader;
    return leader;
}

/* `ln_giant` is ln(weight / probability) of a giant's shape. `rivals` of the ring's clusters could
 * each have been drawn as the leader, and all those ways are equally likely. */
static double ln_importance(const pfss_stratum *self, const pfss_folded *ring,
                            const pfss_columns *leader, double ln_giant, int32_t rivals) {
    const pfss_weights *weights = self->weights;
    int32_t cell = leader->mass - self->low;
    double ln_site = self->gas.ln_site;
    double ln_shape =
        self->giants ? ln_giant + leader->length * ln_site : ln_leader_total(self, leader->mass);
    double ln_ways = log(ring->sites) + gsl_sf_lnfact((unsigned)ring->empty - 1) -
                     gsl_sf_lnfact((unsigned)(ring->empty - ring->clusters));
    return ring->sites * (weights->ln_p[0] + weights->ln_k[0]) + ln_ways -
           (ring->clusters - (self->low > 0)) * log(self->gas.open) -
           (ring->sites - ring->empty) * ln_site + self->ln_gas[cell] + ln_shape - log(rivals) -
           pfss_chance_ln(pfss_running_chance(self->running, mass_count(self), cell));
}

/* A draw's leader need not be its heaviest cluster, as long as the gas could hold it too. */
double pfss_stratum_draw(const pfss_stratum *self, pfss_stratum_room *room, pfss_rng *rng,
                         pfss_folded *out) {
    pfss_columns leader = {.mass = self->low + pfss_running_choose(self->running, mass_count(self),
                                                                   pfss_rng_unit(rng))};
    double ln_giant = 0;
    bool fits = true;
    pfss_folded_clear(out);
    if (self->giants) {
        room->giant.proposal = self->giants;
        ln_giant = pfss_draw_condensate(&room->giant, leader.mass, rng);
        leader = room->giant.condensate;
        fits = isfinite(ln_giant) && pfss_folded_add(out, leader.heights, leader.length, 1);
    } else if (leader.mass > 0) {
        fits = pfss_shapes_draw(&self->shapes, leader.mass, 1, rng, out);
    }
    fits =
        fits && pfss_masses_draw(&self->masses, self->particles - leader.mass, rng, room->counts);
    int32_t rivals = 1;
    for (int32_t mass = 1; mass <= self->gas.cut; mass++) {
        if (room->counts[mass] == 0)
            continue;
        fits = fits && pfss_shapes_draw(&self->shapes, mass, room->counts[mass], rng, out);
        rivals += self->low > 0 && mass >= self->low ? room->counts[mass] : 0;
        room->counts[mass] = 0;
    }
    room->work += 2000 + self->gas.cut + 10 * (int64_t)out->clusters + 20 * (int64_t)out->length;
    if (!fits)
        return -INFINITY;
    return ln_importance(self, out, &leader, ln_giant, leader.mass > self->gas.cut ? 1 : rivals);
}

double pfss_stratum_weigh(const pfss_stratum *self, pfss_stratum_room *room,
                          const pfss_folded *ring) {
    pfss_columns leader = self->low > 0 ? pfss_leader_of(ring) : (pfss_columns){0};
    int32_t rivals = 0;
    double ln_giant = 0;
    room->work += 10 * (int64_t)ring->length;
    for (pfss_columns cluster = {0}; next_cluster(ring, &cluster);) {
        int32_t copies = ring->copies[cluster.heights - ring->heights];
        bool leads = cluster.heights == leader.heights;
        if (copies > leads &&
            (cluster.mass > self->gas.cut || self->masses.odds[cluster.mass - 1].weight == 0))
            return INFINITY;
        if (!(leads && self->giants) &&
            !pfss_shapes_can_draw(&self->shapes, cluster.heights, cluster.mass))
            return INFINITY;
        rivals += cluster.mass >= self->low ? copies : 0;
    }
    if (self->giants) {
        room->giant.proposal = self->giants;
        room->giant.condensate = leader;
        ln_giant = pfss_draw_weigh_condensate(&room->giant);
    }
    return ln_importance(self, ring, &leader, ln_giant,
                         self->low == 0 || leader.mass > self->gas.cut ? 1 : rivals);
}
