#include "core/methods/direct/plateau.h"

#include "core/theory/steps.h"

/* In ln of a probability: what is rarer than this may be left out. */
static const double NEGLIGIBLE = -22;

/* A top of one width, with every step at its mean. */
typedef struct {
    double ln_weight, pull, edge;
} mean_top;

static double bond_at(const pfss_weights *weights, double step) {
    return pfss_between(pfss_model_ln_k, &weights->model, step) - weights->ln_k[0];
}

static double site_at(const pfss_weights *weights, double height) {
    int32_t whole = (int32_t)height;
    return pfss_relative_site(weights, whole) * (whole + 1 - height) +
           pfss_relative_site(weights, whole + 1) * (height - whole);
}

/* Walks to one edge from the middle, which has the height `peak`.
 * Returns how far the mean lies below the middle. */
static double walk_top(const pfss_weights *weights, const pfss_tilts *tilts, int32_t width,
                       double peak, mean_top *top) {
    double drop = 0, drops = 0;
    int node = 0;
    top->ln_weight =
        (2 - width % 2) * site_at(weights, peak) + (1 - width % 2) * tilts->at[0].ln_sum;
    for (int32_t bond = (width - 1) / 2; bond >= 1; bond--) {
        double tilt = top->pull * (1 - 2.0 * bond / width);
        while (node + 2 < tilts->count && tilts->at[node + 1].tilt <= tilt)
            node++;
        double beyond = tilt - tilts->at[node].tilt;
        double part = fmin(beyond / (tilts->at[node + 1].tilt - tilts->at[node].tilt), 1);
        double slope = (1 - part) * tilts->at[node].slope + part * tilts->at[node + 1].slope;
        /* At the next node cliffs may have taken over, which says nothing of this tilt. */
        slope = fmin(slope, tilts->at[node].slope + 2 * beyond * tilts->at[node].variance);
        double ln_sum = tilts->at[node].ln_sum + beyond * (tilts->at[node].slope + slope) / 2;
        drop += slope;
        drops += 2 * drop;
        top->ln_weight += 2 * (ln_sum - tilt * slope + site_at(weights, fmax(peak - drop, 1)));
    }
    top->edge = fmax(peak - drop, 1);
    return drops / width;
}

static mean_top weigh_width(const pfss_weights *weights, const pfss_tilts *tilts, double ln_site,
                            int32_t mass, int32_t width) {
    double level = (double)mass / width, sag = 0;
    mean_top top = {.edge = level};
    for (int round = 0; round < 4; round++) {
        /* The last round keeps the tilts, so that its columns have just the mass. */
        if (round < 3)
            top.pull = fmax(bond_at(weights, top.edge) - bond_at(weights, top.edge + 1), 0);
        sag = fmin(walk_top(weights, tilts, width, level + sag, &top), level);
    }
    top.ln_weight += width * ln_site + 2 * bond_at(weights, top.edge) - log(width);
    return top;
}

bool pfss_plateau_table_plan(pfss_plateau_table *self, const pfss_weights *weights,
                             const pfss_tilts *tilts, double ln_site, int32_t mass,
                             int32_t extension, int32_t sites) {
    /* Widths are weighed outwards from the guess. */
    mean_top tops[2 * PFSS_PLATEAU_WIDTHS + 1];
    int32_t widest = (int32_t)fmax(fmin(sites - 1, mass / 2.0), 1);
    int32_t guess = extension < widest ? extension : widest, origin = guess - PFSS_PLATEAU_WIDTHS;
    int32_t low = guess, high = guess, best = guess;
    tops[guess - origin] = weigh_width(weights, tilts, ln_site, mass, guess);
    for (;;) {
        double least = tops[best - origin].ln_weight + NEGLIGIBLE;
        bool go_down = low > 1 && tops[low - origin].ln_weight > least;
        if (!go_down && !(high < widest && tops[high - origin].ln_weight > least))
            break;
        if (high - low + 1 == PFSS_PLATEAU_WIDTHS)
            return false;
        int32_t width = go_down ? --low : ++high;
        tops[width - origin] = weigh_width(weights, tilts, ln_site, mass, width);
        best = tops[width - origin].ln_weight > tops[best - origin].ln_weight ? width : best;
    }
    const mean_top *top = &tops[best - origin];
    double level = (double)mass / best, sum = 0;
    *self = (pfss_plateau_table){.ln_fugacity = 2 * top->pull / best + site_at(weights, level) -
                                                site_at(weights, level + 1),
                                 .ln_entropy = tilts->at[0].ln_sum,
                                 .extension = best,
                                 .height = top->edge,
                                 .narrowest = low,
                                 .width_count = high - low + 1,
                                 .divide = (int32_t)(fmin(top->edge, (double)mass / high) / 2)};
    /* Unlikely widths get more than their due, in case their weights are off. Even a short run
     * then tries both neighbours of a frozen width. */
    for (int32_t width = low; width <= high; width++) {
        double least = abs(width - best) == 1 ? -5 : -10;
        sum += exp(fmax(0.75 * (tops[width - origin].ln_weight - top->ln_weight), least));
        self->running[width - low] = sum;
        self->pull[width - low] = (float)(tops[width - origin].pull * PFSS_LOG2_E);
        self->tilt_unit = fmaxf(self->tilt_unit, self->pull[width - low] / PFSS_PLATEAU_TILTS);
    }
    self->tilt_unit += 1e-9F;
    return isfinite(top->ln_weight);
}

/* The largest step up to `most` that matters at this tilt, looked for in strides. */
static int32_t largest_step(const pfss_weights *weights, double tilt, int32_t most) {
    int32_t largest = 1;
    for (int32_t step = 1; step <= most; step += 1 + step / 16)
        if (pfss_relative_step(weights, step) + tilt * step + log(step) > NEGLIGIBLE + 4)
            largest = step + 1 + step / 16;
    return largest < most ? largest : most;
}

/* Of a column of this height beside the top, against none. It shares the cliff, and costs a site.
 */
static double ln_odds_of_foot(const pfss_plateau_table *self, const pfss_weights *weights,
                              double ln_site, int32_t height) {
    return pfss_relative_step(weights, height) + bond_at(weights, self->height - height) -
           bond_at(weights, self->height) + ln_site + pfss_relative_site(weights, height) +
           self->ln_fugacity * height;
}

/* A shelf goes on for as long as the entropy of its steps nearly pays for its sites. Its mass then
 * calls for another width, which a draw does not know. */
static void survey_feet(pfss_plateau_table *self, const pfss_weights *weights, double ln_site) {
    self->highest_foot = 16;
    for (int32_t k = 1, stride; k < 0.75 * self->height; k += stride) {
        stride = 1 + k / 16;
        double ln_odds = ln_odds_of_foot(self, weights, ln_site, k);
        if (k <= self->divide && ln_odds + log(k) > NEGLIGIBLE + 4)
            self->highest_foot = 8 + k + k / 4;
        double going_on = exp(self->ln_entropy + ln_site + pfss_relative_site(weights, k) +
                              self->ln_fugacity * k);
        if (k > self->height / 4)
            self->shelves += stride * exp(ln_odds) / pow(1 - fmin(going_on, 0.95), 2);
    }
    self->highest_foot = self->highest_foot < self->divide ? self->highest_foot : self->divide;
}

static pfss_candidates foot_candidates(const pfss_plateau_table *self, int32_t height) {
    const float *bonds = height > self->divide ? self->cliff : self->bonds - height;
    return (pfss_candidates){self->feet, self->feet, bonds, 0, 0, self->highest_foot + 1};
}

/* The weight of all that can follow a foot's column, by Gauss and Seidel's iteration. Low columns
 * lead to one another and need many rounds; from a high one the foot soon falls. */
static void weigh_feet(pfss_plateau_table *self, const pfss_weights *weights, double ln_site,
                       const pfss_loops *loops, uint32_t *odds) {
    for (int32_t k = 1; k <= self->highest_foot; k++)
        self->feet[k] = (float)PFSS_LOG_OF_ZERO;
    for (int round = 64; round >= 1; round--) {
        int32_t last = (int32_t)fmin(self->highest_foot, 32 + 2.0 * self->highest_foot / round);
        for (int32_t k = 1; k <= last; k++) {
            pfss_candidates next = foot_candidates(self, k);
            next.count = last + 1;
            pfss_pick median = loops->choose(&next, 0.5, odds);
            double site = ln_site + pfss_relative_site(weights, k) + self->ln_fugacity * k;
            self->feet[k] = self->feet[median.index] + next.bonds[median.index] +
                            (float)(log2((double)median.total / median.odds) + site * PFSS_LOG2_E);
        }
    }
}

pfss_status pfss_plateau_table_fill(pfss_plateau_table *self, const pfss_weights *weights,
                                    double ln_site, const pfss_loops *loops) {
    int32_t most = (int32_t)fmin(1.5 * self->height + 16, PFSS_PLATEAU_REACH);
    double unit = self->tilt_unit / PFSS_LOG2_E;
    for (int i = 0; i < PFSS_PLATEAU_TILTS; i++) {
        self->along[i] = largest_step(weights, (i + 1) * unit, most);
        self->against[i] = largest_step(weights, -i * unit, most);
    }
    survey_feet(self, weights, ln_site);
    /* A top that dips to the divide cannot be drawn. */
    double dip = 2 * bond_at(weights, self->height - self->divide) +
                 log((self->extension - 1) * self->divide + 1e-300);
    double steepest = PFSS_PLATEAU_TILTS * unit * (1 - 2.0 / (self->narrowest + self->width_count));
    self->is_complete =
        self->highest_foot <= most && dip < NEGLIGIBLE / 2 &&
        (self->extension == 1 || largest_step(weights, steepest, most) < PFSS_PLATEAU_REACH);
    self->highest_foot = self->highest_foot < most ? self->highest_foot : most;
    self->reach = (int32_t)fmax(self->along[PFSS_PLATEAU_TILTS - 1], self->highest_foot);

    size_t room = (size_t)self->reach + 1 + PFSS_LOOP_SLACK;
    uint32_t *odds = malloc(pfss_odds_count(self->reach + 1) * sizeof *odds);
    self->memory = calloc(6 * room, sizeof *self->memory);
    if (!odds || !self->memory) {
        free(odds);
        return PFSS_ERR_NO_MEMORY;
    }
    self->bonds = self->memory + room;
    self->cliff = self->memory + 2 * room;
    self->feet = self->memory + 3 * room;
    self->zeros = self->memory + 4 * room;
    for (int32_t step = 0; step <= self->reach; step++)
        self->bonds[step] = self->bonds[-step] = pfss_to_log2(pfss_relative_step(weights, step));
    double whole_cliff = bond_at(weights, self->height);
    for (int32_t k = 0; k <= self->highest_foot; k++)
        self->cliff[k] = pfss_to_log2(bond_at(weights, self->height - k) - whole_cliff);
    weigh_feet(self, weights, ln_site, loops, odds);
    free(odds);
    return PFSS_OK;
}

void pfss_plateau_table_free(pfss_plateau_table *self) {
    free(self->memory);
    *self = (pfss_plateau_table){0};
}

/* For the bond after so many of the top's columns. Returns the first candidate's step. */
static int32_t step_candidates(const pfss_plateau_table *self, int32_t width, int32_t bond,
                               pfss_candidates *out) {
    float tilt = self->pull[width - self->narrowest] * (float)(width - 2 * bond) / (float)width;
    int level = (int)fminf(fabsf(tilt) / self->tilt_unit, PFSS_PLATEAU_TILTS - 1);
    int32_t first = -(tilt < 0 ? self->along : self->against)[level];
    *out =
        (pfss_candidates){self->zeros, self->zeros, self->bonds + first,
                          0,           tilt,        self->along[level] + self->against[level] + 1};
    return first;
}

/* Goes outwards from `*end`, the top's outermost column. False if there is no room. */
static bool draw_foot(const pfss_plateau_table *self, int direction, const int32_t *limit,
                      pfss_rng *rng, pfss_walker *walker, int32_t **end, int64_t *mass) {
    for (int32_t height = INT32_MAX;;) {
        pfss_candidates next = foot_candidates(self, height);
        height = pfss_walker_choose(walker, &next, pfss_rng_unit(rng)).index;
        if (height == 0 || *end == limit)
            return height == 0;
        *end += direction;
        **end = height;
        *mass -= height;
    }
}

double pfss_plateau_draw(const pfss_plateau_table *self, pfss_rng *rng, pfss_walker *walker,
                         pfss_columns *columns) {
    int32_t width =
        self->narrowest + pfss_running_choose(self->running, self->width_count, pfss_rng_unit(rng));
    int32_t *top = columns->middle, *left = top, *right = top + width - 1;
    int64_t mass = columns->mass;
    if (!draw_foot(self, -1, top - columns->room, rng, walker, &left, &mass) ||
        !draw_foot(self, 1, top + columns->room, rng, walker, &right, &mass))
        return NAN;
    top[0] = 0;
    for (int32_t bond = 1; bond < width; bond++) {
        pfss_candidates steps;
        int32_t first = step_candidates(self, width, bond, &steps);
        int32_t step = first + pfss_walker_choose(walker, &steps, pfss_rng_unit(rng)).index;
        if (llabs((int64_t)top[bond - 1] + step) > columns->mass)
            return NAN;
        top[bond] = top[bond - 1] + step;
        mass -= top[bond];
    }
    int64_t level = mass / width, remainder = mass % width;
    for (int32_t i = 0; i < width; i++) {
        int64_t height = top[i] + level + (i < remainder);
        if (mass < 0 || height <= self->divide || height > columns->mass)
            return NAN;
        top[i] = (int32_t)height;
    }
    columns->heights = left;
    columns->length = (int32_t)(right - left) + 1;
    double ln_probability = pfss_plateau_ln_probability(self, walker, columns);
    return isfinite(ln_probability) ? ln_probability : (double)NAN;
}

/* `outermost` is the top's column, and `count` columns lie beyond it. */
static bool follow_foot(const pfss_plateau_table *self, const int32_t *outermost, int direction,
                        int32_t count, pfss_walker *walker, pfss_chance *chance) {
    for (int32_t i = 0; i <= count; i++, outermost += direction) {
        int32_t height = i < count ? outermost[direction] : 0;
        if (height > self->highest_foot)
            return false;
        pfss_candidates next = foot_candidates(self, *outermost);
        int64_t total = pfss_walker_choose(walker, &next, 0).total;
        pfss_chance_times(chance, walker->odds[height], total);
    }
    return true;
}

double pfss_plateau_ln_probability(const pfss_plateau_table *self, pfss_walker *walker,
                                   const pfss_columns *columns) {
    int32_t before = 0, width = 0;
    while (before < columns->length && columns->heights[before] <= self->divide)
        before++;
    const int32_t *top = columns->heights + before;
    while (before + width < columns->length && top[width] > self->divide)
        width++;
    int32_t cell = width - self->narrowest;
    if (cell < 0 || cell >= self->width_count)
        return -INFINITY;
    pfss_chance chance = pfss_running_chance(self->running, self->width_count, cell);
    if (!follow_foot(self, top, -1, before, walker, &chance) ||
        !follow_foot(self, top + width - 1, 1, columns->length - before - width, walker, &chance))
        return -INFINITY;
    double origins = 1; /* the sets of steps, each against these */
    for (int32_t bond = 1; bond < width; bond++) {
        pfss_candidates steps;
        int32_t index = top[bond] - top[bond - 1] - step_candidates(self, width, bond, &steps);
        if (index < 0 || index >= steps.count)
            return -INFINITY;
        int64_t total = pfss_walker_choose(walker, &steps, 0).total;
        pfss_chance_times(&chance, walker->odds[index], total);
        if (index + 1 < steps.count)
            origins += (double)walker->odds[index + 1] / walker->odds[index];
    }
    return pfss_chance_ln(chance) + log(origins);
}
