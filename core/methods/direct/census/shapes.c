#include "core/methods/direct/census/shapes.h"

#include <gsl/gsl_minmax.h>
#include <gsl/gsl_randist.h>

#include "core/methods/direct/census/renewal.h"
#include "core/methods/direct/clusters.h"

bool pfss_has_flat_bonds(const pfss_model *model) {
    for (int32_t step = 1; step <= model->ln_k.count + 64; step++)
        if (pfss_model_ln_k(model, step) != pfss_model_ln_k(model, 0))
            return false;
    return true;
}

static size_t row_start(pfss_shapes_size size, int32_t mass) {
    return (size_t)mass * (size.is_flat ? 1 : (size_t)size.highest + 1);
}

size_t pfss_shapes_memory(pfss_shapes_size size) {
    return sizeof(double) * (row_start(size, size.heaviest + 1) + 3 * (size_t)size.highest +
                             4 * (size_t)PFSS_LOOP_SLACK);
}

double pfss_shapes_multiplications(pfss_shapes_size size) {
    double square = (double)size.highest * size.highest;
    return square * (size.is_flat ? 0.5 : size.heaviest - 5.0 / 6 * size.highest);
}

static double rest_at(const pfss_shapes *self, int32_t height, int32_t mass) {
    return self->rest[row_start(self->size, mass) + (self->size.is_flat ? 0 : (size_t)height)];
}

/* U of dome.h: a column of this height, and all ways to place the rest of the mass. */
static double column_at(const pfss_shapes *self, int32_t height, int32_t mass) {
    return pfss_in_range(self->site[height] * rest_at(self, height, mass - height));
}

static void fill_row(pfss_shapes *self, int32_t mass, pfss_tap *taps, const pfss_loops *loops) {
    int32_t count = 0, highest = GSL_MIN(self->size.heaviest - mass, self->size.highest);
    for (int32_t k = 1; k <= GSL_MIN(mass, self->size.highest); k++) {
        taps[count] = (pfss_tap){column_at(self, k, mass), -k};
        self->has_holes |= self->site[k] * rest_at(self, k, mass - k) >= 1e140;
        count += taps[count].weight > 0;
    }
    double *row = self->rest + row_start(self->size, mass);
    for (int32_t height = 0; height <= highest; height += PFSS_LOOP_SLACK)
        loops->convolve(taps, count, self->bond + height, row + height);
    for (int32_t height = 0; height <= highest; height++) {
        self->has_holes |= row[height] >= 1e140;
        row[height] = pfss_in_range(row[height]);
    }
}

static void fill_flat(pfss_shapes *self, pfss_tap *taps, const pfss_loops *loops) {
    for (int32_t k = 1; k <= self->size.heaviest; k++)
        taps[k - 1] = (pfss_tap){self->site[k], -k};
    self->rest[0] = 1;
    for (int32_t first = 1; first <= self->size.heaviest; first += PFSS_LOOP_SLACK)
        pfss_renew_block(loops, taps, self->size.heaviest, false, self->rest, first);
    for (int32_t mass = 1; mass <= self->size.heaviest; mass++)
        self->has_holes |= pfss_in_range(self->rest[mass]) == 0;
}

/* Returns the number of columns. */
static int32_t spell(int32_t mass, uint32_t shape, int32_t *heights) {
    int32_t length = 1;
    heights[0] = 1;
    for (int32_t particle = 1; particle < mass; particle++, shape >>= 1) {
        if (shape & 1)
            heights[length++] = 0;
        heights[length - 1]++;
    }
    return length;
}

static void list_shapes(pfss_shapes *self) {
    for (int32_t mass = 1; mass <= PFSS_LISTED_MASS && mass <= self->size.heaviest; mass++) {
        uint32_t count = 1U << (mass - 1);
        for (uint32_t shape = 0; shape < count; shape++) {
            int32_t heights[PFSS_LISTED_MASS], length = spell(mass, shape, heights);
            double weight = self->bond[heights[length - 1]];
            for (int32_t i = 0, before = 0; i < length; before = heights[i++])
                weight *= self->bond[heights[i] - before] * self->site[heights[i]];
            self->listed[count + shape] = pfss_shapes_can_draw(self, heights, mass) ? weight : 0;
        }
    }
}

/* Cliffs are the first thing to fall out of range. So no total may be below a rectangle's weight.
 */
static bool lacks_cliffs(const pfss_shapes *self, const pfss_weights *weights, double ln_site) {
    bool lacks = false;
    for (int32_t width = 1; width <= self->size.heaviest; width++) {
        int32_t height = self->size.heaviest / width;
        double ln_weight = 2 * pfss_relative_step(weights, height) +
                           width * (ln_site + pfss_relative_site(weights, height));
        lacks |= !(pfss_shapes_ln_total(self, width * height) > ln_weight - 1e-6);
    }
    return lacks;
}

/* Counts the columns at the ceiling, by the two halves of a cluster that each leaves. A state that
 * is higher still would pass through the ceiling at some smaller mass. */
bool pfss_shapes_are_cramped(const pfss_shapes *self) {
    int32_t top = self->size.highest;
    bool cramped = false;
    for (int32_t mass = top; top < self->size.heaviest && mass <= self->size.heaviest;
         mass += top / 32) {
        double columns = 0;
        for (int32_t left = 0; left <= mass - top; left++)
            columns += column_at(self, top, top + left) * rest_at(self, top, mass - top - left);
        cramped |= columns > 1e-11 * rest_at(self, 0, mass);
    }
    return cramped;
}

pfss_status pfss_shapes_init(pfss_shapes *self, const pfss_weights *weights, double ln_site,
                             double tilt, pfss_shapes_size size, const pfss_loops *loops) {
    const bool is_flat = size.is_flat;
    const int32_t heaviest = size.heaviest, highest = size.highest;
    *self = (pfss_shapes){.size = size, .tilt = tilt};
    self->memory = calloc(pfss_shapes_memory(size), 1);
    pfss_tap *taps = calloc((size_t)highest + 1, sizeof *taps);
    if (!self->memory || !taps) {
        free(taps);
        return PFSS_ERR_NO_MEMORY;
    }
    self->site = self->memory;
    self->bond = self->site + 2 * (ptrdiff_t)highest + 1;
    self->rest = self->bond + highest + 2 * (ptrdiff_t)PFSS_LOOP_SLACK + 1;
    for (int32_t k = 0; k <= highest; k++) {
        self->site[k] = pfss_in_range(exp(ln_site + pfss_relative_site(weights, k) + tilt * k));
        self->bond[k] = self->bond[-k] = pfss_in_range(exp(pfss_relative_step(weights, k)));
        if (!is_flat)
            self->rest[k] = self->bond[k];
    }
    if (is_flat)
        fill_flat(self, taps, loops);
    for (int32_t mass = 1; !is_flat && mass <= heaviest; mass++)
        fill_row(self, mass, taps, loops);
    free(taps);
    self->has_holes |= lacks_cliffs(self, weights, ln_site);
    list_shapes(self);
    return PFSS_OK;
}

void pfss_shapes_free(pfss_shapes *self) {
    free(self->memory);
    self->memory = NULL;
}

double pfss_shapes_ln_total(const pfss_shapes *self, int32_t mass) {
    return log(rest_at(self, 0, mass)) - self->tilt * mass;
}

bool pfss_shapes_can_draw(const pfss_shapes *self, const int32_t *heights, int32_t mass) {
    for (int32_t before = 0; mass > 0; mass -= before) {
        if (*heights > self->size.highest || rest_at(self, before, mass) == 0 ||
            self->bond[*heights - before] == 0 || column_at(self, *heights, mass) == 0)
            return false;
        before = *heights++;
    }
    return true;
}

/* Returns 0 if rounding leaves the target above all the odds. */
static int32_t draw_column(const pfss_shapes *self, int32_t before, int32_t mass, pfss_rng *rng) {
    double target = pfss_rng_unit(rng) * rest_at(self, before, mass);
    for (int32_t height = 1; height <= GSL_MIN(mass, self->size.highest); height++) {
        target -= self->bond[height - before] * column_at(self, height, mass);
        if (target < 0)
            return height;
    }
    return 0;
}

static bool draw_one(const pfss_shapes *self, int32_t mass, pfss_rng *rng, pfss_folded *ring) {
    int32_t *heights = ring->heights + ring->length, length = 0;
    for (int32_t height = 0; mass > 0; mass -= height) {
        height = draw_column(self, height, mass, rng);
        if (height == 0 || ring->length + length >= ring->sites)
            return false;
        heights[length++] = height;
    }
    return pfss_folded_add(ring, heights, length, 1);
}

static double unit_for_gsl(void *rng) {
    return pfss_rng_unit(rng);
}

bool pfss_shapes_draw(const pfss_shapes *self, int32_t mass, int32_t count, pfss_rng *rng,
                      pfss_folded *ring) {
    bool fits = true;
    if (mass > PFSS_LISTED_MASS || count < (1 << (mass - 1)) / mass + 1) {
        for (int32_t i = 0; fits && i < count; i++)
            fits = draw_one(self, mass, rng, ring);
        return fits;
    }
    /* GSL's binomial draws ask only for reals. */
    static const gsl_rng_type source = {.name = "pfss", .get_double = unit_for_gsl};
    uint32_t shapes = 1U << (mass - 1);
    const double *odds = self->listed + shapes;
    double later[1 << (PFSS_LISTED_MASS - 1)];
    later[shapes - 1] = odds[shapes - 1];
    for (uint32_t shape = shapes - 1; shape > 0; shape--)
        later[shape - 1] = later[shape] + odds[shape - 1];
    for (uint32_t shape = 0; fits && count > 0 && later[shape] > 0; shape++) {
        double share = odds[shape] / later[shape];
        int32_t copies = count;
        if (share < 1)
            copies = (int32_t)gsl_ran_binomial(&(gsl_rng){&source, rng}, share, (unsigned)count);
        int32_t heights[PFSS_LISTED_MASS];
        fits = copies == 0 || pfss_folded_add(ring, heights, spell(mass, shape, heights), copies);
        count -= copies;
    }
    return fits && count == 0;
}
