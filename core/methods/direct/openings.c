#include "core/methods/direct/openings.h"

#include <stdbool.h>

/* Rarer openings are not worth their room in the cache. */
enum { MOST_HALVINGS = 14 };

static int32_t cell_of(const pfss_gas_steps *steps, const pfss_opening *opening) {
    int32_t from = opening->length > 0 ? opening->heights[opening->length - 1] : 0;
    return from * steps->bins + opening->least_next;
}

static bool can_split(const pfss_gas_steps *steps, const pfss_opening *opening) {
    return opening->least_next != PFSS_WHOLE_CLUSTER && opening->length < PFSS_LONGEST_OPENING &&
           opening->least_next + 1 < steps->bins && opening->least_next < steps->heights;
}

/* The likeliest openings are split first: the next height is the least, or it is more. */
int32_t pfss_openings_list(const pfss_gas_steps *steps, pfss_opening *out, double *probability) {
    int32_t count = 1;
    out[0] = (pfss_opening){.least_next = 1};
    probability[0] = 1;
    for (int halvings = 1; halvings <= MOST_HALVINGS; halvings++) {
        for (int32_t i = 0; i < count; i++) {
            while (count < PFSS_MOST_OPENINGS && probability[i] * (1 << halvings) > 1 &&
                   can_split(steps, &out[i])) {
                int32_t cell = cell_of(steps, &out[i]), height = out[i].least_next;
                pfss_opening longer = out[i];
                longer.heights[longer.length++] = height;
                longer.mass += height;
                longer.least_next = height > 0 ? 0 : PFSS_WHOLE_CLUSTER;
                longer.ln_ratio += steps->ln_ratio[cell];
                double more = steps->at_least[cell + 1] / steps->at_least[cell];
                probability[count] = probability[i] * (1 - more);
                out[count++] = longer;
                probability[i] *= more;
                out[i].least_next++;
            }
        }
    }
    return count;
}
