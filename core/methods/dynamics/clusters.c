#include "core/methods/dynamics/clusters.h"

enum { TYPICAL_MASS_OVER_CUT = 3 };

typedef struct {
    int64_t count, mass, squared_mass;
} run_totals;

static run_totals total_runs(const int32_t *occupations, int32_t sites, int32_t threshold,
                             int64_t min_mass) {
    int32_t gap = 0;
    while (gap < sites - 1 && occupations[gap] > threshold)
        gap++;
    run_totals totals = {0};
    int64_t mass = 0;
    for (int32_t i = gap + 1; i <= gap + sites; i++) {
        int32_t occupation = occupations[i < sites ? i : i - sites];
        mass += occupation > threshold ? occupation : 0;
        if (occupation > threshold && i < gap + sites)
            continue;
        if (mass >= min_mass) {
            totals.count++;
            totals.mass += mass;
            totals.squared_mass += mass * mass;
        }
        mass = 0;
    }
    return totals;
}

pfss_clusters pfss_clusters_find(const int32_t *occupations, int32_t sites, int32_t threshold,
                                 int32_t min_mass) {
    run_totals totals = total_runs(occupations, sites, threshold, min_mass > 0 ? min_mass : 1);
    if (min_mass == 0 && totals.count > 0) {
        int64_t divisor = TYPICAL_MASS_OVER_CUT * totals.mass;
        int64_t cut = (totals.squared_mass + divisor - 1) / divisor;
        totals = total_runs(occupations, sites, threshold, cut);
    }
    return (pfss_clusters){(int32_t)totals.count, (int32_t)totals.mass};
}
