#include "core/methods/direct/dome.h"

/* One side of a condensate, on its way down from the middle. */
typedef struct {
    int32_t height, mass; /* of the last column, and still to place */
    pfss_chance chance;
} flank;

/* Returns the lowest candidate's height, or 0 if there is none. No candidate exceeds the mass. */
static inline int32_t list_candidates(const pfss_dome_table *self, const flank *side,
                                      pfss_candidates *out) {
    int32_t segment = pfss_dome_segment(side->mass), shift = self->segments[segment].shift;
    const pfss_dome_row *lower =
        &self->rows[self->segments[segment].origin + (side->mass >> shift)];
    const pfss_dome_row *upper = lower + (shift > 0);
    int32_t low = side->height + upper->first_step, high = side->height + upper->last_step;
    low = lower->low > low ? lower->low : low;
    low = upper->low > low ? upper->low : low;
    high = lower->high < high ? lower->high : high;
    high = upper->high < high ? upper->high : high;
    if (low > high)
        return 0;
    /* The mass's low bits say where it lies between the rows. */
    float blend = (float)(int32_t)((uint32_t)side->mass << 1 << (31 - shift) >> 1) * 0x1p-31F;
    *out = (pfss_candidates){.lower = lower->values + (low - lower->low),
                             .upper = upper->values + (low - upper->low),
                             .bonds = self->bonds + (self->highest + low - side->height),
                             .blend = blend,
                             .tilt = blend * (lower->tilt - upper->tilt) - lower->tilt,
                             .count = high - low + 1};
    return low;
}

/* A large table does not fit the cache, but where a flank will be two steps on is known well, from
 * the middle of this step's candidates. Unless this is inlined, gcc drops it as having no effect.
 */
__attribute__((always_inline)) static inline void
fetch_ahead(const pfss_dome_table *self, const flank *side, int32_t low, int32_t count) {
    enum { LINE = 64, ROWS_AHEAD = 8 };
    int32_t next = low + count / 2, mass = side->mass - next - side->height;
    if (mass <= 0)
        return;
    int32_t segment = pfss_dome_segment(mass);
    int32_t r = self->segments[segment].origin + (mass >> self->segments[segment].shift);
    __builtin_prefetch(&self->rows[r > ROWS_AHEAD ? r - ROWS_AHEAD : 0]);
    /* Few different counts of lines keep the branches easy to foresee. */
    uintptr_t lines = count <= 16 ? 2 : count <= 56 ? 4 : 8;
    for (const pfss_dome_row *row = &self->rows[r]; row <= &self->rows[r + 1]; row++) {
        /* The guess may lie outside the row, where no pointer may point. */
        uintptr_t first = (uintptr_t)row->values +
                          sizeof(float) * (uintptr_t)(low + 2 * (next - side->height) - row->low);
#pragma GCC unroll 8
        for (uintptr_t line = 0; line < lines; line++)
            __builtin_prefetch(
                (const void *)(first + line * LINE)); /* NOLINT(performance-no-int-to-ptr) */
    }
}

static inline void take_step(flank *side, int32_t height, uint32_t odds, int64_t total) {
    side->height = height;
    side->mass -= height;
    pfss_chance_times(&side->chance, odds, total);
}

static int32_t lowest_middle(const pfss_dome_table *self, int32_t mass) {
    return self->lowest_middle + (int32_t)lrint(self->lift * (mass - self->mass));
}

/* Starts both flanks, given the middle particle's place in its column. False if it cannot be. */
static bool start_flanks(const pfss_dome_table *self, int32_t mass, int32_t height, int32_t place,
                         flank sides[2]) {
    int32_t stratum = 0;
    while (pfss_dome_stratum_start(height, stratum + 1) <= place)
        stratum++;
    int64_t cell = ((int64_t)height - lowest_middle(self, mass)) * PFSS_DOME_STRATA + stratum;
    int32_t left = mass / 2 - place, right = mass - height - left;
    if (cell < 0 || cell >= self->middle_count || left < 0 || right < 0 || mass / 2 > self->most)
        return false;
    int32_t places =
        pfss_dome_stratum_start(height, stratum + 1) - pfss_dome_stratum_start(height, stratum);
    sides[0] =
        (flank){height, left, pfss_running_chance(self->middle, self->middle_count, (int32_t)cell)};
    sides[1] = (flank){height, right, {1, places, 0}};
    return true;
}

static bool draw_middle(const pfss_dome_table *self, int32_t mass, pfss_rng *rng, flank sides[2]) {
    int32_t cell = pfss_running_choose(self->middle, self->middle_count, pfss_rng_unit(rng));
    int32_t height = lowest_middle(self, mass) + cell / PFSS_DOME_STRATA;
    int32_t first = pfss_dome_stratum_start(height, cell % PFSS_DOME_STRATA);
    int32_t places = pfss_dome_stratum_start(height, cell % PFSS_DOME_STRATA + 1) - first;
    return places > 0 &&
           start_flanks(self, mass, height, first + pfss_rng_below(rng, places), sides);
}

/* The flanks go down side by side, until one has ended. */
double pfss_dome_draw(const pfss_dome_table *self, pfss_rng *rng, pfss_walker *walker,
                      pfss_columns *columns) {
    flank sides[2];
    if (!draw_middle(self, columns->mass, rng, sides))
        return NAN;
    int32_t *ends[2] = {columns->middle, columns->middle};
    *columns->middle = sides[0].height;
    pfss_choice next[2] = {{.odds = walker->odds},
                           {.odds = walker->odds + pfss_odds_count(self->highest) / 2}};
    for (int32_t column = 0; sides[0].mass > 0 || sides[1].mass > 0; column++) {
        int32_t low[2] = {0};
        for (int k = 0; k < 2; k++) {
            if (sides[k].mass == 0)
                continue;
            low[k] = list_candidates(self, &sides[k], &next[k].from);
            if (low[k] == 0 || column == columns->room)
                return NAN;
            fetch_ahead(self, &sides[k], low[k], next[k].from.count);
            next[k].unit = pfss_rng_unit(rng);
            walker->work += 20 + next[k].from.count / 4;
        }
        pfss_choice *only = &next[low[0] == 0];
        if (low[0] > 0 && low[1] > 0)
            walker->loops->choose_two(next);
        else
            only->pick = walker->loops->choose(&only->from, only->unit, only->odds);
        for (int k = 0; k < 2; k++) {
            if (low[k] == 0)
                continue;
            take_step(&sides[k], low[k] + next[k].pick.index, next[k].pick.odds,
                      next[k].pick.total);
            ends[k] += 2 * k - 1;
            *ends[k] = sides[k].height;
        }
    }
    columns->heights = ends[0];
    columns->length = (int32_t)(ends[1] - ends[0]) + 1;
    return pfss_chance_ln(sides[0].chance) + pfss_chance_ln(sides[1].chance);
}

double pfss_dome_ln_probability(const pfss_dome_table *self, pfss_walker *walker,
                                const pfss_columns *columns) {
    const int32_t *heights = columns->heights;
    int32_t place = columns->mass / 2;
    while (place >= *heights)
        place -= *heights++;
    flank sides[2];
    if (!start_flanks(self, columns->mass, *heights, place, sides))
        return -INFINITY;
    for (int k = 0; k < 2; k++) {
        for (const int32_t *column = heights; sides[k].mass > 0;) {
            column += 2 * k - 1;
            pfss_candidates candidates;
            int32_t low = list_candidates(self, &sides[k], &candidates);
            if (low == 0 || *column < low || *column - low >= candidates.count)
                return -INFINITY;
            int64_t total = pfss_walker_choose(walker, &candidates, 0).total;
            if (low > 1)
                walker->at_edge += walker->odds[0] / (double)total;
            if (low + candidates.count <= sides[k].mass)
                walker->at_edge += walker->odds[candidates.count - 1] / (double)total;
            take_step(&sides[k], *column, walker->odds[*column - low], total);
        }
    }
    return pfss_chance_ln(sides[0].chance) + pfss_chance_ln(sides[1].chance);
}
