#include "core/methods/multiscale/spread.h"

/* The ends are stratified, and keep off the run's toes, where steps are stiff. */
static double draw_depth(pfss_rng *rng, int interval, int count) {
    return 0.2 + 0.8 * (interval + pfss_rng_unit(rng)) / count;
}

void pfss_spread_draw(pfss_ring *ring, int32_t length, int inset, int tier, pfss_intervals *out) {
    static const double deepest[PFSS_SPREAD_INSETS] = {0, 1.0 / 32, 1.0 / 8, 1.0 / 4, 1.0 / 2};
    double depth = deepest[inset] * length;
    if (inset == 0) {
        out->count = out->first[0] = 1;
        out->length[0] = length;
        return;
    }
    out->count = 1 << tier;
    ring->work += 16 * (int64_t)out->count;
    for (int k = 0; k < out->count; k++) {
        int32_t left = (int32_t)(depth * draw_depth(&ring->rng, k, out->count));
        int32_t right = (int32_t)(depth * draw_depth(&ring->rng, k, out->count));
        out->first[k] = 1 + left;
        out->length[k] = length - left - right;
    }
}

double pfss_spread_part(const pfss_intervals *intervals, int32_t site) {
    int32_t covering = 0;
    int32_t covered = 0;
    for (int k = 0; k < intervals->count; k++) {
        covering +=
            site >= intervals->first[k] && site - intervals->first[k] < intervals->length[k];
        covered += intervals->length[k];
    }
    return (double)covering / covered;
}

/* Keeps the stairs sorted; until pfss_spread_plan sums them up, `shift` holds each one's jump. */
static void add_jump(pfss_spread *self, int32_t site, int32_t jump) {
    if (jump == 0)
        return;
    for (int k = 0; k < self->count; k++) {
        if (self->stairs[k].site == site) {
            self->stairs[k].shift += jump;
            return;
        }
    }
    int at = self->count++;
    for (; at > 0 && self->stairs[at - 1].site > site; at--)
        self->stairs[at] = self->stairs[at - 1];
    self->stairs[at] = (pfss_stair){site, jump};
}

void pfss_spread_plan(const pfss_intervals *intervals, int32_t mass, int32_t hole,
                      pfss_spread *out) {
    int32_t covered = intervals->length[0];
    for (int k = 1; k < intervals->count; k++)
        covered += intervals->length[k];
    int32_t sign = mass < 0 ? -1 : 1;
    int32_t layers = abs(mass) / covered;
    int32_t rest = abs(mass) % covered;
    out->count = 0;
    out->hole = hole;
    for (int k = 0; k < intervals->count; k++) {
        int32_t first = intervals->first[k];
        int32_t part = rest < intervals->length[k] ? rest : intervals->length[k];
        int32_t extra = part > 0;
        rest -= part;
        add_jump(out, first, sign * (layers + extra));
        add_jump(out, first + part, -sign * extra);
        add_jump(out, first + intervals->length[k], -sign * layers);
    }
    for (int k = 1; k < out->count; k++)
        out->stairs[k].shift += out->stairs[k - 1].shift;
}

void pfss_spread_prepend(pfss_spread *self, int32_t first, int32_t length, int32_t shift) {
    bool touching = self->count > 0 && self->stairs[0].site == first + length;
    int added = touching ? 1 : 2;
    for (int k = self->count - 1; k >= 0; k--)
        self->stairs[k + added] = self->stairs[k];
    self->count += added;
    self->stairs[0] = (pfss_stair){first, shift};
    if (!touching)
        self->stairs[1] = (pfss_stair){first + length, 0};
}

int32_t pfss_spread_shift_at(const pfss_spread *self, int32_t site) {
    int32_t shift = 0;
    for (int k = 0; k < self->count && self->stairs[k].site <= site; k++)
        shift = self->stairs[k].shift;
    return shift;
}

static const int32_t *column(const pfss_spread *self, const pfss_ring *ring, int32_t site) {
    return ring->occupations + site + (site >= self->hole);
}

double pfss_spread_bonds(const pfss_spread *self, pfss_ring *ring) {
    double change = 0;
    int32_t shift = 0;
    for (int k = 0; k < self->count; k++) {
        pfss_stair stair = self->stairs[k];
        int32_t step = *column(self, ring, stair.site) - *column(self, ring, stair.site - 1);
        change += pfss_step_change(&ring->weights, step, stair.shift - shift);
        shift = stair.shift;
    }
    ring->work += 20 + (15 + self->count / 2) * self->count;
    return change;
}

/* Probes by site and not by address, so that a move and its reverse read the same columns
 * although only one of them has a hole. */
static double estimate_stair(const pfss_spread *self, pfss_ring *ring, int k, int32_t level) {
    enum { PROBES = 2 * PFSS_PROBES };
    pfss_stair stair = self->stairs[k];
    int32_t count = self->stairs[k + 1].site - stair.site;
    int32_t probes = count < PROBES ? count : PROBES;
    double sum = 0;
    for (int32_t i = 0; i < probes; i++) {
        int32_t offset = count > probes ? (2 * i + 1) * count / (2 * PROBES) : i;
        sum += pfss_block_estimate(&ring->weights, column(self, ring, stair.site + offset), 1,
                                   stair.shift, level);
    }
    ring->work += 3 * (int64_t)probes;
    return sum * count / probes;
}

double pfss_spread_estimate(const pfss_spread *self, pfss_ring *ring, int32_t level) {
    double change = 0;
    for (int k = 0; k + 1 < self->count; k++)
        if (self->stairs[k].shift != 0)
            change += estimate_stair(self, ring, k, level);
    return change;
}

double pfss_spread_price(const pfss_spread *self, pfss_ring *ring, int32_t level) {
    double change = 0;
    for (int k = 0; k + 1 < self->count && !isinf(change); k++) {
        int32_t first = self->stairs[k].site;
        int32_t end = self->stairs[k + 1].site;
        int32_t shift = self->stairs[k].shift;
        if (shift == 0)
            continue;
        if (first < self->hole && self->hole < end) {
            change +=
                pfss_block_price(ring, column(self, ring, first), self->hole - first, shift, level);
            first = self->hole;
        }
        change += pfss_block_price(ring, column(self, ring, first), end - first, shift, level);
    }
    return change;
}

bool pfss_spread_accept(const pfss_spread *self, pfss_ring *ring, int32_t level, double others,
                        double *columns) {
    double estimate = pfss_spread_estimate(self, ring, level);
    if (!pfss_rng_accept(&ring->rng, others + estimate))
        return false;
    *columns = pfss_spread_price(self, ring, level);
    return pfss_rng_accept(&ring->rng, *columns - estimate);
}

void pfss_spread_apply(const pfss_spread *self, pfss_ring *ring) {
    for (int k = 0; k + 1 < self->count; k++)
        pfss_block_shift(ring, ring->occupations + self->stairs[k].site,
                         self->stairs[k + 1].site - self->stairs[k].site, self->stairs[k].shift);
}
