#include "core/methods/exact/paths.h"

#include <stdlib.h>

/* In units of work: a product in the plain and in the wide loop, all else that a layer's entry
 * takes, and that entry's part in the sums by height. */
static const double PLAIN_WORK = 0.05, WIDE_WORK = 0.25, ENTRY_WORK = 0.6, SUMMING_WORK = 6;

static pfss_paths dimensions(const pfss_point *point, int32_t level, int32_t highest) {
    pfss_paths self = {.model = &point->model, .sites = point->sites, .level = level};
    self.threshold = point->threshold;
    self.mass = point->particles - level * point->sites;
    self.heights = 1 + (highest - level < self.mass ? highest - level : self.mass);
    self.longest = self.mass < self.sites ? self.mass + 1 : self.sites;
    self.stride = (int32_t)ceil(sqrt(self.longest));
    return self;
}

static int32_t kept_count(const pfss_paths *self) {
    return self->longest / self->stride + 1;
}

static size_t reach_of(const pfss_paths *self) {
    return (size_t)self->heights + PFSS_TILE_HEIGHTS;
}

double pfss_paths_memory(const pfss_point *point, int32_t level, int32_t highest) {
    pfss_paths self = dimensions(point, level, highest);
    double rows =
        self.sites + self.longest + 2.0 + (kept_count(&self) + self.stride) * (double)self.heights;
    return rows * (self.mass + 1.0) * sizeof(double) +
           2 * pfss_layer_memory(self.heights, self.mass) +
           (9.0 * (double)reach_of(&self) + self.longest + 1) * sizeof(pfss_wide);
}

static double layer_work(const pfss_paths *self, int32_t first_mass, bool plain) {
    int32_t mass = self->mass - first_mass;
    return pfss_layer_products(self->heights, mass) * (plain ? PLAIN_WORK : WIDE_WORK) +
           ENTRY_WORK * self->heights * ((double)mass + PFSS_TILE_MASSES);
}

/* E is made twice, and once more for the bonds. Where the ring is far longer than any excursion,
 * most lengths are negligible and skip that. */
double pfss_paths_work(const pfss_point *point, int32_t level, int32_t highest, bool plain) {
    pfss_paths self = dimensions(point, level, highest);
    double excursion = layer_work(&self, self.longest / 2, plain);
    double summing = 2 * excursion + SUMMING_WORK * self.heights * (self.mass + 1.0);
    return self.sites * layer_work(&self, 0, plain) +
           self.longest * (excursion + summing * self.longest / self.sites);
}

static double largest_ln_k(const pfss_model *model, int32_t highest, double sign) {
    double largest = -INFINITY;
    for (int32_t step = 0; step <= highest; step++)
        largest = fmax(largest, sign * pfss_model_ln_k(model, step));
    return largest;
}

bool pfss_paths_are_plain(const pfss_model *model, int32_t highest) {
    return largest_ln_k(model, highest, 1) + largest_ln_k(model, highest, -1) <
           PFSS_PLAIN_DOUBLINGS * log(2);
}

static void tabulate_weights(pfss_paths *self) {
    size_t reach = reach_of(self);
    for (size_t i = 0; i < 7 * reach + (size_t)self->longest + 1; i++)
        self->wides[i] = PFSS_WIDE_ZERO;
    pfss_wide *site = self->wides;
    pfss_wide *bond = site + 2 * reach;
    pfss_wide *cost = site + 4 * reach;
    self->by_height = site + 5 * reach;
    self->by_bond = site + 6 * reach;
    self->by_length = site + 7 * reach;
    double *plain_bond = self->plains + reach;
    double *plain_cost = self->plains + 3 * reach;
    self->ln_k_scale = largest_ln_k(self->model, self->heights - 1, 1);
    for (int32_t i = 0; i < self->heights; i++) {
        double ln_k = pfss_model_ln_k(self->model, i) - self->ln_k_scale;
        site[i] = pfss_wide_exp(pfss_model_ln_p(self->model, self->level + i) + self->ln_k_scale);
        bond[i] = bond[-i] = pfss_wide_exp(ln_k);
        cost[i] = cost[-i] = pfss_wide_scale(bond[i], -ln_k);
        plain_bond[i] = plain_bond[-i] = pfss_layer_plain(bond[i]);
        plain_cost[i] = plain_cost[-i] = pfss_layer_plain(cost[i]);
    }
    bool plain = pfss_paths_are_plain(self->model, self->heights - 1);
    self->step = (pfss_layer_step){.site = site, .bond = bond, .plain = plain ? plain_bond : NULL};
    self->costing =
        (pfss_layer_step){.site = site, .bond = cost, .plain = plain ? plain_cost : NULL};
}

static double *make_rows(const pfss_paths *self, size_t rows) {
    return calloc(rows * ((size_t)self->mass + 1), sizeof(double));
}

static double *layer_in(const pfss_paths *self, double *table, int32_t index) {
    return table + (size_t)index * (size_t)self->heights * ((size_t)self->mass + 1);
}

static void pack_layer(const pfss_paths *self, const pfss_layer *layer, double *out) {
    for (int32_t height = 0; height < self->heights; height++)
        pfss_layer_pack(layer, height, pfss_paths_row(self, out, height));
}

static void unpack_scratch(pfss_paths *self, const double *packed) {
    for (int32_t height = 0; height < self->heights; height++)
        pfss_layer_unpack(&self->scratch, height, pfss_paths_row(self, packed, height));
}

pfss_status pfss_paths_init(pfss_paths *self, const pfss_point *point, int32_t level,
                            int32_t highest, const pfss_layer_code *code) {
    *self = dimensions(point, level, highest);
    self->code = code;
    self->z = self->z_less = self->long_rings = PFSS_WIDE_ZERO;
    self->wides = calloc(7 * reach_of(self) + (size_t)self->longest + 1, sizeof *self->wides);
    self->plains = calloc(4 * reach_of(self), sizeof *self->plains);
    self->returns = make_rows(self, (size_t)self->sites + 1);
    self->excursions = make_rows(self, (size_t)self->longest + 1);
    self->kept = make_rows(self, (size_t)kept_count(self) * (size_t)self->heights);
    self->between = make_rows(self, (size_t)self->stride * (size_t)self->heights);
    if (!self->wides || !self->plains || !self->returns || !self->excursions || !self->kept ||
        !self->between || pfss_layer_init(&self->paths, self->heights, self->mass) != PFSS_OK ||
        pfss_layer_init(&self->scratch, self->heights, self->mass) != PFSS_OK)
        return PFSS_ERR_NO_MEMORY;
    tabulate_weights(self);
    /* The path of no sites weighs 1. */
    self->paths.exponents[0] = self->scratch.exponents[0] = 0;
    pfss_layer_pack(&self->paths, 0, self->returns);
    pack_layer(self, &self->scratch, self->kept);
    return PFSS_OK;
}

void pfss_paths_free(pfss_paths *self) {
    pfss_layer_free(&self->paths);
    pfss_layer_free(&self->scratch);
    free(self->wides);
    free(self->plains);
    free(self->returns);
    free(self->excursions);
    free(self->kept);
    free(self->between);
    *self = (pfss_paths){0};
}

void pfss_paths_serialize(pfss_paths *self, pfss_serializer *serializer) {
    pfss_serialize_bounded(serializer, &self->excursions_done, 0, self->longest);
    pfss_serialize_bounded(serializer, &self->returns_done, 0, self->sites);
    pfss_serialize_bounded(serializer, &self->segment, 0, kept_count(self) - 1);
    pfss_serialize_bounded(serializer, &self->segment_done, 0, self->stride - 1);
    size_t row = (size_t)self->mass + 1;
    size_t layer = row * (size_t)self->heights;
    pfss_serialize_reals(serializer, self->returns, row * ((size_t)self->returns_done + 1));
    pfss_serialize_reals(serializer, self->excursions, row * ((size_t)self->excursions_done + 1));
    pfss_serialize_reals(serializer, self->kept,
                         layer * (size_t)(self->excursions_done / self->stride + 1));
    pfss_serialize_reals(serializer, self->between + layer, layer * (size_t)self->segment_done);
    pfss_layer_serialize(&self->paths, serializer);
    pfss_layer_serialize(&self->scratch, serializer);
    pfss_wide_serialize(self->by_height, 2 * reach_of(self) + (size_t)self->longest + 1,
                        serializer);
    pfss_wide_serialize(&self->z, 1, serializer);
    pfss_wide_serialize(&self->z_less, 1, serializer);
    pfss_wide_serialize(&self->long_rings, 1, serializer);
}

/* Takes `scratch` from E_length to the next layer. E_length has no mass below `length`, and the
 * layer before it had none below length - 1. */
static void extend_scratch(pfss_paths *self, pfss_layer_step step, int32_t length, int64_t *work) {
    step.first_height = length > 0;
    step.first_mass = length > 0 ? length - 1 : 0;
    self->code->apply(&self->scratch, &step);
    *work -= (int64_t)layer_work(self, step.first_mass, step.plain != NULL);
}

const double *pfss_paths_unfinished(pfss_paths *self, int32_t length, int64_t *work) {
    int32_t segment = length / self->stride;
    int32_t start = segment * self->stride;
    if (length == start)
        return layer_in(self, self->kept, segment);
    if (self->segment != segment)
        self->segment_done = 0;
    self->segment = segment;
    /* A segment is made whole before it is used, as its users need `scratch` too. */
    if (self->segment_done == self->stride - 1 || start + self->segment_done >= self->longest)
        return layer_in(self, self->between, length - start);
    if (self->segment_done == 0)
        unpack_scratch(self, layer_in(self, self->kept, segment));
    extend_scratch(self, self->step, start + self->segment_done, work);
    pack_layer(self, &self->scratch, layer_in(self, self->between, ++self->segment_done));
    return NULL;
}

/* Adds the products of packed[m] and F(height, mass - m + height). */
static void join(const pfss_paths *self, const double *packed, int32_t height, int32_t mass,
                 pfss_wide *sum) {
    pfss_wide total = PFSS_WIDE_ZERO;
    double least = sum->exponent;
    for (int32_t m = height; m <= mass; m++) {
        pfss_wide rest = pfss_layer_at(&self->paths, height, mass - m + height);
        if (packed[m] + rest.exponent < least - PFSS_NEGLIGIBLE_DOUBLINGS)
            continue;
        pfss_wide_add(&total, pfss_wide_times(pfss_wide_unpack(packed[m]), rest));
        least = total.exponent > least ? total.exponent : least;
    }
    pfss_wide_add(sum, total);
}

/* Returns false if E has to be worked on first. */
static bool sum_by_height(pfss_paths *self, int32_t length, int64_t *work) {
    const double *here = pfss_paths_unfinished(self, length, work);
    const double *before = here ? pfss_paths_unfinished(self, length - 1, work) : NULL;
    if (!before)
        return false;
    unpack_scratch(self, before);
    extend_scratch(self, self->costing, length - 1, work);
    double *costed = self->between; /* its first layer is in `kept`, so there is room */
    for (int32_t h = 0; h < self->heights; h++) {
        join(self, pfss_paths_row(self, here, h), h, self->mass, &self->by_height[h]);
        pfss_layer_pack(&self->scratch, h, costed);
        join(self, costed, h, self->mass, &self->by_bond[h]);
    }
    *work -= (int64_t)(SUMMING_WORK * self->heights * self->mass);
    return true;
}

/* Adds the rings in which site 0 is the length-th of its excursion. Returns false as above. */
static bool close_rings(pfss_paths *self, int32_t length, bool by_height, int64_t *work) {
    pfss_wide closed = PFSS_WIDE_ZERO;
    pfss_wide closed_less = PFSS_WIDE_ZERO;
    join(self, pfss_paths_row(self, self->excursions, length), 0, self->mass, &closed);
    join(self, pfss_paths_row(self, self->excursions, length), 0, self->mass - 1, &closed_less);
    pfss_wide long_rings = self->long_rings;
    pfss_wide_add(&long_rings, closed);
    /* Z is at least the weight of the rings whose other sites all lie at the level. */
    double flat_site = pfss_wide_ln(pfss_wide_times(self->step.site[0], self->step.bond[0]));
    double least_z =
        pfss_layer_at(&self->paths, 0, self->mass).exponent + length * flat_site / log(2);
    if (by_height && long_rings.exponent > least_z - PFSS_NEGLIGIBLE_DOUBLINGS &&
        !sum_by_height(self, length, work))
        return false;
    self->long_rings = long_rings;
    self->by_length[length] = pfss_wide_scale(closed, length);
    pfss_wide_add(&self->z, self->by_length[length]);
    pfss_wide_add(&self->z_less, pfss_wide_scale(closed_less, length));
    return true;
}

static void add_to_totals(const pfss_paths *self, pfss_totals *totals) {
    pfss_wide_add(&totals->of[PFSS_TOTAL_Z], self->z);
    pfss_wide_add(&totals->of[PFSS_TOTAL_Z_LESS], self->z_less);
    if (self->level == 0)
        totals->of[PFSS_TOTAL_EMPTY] = pfss_layer_at(&self->paths, 0, self->mass);
    pfss_totals_add_ln(totals, self->z, self->ln_k_scale);
    for (int32_t h = 0; h < self->heights; h++) {
        pfss_wide twice = self->step.site[h];
        pfss_wide factor =
            pfss_wide_times(self->step.site[0], pfss_wide_make(1 / twice.digits, -twice.exponent));
        pfss_wide weight = pfss_wide_times(self->by_height[h], factor);
        pfss_wide_add(&totals->of[PFSS_TOTAL_BINS + pfss_scale_tally_bin(self->level + h)], weight);
        pfss_totals_add_ln(totals, weight, pfss_model_ln_p(self->model, self->level + h));
        pfss_totals_add_ln(totals, pfss_wide_times(self->by_bond[h], factor), -1);
    }
    for (int32_t length = 1; length <= self->longest; length++) {
        bool whole = self->level > self->threshold;
        pfss_totals_add_run(
            totals, pfss_wide_scale(self->by_length[length], 1.0 / (whole ? self->sites : length)),
            whole ? self->sites : length - 1);
    }
    /* Each layer sums over the heights, and the last sums run over masses and then lengths. */
    double roundings = self->sites * (self->heights + 10.0) + self->mass;
    totals->roundings = fmax(totals->roundings, roundings) + self->heights;
}

bool pfss_paths_build(pfss_paths *self, pfss_totals *totals, int64_t *work) {
    if (self->excursions_done < self->longest) {
        extend_scratch(self, self->step, self->excursions_done, work);
        int32_t length = ++self->excursions_done;
        pfss_layer_pack(&self->scratch, 0, pfss_paths_row(self, self->excursions, length));
        if (length % self->stride == 0)
            pack_layer(self, &self->scratch, layer_in(self, self->kept, length / self->stride));
        return false;
    }
    int32_t length = self->sites - self->returns_done;
    if (length == 0)
        return true;
    if (length <= self->longest && !close_rings(self, length, totals != NULL, work))
        return false;
    self->code->apply(&self->paths, &self->step);
    *work -= (int64_t)layer_work(self, 0, self->step.plain != NULL);
    pfss_layer_pack(&self->paths, 0, pfss_paths_row(self, self->returns, ++self->returns_done));
    if (length == 1 && totals)
        add_to_totals(self, totals);
    return false;
}
