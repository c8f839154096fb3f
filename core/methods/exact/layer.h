/* The inner loop of the exact sums: weights by last height and mass so far, and one more site.
 *
 * Every entry keeps its own relative precision, whatever the weights. Each mass is worked on in a
 * lane of its own and in the same order, so all code paths give the same bits. */
#ifndef PFSS_CORE_METHODS_EXACT_LAYER_H
#define PFSS_CORE_METHODS_EXACT_LAYER_H

#include "core/methods/exact/wide.h"

/* The loops take this many masses and heights at once. */
enum { PFSS_TILE_MASSES = 32, PFSS_TILE_HEIGHTS = 4 };

/* A K whose values lie within this many doublings of each other is applied in plain doubles, which
 * is about five times faster. */
#define PFSS_PLAIN_DOUBLINGS 900
/* Both factors are lifted by this many doublings, so that no product is subnormal and slow. */
#define PFSS_PLAIN_LIFT 480

typedef struct {
    int32_t heights, mass; /* heights from 0 to heights - 1, and masses from 0 to mass */
    size_t pitch;          /* from one height to the next */
    double *digits, *exponents;
    double *tile; /* scratch */
} pfss_layer;

/* One more site. Both arrays reach PFSS_TILE_HEIGHTS past the layer's heights. */
typedef struct {
    const pfss_wide *site; /* by height */
    const pfss_wide *bond; /* by step, negative steps too */
    const double *plain; /* the same from pfss_layer_plain; NULL if the values lie too far apart */
    int32_t first_height, first_mass; /* entries below these count as zero */
} pfss_layer_step;

typedef struct {
    const char *name;
    bool (*is_supported)(void);
    /* self(h, m + h) = site[h] * sum over g of bond[h - g] * self(g, m). The entries that masses
     * below first_mass would give must be zero already. */
    void (*apply)(pfss_layer *self, const pfss_layer_step *step);
} pfss_layer_code;

/* Fastest first, down to the portable one, which every processor supports. It ends in NULL. */
extern const pfss_layer_code *const pfss_layer_codes[];
const pfss_layer_code *pfss_layer_fastest_code(void);

/* Makes a layer of zeros. Free it even if this fails. */
pfss_status pfss_layer_init(pfss_layer *self, int32_t heights, int32_t mass);
void pfss_layer_free(pfss_layer *self);
double pfss_layer_memory(int32_t heights, int32_t mass);
void pfss_layer_serialize(pfss_layer *self, pfss_serializer *serializer);

/* The multiplications that a step takes, each with its addition. */
double pfss_layer_products(int32_t heights, int32_t mass);
/* A bond's weight of at most 2^10, as the plain loop wants it. */
double pfss_layer_plain(pfss_wide bond);

/* Between one height's entries and mass + 1 packed numbers. */
void pfss_layer_pack(const pfss_layer *self, int32_t height, double *out);
void pfss_layer_unpack(pfss_layer *self, int32_t height, const double *packed);

static inline pfss_wide pfss_layer_at(const pfss_layer *self, int32_t height, int32_t mass) {
    size_t index = (size_t)height * self->pitch + (size_t)mass;
    return (pfss_wide){self->digits[index], self->exponents[index]};
}

#endif
