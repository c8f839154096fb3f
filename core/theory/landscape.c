#include "core/theory/landscape.h"

#include <math.h>
#include <stdlib.h>

enum { FEWEST_COLUMNS = 8, MOST_COLUMNS = 200 };

static double site(const pfss_model *model, int32_t occupation) {
    return pfss_model_ln_p(model, occupation) - pfss_model_ln_p(model, 0);
}

static double bond(const pfss_model *model, int32_t left, int32_t right) {
    return pfss_model_ln_k(model, abs(left - right)) - pfss_model_ln_k(model, 0);
}

/* `columns` as level as can be, the higher ones on the left, and then one column of `beside`. */
static double ln_weight(const pfss_model *model, int32_t particles, int32_t columns,
                        int32_t beside) {
    int32_t low = (particles - beside) / columns;
    int32_t raised = (particles - beside) % columns;
    int32_t high = low + (raised > 0);
    return raised * site(model, high) + (columns - raised) * site(model, low) +
           site(model, beside) + bond(model, 0, high) + bond(model, high, low) +
           bond(model, low, beside) + bond(model, beside, 0);
}

int32_t pfss_landscape_default_columns(const pfss_model *model, int32_t particles) {
    int32_t most = particles < MOST_COLUMNS ? particles : MOST_COLUMNS;
    int32_t best = 1;
    for (int32_t columns = 2; columns <= most; columns++)
        if (ln_weight(model, particles, columns, 0) > ln_weight(model, particles, best, 0))
            best = columns;
    int32_t wanted = 2 * best > FEWEST_COLUMNS ? 2 * best : FEWEST_COLUMNS;
    return wanted < most ? wanted : most;
}

void pfss_landscape_trace(const pfss_model *model, int32_t particles, int32_t columns,
                          int32_t steps, pfss_landscape_point *out) {
    int64_t moves = 0;
    for (int32_t full = 1; full < columns; full++) {
        int32_t needed = particles / (full + 1);
        for (int32_t step = 0; step < steps; step++) {
            double share = (double)step / steps;
            int32_t beside = (int32_t)lround(share * needed);
            *out++ = (pfss_landscape_point){full + share, moves + beside,
                                            ln_weight(model, particles, full, beside)};
        }
        moves += needed;
    }
    *out = (pfss_landscape_point){columns, moves, ln_weight(model, particles, columns, 0)};
}
