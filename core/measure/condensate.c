#include "core/measure/condensate.h"

/* Whole-number sums over a run and over its left wing, with positions counted from its first
 * site. They are exact, and can follow the cut around a full ring in constant time a step. */
typedef struct {
    const int32_t *occupations;
    int32_t sites, first;
    int64_t mass, moment;
    int64_t wing_length, wing_mass, wing_moment;
} run_sums;

static int64_t occupation_at(const run_sums *sums, int64_t offset) {
    int64_t site = sums->first + offset;
    return sums->occupations[site < sums->sites ? site : site - sums->sites];
}

static run_sums sum_run(const int32_t *occupations, int32_t sites, int32_t first, int32_t length) {
    run_sums sums = {.occupations = occupations, .sites = sites, .first = first};
    for (int64_t i = 0; i < length; i++) {
        sums.mass += occupation_at(&sums, i);
        sums.moment += i * occupation_at(&sums, i);
    }
    return sums;
}

/* Both wings have the same first moment about the centre, so the left one gives the width. */
static pfss_condensate describe_run(run_sums *sums, int32_t length) {
    if (sums->mass <= 0)
        return (pfss_condensate){0};
    int64_t middle = (2 * sums->moment + sums->mass) / (2 * sums->mass);
    for (; sums->wing_length < middle; sums->wing_length++) {
        sums->wing_mass += occupation_at(sums, sums->wing_length);
        sums->wing_moment += sums->wing_length * occupation_at(sums, sums->wing_length);
    }
    double mass = (double)sums->mass;
    double shift = (double)(sums->moment - middle * sums->mass) / mass;
    double wing = (double)(middle * sums->wing_mass - sums->wing_moment) +
                  shift * (double)sums->wing_mass +
                  0.5 * (shift + 0.5) * (shift + 0.5) * (double)occupation_at(sums, middle);
    return (pfss_condensate){sums->first, length, (int32_t)sums->mass, (double)middle + shift + 0.5,
                             4 * wing / mass};
}

static void move_cut_right(run_sums *sums) {
    int64_t moved = occupation_at(sums, 0);
    sums->moment += moved * sums->sites - sums->mass;
    if (sums->wing_length > 0) {
        sums->wing_length--;
        sums->wing_mass -= moved;
        sums->wing_moment -= sums->wing_mass;
    }
    sums->first++;
}

static pfss_condensate open_full_ring(const int32_t *occupations, int32_t sites) {
    run_sums sums = sum_run(occupations, sites, 0, sites);
    pfss_condensate best = describe_run(&sums, sites);
    while (sums.first + 1 < sites) {
        move_cut_right(&sums);
        pfss_condensate opened = describe_run(&sums, sites);
        if (opened.width < best.width)
            best = opened;
    }
    return best;
}

static void consider_run(pfss_condensate *best, const int32_t *occupations, int32_t sites,
                         int32_t first, int32_t length, int32_t mass) {
    if (mass == best->mass && length < best->length)
        return;
    run_sums sums = sum_run(occupations, sites, first, length);
    pfss_condensate run = describe_run(&sums, length);
    if (mass > best->mass || length > best->length || run.width > best->width)
        *best = run;
}

/* A run with over half of all particles is the heaviest, and holds particle number M / 2 counted
 * from any site outside it. The length is 0 if there is no such run. */
static pfss_condensate find_majority(const int32_t *occupations, int32_t sites, int32_t threshold,
                                     int32_t gap) {
    enum { STRIDE = 32 }; /* summed at once, which the compiler vectorises */
    int32_t particles = 0, before_gap = 0;
    for (int32_t i = 0; i < sites; i++)
        particles += occupations[i];
    for (int32_t i = 0; i < gap; i++)
        before_gap += occupations[i];
    if (particles == 0)
        return (pfss_condensate){0};
    int32_t held = 0, left = (before_gap + particles / 2) % particles;
    for (; held + STRIDE <= sites; held += STRIDE) {
        int32_t mass = 0;
        for (int32_t i = 0; i < STRIDE; i++)
            mass += occupations[held + i];
        if (left < mass)
            break;
        left -= mass;
    }
    while (left >= occupations[held])
        left -= occupations[held++];
    int32_t first = held, end = held;
    while (occupations[end < sites ? end : end - sites] > threshold)
        end++;
    while (end > held && occupations[first > 0 ? first - 1 : first - 1 + sites] > threshold)
        first--;
    run_sums sums = sum_run(occupations, sites, (first + sites) % sites, end - first);
    return 2 * sums.mass > particles ? describe_run(&sums, end - first) : (pfss_condensate){0};
}

pfss_condensate pfss_condensate_find(const int32_t *occupations, int32_t sites, int32_t threshold) {
    int32_t gap = 0;
    while (gap < sites && occupations[gap] > threshold)
        gap++;
    if (gap == sites)
        return open_full_ring(occupations, sites);

    pfss_condensate best = find_majority(occupations, sites, threshold, gap);
    if (best.length > 0)
        return best;
    int32_t to_match = 1;
    int32_t mass = 0;
    int32_t length = 0;
    for (int32_t i = gap + 1; i <= gap + sites; i++) {
        int32_t occupation = occupations[i < sites ? i : i - sites];
        /* A mask, since a branch on gas sites is a coin toss for the processor. */
        int32_t inside = -(occupation > threshold);
        if ((mass & ~inside) >= to_match) {
            consider_run(&best, occupations, sites, (i - length) % sites, length, mass);
            to_match = best.mass;
        }
        mass = (mass + occupation) & inside;
        length = (length + 1) & inside;
    }
    return best;
}
