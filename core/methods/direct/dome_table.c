/* Fills the table that dome.h describes, row by row from the foot. Nothing here needs to be exact.
 * Logarithms are to base 2. */
#include <gsl/gsl_minmax.h>
#include <string.h>

#include "core/methods/direct/dome.h"

/* Where K changes slowly, runs of 4, 16 or 64 steps share one tap. */
enum { LEVELS = 4, LONGEST_RUN = 64 };

static int32_t segment_start(int32_t segment) {
    return segment < 8 ? segment : (4 + segment % 4) << (segment / 4 - 1);
}

static int32_t lowest_at(pfss_band_node node) {
    return (int32_t)fmax(node.centre - node.below, 1);
}

static int32_t highest_at(pfss_band_node node) {
    return (int32_t)fmax(fmin(node.centre + node.above, 0.5 * PFSS_MAX_PARTICLES), 1);
}

/* A row looks back by its columns' heights, so the row before must lie within the lowest. A column
 * that takes all the mass is a candidate only in the row of just that mass. */
static int32_t choose_shift(const pfss_band *band, int32_t start, int32_t end) {
    double spacing = end - start;
    for (int i = 0; i <= 2; i++) {
        pfss_band_node node = pfss_band_at(band, start + 0.5 * i * (end - start));
        if (start <= highest_at(node))
            return 0;
        spacing = fmin(spacing, fmin(1.4 * node.spacing, lowest_at(node)));
    }
    return ilogb(fmax(spacing, 1));
}

void pfss_dome_table_plan(pfss_dome_table *self, const pfss_band *band, int32_t most) {
    *self = (pfss_dome_table){.most = most};
    double recent = 0;
    for (int32_t segment = 0; segment <= pfss_dome_segment(most); segment++) {
        int32_t start = segment_start(segment), end = segment_start(segment + 1);
        int32_t shift = choose_shift(band, start, end);
        int32_t rows = (((end <= most ? end - 1 : most) - start) >> shift) + 1;
        self->segments[segment].origin = self->row_count - (start >> shift);
        self->segments[segment].shift = shift;
        self->row_count += rows;

        pfss_band_node node = pfss_band_at(band, 0.5 * start + 0.5 * fmin(end, most));
        double heights = highest_at(node) - lowest_at(node) + 1.0;
        double steps = node.centre < band->cliff ? band->cliff / 2 : node.below / 4;
        self->work += rows * (2000 + heights * (12 + 0.08 * fmin(steps, 500)));
        self->bytes += rows * (128 + sizeof(float) * (heights + PFSS_LOOP_SLACK));
        double kept = fmin(ldexp(highest_at(node), -shift) + 3, self->row_count);
        recent = fmax(recent, kept * sizeof(double) * (heights + PFSS_LOOP_SLACK));
    }
    self->row_count++;
    for (int i = 0; i < PFSS_BAND_NODES; i++)
        self->highest = (int32_t)fmax(self->highest, highest_at(band->nodes[i]) + 1);
    /* While it is filled: scratch for each height, and the rows that are looked back to. */
    self->bytes += 300.0 * (self->highest + 4 * LONGEST_RUN) + recent;
}

void pfss_dome_table_loosen(pfss_dome_table *self, double lift) {
    double before = 0, sum = 0;
    for (int32_t i = 0; i < self->middle_count; i++) {
        sum += pow(self->middle[i] - before, 0.7);
        before = self->middle[i];
        self->middle[i] = sum;
    }
    self->lift = lift;
}

void pfss_dome_table_free(pfss_dome_table *self) {
    for (int32_t r = 0; self->rows && r < self->row_count; r++)
        free(self->rows[r].values);
    free(self->rows);
    free(self->bonds);
    free(self->middle);
    *self = (pfss_dome_table){0};
}

/* log2 of x p(h) V(h, mass), at h - low. It is freed once no later row can look back to it. */
typedef struct {
    int32_t low, high;
    double *values;
    double bulge; /* how far it lies above the straight line to the next row, over f (1 - f) */
} ending;

typedef struct {
    pfss_dome_table *table;
    const pfss_weights *weights;
    const pfss_loops *loops;
    ending *endings;
    int32_t cliff;  /* the band's */
    double rarest;  /* of the steps that are tried, against the likeliest */
    double *memory; /* of the next four */
    double *sites;  /* log2 of x p(h) */
    double *bonds;  /* by step, of either sign */
    double *terms;  /* the row's U, by height; then, `stride` apart, its sums over longer runs */
    double *kernel;
    int64_t stride;
    pfss_tap *taps;
} filler;

/* Sets the row's range, and `terms` to log2 U there. */
static void look_back(filler *self, int32_t r, int32_t oldest) {
    pfss_dome_row *rows = self->table->rows, *row = &rows[r];
    row->low = 1;
    row->high = 0;
    for (int32_t j = r - 1; j >= oldest; j--) {
        int32_t spacing = rows[j + 1].mass - rows[j].mass, whole = row->mass - rows[j].mass;
        bool is_alone = spacing == 1 || j == r - 1;
        const ending *lower = &self->endings[j], *upper = lower + !is_alone;
        int32_t from =
            GSL_MAX(GSL_MAX(lower->low, upper->low), whole + 1 - (is_alone ? 1 : spacing));
        int32_t to = GSL_MIN(GSL_MIN(lower->high, upper->high), whole);
        if (from > to)
            continue;
        if (row->high == 0)
            row->low = from;
        for (int32_t k = GSL_MAX(row->high + 1, row->low); k < from; k++)
            self->terms[k] = PFSS_LOG_OF_ZERO;
        row->high = to;
        const double *restrict less = lower->values + (from - lower->low);
        const double *restrict more = upper->values + (from - upper->low);
        double *restrict terms = self->terms + from;
        double per_particle = 1.0 / spacing, bulge = is_alone ? 0 : lower->bulge;
        for (int32_t i = 0; i <= to - from; i++) {
            double part = (whole - from - i) * per_particle;
            terms[i] = less[i] + part * (more[i] - less[i] + bulge * (1 - part));
        }
    }
}

/* Adds tilt * i to each value, and takes out the largest, which it returns. */
static double level(double *values, int32_t count, double tilt) {
    enum { LANES = 8 };
    double tops[LANES];
    for (int32_t i = 0; i < count; i++)
        values[i] += tilt * i;
    for (int lane = 0; lane < LANES; lane++)
        tops[lane] = values[count - 1 - lane % count];
    for (int32_t i = 0; i + LANES <= count; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            tops[lane] = values[i + lane] > tops[lane] ? values[i + lane] : tops[lane];
    double top = tops[0];
    for (int lane = 1; lane < LANES; lane++)
        top = tops[lane] > top ? tops[lane] : top;
    for (int32_t i = 0; i < count; i++)
        values[i] -= top;
    return top;
}

/* Finds the steps that matter from a few heights across the band. */
static void find_steps(filler *self, pfss_dome_row *row, pfss_band_node node) {
    int32_t count = row->high - row->low + 1;
    row->first_step = INT32_MAX;
    row->last_step = INT32_MIN;
    for (int probe = -2; probe <= 2; probe++) {
        double above = node.centre < self->cliff ? node.above / 2 : 0.36 * node.above;
        double offset = probe * (probe < 0 ? 0.36 * node.below : above);
        int32_t height =
            probe == -2 && lowest_at(node) == 1 ? 1 : (int32_t)fmax(node.centre + offset, 1);
        for (int32_t i = 0; i < count; i++)
            self->kernel[i] = self->terms[row->low + i] + self->bonds[row->low + i - height];
        level(self->kernel, count, 0);
        int32_t first = 0, last = count - 1;
        while (self->kernel[first] < self->rarest)
            first++;
        while (self->kernel[last] < self->rarest)
            last--;
        row->first_step = GSL_MIN(row->first_step, row->low + first - height - 1);
        row->last_step = GSL_MAX(row->last_step, row->low + last - height + 1);
    }
}

/* Returns the number of taps, and in `levels` how many lengths of run they use. */
static int32_t make_taps(filler *self, int32_t steps, int *levels) {
    const double *kernel = self->kernel;
    int32_t count = 0;
    *levels = 1;
    for (int32_t first = 0, run; first < steps; first += run) {
        int level = 0;
        double sum = kernel[first], least = sum, most = sum;
        for (run = 1; level + 1 < LEVELS && first + 4 * run <= steps && steps > 160; level++) {
            double longer = sum;
            for (int32_t i = first + run; i < first + 4 * run; i++) {
                longer += kernel[i];
                least = kernel[i] < least ? kernel[i] : least;
                most = kernel[i] > most ? kernel[i] : most;
            }
            if (most > least * (most > 1e-3 ? 1.3 : 2.5))
                break;
            sum = longer;
            run *= 4;
        }
        self->taps[count++] = (pfss_tap){sum / run, level * self->stride + first};
        *levels = GSL_MAX(*levels, level + 1);
    }
    return count;
}

static void sum_runs(const double *restrict shorter, int32_t run, int32_t count,
                     double *restrict longer) {
    for (int32_t i = 0; i < count; i++)
        longer[i] = (shorter[i] + shorter[i + run]) + (shorter[i + 2 * run] + shorter[i + 3 * run]);
}

/* The tilt moves from U into K, which keeps both within a double's range on a steep flank. */
static void sum_steps(filler *self, pfss_dome_row *row, ending *out) {
    int32_t count = row->high - row->low + 1, steps = row->last_step - row->first_step + 1;
    double *terms = self->terms + row->low;
    double scale = level(terms, count, row->tilt);
    for (int32_t i = 0; i < count; i++)
        row->values[i] = (float)terms[i];
    self->loops->exp2(terms, count);
    int32_t from = out->low + row->first_step;
    int32_t span = out->high - out->low + steps + PFSS_LOOP_SLACK + LONGEST_RUN;
    memset(self->terms + from, 0, (size_t)GSL_MAX(row->low - from, 0) * sizeof *terms);
    memset(terms + count, 0, (size_t)GSL_MAX(from + span - row->high, 0) * sizeof *terms);
    memcpy(self->kernel, self->bonds + row->first_step, (size_t)steps * sizeof *self->kernel);
    scale += level(self->kernel, steps, -row->tilt);
    self->loops->exp2(self->kernel, steps);

    int levels;
    int32_t tap_count = make_taps(self, steps, &levels);
    double *sums = self->terms + from;
    for (int32_t level = 1, run = 1; level < levels; level++, run *= 4, sums += self->stride)
        sum_runs(sums, run, span - 4 * run, sums + self->stride);
    /* Only the taps between these two reach the row from a block of heights. */
    for (int32_t i = 0, first = tap_count, end = tap_count; i <= out->high - out->low;
         i += PFSS_LOOP_SLACK) {
        int32_t nearest = row->low - from - i - PFSS_LOOP_SLACK - LONGEST_RUN;
        while (first > 0 && self->taps[first - 1].offset % self->stride > nearest)
            first--;
        while (end > first && self->taps[end - 1].offset % self->stride > row->high - from - i)
            end--;
        self->loops->convolve(self->taps + first, end - first, self->terms + from + i,
                              out->values + i);
    }
    self->loops->log2(out->values, out->high - out->low + 1);
    double tilt = row->tilt;
    int32_t shift = row->first_step - row->low;
    for (int32_t h = out->low; h <= out->high; h++)
        out->values[h - out->low] += self->sites[h] + (scale - tilt * (h + shift));
}

/* From the bend of the last three rows at one height. It matters where the weights are stiff. */
static void note_bulge(filler *self, int32_t r, int32_t height) {
    const pfss_dome_row *rows = self->table->rows + r - 2;
    ending *three = self->endings + r - 2;
    double at[3];
    for (int i = 0; i < 3; i++) {
        if (height < three[i].low || height > three[i].high)
            return;
        at[i] = three[i].values[height - three[i].low];
    }
    double before = rows[1].mass - rows[0].mass, after = rows[2].mass - rows[1].mass;
    double bend = ((at[1] - at[0]) / before - (at[2] - at[1]) / after) / (before + after);
    if (bend > 0 && fmin(at[0], at[2]) > PFSS_LOG_OF_ZERO * 1e-3)
        three[1].bulge = bend * after * after;
}

/* U's own slope around the band's centre. Within a few columns of the foot U is too ragged, and
 * it is the cliffs that must stay in range. */
static float choose_tilt(filler *self, const pfss_dome_row *row, pfss_band_node node) {
    int32_t from = GSL_MAX((int32_t)(node.centre - node.below / 3), row->low);
    int32_t to = GSL_MIN((int32_t)(node.centre + fmin(node.below, node.above) / 3), row->high);
    if (row->mass / 16 < row->high || from >= to) {
        double of_cliffs = -self->bonds[self->cliff] / GSL_MAX(self->cliff, 1);
        return (float)fmax(node.tilt * PFSS_LOG2_E, node.centre < self->cliff ? of_cliffs : 0);
    }
    bool is_whole = fmin(self->terms[from], self->terms[to]) > PFSS_LOG_OF_ZERO * 1e-3;
    self->table->has_holes |= !is_whole;
    return (float)(is_whole ? (self->terms[from] - self->terms[to]) / (to - from)
                            : node.tilt * PFSS_LOG2_E);
}

static pfss_status fill_row(filler *self, const pfss_band *band, int32_t r, int32_t oldest) {
    pfss_dome_row *row = &self->table->rows[r];
    pfss_band_node node = pfss_band_at(band, row->mass);
    ending *out = &self->endings[r];
    *out = (ending){lowest_at(node), highest_at(node), NULL, 0};
    look_back(self, r, oldest);
    row->tilt = choose_tilt(self, row, node);
    row->values = calloc((size_t)(row->high - row->low + 1) + PFSS_LOOP_SLACK, sizeof(float));
    out->values = malloc(((size_t)(out->high - out->low + 1) + PFSS_LOOP_SLACK) * sizeof(double));
    if (!row->values || !out->values)
        return PFSS_ERR_NO_MEMORY;
    if (row->high == 0) {
        for (int32_t h = out->low; h <= out->high; h++)
            out->values[h - out->low] = r == 0 ? self->sites[h] + self->bonds[h] : PFSS_LOG_OF_ZERO;
        return PFSS_OK;
    }
    /* The steps change slowly with the mass. */
    if (r < 32 || r % 8 == 0 || row[-1].high == 0) {
        find_steps(self, row, node);
    } else {
        row->first_step = row[-1].first_step;
        row->last_step = row[-1].last_step;
    }
    sum_steps(self, row, out);
    if (node.centre < self->cliff && self->cliff >= out->low && self->cliff <= out->high)
        self->table->has_holes |= out->values[self->cliff - out->low] < PFSS_LOG_OF_ZERO * 1e-3;
    if (r >= 2 && out[-2].values)
        note_bulge(self, r, (int32_t)pfss_band_at(band, row[-1].mass).centre);
    return PFSS_OK;
}

/* log2 of x p(h) V(h, mass). */
static double ending_at(const filler *self, int32_t height, int64_t mass) {
    const pfss_dome_table *table = self->table;
    if (mass < 0 || mass > table->most)
        return PFSS_LOG_OF_ZERO;
    int32_t segment = pfss_dome_segment((int32_t)mass), shift = table->segments[segment].shift;
    int32_t r = table->segments[segment].origin + (int32_t)(mass >> shift);
    const ending *lower = &self->endings[r], *upper = lower + (shift > 0);
    if (!lower->values || height < GSL_MAX(lower->low, upper->low) ||
        height > GSL_MIN(lower->high, upper->high))
        return PFSS_LOG_OF_ZERO;
    double less = lower->values[height - lower->low], more = upper->values[height - upper->low];
    double part = ldexp((double)(mass - table->rows[r].mass), -shift);
    return less + part * (more - less + lower->bulge * (1 - part));
}

/* Each stratum is judged by its middle. No stratum is left without odds, unless it has no place. */
static pfss_status fill_middle(filler *self, const pfss_band *band, int32_t mass) {
    pfss_dome_table *table = self->table;
    pfss_band_node node = pfss_band_at(band, mass / 2.0);
    table->mass = mass;
    table->lowest_middle = lowest_at(node);
    table->middle_count = PFSS_DOME_STRATA * (highest_at(node) - table->lowest_middle + 1);
    table->middle = calloc((size_t)table->middle_count, sizeof *table->middle);
    if (!table->middle)
        return PFSS_ERR_NO_MEMORY;
    for (int32_t i = 0; i < table->middle_count; i++) {
        int32_t height = table->lowest_middle + i / PFSS_DOME_STRATA;
        int32_t first = pfss_dome_stratum_start(height, i % PFSS_DOME_STRATA);
        int32_t places = pfss_dome_stratum_start(height, i % PFSS_DOME_STRATA + 1) - first;
        int64_t left = mass / 2 - GSL_MIN(first + places / 2, mass / 2);
        table->middle[i] = ending_at(self, height, left) - self->sites[height] +
                           ending_at(self, height, mass - height - left);
    }
    level(table->middle, table->middle_count, 0);
    double sum = 0;
    for (int32_t i = 0; i < table->middle_count; i++) {
        int32_t height = table->lowest_middle + i / PFSS_DOME_STRATA;
        int32_t places = pfss_dome_stratum_start(height, i % PFSS_DOME_STRATA + 1) -
                         pfss_dome_stratum_start(height, i % PFSS_DOME_STRATA);
        sum += places * exp2(fmax(table->middle[i], -24));
        table->middle[i] = sum;
    }
    return PFSS_OK;
}

static void space_rows(pfss_dome_table *self) {
    for (int32_t r = 1; r < self->row_count; r++) {
        int32_t before = self->rows[r - 1].mass;
        self->rows[r].mass = before + (1 << self->segments[pfss_dome_segment(before)].shift);
    }
}

static bool allocate(filler *self, double ln_site) {
    pfss_dome_table *table = self->table;
    size_t room = (size_t)table->highest + PFSS_LOOP_SLACK + 2 * (size_t)LONGEST_RUN;
    table->rows = calloc((size_t)table->row_count, sizeof *table->rows);
    table->bonds = calloc(2 * room, sizeof *table->bonds);
    self->endings = calloc((size_t)table->row_count, sizeof *self->endings);
    self->memory = calloc((5 + 3 * LEVELS) * room, sizeof *self->memory);
    self->taps = calloc(2 * room, sizeof *self->taps);
    if (!table->rows || !table->bonds || !self->endings || !self->memory || !self->taps)
        return false;
    self->sites = self->memory;
    self->bonds = self->memory + 2 * room;
    self->kernel = self->memory + 3 * room;
    self->terms = self->memory + 6 * room;
    self->stride = 3 * (int64_t)room;
    for (int32_t h = 0; h <= table->highest; h++) {
        self->sites[h] = (ln_site + pfss_relative_site(self->weights, h)) * PFSS_LOG2_E;
        self->bonds[h] = self->bonds[-h] =
            fmax(pfss_relative_step(self->weights, h) * PFSS_LOG2_E, PFSS_LOG_OF_ZERO);
        table->bonds[table->highest + h] = table->bonds[table->highest - h] = (float)self->bonds[h];
    }
    space_rows(table);
    return true;
}

pfss_status pfss_dome_table_fill(pfss_dome_table *self, const pfss_band *band,
                                 const pfss_weights *weights, double ln_site, int32_t mass,
                                 const pfss_loops *loops, pfss_interrupt interrupt) {
    filler work = {.table = self,
                   .weights = weights,
                   .loops = loops,
                   .cliff = (int32_t)fmin(band->cliff, self->highest),
                   .rarest = -16 - log2(fmax(band->extension, 64) * band->roughness)};
    pfss_status status = allocate(&work, ln_site) ? PFSS_OK : PFSS_ERR_NO_MEMORY;
    int32_t oldest = 0;
    for (int32_t r = 0; r < self->row_count && status == PFSS_OK; r++) {
        if (r % 16 == 0 && interrupt.wanted && interrupt.wanted(interrupt.context))
            status = PFSS_ERR_INTERRUPTED;
        else
            status = fill_row(&work, band, r, oldest);
        if (status == PFSS_OK && !self->middle && self->rows[r].mass > mass / 2)
            status = fill_middle(&work, band, mass);
        int32_t needed = self->rows[r].mass - work.endings[r].high - work.endings[r].high / 4;
        for (; oldest + 2 < r && self->rows[oldest + 2].mass < needed; oldest++) {
            free(work.endings[oldest].values);
            work.endings[oldest].values = NULL;
        }
    }
    for (int32_t r = oldest; work.endings && r < self->row_count; r++)
        free(work.endings[r].values);
    free(work.endings);
    free(work.memory);
    free(work.taps);
    return status;
}
