#include "core/methods/exact/layer.h"

#include <stdlib.h>

/* The portable loops: the compiler makes of pairs of doubles whatever the processor has. */
#define LANES 2
#define VECTORS 2
#define TARGET
#define LARGER(a, b) ((reals){(a)[0] > (b)[0] ? (a)[0] : (b)[0], (a)[1] > (b)[1] ? (a)[1] : (b)[1]})
#include "core/methods/exact/layer_loops.h"

static bool is_supported(void) {
    return true;
}

static const pfss_layer_code portable = {"portable", is_supported, apply};
extern const pfss_layer_code pfss_layer_avx2, pfss_layer_avx512;

const pfss_layer_code *const pfss_layer_codes[] = {
#ifdef __x86_64__
    &pfss_layer_avx512, &pfss_layer_avx2,
#endif
    &portable, NULL};

const pfss_layer_code *pfss_layer_fastest_code(void) {
    for (const pfss_layer_code *const *code = pfss_layer_codes; *code; code++)
        if ((*code)->is_supported())
            return *code;
    return &portable;
}

enum { CACHE_LINE = 64, LINE_DOUBLES = CACHE_LINE / sizeof(double) };

/* A tile may write past the last mass and height. An odd number of cache lines spreads the heights
 * over the cache's sets. */
static size_t pitch_of(int32_t mass) {
    size_t lines = ((size_t)mass + PFSS_TILE_MASSES + PFSS_TILE_HEIGHTS) / LINE_DOUBLES + 1;
    return (lines | 1) * LINE_DOUBLES;
}

static size_t doubles_of(int32_t heights, int32_t mass) {
    return 2 * ((size_t)heights + PFSS_TILE_HEIGHTS) * (pitch_of(mass) + PFSS_TILE_MASSES);
}

double pfss_layer_memory(int32_t heights, int32_t mass) {
    return (double)doubles_of(heights, mass) * sizeof(double);
}

pfss_status pfss_layer_init(pfss_layer *self, int32_t heights, int32_t mass) {
    *self = (pfss_layer){.heights = heights, .mass = mass, .pitch = pitch_of(mass)};
    self->digits = aligned_alloc(CACHE_LINE, doubles_of(heights, mass) * sizeof(double));
    if (!self->digits)
        return PFSS_ERR_NO_MEMORY;
    size_t size = ((size_t)heights + PFSS_TILE_HEIGHTS) * self->pitch;
    self->exponents = self->digits + size;
    self->tile = self->exponents + size;
    for (size_t i = 0; i < size; i++) {
        self->digits[i] = 1;
        self->exponents[i] = PFSS_ZERO_EXPONENT;
    }
    return PFSS_OK;
}

void pfss_layer_free(pfss_layer *self) {
    free(self->digits);
    *self = (pfss_layer){0};
}

void pfss_layer_serialize(pfss_layer *self, pfss_serializer *serializer) {
    for (size_t height = 0; height < (size_t)self->heights; height++) {
        pfss_serialize_reals(serializer, self->digits + height * self->pitch,
                             (size_t)self->mass + 1);
        pfss_serialize_reals(serializer, self->exponents + height * self->pitch,
                             (size_t)self->mass + 1);
    }
}

/* A mass m has at most m + 1 heights to come from, and mass - m + 1 to go to. */
double pfss_layer_products(int32_t heights, int32_t mass) {
    double masses = (double)mass + PFSS_TILE_MASSES;
    double most = fmin(heights, masses);
    double overlap = fmax(2 * most - masses, 0);
    return most * most * (masses - most) + overlap * overlap * overlap / 6;
}

double pfss_layer_plain(pfss_wide bond) {
    return pfss_wide_ratio(bond, (pfss_wide){1, -PFSS_PLAIN_LIFT});
}

void pfss_layer_pack(const pfss_layer *self, int32_t height, double *out) {
    for (int32_t mass = 0; mass <= self->mass; mass++)
        out[mass] = pfss_wide_pack(pfss_layer_at(self, height, mass));
}

void pfss_layer_unpack(pfss_layer *self, int32_t height, const double *packed) {
    size_t row = (size_t)height * self->pitch;
    for (size_t mass = 0; mass <= (size_t)self->mass; mass++) {
        pfss_wide entry = pfss_wide_unpack(packed[mass]);
        self->digits[row + mass] = entry.digits;
        self->exponents[row + mass] = entry.exponent;
    }
}
