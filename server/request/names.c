#include "server/request/names.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/model/family.h"

enum { LONGEST_NAME = 32 };

/* The symbols and words of the literature, which no spelling distance would find. */
static const struct {
    const char *typed, *name;
} synonyms[] = {
    {"N", "sites"},
    {"L", "sites"},
    {"size", "sites"},
    {"M", "particles"},
    {"mass", "particles"},
    {"rho", "density"},
    {"ρ", "density"},
    {"M_c", "condensate_mass"},
    {"β", "beta"},
    {"γ", "gamma"},
    {"title", "name"},
    {"description", "notes"},
    {"comment", "notes"},
    {"remarks", "notes"},
    {"algorithm", "sampler"},
    {"p", "right"},
    {"start", "from"},
    {"stop", "to"},
    {"end", "to"},
    {"min", "from"},
    {"max", "to"},
    {"num", "count"},
    {"type", "family"},
    {"type", "kind"},
    {"name", "family"},
};

/* `neighbour` is a field of the object in which the stray one was found. */
static const struct {
    const char *neighbour, *home;
    const char *fields[6];
} homes[] = {
    {"sampler", "in \"stop\"", {"ess", "sweeps", "warmup"}},
    {"model", "in \"stop\"", {"max_seconds"}},
    {"model", "in \"model\"", {"family"}},
    {"sampler",
     "to jobs with \"kind\": \"dynamics\"",
     {"right", "time", "warmup_time", "time_grid", "min_cluster_mass"}},
    {"right", "to jobs with \"kind\": \"steady_state\"", {"sampler"}},
    {"max_seconds",
     "to jobs with \"kind\": \"steady_state\"; the dynamics takes \"time\" and \"warmup_time\"",
     {"ess", "sweeps", "warmup"}},
};

const char *job_name_trim(const char *typed, size_t *size) {
    while (isspace((unsigned char)*typed))
        typed++;
    *size = strlen(typed);
    while (*size > 0 && isspace((unsigned char)typed[*size - 1]))
        --*size;
    return typed;
}

bool job_name_matches(const char *typed, const char *name) {
    size_t size;
    typed = job_name_trim(typed, &size);
    return size == strlen(name) && strncasecmp(typed, name, size) == 0;
}

static bool is_among(const char *typed, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (names[i] && job_name_matches(typed, names[i]))
            return true;
    return false;
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The insertions, deletions, changes and swaps of neighbours that turn one into the other. */
static int edit_distance(const char *a, const char *b) {
    int rows = (int)strnlen(a, LONGEST_NAME);
    int columns = (int)strnlen(b, LONGEST_NAME);
    int cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (int i = 0; i <= rows; i++) {
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int best = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = smaller(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[rows][columns];
}

const char *job_name_nearest(const char *typed, const char *const *names, int count) {
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        if (job_name_matches(typed, synonyms[i].typed) &&
            is_among(synonyms[i].name, names, (size_t)count))
            return synonyms[i].name;
    const char *nearest = names[0];
    int least = INT_MAX;
    for (int i = 0; i < count; i++) {
        int distance = edit_distance(typed, names[i]);
        if (distance < least) {
            least = distance;
            nearest = names[i];
        }
    }
    return nearest;
}

static bool is_model_parameter(const char *typed) {
    for (int id = 0; id < PFSS_FAMILY_COUNT; id++) {
        for (int i = 0; i < pfss_families[id]->parameter_count; i++)
            if (job_name_matches(typed, pfss_families[id]->parameters[i].name))
                return true;
    }
    return job_name_matches(typed, "ln_k") || job_name_matches(typed, "ln_p");
}

const char *job_name_home(const char *typed, const char *const *names, int count) {
    if (is_model_parameter(typed) && is_among("model", names, (size_t)count))
        return "in \"model\"";
    if (is_model_parameter(typed) && is_among("family", names, (size_t)count))
        return "to another \"family\"";
    for (size_t i = 0; i < sizeof homes / sizeof *homes; i++)
        if (is_among(homes[i].neighbour, names, (size_t)count) &&
            is_among(typed, homes[i].fields, sizeof homes[i].fields / sizeof *homes[i].fields))
            return homes[i].home;
    return NULL;
}

void job_names_list(const char *const *names, int count, char *out, size_t size) {
    size_t used = 0;
    out[0] = '\0';
    for (int i = 0; i < count && used < size; i++)
        if (names[i])
            used += (size_t)snprintf(out + used, size - used, "%s%s", used ? ", " : "", names[i]);
}
