/* The inner loops of the direct sampler, compiled once for each width of vector.
 * Every version gives the same bits: reals are only ever combined lane by lane, in one order, and
 * whatever is summed across lanes is a whole number. Logarithms here are to base 2. */
#ifndef PFSS_CORE_METHODS_DIRECT_LOOPS_H
#define PFSS_CORE_METHODS_DIRECT_LOOPS_H

#include <stdint.h>

/* Arrays may be read, and outputs written, this many entries past their count. */
enum { PFSS_LOOP_SLACK = 32 };

/* The logarithm of nothing. */
#define PFSS_LOG_OF_ZERO (-1e12)

/* The heights that the next column may take. Candidate i has the logarithmic odds
 * (1 - blend) * lower[i] + blend * upper[i] + bonds[i] + tilt * i. */
typedef struct {
    const float *lower, *upper, *bonds;
    float blend, tilt;
    int32_t count;
} pfss_candidates;

/* The odds are rounded to whole numbers above 0, so odds / total is exactly the probability. */
typedef struct {
    int32_t index;
    uint32_t odds;
    int64_t total;
} pfss_pick;

/* The arguments of `choose`, and its result. */
typedef struct {
    pfss_candidates from;
    double unit;
    uint32_t *odds;
    pfss_pick pick;
} pfss_choice;

typedef struct {
    double weight;
    int64_t offset;
} pfss_tap;

typedef struct {
    const char *name;
    /* Draws a candidate with `unit` from [0, 1), and leaves every candidate's odds in `odds`,
     * which has room for twice the count and the slack. */
    pfss_pick (*choose)(const pfss_candidates *candidates, double unit, uint32_t *odds);
    /* Two choices in little more than the time of one. Each `odds` has room for either. */
    void (*choose_two)(pfss_choice choices[2]);
    /* out[i] = the sum over the taps of weight * in[i + offset], for i < PFSS_LOOP_SLACK. */
    void (*convolve)(const pfss_tap *taps, int32_t count, const double *in, double *out);
    /* In place, and good to six digits. Powers below 2^-480 become 0, so products stay normal. */
    void (*exp2)(double *values, int32_t count);
    void (*log2)(double *values, int32_t count);
} pfss_loops;

/* The versions that this processor can run, from the portable one to the fastest; then NULL. */
const pfss_loops *pfss_loops_at(int index);
const pfss_loops *pfss_fastest_loops(void);

#endif
