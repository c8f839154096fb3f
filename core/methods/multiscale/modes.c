/* Detailed balance of the jump. The modes are a fixed set of configurations. A ring outside the set
 * stays as it is. A ring inside it is replaced by a member drawn in proportion to its weight: a
 * mode by its total weight, and then one of its configurations at random. That is a heat bath on
 * the set, so it is exact whichever modes the list has or lacks. */
#include "core/methods/multiscale/modes.h"

#include <string.h>

/* A mode this far below the heaviest cannot move a mean. */
static const double DEEPEST_MODE = 40;

void pfss_outline_tidy(pfss_outline *self) {
    pfss_terrace *terraces = self->terraces;
    int32_t kept = 0;
    for (int32_t i = 0; i < self->count; i++)
        if (kept > 0 && terraces[kept - 1].height == terraces[i].height)
            terraces[kept - 1].length += terraces[i].length;
        else if (terraces[i].length > 0)
            terraces[kept++] = terraces[i];
    if (kept > 1 && terraces[kept - 1].height == terraces[0].height)
        terraces[0].length += terraces[--kept].length;
    self->count = kept;
}

bool pfss_outline_read(const int32_t *occupations, int32_t sites, pfss_outline *out) {
    *out = (pfss_outline){0};
    for (int32_t first = 0, end = 0; first < sites; first = end) {
        /* The first and the last terrace may turn out to be one. */
        if (out->count > PFSS_MAX_TERRACES)
            return false;
        while (end < sites && occupations[end] == occupations[first])
            end++;
        out->terraces[out->count++] = (pfss_terrace){end - first, occupations[first]};
    }
    pfss_outline_tidy(out);
    return out->count <= PFSS_MAX_TERRACES;
}

void pfss_outline_fill(const pfss_outline *self, int32_t *occupations) {
    for (const pfss_terrace *it = self->terraces; it < self->terraces + self->count; it++)
        for (int32_t i = 0; i < it->length; i++)
            *occupations++ = it->height;
}

/* In how many ways `other` can be read as `self`, from any terrace and in either direction. */
static int32_t count_readings(const pfss_outline *self, const pfss_outline *other) {
    int32_t count = self->count;
    int32_t readings = 0;
    for (int32_t way = 0; way < 2 * count && other->count == count; way++) {
        int32_t at = way / 2;
        int32_t same = 0;
        for (; same < count && self->terraces[same].height == other->terraces[at].height &&
               self->terraces[same].length == other->terraces[at].length;
             same++)
            at = (at + (way % 2 ? count - 1 : 1)) % count;
        readings += same == count;
    }
    return readings;
}

static pfss_outline pool(const pfss_outline *outline) {
    const pfss_terrace *end = outline->terraces + outline->count;
    pfss_outline pooled = *outline;
    for (pfss_terrace *it = pooled.terraces; it < pooled.terraces + pooled.count; it++) {
        it->length = 0;
        for (const pfss_terrace *other = outline->terraces; other < end; other++)
            it->length += other->height == it->height ? other->length : 0;
    }
    return pooled;
}

/* The terraces before this one that have its height. */
static int32_t count_forerunners(const pfss_outline *outline, int32_t index) {
    int32_t count = 0;
    for (int32_t i = 0; i < index; i++)
        count += outline->terraces[i].height == outline->terraces[index].height;
    return count;
}

/* n terraces can share L sites in C(L - 1, n - 1) ways. With N rotations and two directions, that
 * gives each configuration once for each way to read the outline as itself. */
pfss_mode pfss_mode_of(const pfss_outline *outline, const pfss_weights *weights) {
    pfss_mode mode = {.example = *outline, .pooled = pool(outline)};
    double sites = 0;
    double ways = 1;
    int32_t left = outline->terraces[outline->count - 1].height;
    for (int32_t i = 0; i < outline->count; i++) {
        pfss_terrace it = outline->terraces[i];
        mode.ln_weight += it.length * pfss_weights_site(weights, it.height) +
                          (it.length - 1) * pfss_weights_step(weights, 0) +
                          pfss_weights_bond(weights, left, it.height);
        left = it.height;
        sites += it.length;
        double cuts = count_forerunners(outline, i);
        ways *= cuts > 0 ? (mode.pooled.terraces[i].length - cuts) / cuts : 1;
    }
    if (outline->count > 1)
        ways *= 2 * sites / count_readings(&mode.pooled, &mode.pooled);
    mode.ln_total = mode.ln_weight + log(ways);
    return mode;
}

static int32_t find_pooled(const pfss_modes *self, const pfss_outline *pooled) {
    for (int32_t k = 0; k < self->count; k++)
        if (count_readings(&self->modes[k].pooled, pooled) > 0)
            return k;
    return -1;
}

int32_t pfss_modes_find(const pfss_modes *self, const pfss_mode *mode) {
    return find_pooled(self, &mode->pooled);
}

void pfss_modes_offer(pfss_modes *self, const pfss_mode *mode) {
    pfss_mode *modes = self->modes;
    int32_t place = self->count;
    while (place > 0 && modes[place - 1].ln_total < mode->ln_total)
        place--;
    if (place == PFSS_MAX_MODES || (place > 0 && mode->ln_total < modes->ln_total - DEEPEST_MODE) ||
        pfss_modes_find(self, mode) >= 0)
        return;
    self->count += self->count < PFSS_MAX_MODES;
    memmove(modes + place + 1, modes + place, (size_t)(self->count - 1 - place) * sizeof *modes);
    modes[place] = *mode;
    while (modes[self->count - 1].ln_total < modes->ln_total - DEEPEST_MODE)
        self->count--;
}

double pfss_modes_weight(const pfss_modes *self, int32_t index) {
    return exp(self->modes[index].ln_total - self->modes[0].ln_total);
}

int32_t pfss_modes_match(const pfss_modes *self, const int32_t *occupations, int32_t sites) {
    pfss_outline outline;
    if (self->count == 0 || !pfss_outline_read(occupations, sites, &outline))
        return -1;
    outline = pool(&outline);
    return find_pooled(self, &outline);
}

/* Shares out each height's sites among its terraces, all ways alike. Each terrace but the first
 * cuts one of those before it in two, at any place that is still uncut. */
pfss_outline pfss_mode_draw(const pfss_mode *self, pfss_rng *rng) {
    const pfss_outline *pooled = &self->pooled;
    pfss_outline drawn = *pooled;
    pfss_terrace *terraces = drawn.terraces;
    for (int32_t i = 0; i < drawn.count; i++) {
        int32_t cuts = count_forerunners(pooled, i);
        if (cuts == 0)
            continue;
        int32_t place = pfss_rng_below(rng, terraces[i].length - cuts);
        int32_t carried = 0; /* the pieces after the cut each move on by one terrace */
        for (int32_t k = 0; k < i; k++) {
            if (terraces[k].height != terraces[i].height)
                continue;
            int32_t length = terraces[k].length;
            if (carried == 0 && place >= length - 1) {
                place -= length - 1;
                continue;
            }
            terraces[k].length = carried > 0 ? carried : place + 1;
            carried = carried > 0 ? length : length - place - 1;
        }
        terraces[i].length = carried;
    }
    return drawn;
}

void pfss_modes_jump(const pfss_modes *self, pfss_ring *ring) {
    ring->work += 20 * (int64_t)self->count;
    if (pfss_modes_match(self, ring->occupations, ring->sites) < 0)
        return;
    double passed[PFSS_MAX_MODES];
    double total = 0;
    for (int32_t k = 0; k < self->count; k++) {
        total += pfss_modes_weight(self, k);
        passed[k] = total;
    }
    double draw = total * pfss_rng_unit(&ring->rng);
    int32_t chosen = 0;
    while (chosen + 1 < self->count && passed[chosen] <= draw)
        chosen++;
    pfss_outline member = pfss_mode_draw(&self->modes[chosen], &ring->rng);
    pfss_outline_fill(&member, ring->occupations);
    ring->ln_weight = self->modes[chosen].ln_weight;
    ring->work += ring->sites;
}
