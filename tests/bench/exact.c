/* The exact sums: each code path against the core's arithmetic peak, and the rings at the onset. */
#include <stdio.h>
#include <sys/resource.h>
#include <time.h>

#include "core/methods/auto.h"
#include "core/methods/exact/exact.h"
#include "tests/support/known_rings.h"
#include "tests/support/steady_run.h"

enum { HEIGHTS = 96, MASS = 2400, TRIALS = 15 };

static double seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

#ifdef __x86_64__
#include <immintrin.h>

/* Independent fused multiply-adds on registers, which is what a maker's peak counts. */
#define PEAK_LOOP(name, features, vector, fused)                                                   \
    __attribute__((target(features))) static double name(void) {                                   \
        enum { SUMS = 12, STEPS = 4000000 };                                                       \
        vector factor = (vector){0} + 0.999;                                                       \
        vector sums[SUMS];                                                                         \
        for (int i = 0; i < SUMS; i++)                                                             \
            sums[i] = factor + (double)i;                                                          \
        double start = seconds();                                                                  \
        for (int step = 0; step < STEPS; step++)                                                   \
            _Pragma("GCC unroll 12") for (int i = 0; i < SUMS; i++) sums[i] =                      \
                fused(sums[i], factor, factor);                                                    \
        _Pragma("GCC unroll 12") for (int i = 0; i < SUMS;                                         \
                                      i++) __asm__ volatile("" : : "x"(sums[i]));                  \
        return 2.0 * SUMS * STEPS * sizeof(vector) / sizeof(double) / (seconds() - start);         \
    }
PEAK_LOOP(peak_of_avx512, "avx512f", __m512d, _mm512_fmadd_pd)
PEAK_LOOP(peak_of_avx2, "avx2,fma", __m256d, _mm256_fmadd_pd)

static double peak(void) {
    if (__builtin_cpu_supports("avx512f"))
        return peak_of_avx512();
    return __builtin_cpu_supports("fma") ? peak_of_avx2() : (double)NAN;
}
#else
static double peak(void) {
    return NAN;
}
#endif

/* Useful multiplications and additions a second, over whole layers with their scaling. */
static double speed_of(const pfss_layer_code *code, bool plain) {
    enum { REACH = HEIGHTS + PFSS_TILE_HEIGHTS, LAYERS = 20 };
    pfss_wide site[REACH];
    pfss_wide bond[2 * REACH];
    double plain_bond[2 * REACH];
    for (int i = 0; i < 2 * REACH; i++) {
        site[i % REACH] = pfss_wide_exp(-pow(i % REACH, 0.3));
        bond[i] = pfss_wide_exp(-pow(abs(i - REACH), 1.2));
        plain_bond[i] = pfss_layer_plain(bond[i]);
    }
    pfss_layer_step step = {site, bond + REACH, plain ? plain_bond + REACH : NULL, 0, 0};
    pfss_layer layer;
    if (pfss_layer_init(&layer, HEIGHTS, MASS) != PFSS_OK)
        abort();
    layer.exponents[0] = 0;
    double start = seconds();
    for (int i = 0; i < LAYERS; i++)
        code->apply(&layer, &step);
    double speed = 2.0 * LAYERS * HEIGHTS * HEIGHTS * (MASS - HEIGHTS) / (seconds() - start);
    pfss_layer_free(&layer);
    return speed;
}

static void compare_code_paths(void) {
    double best_peak = NAN;
    for (int trial = 0; trial < TRIALS; trial++)
        best_peak = fmax(best_peak, peak());
    printf("\nExact sums: GFLOP/s over a layer of %d heights and %d masses, best of %d\n", HEIGHTS,
           MASS, TRIALS);
    printf("The core's peak is %.0f GFLOP/s.\n\n| code path | GFLOP/s | of the peak | GFLOP/s for "
           "a stiff K |\n|---|---|---|---|\n",
           best_peak / 1e9);
    for (const pfss_layer_code *const *code = pfss_layer_codes; *code; code++) {
        double plain = NAN;
        double wide = NAN;
        for (int trial = 0; trial < TRIALS && (*code)->is_supported(); trial++) {
            plain = fmax(plain, speed_of(*code, true));
            wide = trial < 3 ? fmax(wide, speed_of(*code, false)) : wide;
        }
        printf("| %s | %.0f | %.0f%% | %.0f |\n", (*code)->name, plain / 1e9,
               100 * plain / best_peak, wide / 1e9);
    }
}

/* Returns whether all converge and agree to 1e-8. */
static bool sum_group(const char *group, const pfss_method *method, bool each) {
    printf("\n%s by \"%s\"\n%8s %8s %8s %8s %10s %10s\n", group, method->name, "N", "M", "cut-off",
           "CPU s", "departure", "bound");
    known_ring ring;
    double slowest = 0;
    double worst = 0;
    for (size_t i = 0; known_ring_read(group, i, &ring); i++) {
        double start = seconds();
        pfss_point point = steady_point(ring.model, ring.sites, ring.particles);
        pfss_gas gas = point.gas;
        point.method = method;
        if (pfss_prepare(&point, &gas, (pfss_interrupt){0}) != PFSS_OK)
            abort();
        steady_run run = steady_run_whole(&point);
        double took = seconds() - start;
        double departure =
            run.summary->converged ? known_ring_departure(&ring, run.summary) : HUGE_VAL;
        if (each)
            printf("%8d %8d %8d %8.2f %10.1e %10.1e\n", ring.sites, ring.particles,
                   point.cutoffs.highest, took, departure, run.summary->ln_z.error);
        slowest = fmax(slowest, took);
        worst = fmax(worst, departure);
        steady_run_free(&run);
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("%-26s %8.2f %10.1e   at most %.0f MB resident\n", "the worst", slowest, worst,
           (double)usage.ru_maxrss * 1024 / 1e6);
    return worst <= 1e-8;
}

int main(void) {
    compare_code_paths();
    bool right = sum_group("short_rings", &pfss_auto_method, false);
    return sum_group("onset", &pfss_exact_method, true) && right ? 0 : 1;
}
