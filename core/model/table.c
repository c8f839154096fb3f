/* The user's own weights, as two lists. Theory predicts no shape for them. */
#include <math.h>

#include "core/model/family.h"

static double list_at(pfss_list list, int32_t index) {
    int32_t last = list.count - 1;
    if (index <= last)
        return list.values[index];
    double step = last > 0 ? list.values[last] - list.values[last - 1] : 0;
    return list.values[last] + step * (index - last);
}

static double ln_k(const pfss_model *model, int32_t step) {
    return list_at(model->ln_k, step);
}

static double ln_p(const pfss_model *model, int32_t occupation) {
    return list_at(model->ln_p, occupation);
}

static double tail_ln_fugacity(const pfss_model *model) {
    return ln_p(model, model->ln_p.count - 1) - ln_p(model, model->ln_p.count);
}

/* ln p at the fugacity that makes its tail flat. */
static double tilted_ln_p(const pfss_model *model, int32_t occupation) {
    return ln_p(model, occupation) + tail_ln_fugacity(model) * occupation;
}

/* Independent sites that take only the listed occupations. Strictly the straight tail lets no
 * zero-range table condense, but it stands for rates that the user had no room to list. */
static pfss_gas listed_gas(const pfss_model *model) {
    int32_t count = model->ln_p.count;
    double largest = -INFINITY;
    for (int32_t m = 0; m < count; m++)
        largest = fmax(largest, tilted_ln_p(model, m));
    double total = 0;
    double mass = 0;
    for (int32_t m = 0; m < count; m++) {
        double weight = exp(tilted_ln_p(model, m) - largest);
        total += weight;
        mass += m * weight;
    }
    pfss_gas gas = {.state = PFSS_DENSITY_SETTLED,
                    .critical_density = mass / total,
                    .ln_fugacity = tail_ln_fugacity(model),
                    .ln_eigenvalue = largest + log(total) + ln_k(model, 0)};
    double above = 0;
    for (int32_t m = count - 1; m >= 0; m--) {
        double share = exp(tilted_ln_p(model, m) - largest) / total;
        gas.susceptibility += share * pow(m - gas.critical_density, 2);
        if (above <= PFSS_HIGH_SHARE)
            gas.high_level = m;
        above += share;
    }
    return gas;
}

/* The tail of ln p is straight, so only a K that falls can hold the gas together. Without K the
 * list has a gas of its own if it dies away: its last weight is below half of the mean one. */
static pfss_condensation condensation(const pfss_model *model) {
    int32_t level = 1;
    while (level < model->ln_k.count && ln_k(model, level) == ln_k(model, 0))
        level++;
    if (level == model->ln_k.count) {
        int32_t count = model->ln_p.count;
        double ln_mean = listed_gas(model).ln_eigenvalue - ln_k(model, 0) - log(count);
        return tilted_ln_p(model, count - 1) < ln_mean - log(2) ? PFSS_CONDENSES
                                                                : PFSS_NEVER_CONDENSES;
    }
    bool falls = ln_k(model, model->ln_k.count) < ln_k(model, model->ln_k.count - 1);
    return falls ? PFSS_MAY_CONDENSE : PFSS_NEVER_CONDENSES;
}

const pfss_family pfss_table_family = {
    .name = "table",
    .help = "Your own weights.",
    .takes_lists = true,
    .ln_k = ln_k,
    .ln_p = ln_p,
    .condensation = condensation,
    .gas = listed_gas,
};
