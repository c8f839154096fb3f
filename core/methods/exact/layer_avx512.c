/* The loops of the exact sums in vectors of 8 doubles. */
#include "core/methods/exact/layer.h"

#ifdef __x86_64__

#include <immintrin.h>

#define LANES 8
#define VECTORS 4
#define TARGET __attribute__((target("avx512f")))
#define LARGER _mm512_max_pd
#include "core/methods/exact/layer_loops.h"

static bool is_supported(void) {
    return __builtin_cpu_supports("avx512f");
}

const pfss_layer_code pfss_layer_avx512 = {"avx512", is_supported, apply};

#endif
