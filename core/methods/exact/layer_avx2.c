/* The loops of the exact sums in vectors of 4 doubles. */
#include "core/methods/exact/layer.h"

#ifdef __x86_64__

#include <immintrin.h>

#define LANES 4
#define VECTORS 2
#define TARGET __attribute__((target("avx2")))
#define LARGER _mm256_max_pd
#include "core/methods/exact/layer_loops.h"

static bool is_supported(void) {
    return __builtin_cpu_supports("avx2");
}

const pfss_layer_code pfss_layer_avx2 = {"avx2", is_supported, apply};

#endif
