#include "core/methods/direct/clusters.h"

#include <string.h>

/* How many sites of a whole ring may be expected near the ceiling. */
static const double NEGLIGIBLE = 1e-6;

enum { BINS_PER_DOUBLING = 16 };

static int32_t bin_of(int32_t height) {
    if (height < PFSS_EXACT_BINS)
        return height;
    int shift = __builtin_clz(BINS_PER_DOUBLING) - __builtin_clz((uint32_t)height);
    return PFSS_EXACT_BINS + (shift - 4) * BINS_PER_DOUBLING + (height >> shift);
}

static int32_t lowest_in(int32_t bin) {
    if (bin < PFSS_EXACT_BINS)
        return bin;
    int shift = 3 + (bin - PFSS_EXACT_BINS) / BINS_PER_DOUBLING;
    return (BINS_PER_DOUBLING + bin % BINS_PER_DOUBLING) << shift;
}

static int32_t width_of(int32_t bin) {
    return lowest_in(bin + 1) - lowest_in(bin);
}

static int32_t middle_of(int32_t bin) {
    return lowest_in(bin) + width_of(bin) / 2;
}

/* The transfer matrix between bins. */
typedef struct {
    int32_t known;
    double bond[PFSS_CLUSTER_BINS][PFSS_CLUSTER_BINS], site[PFSS_CLUSTER_BINS];
} matrix;

/* The gas below one ceiling. */
typedef struct {
    int32_t bins;
    double vector[PFSS_CLUSTER_BINS]; /* the leading right eigenvector, 1 at its largest */
    double eigenvalue, density, empty, near_ceiling;
} gas;

static double bounded_exp(double exponent) {
    return exp(fmax(fmin(exponent, 200), -200));
}

static void extend(matrix *self, const pfss_weights *weights, double ln_fugacity, int32_t bins) {
    for (int32_t to = self->known; to < bins; to++) {
        int32_t height = middle_of(to);
        self->site[to] =
            width_of(to) * bounded_exp(pfss_relative_site(weights, height) + ln_fugacity * height);
        for (int32_t from = 0; from <= to; from++) {
            int32_t step = from < to ? height - middle_of(from) : width_of(to) / 4;
            self->bond[from][to] = self->bond[to][from] =
                from > 0 && to < PFSS_EXACT_BINS ? self->bond[0][step]
                                                 : bounded_exp(pfss_relative_step(weights, step));
        }
    }
    self->known = bins;
}

/* Returns the largest relative change. */
static double apply(const matrix *transfer, gas *self) {
    double next[PFSS_CLUSTER_BINS] = {0};
    for (int32_t from = 0; from < self->bins; from++) {
        double weight = transfer->site[from] * self->vector[from];
        for (int32_t to = 0; to < self->bins; to++)
            next[to] += weight * transfer->bond[from][to];
    }
    self->eigenvalue = 0;
    for (int32_t bin = 0; bin < self->bins; bin++)
        self->eigenvalue = next[bin] > self->eigenvalue ? next[bin] : self->eigenvalue;
    double change = 0;
    for (int32_t bin = 0; bin < self->bins; bin++) {
        double value = next[bin] / self->eigenvalue + 1e-100;
        double own = fabs(value - self->vector[bin]) / (value + 1e-9);
        change = own > change ? own : change;
        self->vector[bin] = value;
    }
    return change;
}

static void solve(const matrix *transfer, gas *self) {
    self->bins = transfer->known;
    for (int round = 0; round < 300 && apply(transfer, self) > 1e-4;)
        round++;
    double total = 0, mass = 0, high = 0;
    for (int32_t bin = 0; bin < self->bins; bin++) {
        double share = transfer->site[bin] * self->vector[bin] * self->vector[bin];
        total += share;
        mass += share * middle_of(bin);
        high += lowest_in(bin + 1) > 0.75 * lowest_in(self->bins) ? share : 0;
    }
    self->density = mass / total;
    self->empty = self->vector[0] * self->vector[0] / total;
    self->near_ceiling = high / total;
}

/* The gas beside a condensate is supersaturated, so under too high a ceiling it would rise. */
static gas choose_ceiling(matrix *transfer, const pfss_weights *weights, double ln_fugacity,
                          int32_t sites, int32_t highest) {
    int32_t most = (int32_t)fmax(2, fmin(bin_of(highest) + 1, PFSS_CLUSTER_BINS));
    gas trial = {.vector = {1}}, best = {0};
    for (int32_t ceiling = 8;; ceiling += ceiling / 2) {
        extend(transfer, weights, ln_fugacity, bin_of(ceiling) < most ? bin_of(ceiling) : most);
        solve(transfer, &trial);
        if (best.bins > 0 && trial.near_ceiling > best.near_ceiling && best.near_ceiling < 0.01)
            return best;
        best = trial;
        if (best.bins == most || best.near_ceiling * sites < NEGLIGIBLE)
            return best;
    }
}

/* Vose's pairing of cells that hold too little with those that hold too much. */
static void make_alias(const double *probability, int32_t count, pfss_alias *cells) {
    _Static_assert((int)PFSS_MOST_OPENINGS >= PFSS_CLUSTER_BINS, "the longest list");
    double held[PFSS_MOST_OPENINGS];
    int32_t order[PFSS_MOST_OPENINGS];
    int32_t poor = 0, rich = count;
    for (int32_t bin = 0; bin < count; bin++) {
        held[bin] = probability[bin] * count;
        cells[bin] = (pfss_alias){0, bin};
        order[held[bin] < 1 ? poor++ : --rich] = bin;
    }
    for (int32_t i = 0; i < rich && rich < count; i++) {
        cells[order[i]] = (pfss_alias){(int64_t)(held[order[i]] * 0x1p52 + 0.5), order[rich]};
        held[order[rich]] -= 1 - held[order[i]];
        rich += held[order[rich]] < 1;
    }
}

static double ln_step_weight(const pfss_weights *weights, int32_t from, int32_t to) {
    return pfss_relative_step(weights, to - from) + pfss_relative_site(weights, to);
}

static void fill_steps(pfss_cluster_table *self, const matrix *transfer, const gas *solved,
                       int32_t from) {
    double probability[PFSS_CLUSTER_BINS] = {0};
    double total = 0;
    for (int32_t to = from == 0; to < self->bins; to++) {
        probability[to] = transfer->bond[from][to] * transfer->site[to] * solved->vector[to];
        total += probability[to];
    }
    for (int32_t to = 0; to < self->bins; to++) {
        probability[to] /= total;
        self->ln_ratio[from * self->bins + to] =
            ln_step_weight(self->weights, lowest_in(from), lowest_in(to)) -
            log(probability[to] / width_of(to));
    }
    make_alias(probability, self->bins, self->next + (ptrdiff_t)from * self->bins);
    double sum = 0;
    for (int32_t to = self->bins - 1; to >= 0; to--)
        self->at_least[from * self->bins + to] = sum += probability[to];
}

static void fill_openings(pfss_cluster_table *self) {
    double probability[PFSS_MOST_OPENINGS];
    pfss_gas_steps steps = {self->bins, PFSS_EXACT_BINS, self->at_least, self->ln_ratio};
    self->opening_count = pfss_openings_list(&steps, self->openings, probability);
    make_alias(probability, self->opening_count, self->opening_cells);
}

pfss_status pfss_cluster_table_make(pfss_cluster_table *self, const pfss_weights *weights,
                                    double ln_fugacity, int32_t sites, int32_t highest) {
    matrix *transfer = calloc(1, sizeof *transfer);
    if (!transfer)
        return PFSS_ERR_NO_MEMORY;
    gas solved = choose_ceiling(transfer, weights, ln_fugacity, sites, highest);
    size_t cells = (size_t)solved.bins * (size_t)solved.bins;
    /* An empty site is followed by another with the probability 1 / eigenvalue. */
    double gap = 1 / fmin(fmax(1 - 1 / solved.eigenvalue, 0.01 / sites), 1);
    pfss_cluster_table_free(self);
    *self = (pfss_cluster_table){.weights = weights,
                                 .bins = solved.bins,
                                 .ln_site = -log(solved.eigenvalue),
                                 .density = solved.density,
                                 .clusters = solved.empty / gap,
                                 .gap = gap,
                                 .gap_variance = gap * (gap - 1),
                                 .near_ceiling = solved.near_ceiling};
    self->next = calloc(cells, sizeof *self->next);
    self->ln_ratio = calloc(cells, sizeof *self->ln_ratio);
    self->at_least = calloc(cells, sizeof *self->at_least);
    self->openings = malloc(PFSS_MOST_OPENINGS * sizeof *self->openings);
    self->opening_cells = malloc(PFSS_MOST_OPENINGS * sizeof *self->opening_cells);
    bool allocated =
        self->next && self->ln_ratio && self->at_least && self->openings && self->opening_cells;
    for (int32_t from = 0; allocated && from < self->bins; from++)
        fill_steps(self, transfer, &solved, from);
    if (allocated)
        fill_openings(self);
    free(transfer);
    return allocated ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

void pfss_cluster_table_free(pfss_cluster_table *self) {
    free(self->next);
    free(self->ln_ratio);
    free(self->at_least);
    free(self->openings);
    free(self->opening_cells);
    *self = (pfss_cluster_table){0};
}

static inline int32_t draw_alias(const pfss_alias *cells, int32_t count, pfss_rng *rng) {
    int64_t place = (int64_t)(pfss_rng_unit(rng) * 0x1p52) * count;
    int32_t own = (int32_t)(place >> 52);
    /* A mask, since a branch would be a coin toss for the processor. */
    int32_t is_own = -((place & ((INT64_C(1) << 52) - 1)) < cells[own].limit);
    return (own & is_own) | (cells[own].other & ~is_own);
}

static inline double ln_step_ratio(const pfss_cluster_table *table, int32_t previous,
                                   int32_t height) {
    int32_t from = bin_of(previous), to = bin_of(height);
    double ln_ratio = table->ln_ratio[from * table->bins + to];
    if ((from | to) >= PFSS_EXACT_BINS)
        ln_ratio += ln_step_weight(table->weights, previous, height) -
                    ln_step_weight(table->weights, lowest_in(from), lowest_in(to));
    return ln_ratio;
}

/* One cluster, with its 0. Its steps are summed on their own, as an opening's are. */
typedef struct {
    int32_t length;
    int64_t mass;
    double ln_ratio;
} cluster;

static void add_site(cluster *self, const pfss_cluster_table *table, const int32_t *heights) {
    int32_t height = heights[self->length];
    self->ln_ratio +=
        ln_step_ratio(table, self->length > 0 ? heights[self->length - 1] : 0, height);
    self->mass += height;
    self->length++;
}

static inline void add_cluster(pfss_clusters *list, cluster last) {
    list->length += last.length;
    list->last_length = last.length;
    list->count++;
    list->mass += last.mass;
    list->heaviest = last.mass > list->heaviest ? last.mass : list->heaviest;
    list->ln_ratio += last.ln_ratio;
}

/* Goes on site by site from an opening that is in `heights`. It stops once it has outgrown `room`.
 */
static cluster finish_cluster(const pfss_cluster_table *table, const pfss_opening *opening,
                              int32_t room, pfss_rng *rng, int32_t *heights) {
    cluster self = {opening->length, opening->mass, opening->ln_ratio};
    int32_t bin = opening->least_next, previous = self.length > 0 ? heights[self.length - 1] : 0;
    const double *at_least = table->at_least + (ptrdiff_t)previous * table->bins;
    double target = pfss_rng_unit(rng) * at_least[bin];
    while (bin + 1 < table->bins && at_least[bin + 1] > target)
        bin++;
    while (self.length <= room) {
        heights[self.length] =
            bin < PFSS_EXACT_BINS ? bin : lowest_in(bin) + pfss_rng_below(rng, width_of(bin));
        add_site(&self, table, heights);
        if (bin == 0)
            break;
        bin = draw_alias(table->next + (ptrdiff_t)bin * table->bins, table->bins, rng);
    }
    return self;
}

bool pfss_clusters_draw(const pfss_cluster_table *table, double span, int32_t sites, pfss_rng *rng,
                        pfss_clusters *out) {
    pfss_clusters list = {.heights = out->heights};
    const pfss_cluster_table copy = *table; /* which no store to the list can change */
    while (pfss_clusters_span(&copy, list.length, list.count) < span) {
        const pfss_opening *opening =
            &copy.openings[draw_alias(copy.opening_cells, copy.opening_count, rng)];
        int32_t *heights =
            memcpy(list.heights + list.length, opening->heights, sizeof opening->heights);
        add_cluster(&list, opening->least_next == PFSS_WHOLE_CLUSTER
                               ? (cluster){opening->length, opening->mass, opening->ln_ratio}
                               : finish_cluster(table, opening, sites - list.length, rng, heights));
        if (list.length > sites)
            return false;
    }
    *out = list;
    return true;
}

bool pfss_clusters_weigh(const pfss_cluster_table *table, pfss_clusters *self) {
    pfss_clusters list = {.heights = self->heights};
    cluster next = {0};
    for (int32_t i = 0; i < self->length; i++) {
        if (bin_of(self->heights[i]) >= table->bins)
            return false;
        add_site(&next, table, list.heights + list.length);
        if (self->heights[i] == 0) {
            add_cluster(&list, next);
            next = (cluster){0};
        }
    }
    *self = list;
    return true;
}

/* The clusters go into `count` of the places between two empty sites, chosen by Floyd's method. */
void pfss_clusters_place(const pfss_clusters *self, int32_t sites, pfss_rng *rng, uint64_t *marks,
                         int32_t *occupations) {
    int32_t places = sites - (self->length - self->count) - 1;
    memset(marks, 0, ((size_t)places / 64 + 1) * sizeof *marks);
    for (int32_t newest = places - self->count; newest < places; newest++) {
        uint32_t place = (uint32_t)pfss_rng_below(rng, newest + 1);
        uint32_t is_taken = -(uint32_t)(marks[place / 64] >> place % 64 & 1);
        place += ((uint32_t)newest - place) & is_taken;
        marks[place / 64] |= UINT64_C(1) << place % 64;
    }
    memset(occupations, 0, (size_t)sites * sizeof *occupations);
    /* The places of many clusters are listed first, so that none needs a branch at its end. */
    enum { LISTED = 512 };
    int32_t gaps[LISTED + 64], listed = 0;
    const int32_t *height = self->heights;
    int32_t *after_gaps = occupations + 1;
    for (int32_t word = 0; word <= places / 64; word++) {
        for (uint64_t bits = marks[word]; bits; bits &= bits - 1, listed++)
            gaps[listed] = 64 * word + __builtin_ctzll(bits) - listed;
        if (listed < LISTED && word < places / 64)
            continue;
        for (int32_t laid = 0; laid < listed; laid += *height++ == 0, after_gaps++)
            after_gaps[gaps[laid]] = *height;
        after_gaps -= listed;
        listed = 0;
    }
}
