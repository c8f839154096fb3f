/* The loops of pfss_layer_code, written once for vectors of any width. A file that includes this
 * defines LANES, VECTORS (how many a block keeps in registers for each height), TARGET and LARGER,
 * and gets the function `apply`. */
#include "core/methods/exact/layer.h"

typedef double reals __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t words __attribute__((vector_size(8 * LANES)));

enum { BLOCK = LANES * VECTORS };

#define INLINE TARGET __attribute__((always_inline)) static inline
#define EACH_VECTOR _Pragma("GCC unroll 4") for (size_t v = 0; v < VECTORS; v++)
#define EACH_HEIGHT _Pragma("GCC unroll 4") for (int32_t r = 0; r < PFSS_TILE_HEIGHTS; r++)

INLINE reals larger(reals a, reals b) {
    return LARGER(a, b);
}

/* 2^(doublings + lift) */
INLINE reals power_of_two(reals doublings, double lift) {
    reals biased =
        larger(doublings, (reals){0} + PFSS_LOWEST_DOUBLING) + (PFSS_ROUNDER + 1023 + lift);
    return (reals)((words)biased << 52);
}

INLINE reals *entries(double *table, const pfss_layer *self, int32_t height, int32_t mass) {
    return (reals *)(table + (size_t)height * self->pitch + (size_t)mass);
}

/* Stores sum * 2^exponent * site at a height, whose particles add to the mass. */
INLINE void store(pfss_layer *self, pfss_wide site, int32_t height, int32_t mass, const reals *sum,
                  const reals *exponent) {
    reals *digits = entries(self->digits, self, height, mass + height);
    reals *exponents = entries(self->exponents, self, height, mass + height);
    EACH_VECTOR {
        words bits = (words)(sum[v] * site.digits);
        reals own = (reals)((bits >> 52) | (words)((reals){0} + 0x1p52)) - (0x1p52 + 1023);
        digits[v] = (reals)((bits & PFSS_FRACTION_BITS) | PFSS_BITS_OF_ONE);
        exponents[v] = exponent[v] + (own + site.exponent);
    }
}

/* Each mass's entries are brought to the exponent of their largest. What that loses lies 2^1000
 * below the largest, which every sum holds with a factor of at least 2^-PFSS_PLAIN_DOUBLINGS. */
INLINE void apply_plain(pfss_layer *self, const pfss_layer_step *step, int32_t mass, int32_t from,
                        int32_t to) {
    reals *tile = (reals *)self->tile;
    reals top[VECTORS];
    EACH_VECTOR top[v] = (reals){0} + PFSS_ZERO_EXPONENT;
    for (int32_t g = step->first_height; g < from; g++)
        EACH_VECTOR top[v] = larger(top[v], entries(self->exponents, self, g, mass)[v]);
    for (int32_t g = step->first_height; g < from; g++)
        EACH_VECTOR tile[(size_t)g * VECTORS + v] =
            entries(self->digits, self, g, mass)[v] *
            power_of_two(entries(self->exponents, self, g, mass)[v] - top[v], PFSS_PLAIN_LIFT);
    EACH_VECTOR top[v] -= 2.0 * PFSS_PLAIN_LIFT;

    for (int32_t h = 0; h < to; h += PFSS_TILE_HEIGHTS) {
        reals sum[PFSS_TILE_HEIGHTS][VECTORS];
        /* The next block's entries are too scattered for the processor to fetch by itself. */
        int32_t next = mass >= BLOCK ? mass - BLOCK : 0;
        EACH_HEIGHT EACH_VECTOR {
            sum[r][v] = (reals){0};
            __builtin_prefetch(entries(self->digits, self, h + r, next) + v);
            __builtin_prefetch(entries(self->exponents, self, h + r, next) + v);
        }
        for (int32_t g = step->first_height; g < from; g++)
            EACH_HEIGHT EACH_VECTOR sum[r][v] +=
                step->plain[h + r - g] * tile[(size_t)g * VECTORS + v];
        EACH_HEIGHT store(self, step->site[h + r], h + r, mass, sum[r], top);
    }
}

/* Each sum is taken at the exponent of its own largest term. */
INLINE void apply_wide(pfss_layer *self, const pfss_layer_step *step, int32_t mass, int32_t from,
                       int32_t to) {
    reals *digits = (reals *)self->tile;
    reals *exponents = digits + (size_t)from * VECTORS;
    for (int32_t g = step->first_height; g < from; g++)
        EACH_VECTOR {
            digits[(size_t)g * VECTORS + v] = entries(self->digits, self, g, mass)[v];
            exponents[(size_t)g * VECTORS + v] = entries(self->exponents, self, g, mass)[v];
        }
    for (int32_t h = 0; h < to; h++) {
        reals top[VECTORS];
        reals sum[VECTORS];
        EACH_VECTOR {
            sum[v] = (reals){0};
            top[v] = sum[v] + PFSS_ZERO_EXPONENT;
        }
        for (int32_t g = step->first_height; g < from; g++)
            EACH_VECTOR top[v] =
                larger(top[v], exponents[(size_t)g * VECTORS + v] + step->bond[h - g].exponent);
        for (int32_t g = step->first_height; g < from; g++) {
            pfss_wide bond = step->bond[h - g];
            EACH_VECTOR sum[v] +=
                bond.digits * digits[(size_t)g * VECTORS + v] *
                power_of_two(exponents[(size_t)g * VECTORS + v] + bond.exponent - top[v], 0);
        }
        store(self, step->site[h], h, mass, sum, top);
    }
}

/* A block writes to its own masses and higher ones only, so going down needs no second layer. */
TARGET static void apply(pfss_layer *self, const pfss_layer_step *step) {
    for (int32_t tile = self->mass / PFSS_TILE_MASSES; tile >= step->first_mass / PFSS_TILE_MASSES;
         tile--) {
        int32_t first = tile * PFSS_TILE_MASSES;
        int32_t end = first + PFSS_TILE_MASSES;
        int32_t from = end < self->heights ? end : self->heights;
        int32_t to = self->mass - first < self->heights ? self->mass - first + 1 : self->heights;
        for (int32_t mass = end - BLOCK; mass >= first; mass -= BLOCK)
            if (step->plain)
                apply_plain(self, step, mass, from, to);
            else
                apply_wide(self, step, mass, from, to);
    }
}
