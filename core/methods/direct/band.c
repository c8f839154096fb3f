#include "core/methods/direct/band.h"

/* In standard deviations of a column's height. */
static const double REACH = 6;
/* A band is too narrow where a few hundred draws use more than this share of its reach. */
static const double SAFE_SHARE = 0.72;
/* In ln of a probability: what is rarer than this in a whole dome may be left out. */
static const double NEGLIGIBLE = -16;

enum { MOST_STEPS = 1024 };

void pfss_tilts_init(pfss_tilts *self, const pfss_weights *weights, double ln_site, double height) {
    /* Large steps are summed in strides. A step of over a third of the height is a cliff. */
    double step[MOST_STEPS], ln_weight[MOST_STEPS];
    double limit = fmax(height / 3, fmin(height, 6));
    int steps = 0;
    for (int32_t size = 0, stride; size <= limit && steps < MOST_STEPS; size += stride) {
        stride = 1 + size / (size < 8000 ? 48 : 24);
        int32_t middle = size + stride / 2;
        for (int sign = size > 0 ? -1 : 1; sign <= 1 && steps < MOST_STEPS; sign += 2) {
            step[steps] = sign * middle;
            ln_weight[steps++] = pfss_relative_step(weights, middle) + log(stride);
        }
    }
    double dearest = 2 - ln_site - pfss_relative_site(weights, (int32_t)height);
    double tilt = 0;
    for (self->count = 0; self->count < PFSS_TILTS;) {
        double top = -INFINITY, sum = 0, first = 0, second = 0;
        for (int i = 0; i < steps; i++)
            top = ln_weight[i] + tilt * step[i] > top ? ln_weight[i] + tilt * step[i] : top;
        for (int i = 0; i < steps; i++) {
            double exponent = ln_weight[i] + tilt * step[i] - top;
            double share = exponent > -25 ? exp(exponent) : 0;
            sum += share;
            first += share * step[i];
            second += share * step[i] * step[i];
        }
        double slope = fmax(first / sum, 0);
        double variance = fmax(second / sum - slope * slope, 1e-6 + 1e-5 * slope);
        int k = self->count++;
        self->at[k].tilt = tilt;
        self->at[k].ln_sum = top + log(sum);
        self->at[k].slope = slope;
        self->at[k].variance = variance;
        if (k > 0 && (self->at[k].ln_sum > dearest || slope > 0.9 * limit))
            return;
        tilt += fmin(fmax(0.06 / sqrt(variance), 0.04 * slope / variance), 0.05 + 0.05 * tilt);
    }
}

/* The steps whose entropy pays for a column that costs this much. */
static void find_steps(const pfss_tilts *tilts, double cost, double *tilt, double *slope,
                       double *variance) {
    int low = 0;
    for (int high = tilts->count - 1; high - low > 1;)
        *(tilts->at[(low + high) / 2].ln_sum <= cost ? &low : &high) = (low + high) / 2;
    double rise = fmax(tilts->at[low + 1].ln_sum - tilts->at[low].ln_sum, 1e-300);
    double part = fmin(fmax((cost - tilts->at[low].ln_sum) / rise, 0), 1);
    /* Near level ground the squares go as the cost. */
    *tilt = hypot(sqrt(1 - part) * tilts->at[low].tilt, sqrt(part) * tilts->at[low + 1].tilt);
    *slope = hypot(sqrt(1 - part) * tilts->at[low].slope, sqrt(part) * tilts->at[low + 1].slope);
    *variance = (1 - part) * tilts->at[low].variance + part * tilts->at[low + 1].variance;
}

static double column_cost(const pfss_weights *weights, double ln_site, double height) {
    int32_t whole = (int32_t)fmax(height, 1);
    double part = fmax(height - whole, 0);
    return -ln_site - (1 - part) * pfss_relative_site(weights, whole) -
           part * pfss_relative_site(weights, whole + 1);
}

/* Follows the profile with this top, and returns its mass. Nodes crowd at the foot and the top. */
static double trace(pfss_band *self, const pfss_weights *weights, const pfss_tilts *tilts,
                    double ln_site, double top) {
    const double angle = 1.5707963267948966 / PFSS_BAND_NODES;
    double mass = 0, scatter = 0, of_mass = 0, descent = 0;
    self->ln_fugacity = (column_cost(weights, ln_site, top) - tilts->at[0].ln_sum) / top;
    self->extension = 0;
    for (int i = 0; i < PFSS_BAND_NODES; i++) {
        double sine = sin((i + 0.5) * angle);
        double height = top * sine * sine;
        double tilt, slope, variance;
        find_steps(tilts, column_cost(weights, ln_site, height) - self->ln_fugacity * height, &tilt,
                   &slope, &variance);
        /* Near the ground a path is pushed off it; and no step is larger than the height. */
        double ground = variance / (height + 1) * (1 - sine * sine);
        slope = fmin(fmax(slope, ground), height + 1);
        double columns = 2 * top * sine * sqrt(1 - sine * sine) * angle / slope;
        mass += columns * height;
        scatter += columns * variance;
        of_mass += columns * variance * pow(height / slope, 2);
        self->extension += 2 * columns;
        double deviation = sqrt(scatter / 3);
        double reach = REACH * deviation + 5 * sqrt(variance) + 12 + slope;
        /* Rare large steps swell the variance, but do not bring a high column near the ground. */
        descent += tilt * slope * columns;
        double lowest = descent > 25 ? fmin(height / 4, mass / 40) * (1 - 25 / descent) : -reach;
        double highest = 1.5 * top + 30 * self->roughness + 10;
        self->nodes[i] =
            (pfss_band_node){.mass = fmax(mass - 0.5 * (columns + 1) * height, 0),
                             .centre = height,
                             .below = fmin(reach, height - lowest),
                             .above = fmin(reach, highest - height),
                             .tilt = tilt,
                             .spacing = 0.5 * fmin(sqrt(of_mass), deviation * height / slope)};
        if (i > 0)
            self->nodes[i].mass = fmax(self->nodes[i].mass, self->nodes[i - 1].mass + 1e-3);
    }
    return 2 * mass;
}

/* Coming down by small steps costs the integral of the tilt. A jump saves that, but must pay for
 * the column on which it lands. Steps that the band has room for are no jumps. */
static double highest_cliff(const pfss_band *self, const pfss_weights *weights, double ln_site) {
    for (int from = PFSS_BAND_NODES - 1; from > 0; from -= 4) {
        const pfss_band_node *edge = &self->nodes[from];
        double descent = 0;
        for (int to = from - 1; to >= 0; to--) {
            double landing = self->nodes[to].centre, jump = edge->centre - landing;
            descent += self->nodes[to].tilt * (self->nodes[to + 1].centre - landing);
            if (to % 4 != 0 || jump < fmin(edge->below, edge->centre / 2))
                continue;
            double column = self->ln_fugacity * landing - column_cost(weights, ln_site, landing);
            if (pfss_relative_step(weights, (int32_t)jump) + descent + column + log(jump + 1) >
                NEGLIGIBLE)
                return edge->centre;
        }
    }
    return 0;
}

bool pfss_band_find(pfss_band *self, const pfss_weights *weights, const pfss_tilts *tilts,
                    double ln_site, double mass, double height) {
    double top = fmax(height, 2), found = 0;
    self->roughness = sqrt(tilts->at[0].variance);
    /* The mass grows about as the top's square. */
    for (int round = 0; round < 24 && !(fabs(found / mass - 1) < 1e-4); round++) {
        found = trace(self, weights, tilts, ln_site, top);
        if (!(found > 0 && isfinite(found)))
            return false;
        top = fmax(fmin(top * pow(mass / found, 0.6), mass), 1);
    }
    self->cliff = highest_cliff(self, weights, ln_site);
    return fabs(found / mass - 1) < 0.02;
}

static bool is_all_cliff(const pfss_band *self) {
    return self->cliff >= self->nodes[PFSS_BAND_NODES - 1].centre;
}

static void raise_to(pfss_band *self, double ceiling) {
    for (int i = 0; i < PFSS_BAND_NODES; i++)
        self->nodes[i].above = fmax(self->nodes[i].above, ceiling - self->nodes[i].centre);
}

/* A few high columns that end in a cliff can only make up masses near multiples of their height. */
void pfss_band_allow_cliffs(pfss_band *self, double rectangle) {
    const pfss_band_node *top = &self->nodes[PFSS_BAND_NODES - 1];
    double narrowest = fmax(1 - top->above / top->centre, 0.45);
    raise_to(self, is_all_cliff(self)
                       ? fmax(1.4 * fmax(top->centre, rectangle), top->centre / narrowest)
                       : 1.5 * self->cliff);
    for (int i = 0; i < PFSS_BAND_NODES; i++) {
        pfss_band_node *node = &self->nodes[i];
        double columns = node->mass / fmax(self->cliff, 1);
        node->spacing = fmin(node->spacing, 0.4 * self->roughness * columns * sqrt(columns));
    }
}

void pfss_band_cover_all(pfss_band *self, double mass) {
    for (int i = 0; i < PFSS_BAND_NODES; i++)
        self->nodes[i] = (pfss_band_node){.mass = i, .below = 1, .above = 2 * mass + 1};
    self->cliff = mass;
    self->roughness = 1;
}

/* The last node at or below this mass, or else the first. */
static int node_below(const pfss_band *self, double mass) {
    int low = 0;
    for (int high = PFSS_BAND_NODES - 1; high - low > 1;)
        *(self->nodes[(low + high) / 2].mass <= mass ? &low : &high) = (low + high) / 2;
    return low;
}

static pfss_band_node blend(const pfss_band_node *low, double mass) {
    const pfss_band_node *high = low + 1;
    double part = (mass - low->mass) / (high->mass - low->mass);
    part = part < 0 ? 0 : part > 1 ? 1 : part;
    return (pfss_band_node){mass,
                            low->centre + part * (high->centre - low->centre),
                            low->below + part * (high->below - low->below),
                            low->above + part * (high->above - low->above),
                            low->tilt + part * (high->tilt - low->tilt),
                            low->spacing + part * (high->spacing - low->spacing)};
}

pfss_band_node pfss_band_at(const pfss_band *self, double mass) {
    return blend(&self->nodes[node_below(self, mass)], mass);
}

void pfss_band_note(const pfss_band *self, const int32_t *heights, int32_t length, int32_t mass,
                    pfss_band_use *use) {
    int node = 0;
    int32_t highest = 1;
    for (int32_t i = 0, before = 0; i < length; before += heights[i++]) {
        highest = heights[i] > highest ? heights[i] : highest;
        int32_t after = mass - before - heights[i];
        double beyond = before < after ? before : after;
        while (node + 2 < PFSS_BAND_NODES && self->nodes[node + 1].mass <= beyond)
            node++;
        while (node > 0 && self->nodes[node].mass > beyond)
            node--;
        pfss_band_node here = blend(&self->nodes[node], beyond);
        double offset = heights[i] - here.centre;
        if (offset > use->above[node] * here.above)
            use->above[node] = offset / here.above;
        if (-offset > use->below[node] * here.below &&
            heights[i] < 3 * (here.centre - here.below - 1))
            use->below[node] = -offset / here.below;
    }
    use->count++;
    use->sum += 1.0 / highest;
    use->squares += 1.0 / highest / highest;
}

/* What the draws did at one node they might as well have done at its neighbours. */
static double growth(const double *shares, int node) {
    enum { NEIGHBOURS = PFSS_BAND_NODES / 12 };
    double most = 0;
    for (int i = node > NEIGHBOURS ? node - NEIGHBOURS : 0;
         i <= node + NEIGHBOURS && i < PFSS_BAND_NODES; i++)
        most = fmax(most, shares[i]);
    return fmax(1, most / (0.7 * SAFE_SHARE));
}

bool pfss_band_widen(pfss_band *self, const pfss_band_use *use) {
    /* Between cliffs any column may be as high as the highest, whose scatter then sets the band. */
    bool by_highest = is_all_cliff(self) && use->count > 0, is_narrow = false;
    double mean = use->sum / fmax(use->count, 1);
    double deviation = sqrt(fmax(use->squares / fmax(use->count, 1) - mean * mean, 0));
    double ceiling = by_highest ? 1 / fmax(mean - 4.5 * deviation, mean / 3) : 0;
    for (int i = 0; i < PFSS_BAND_NODES; i++)
        is_narrow |= use->below[i] > SAFE_SHARE ||
                     (by_highest ? self->nodes[i].centre + self->nodes[i].above < ceiling
                                 : use->above[i] > SAFE_SHARE);
    for (int i = 0; is_narrow && i < PFSS_BAND_NODES; i++) {
        pfss_band_node *node = &self->nodes[i];
        double lowest = fmax(node->centre - node->below, 0);
        node->below = fmin(node->below * growth(use->below, i), node->centre - lowest / 4);
        node->above *= by_highest ? 1 : growth(use->above, i);
    }
    if (is_narrow)
        raise_to(self, 1.15 * ceiling);
    return is_narrow;
}
