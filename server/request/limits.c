#include "server/request/limits.h"

#include "core/point.h"

const job_limits job_default_limits = {
    .body_bytes = INT64_C(4) << 20,
    .nesting = 16,
    .sites = PFSS_MAX_SITES,
    .particles = PFSS_MAX_PARTICLES,
    .points = 100000,
    .stored_bytes = INT64_C(16) << 30,
    .memory_bytes = INT64_C(4) << 30,
};

const job_limits job_widest_limits = {
    .body_bytes = INT64_MAX,
    .nesting = 1024,
    .sites = PFSS_MAX_SITES,
    .particles = PFSS_MAX_PARTICLES,
    .points = INT32_MAX,
    .stored_bytes = INT64_MAX,
    .memory_bytes = INT64_MAX,
};
