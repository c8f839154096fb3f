#include "core/measure/shape.h"

#include <criterion/criterion.h>

#include "tests/support/synthetic.h"

TestSuite(shape, .timeout = 120);

enum { SITES = 1000 };
static const double BIN = 0.05;

static pfss_shape shape_of(int32_t (*rings)[SITES], int count) {
    synthetic_chains chains = synthetic_open(SITES, PFSS_MAX_PARTICLES);
    for (int i = 0; i < count; i++)
        synthetic_add_ring(&chains, i % SYNTHETIC_CHAINS, rings[i]);
    pfss_shape shape;
    pfss_shape_estimate(chains.sources, SYNTHETIC_CHAINS, &shape);
    synthetic_close(&chains);
    return shape;
}

static void put_block(int32_t *ring, int first, int length, int32_t height) {
    for (int i = 0; i < length; i++)
        ring[(first + i) % SITES] = height;
}

static double area_of(const pfss_shape *shape) {
    double area = 0;
    for (int i = 0; i < shape->count; i++)
        area += BIN * shape->height[i];
    return area;
}

Test(shape, rescales_each_sample_before_averaging) {
    static int32_t rings[3][SITES];
    put_block(rings[0], 10, 7, 500);
    put_block(rings[1], SITES - 100, 333, 20);
    put_block(rings[2], 0, 2, 9000);
    pfss_shape shape = shape_of(rings, 3);
    cr_assert_eq(shape.count, PFSS_SHAPE_BINS);
    for (int i = 0; i < shape.count; i++) {
        cr_expect_float_eq(shape.height[i], fabs(shape.xi[i]) < 1 ? 0.5 : 0, 1e-9);
        cr_expect_lt(shape.error[i], 1e-9);
    }
    cr_expect_eq(shape.phase, PFSS_MEASURED_RECTANGULAR);
}

/* A parabola that ends at -L and L has width_cm 3 L / 4. */
Test(shape, finds_a_parabola_smooth) {
    static int32_t ring[1][SITES];
    for (int i = 0; i < 600; i++)
        ring[0][i] = (2 * i + 1) * (1199 - 2 * i);
    pfss_shape shape = shape_of(ring, 1);
    for (int i = 0; i < shape.count; i++) {
        double exact = fmax(0, 0.5625 * (1 - pow(0.75 * shape.xi[i], 2)));
        cr_expect_float_eq(shape.height[i], exact, 3e-3);
    }
    cr_expect_eq(shape.phase, PFSS_MEASURED_SMOOTH);
}

Test(shape, has_area_one_even_with_mass_beyond_its_range) {
    static int32_t ring[1][SITES];
    put_block(ring[0], 0, 200, 1);
    ring[0][20] = 10000;
    pfss_shape shape = shape_of(ring, 1);
    cr_expect_float_eq(area_of(&shape), 1, 1e-12);
}

Test(shape, tells_a_peak_from_two_columns_whatever_gas_touches_them) {
    static int32_t rings[2][SITES];
    for (int i = 0; i < 2; i++) {
        put_block(rings[i], 100, 12, 3);
        put_block(rings[i], 104, i + 1, 5000);
        put_block(rings[i], 500, 4, 2);
    }
    pfss_shape peak = shape_of(rings, 1);
    cr_expect_eq(peak.phase, PFSS_MEASURED_PEAK);
    cr_expect_float_eq(peak.measures[PFSS_COLUMNS].mean, 1, 0.02);
    pfss_shape pair = shape_of(rings + 1, 1);
    cr_expect_eq(pair.phase, PFSS_MEASURED_RECTANGULAR);
    cr_expect_float_eq(pair.measures[PFSS_COLUMNS].mean, 2, 0.02);
    pfss_shape both = shape_of(rings, 2);
    cr_expect_eq(both.phase, PFSS_MEASURED_MIXED);
    cr_expect(pfss_shape_is_condensed(&both));
}

Test(shape, finds_independent_sites_fluid_at_any_density) {
    static int32_t rings[40][SITES];
    pfss_rng rng;
    pfss_rng_seed(&rng, 1, 0);
    for (int power = -2; power <= 9; power++) {
        for (int i = 0; i < 40; i++)
            for (int site = 0; site < SITES; site++)
                rings[i][site] = (int32_t)(pow(3, power) * 3 * pfss_rng_exponential(&rng));
        pfss_shape shape = shape_of(rings, 40);
        cr_expect_eq(shape.phase, PFSS_MEASURED_FLUID, "density 3^%d has prominence %g", power + 1,
                     shape.measures[PFSS_PROMINENCE].mean);
        cr_expect_not(pfss_shape_is_condensed(&shape));
    }
}

Test(shape, is_absent_without_samples_or_without_a_run) {
    static int32_t empty[1][SITES];
    pfss_shape unmeasured = shape_of(empty, 0);
    cr_expect_eq(unmeasured.count, 0);
    cr_expect_eq(unmeasured.phase, PFSS_MEASURED_NONE);
    pfss_shape runless = shape_of(empty, 1);
    cr_expect_eq(runless.count, 0);
    cr_expect_eq(runless.phase, PFSS_MEASURED_FLUID);
}
