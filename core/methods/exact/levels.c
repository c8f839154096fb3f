#include "core/methods/exact/levels.h"

#include <stdlib.h>

pfss_status pfss_levels_init(pfss_levels *self, const pfss_point *point, int32_t highest,
                             int32_t count, const pfss_layer_code *code) {
    *self = (pfss_levels){
        .point = point, .code = code, .highest = highest, .count = count, .level = -1};
    self->weights = calloc((size_t)count, sizeof *self->weights);
    self->odds = calloc((size_t)point->particles + 1, sizeof *self->odds);
    return self->weights && self->odds ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

static void forget_runs(pfss_levels *self) {
    free(self->runs);
    self->runs = NULL;
}

void pfss_levels_shrink(pfss_levels *self) {
    pfss_paths_free(&self->paths);
    forget_runs(self);
}

void pfss_levels_free(pfss_levels *self) {
    pfss_levels_shrink(self);
    free(self->weights);
    free(self->odds);
    *self = (pfss_levels){0};
}

static pfss_status open_level(pfss_levels *self, int32_t level) {
    if (self->paths.sites > 0 && self->paths.level == level)
        return PFSS_OK;
    pfss_paths_free(&self->paths);
    pfss_status status =
        pfss_paths_init(&self->paths, self->point, level, self->highest, self->code);
    if (status != PFSS_OK)
        pfss_paths_free(&self->paths);
    return status;
}

void pfss_levels_serialize(pfss_levels *self, pfss_serializer *serializer) {
    pfss_wide_serialize(self->weights, (size_t)self->count, serializer);
    pfss_serialize_bounded(serializer, &self->summed, 0, self->count);
    pfss_serialize_bounded(serializer, &self->level, -1, self->count - 1);
    pfss_serialize_bounded(serializer, &self->ring, 0, INT32_MAX);
    pfss_serialize_bounded(serializer, &self->length, 0, self->point->sites);
    int32_t open = self->paths.sites > 0 ? self->paths.level : -1;
    pfss_serialize_bounded(serializer, &open, -1, self->count - 1);
    if (open >= 0 && serializer->status == PFSS_OK)
        serializer->status = open_level(self, open);
    if (open >= 0 && serializer->status == PFSS_OK)
        pfss_paths_serialize(&self->paths, serializer);
}

/* From the highest level down, so that the usual one, 0, is still there for the draws. */
pfss_status pfss_levels_sum(pfss_levels *self, pfss_totals *totals, int64_t *work, bool *done) {
    *done = self->summed == self->count;
    if (*done)
        return PFSS_OK;
    int32_t level = self->count - 1 - self->summed;
    pfss_status status = open_level(self, level);
    if (status == PFSS_OK && pfss_paths_build(&self->paths, totals, work)) {
        self->weights[level] = self->paths.z;
        self->summed++;
    }
    return status;
}

/* An index from `first` to `last`, with these odds. */
static int32_t choose(const pfss_wide *odds, int32_t first, int32_t last, pfss_rng *rng) {
    int32_t likeliest = first;
    for (int32_t i = first; i <= last; i++)
        likeliest = odds[i].exponent > odds[likeliest].exponent ? i : likeliest;
    double top = odds[likeliest].exponent;
    double total = 0;
    for (int32_t i = first; i <= last; i++)
        total += odds[i].digits * pfss_power_of_two(odds[i].exponent - top);
    double left = total * (1 - pfss_rng_unit(rng));
    for (int32_t i = first; i <= last; i++) {
        left -= odds[i].digits * pfss_power_of_two(odds[i].exponent - top);
        if (left <= 0)
            return i;
    }
    return likeliest;
}

typedef struct {
    int32_t length, mass;
} stretch;

static pfss_wide weigh_split(const pfss_paths *paths, stretch whole, stretch first) {
    return pfss_wide_times(
        pfss_wide_unpack(pfss_paths_row(paths, paths->excursions, first.length)[first.mass]),
        pfss_wide_unpack(pfss_paths_row(paths, paths->returns,
                                        whole.length - first.length)[whole.mass - first.mass]));
}

static int32_t most_mass(const pfss_paths *paths, int32_t length, int32_t mass) {
    int64_t most = (int64_t)(length - 1) * (paths->heights - 1);
    return most < mass ? (int32_t)most : mass;
}

/* The excursion that holds site 0. */
static stretch draw_first(pfss_levels *self, pfss_rng *rng, int64_t *work) {
    const pfss_paths *paths = &self->paths;
    stretch first = {.length = choose(paths->by_length, 1, paths->longest, rng)};
    int32_t most = most_mass(paths, first.length, paths->mass);
    for (int32_t mass = first.length - 1; mass <= most; mass++)
        self->odds[mass] =
            weigh_split(paths, (stretch){paths->sites, paths->mass}, (stretch){first.length, mass});
    first.mass = choose(self->odds, first.length - 1, most, rng);
    *work -= 4 * (int64_t)paths->longest + 8 * (int64_t)most;
    return first;
}

/* The first excursion of a path. The odds add up to R, so the search can stop at its pick, which
 * is mostly among the first few. */
static stretch draw_next(const pfss_paths *paths, stretch path, pfss_rng *rng, int64_t *work) {
    pfss_wide total =
        pfss_wide_unpack(pfss_paths_row(paths, paths->returns, path.length)[path.mass]);
    double left = 1 - pfss_rng_unit(rng);
    stretch likeliest = {1, 0};
    double top = -INFINITY;
    for (int32_t length = 1; length <= path.length && length - 1 <= path.mass; length++) {
        const double *excursions = pfss_paths_row(paths, paths->excursions, length);
        const double *returns = pfss_paths_row(paths, paths->returns, path.length - length);
        int32_t most = most_mass(paths, length, path.mass);
        *work -= 40 + 2 * (int64_t)most;
        for (int32_t mass = length - 1; mass <= most; mass++) {
            double roughly = excursions[mass] + returns[path.mass - mass];
            if (roughly < total.exponent - PFSS_NEGLIGIBLE_DOUBLINGS)
                continue;
            stretch first = {length, mass};
            left -= pfss_wide_ratio(weigh_split(paths, path, first), total);
            if (left <= 0)
                return first;
            likeliest = roughly > top ? first : likeliest;
            top = roughly > top ? roughly : top;
        }
    }
    return likeliest; /* rounding left a gap */
}

/* Lays out a ring's excursions, each as low as can be but for its first site, which holds the rest
 * of its mass. Site 0 comes holding all the mass above the level. */
static void draw_excursions(pfss_levels *self, int32_t *ring, pfss_rng *rng, int64_t *work) {
    const pfss_paths *paths = &self->paths;
    stretch rest = {paths->sites, paths->mass};
    for (stretch next = draw_first(self, rng, work);; next = draw_next(paths, rest, rng, work)) {
        int32_t *first = ring + (paths->sites - rest.length);
        for (int32_t i = 1; i < next.length - 1; i++)
            first[i]++;
        if (next.length > 1) {
            *first += next.mass - (next.length - 2);
            ring[0] -= next.mass;
        }
        rest = (stretch){rest.length - next.length, rest.mass - next.mass};
        if (rest.length == 0 || rest.mass == 0)
            return;
    }
}

/* A ring's last site ends an excursion, so it shows the ring's level. */
static bool is_at_level(const pfss_levels *self, const pfss_batch *batch, int32_t ring) {
    return pfss_batch_at(batch, ring)[batch->sites - 1] == self->level;
}

static pfss_status find_runs(pfss_levels *self, const pfss_batch *batch) {
    self->runs = calloc((size_t)batch->count * (size_t)(batch->sites / 3) + 1, sizeof *self->runs);
    if (!self->runs)
        return PFSS_ERR_NO_MEMORY;
    self->run_count = self->longest_run = 0;
    for (int32_t ring = 0; ring < batch->count; ring++) {
        int32_t length = 0;
        for (int32_t site = 0; site < batch->sites && is_at_level(self, batch, ring); site++) {
            if (pfss_batch_at(batch, ring)[site] > self->level) {
                length++;
                continue;
            }
            if (length > 1 && length < self->paths.longest) {
                self->runs[self->run_count++] =
                    (pfss_batch_run){ring * batch->sites + site - length, length};
                self->longest_run = length > self->longest_run ? length : self->longest_run;
            }
            length = 0;
        }
    }
    return PFSS_OK;
}

/* Gives the length-th site of every run its height, out of the run's first site. */
static void draw_heights(pfss_levels *self, const double *unfinished, pfss_batch *batch,
                         pfss_rng *rng, int64_t *work) {
    const pfss_paths *paths = &self->paths;
    int32_t length = self->length;
    for (int32_t i = 0; i < self->run_count; i++) {
        if (self->runs[i].length < length)
            continue;
        int32_t *run = batch->rings + self->runs[i].first;
        int32_t spare = run[0] - self->level;
        int32_t mass = spare + length - 1;
        int32_t next = run[length] - self->level;
        if (mass > paths->mass || next < 0 || next >= paths->heights)
            continue; /* only a forged checkpoint gets here */
        int32_t highest = spare < paths->heights ? spare : paths->heights - 1;
        for (int32_t h = 1; h <= highest; h++)
            self->odds[h] =
                pfss_wide_times(pfss_wide_unpack(pfss_paths_row(paths, unfinished, h)[mass]),
                                paths->step.bond[h - next]);
        int32_t moved = choose(self->odds, 1, highest, rng) - 1;
        run[length - 1] += moved;
        run[0] -= moved;
        *work -= 20 + 8 * (int64_t)highest;
    }
    *work -= self->run_count;
}

static void draw_levels(const pfss_levels *self, pfss_batch *batch, pfss_rng *rng) {
    for (int32_t index = 0; index < batch->count; index++) {
        int32_t *ring = pfss_batch_at(batch, index);
        int32_t level = choose(self->weights, 0, self->count - 1, rng);
        for (int32_t site = 0; site < batch->sites; site++)
            ring[site] = level;
        ring[0] += self->point->particles - level * batch->sites;
    }
}

/* One step for the rings at the present level. Sets *done once they are whole. */
static pfss_status draw_at_level(pfss_levels *self, pfss_batch *batch, pfss_rng *rng, int64_t *work,
                                 bool *done) {
    while (self->ring < batch->count && !is_at_level(self, batch, self->ring))
        self->ring++;
    /* `length` is 0 until the level has turned out to have a ring. */
    *done = self->ring >= batch->count && self->length <= 1;
    pfss_status status = *done ? PFSS_OK : open_level(self, self->level);
    if (*done || status != PFSS_OK || !pfss_paths_build(&self->paths, NULL, work))
        return status;
    if (self->ring < batch->count) {
        draw_excursions(self, pfss_batch_at(batch, self->ring++), rng, work);
        self->length = batch->sites;
        return PFSS_OK;
    }
    if (!self->runs && find_runs(self, batch) != PFSS_OK)
        return PFSS_ERR_NO_MEMORY;
    self->length = self->length < self->longest_run ? self->length : self->longest_run;
    const double *unfinished =
        self->length > 1 ? pfss_paths_unfinished(&self->paths, self->length, work) : NULL;
    if (unfinished) {
        draw_heights(self, unfinished, batch, rng, work);
        self->length--;
    }
    return PFSS_OK;
}

pfss_status pfss_levels_draw(pfss_levels *self, pfss_batch *batch, pfss_rng *rng, int64_t *work,
                             bool *done) {
    bool level_done = true;
    pfss_status status = PFSS_OK;
    if (self->level < 0)
        draw_levels(self, batch, rng);
    else
        status = draw_at_level(self, batch, rng, work, &level_done);
    *done = level_done && self->level + 1 == self->count;
    if (level_done) {
        self->level = *done ? -1 : self->level + 1;
        self->ring = self->length = 0;
        forget_runs(self);
        *work -= batch->count;
    }
    return status;
}
