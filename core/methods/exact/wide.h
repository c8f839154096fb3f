/* Positive numbers of almost any size: a double's digits, with the exponent in a second double.
 * Sums of weights span far more than a double's range, even within one row of a table. */
#ifndef PFSS_CORE_METHODS_EXACT_WIDE_H
#define PFSS_CORE_METHODS_EXACT_WIDE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "core/serializer.h"

/* digits * 2^exponent, with digits from 1 to 2 and a whole exponent. */
typedef struct {
    double digits, exponent;
} pfss_wide;

/* Zero is any number with an absurdly low exponent, so arithmetic needs no special case for it. */
#define PFSS_ZERO_EXPONENT (-1e280)
#define PFSS_WIDE_ZERO ((pfss_wide){1, PFSS_ZERO_EXPONENT})

/* Adding this to a small whole number leaves that number in the double's lowest bits. */
#define PFSS_ROUNDER 0x1.8p52
#define PFSS_FRACTION_BITS UINT64_C(0x000fffffffffffff)
#define PFSS_BITS_OF_ONE UINT64_C(0x3ff0000000000000)
/* A term this many doublings below another changes none of its digits. */
#define PFSS_LOWEST_DOUBLING (-1000.0)
/* Even 10^9 terms this many doublings below a sum stay under its rounding. */
#define PFSS_NEGLIGIBLE_DOUBLINGS 84

static inline bool pfss_wide_is_zero(pfss_wide self) {
    return !(self.exponent > -0x1p50);
}

/* 2^doublings, for a whole number up to 1023. */
static inline double pfss_power_of_two(double doublings) {
    double biased = (doublings > PFSS_LOWEST_DOUBLING ? doublings : PFSS_LOWEST_DOUBLING) +
                    (PFSS_ROUNDER + 1023);
    uint64_t bits;
    memcpy(&bits, &biased, sizeof bits);
    bits <<= 52;
    memcpy(&biased, &bits, sizeof bits);
    return biased;
}

/* value * 2^exponent, for a normal, positive value. */
static inline pfss_wide pfss_wide_make(double value, double exponent) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    exponent += (int)(bits >> 52) - 1023;
    bits = (bits & PFSS_FRACTION_BITS) | PFSS_BITS_OF_ONE;
    memcpy(&value, &bits, sizeof bits);
    return (pfss_wide){value, exponent};
}

static inline pfss_wide pfss_wide_exp(double ln_value) {
    double doublings = ln_value / log(2);
    double whole = floor(doublings);
    return pfss_wide_make(exp2(doublings - whole), whole);
}

static inline double pfss_wide_ln(pfss_wide self) {
    return log(self.digits) + self.exponent * log(2);
}

static inline pfss_wide pfss_wide_times(pfss_wide a, pfss_wide b) {
    return pfss_wide_make(a.digits * b.digits, a.exponent + b.exponent);
}

/* A factor that is not above 0 gives zero. */
static inline pfss_wide pfss_wide_scale(pfss_wide self, double factor) {
    return factor > 1e-300 ? pfss_wide_make(self.digits * factor, self.exponent) : PFSS_WIDE_ZERO;
}

static inline void pfss_wide_add(pfss_wide *sum, pfss_wide term) {
    pfss_wide high = sum->exponent >= term.exponent ? *sum : term;
    pfss_wide low = sum->exponent >= term.exponent ? term : *sum;
    *sum = pfss_wide_make(
        high.digits + low.digits * pfss_power_of_two(low.exponent - high.exponent), high.exponent);
}

/* a / b as a double: 0 below 10^-300, and infinite above 10^300. */
static inline double pfss_wide_ratio(pfss_wide a, pfss_wide b) {
    double doublings = a.exponent - b.exponent;
    if (!(fabs(doublings) < -PFSS_LOWEST_DOUBLING))
        return doublings > 0 ? HUGE_VAL : 0;
    return a.digits / b.digits * pfss_power_of_two(doublings);
}

/* Large tables hold each number in one double, within 0.6 of its logarithm to base 2. That rounds
 * it as much as keeping the logarithm would, and costs no call to log or exp. */
static inline double pfss_wide_pack(pfss_wide self) {
    return self.exponent + (self.digits - 1.5);
}

static inline pfss_wide pfss_wide_unpack(double packed) {
    if (!(packed > -0x1p50))
        return PFSS_WIDE_ZERO;
    double exponent = (packed + PFSS_ROUNDER) - PFSS_ROUNDER;
    return (pfss_wide){packed - exponent + 1.5, exponent};
}

static inline void pfss_wide_serialize(pfss_wide *values, size_t count,
                                       pfss_serializer *serializer) {
    for (size_t i = 0; i < count; i++) {
        pfss_serialize_reals(serializer, &values[i].digits, 1);
        pfss_serialize_reals(serializer, &values[i].exponent, 1);
    }
}

#endif
