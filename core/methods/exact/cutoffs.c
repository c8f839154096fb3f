#include "core/methods/exact/cutoffs.h"

#include "core/methods/exact/listing.h"
#include "core/methods/exact/paths.h"

/* Below this much work, looking for cut-offs costs more than it saves. */
static const double NOT_WORTH_CUTTING = 2e7;
/* Raising a weight keeps the bounds true, and products of three such floors stay normal. */
static const double FLOOR = 1e-100;
enum { HIGHEST_CUTOFF = 1000, ITERATIONS = 10, MOST_TRIALS = 60 };

/* The transfer matrix for the heights from `lowest` to `highest`, and one more state that stands
 * for all above. That state takes the largest of their rows, and the sum of their columns. */
typedef struct {
    const pfss_point *point;
    int32_t lowest, highest;
    double ln_k_scale;
    double *ln_p, *k;       /* from 0 to M; k also for negative steps up to HIGHEST_CUTOFF */
    double *k_most, *k_sum; /* over the steps from this one on */
    double *w, *v, *next, *best_v;
} lumped_matrix;

typedef struct {
    double ln_fugacity;
    double ln_all, ln_high; /* bounds on all rings, and on those with a site above `highest` */
} ring_bounds;

static void fill_matrix(lumped_matrix *self, double *memory) {
    int32_t mass = self->point->particles;
    size_t size = (size_t)mass + 2;
    double **arrays[] = {&self->k, &self->ln_p, &self->k_most, &self->k_sum,
                         &self->w, &self->v,    &self->next,   &self->best_v};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = memory + HIGHEST_CUTOFF + i * size;
    self->ln_k_scale = -INFINITY;
    for (int32_t i = 0; i <= mass; i++) {
        self->ln_p[i] = pfss_model_ln_p(&self->point->model, i);
        self->k[i] = pfss_model_ln_k(&self->point->model, i);
        self->ln_k_scale = fmax(self->ln_k_scale, self->k[i]);
    }
    for (int32_t i = mass; i >= 0; i--) {
        self->k[i] = fmax(exp(self->k[i] - self->ln_k_scale), FLOOR);
        self->k[i <= HIGHEST_CUTOFF ? -i : i] = self->k[i];
        self->k_most[i] = fmax(self->k_most[i + 1], self->k[i]);
        self->k_sum[i] = self->k_sum[i + 1] + self->k[i];
    }
}

/* Sets `next` to the matrix times v, and returns the least lambda that v allows. */
static double multiply(lumped_matrix *self) {
    int32_t above = self->highest + 1;
    double high = self->w[above] * self->v[above];
    double *restrict next = self->next;
    for (int32_t h = self->lowest; h < above; h++)
        next[h] = self->k_sum[above - h] * high;
    next[above] = (self->k_sum[0] + self->k_sum[1]) * high;
    for (int32_t g = self->lowest; g < above; g++) {
        double weight = self->w[g] * self->v[g];
        const double *restrict k = self->k - g;
        for (int32_t h = self->lowest; h < above; h++)
            next[h] += k[h] * weight;
        next[above] += self->k_most[above - g] * weight;
    }
    double lambda = 0;
    for (int32_t h = self->lowest; h <= above; h++)
        lambda = fmax(lambda, next[h] / self->v[h]);
    return lambda;
}

/* Improves best_v by a few steps of the power method, into v. */
static ring_bounds bound_at(lumped_matrix *self, double ln_fugacity) {
    int32_t sites = self->point->sites;
    int32_t mass = self->point->particles;
    int32_t above = self->highest + 1;
    double ln_scale = -INFINITY;
    double ln_above = -INFINITY;
    for (int32_t h = self->lowest; h <= mass; h++) {
        double ln_w = self->ln_p[h] + ln_fugacity * h;
        ln_scale = ln_w > ln_scale ? ln_w : ln_scale;
        ln_above = h >= above && ln_w > ln_above ? ln_w : ln_above;
    }
    for (int32_t h = self->lowest; h <= above; h++) {
        double ln_w = h < above ? self->ln_p[h] + ln_fugacity * h : ln_above;
        self->w[h] = fmax(exp(ln_w - ln_scale), FLOOR);
        self->v[h] = self->best_v[h];
    }
    double lambda = multiply(self);
    for (int step = 0; step < ITERATIONS; step++) {
        /* Keeping some of v damps a chain that alternates between heights. */
        double largest = 0;
        for (int32_t h = self->lowest; h <= above; h++) {
            self->next[h] = step % 2 ? self->next[h] : sqrt(self->next[h]) * sqrt(self->v[h]);
            largest = fmax(largest, self->next[h]);
        }
        for (int32_t h = self->lowest; h <= above; h++)
            self->v[h] = fmax(self->next[h] / largest, FLOOR);
        lambda = multiply(self);
    }
    double low = 0;
    for (int32_t g = self->lowest; g <= mass / sites; g++)
        low += 1 / (self->w[g] * self->v[g] * self->v[g]);
    double high = (mass - self->highest) * self->w[above] * self->v[above] * self->v[above];
    double ln_paths = sites * (log(lambda) + ln_scale + self->ln_k_scale) - ln_fugacity * mass;
    return (ring_bounds){ln_fugacity, ln_paths + log(mass + 1.0),
                         ln_paths + 2 * log(sites) + log(high) + log(low)};
}

/* A compass search for the fugacity that makes one of the two bounds least. */
static ring_bounds tighten(lumped_matrix *self, double ln_fugacity, bool of_high_rings) {
    size_t size = ((size_t)self->highest + 2) * sizeof(double);
    for (int32_t h = 0; h <= self->highest + 1; h++)
        self->best_v[h] = 1;
    ring_bounds best = {ln_fugacity, INFINITY, INFINITY};
    double step = 0.1;
    for (int trial = 0; trial < MOST_TRIALS && fabs(step) * self->point->particles > 0.5; trial++) {
        /* Every third trial stays put, so that v keeps improving. */
        bool stays = trial < 3 || trial % 3 == 0;
        ring_bounds found = bound_at(self, best.ln_fugacity + (stays ? 0 : step));
        bool better = of_high_rings ? found.ln_high < best.ln_high : found.ln_all < best.ln_all;
        if (better)
            best = found;
        if (better || stays)
            memcpy(self->best_v, self->v, size);
        if (!stays)
            step *= better ? 2 : -0.6;
    }
    return best;
}

static pfss_cutoffs by_tables(const pfss_point *point, int32_t highest, int32_t levels,
                              bool plain) {
    enum { LEVELS_PRICED = 64 };
    pfss_cutoffs self = {.highest = highest,
                         .levels = levels,
                         .ln_omitted = {-INFINITY, -INFINITY},
                         .memory = pfss_paths_memory(point, 0, highest)};
    int32_t stride = 1 + levels / LEVELS_PRICED;
    for (int32_t level = 0; level < levels; level += stride)
        self.work += stride * pfss_paths_work(point, level, highest, plain);
    return self;
}

static pfss_cutoffs by_listing(const pfss_point *point) {
    return (pfss_cutoffs){.listed = true,
                          .highest = point->particles,
                          .levels = 1,
                          .ln_omitted = {-INFINITY, -INFINITY},
                          .work = pfss_listing_work(point->sites, point->particles),
                          .memory = (double)pfss_weights_memory(point->particles)};
}

static int32_t all_levels(const pfss_point *point) {
    return point->particles / point->sites + 1;
}

static void omit(pfss_cutoffs *self, double ln_weight, double ln_fugacity) {
    for (int fewer = 0; fewer < 2; fewer++) {
        pfss_wide sum = pfss_wide_exp(ln_weight + fewer * ln_fugacity);
        if (isfinite(self->ln_omitted[fewer]))
            pfss_wide_add(&sum, pfss_wide_exp(self->ln_omitted[fewer]));
        self->ln_omitted[fewer] = pfss_wide_ln(sum);
    }
}

static bool is_negligible(double ln_weight, double ln_z) {
    return ln_weight < ln_z + log(PFSS_OMITTED_SHARE / 2);
}

/* The tables up to the matrix's cut-off, if that is high enough. `ln_fugacity` is kept for the
 * next search to start from. */
static bool try_cutoff(lumped_matrix *self, double ln_z, double *ln_fugacity, pfss_cutoffs *out) {
    const pfss_point *point = self->point;
    self->lowest = 0;
    ring_bounds high = tighten(self, *ln_fugacity, true);
    *ln_fugacity = high.ln_fugacity;
    if (!is_negligible(high.ln_high, isnan(ln_z) ? fmin(high.ln_all, point->forecast.ln_z) : ln_z))
        return false;
    /* A fluid's Z lies below its bound by about the spread of its mass. */
    if (isnan(ln_z))
        ln_z = fmin(tighten(self, *ln_fugacity, false).ln_all - 2 * log(point->particles + 1.0),
                    point->forecast.ln_z) -
               5;
    if (!is_negligible(high.ln_high, ln_z))
        return false;
    ring_bounds raised = high;
    for (self->lowest = 1; self->lowest < all_levels(point); self->lowest += 1 + self->lowest / 2) {
        raised = tighten(self, raised.ln_fugacity, false);
        if (is_negligible(raised.ln_all, ln_z))
            break;
    }
    bool cuts_levels = self->lowest < all_levels(point);
    *out = by_tables(point, self->highest, cuts_levels ? self->lowest : all_levels(point),
                     pfss_paths_are_plain(&point->model, self->highest));
    omit(out, high.ln_high, high.ln_fugacity);
    if (cuts_levels)
        omit(out, raised.ln_all, raised.ln_fugacity);
    return true;
}

typedef struct {
    double most_work, most_memory;
    pfss_cutoffs best;
} search;

static bool would_improve(const search *self, pfss_cutoffs candidate) {
    return candidate.work <= self->most_work && candidate.memory <= self->most_memory &&
           candidate.work < self->best.work;
}

static void consider(search *self, pfss_cutoffs candidate) {
    if (would_improve(self, candidate))
        self->best = candidate;
}

/* Without the memory to look, the sum goes without cut-offs or not at all. */
static void look_for_cutoffs(search *self, const pfss_point *point, double ln_z) {
    double *memory = calloc(HIGHEST_CUTOFF + 8 * ((size_t)point->particles + 2), sizeof *memory);
    if (!memory)
        return;
    lumped_matrix matrix = {.point = point, .highest = all_levels(point)};
    fill_matrix(&matrix, memory);
    double ln_fugacity = isfinite(point->forecast.ln_fugacity) ? point->forecast.ln_fugacity : 0;
    /* Each cut-off fills the loops' blocks of heights. */
    for (matrix.highest |= PFSS_TILE_HEIGHTS - 1;
         matrix.highest < point->particles && matrix.highest <= HIGHEST_CUTOFF &&
         would_improve(self, by_tables(point, matrix.highest, 1, true));
         matrix.highest += PFSS_TILE_HEIGHTS * (1 + matrix.highest / 40)) {
        pfss_cutoffs found;
        if (try_cutoff(&matrix, ln_z, &ln_fugacity, &found)) {
            consider(self, found);
            break;
        }
    }
    free(memory);
}

static pfss_cutoffs least_tables(const pfss_point *point) {
    return by_tables(point, all_levels(point), 1, true);
}

pfss_cutoffs pfss_cutoffs_choose(const pfss_point *point, double most_work, double most_memory,
                                 double ln_z) {
    search self = {most_work, most_memory, {.work = INFINITY}};
    consider(&self, by_listing(point));
    if (!would_improve(&self, least_tables(point)))
        return self.best;
    consider(&self, by_tables(point, point->particles, all_levels(point),
                              pfss_paths_are_plain(&point->model, point->particles)));
    if (self.best.work > NOT_WORTH_CUTTING)
        look_for_cutoffs(&self, point, ln_z);
    return self.best;
}

pfss_cutoffs pfss_cutoffs_least(const pfss_point *point) {
    pfss_cutoffs listed = by_listing(point);
    pfss_cutoffs tables = least_tables(point);
    tables.memory = isfinite(listed.work) ? fmin(listed.memory, tables.memory) : tables.memory;
    tables.work = fmin(listed.work, tables.work);
    return tables;
}
