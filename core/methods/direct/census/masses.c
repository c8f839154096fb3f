#include "core/methods/direct/census/masses.h"

#include "core/methods/direct/census/renewal.h"

/* G spans any range, so the terms that are still needed are scaled whenever the last one strays. */
static void fill(pfss_masses *self, double *terms, const pfss_loops *loops) {
    double ln_scale = 0;
    terms[0] = 1;
    for (int32_t first = 1; first <= self->most; first += PFSS_LOOP_SLACK) {
        double unit = terms[first - 1];
        if (!(unit > 1e-40 && unit < 1e40)) {
            for (int32_t i = first > self->cut ? first - self->cut : 0; i < first; i++)
                terms[i] = pfss_in_range(terms[i] / unit);
            ln_scale += log(unit);
        }
        pfss_renew_block(loops, self->odds, self->cut, true, terms, first);
        for (int32_t i = first; i < first + PFSS_LOOP_SLACK && i <= self->most; i++) {
            self->ratio[i] = terms[i - 1] / terms[i];
            if (!isnormal(self->ratio[i]))
                return;
        }
    }
    self->ln_total = ln_scale + log(terms[self->most]) - self->tilt * self->most;
}

pfss_status pfss_masses_init(pfss_masses *self, const pfss_shapes *shapes, double ln_cluster,
                             double tilt, int32_t cut, int32_t most, const pfss_loops *loops) {
    const size_t margin = 2 * (size_t)PFSS_LOOP_SLACK;
    *self = (pfss_masses){cut,
                          most,
                          tilt,
                          NAN,
                          calloc((size_t)cut, sizeof *self->odds),
                          calloc((size_t)most + 1, sizeof *self->ratio)};
    double *terms = calloc((size_t)most + 2 * margin, sizeof *terms);
    bool allocated = terms && self->odds && self->ratio;
    for (int32_t m = 1; allocated && m <= cut; m++) {
        double mean = exp(ln_cluster + pfss_shapes_ln_total(shapes, m) + tilt * m);
        self->odds[m - 1] = (pfss_tap){pfss_in_range(m * mean), -m};
    }
    if (allocated)
        fill(self, terms + margin, loops);
    free(terms);
    return allocated ? PFSS_OK : PFSS_ERR_NO_MEMORY;
}

void pfss_masses_free(pfss_masses *self) {
    free(self->odds);
    free(self->ratio);
    *self = (pfss_masses){0};
}

double pfss_masses_mean_count(const pfss_masses *self, int32_t mass, int32_t m) {
    double count = m <= mass ? self->odds[m - 1].weight / m : 0;
    for (int32_t i = 0; i < m && count > 1e-200; i++)
        count *= self->ratio[mass - i];
    return count > 1e-200 ? count : 0;
}

bool pfss_masses_draw(const pfss_masses *self, int32_t mass, pfss_rng *rng, int32_t *counts) {
    while (mass > 0) {
        int32_t heaviest = mass < self->cut ? mass : self->cut, m = 0;
        double target = pfss_rng_unit(rng) * mass;
        for (double share = 1; target >= 0; m++) {
            if (m == heaviest)
                return false;
            share *= self->ratio[mass - m];
            target -= self->odds[m].weight * share;
        }
        counts[m]++;
        mass -= m;
    }
    return true;
}
