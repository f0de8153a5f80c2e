/* The loops over rows in a mixture's E-step. The C library's exp and log would take most of its
   time and keep the loops from vectorising, so these are written out, to within a few ulps. */
#ifndef PYMBCW_MIXTURE_ROWS_H
#define PYMBCW_MIXTURE_ROWS_H

#include <stdint.h>
#include <string.h>

#include "vector.h"

#define LOG_2_HIGH 0.6931471803691238
#define LOG_2_LOW 1.9082149292705877e-10
/* Smaller odds than e to this would change no sum, and their products would be slow subnormals. */
#define LEAST_LOG_ODDS -200.0

PYMBCW_INLINE uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

PYMBCW_INLINE double from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* For x from LEAST_LOG_ODDS to 0. Adding 1.5 * 2^52 rounds to a whole number, in the low bits. */
PYMBCW_INLINE double plain_exp(double x) {
    const double shifted = x * 1.4426950408889634 + 6755399441055744.0;
    const double k = shifted - 6755399441055744.0, r = x - k * LOG_2_HIGH - k * LOG_2_LOW;
    const double r2 = r * r, r4 = r2 * r2;
    const double low = 1 + r + r2 * (1. / 2 + r * (1. / 6));
    const double middle = 1. / 24 + r * (1. / 120) + r2 * (1. / 720 + r * (1. / 5040));
    const double high = 1. / 40320 + r * (1. / 362880) +
                        r2 * (1. / 3628800 + r * (1. / 39916800) + r2 * (1. / 479001600));
    return (low + r4 * (middle + r4 * high)) * from_bits((bits_of(shifted) + 1023) << 52);
}

/* For x of at least 1, written as 2^k m with m within a factor of sqrt(2) of 1. */
PYMBCW_INLINE double plain_log(double x) {
    const uint64_t power = (bits_of(x) - 0x3fe6a09e667f3bcdULL) >> 52;
    const double m = from_bits(bits_of(x) - (power << 52));
    const double k = from_bits(power | 0x4330000000000000ULL) - 4503599627370496.0;
    const double s = (m - 1) / (m + 1), t = s * s, t2 = t * t, t4 = t2 * t2;
    const double low = 2 + t * (2. / 3) + t2 * (2. / 5 + t * (2. / 7));
    const double high = 2. / 9 + t * (2. / 11) + t2 * (2. / 13 + t * (2. / 15)) + t4 * (2. / 17);
    return k * (LOG_2_HIGH + LOG_2_LOW) + s * (low + t4 * high);
}

/* Student's log density, up to `constant`, of squared distances, which become the rows' weights. */
PYMBCW_INLINE void student_rows(ptrdiff_t n, double freedom, double dimension, double constant,
                                double *distances, double *densities) {
    const double power = (freedom + dimension) / 2, scale = 1 / freedom;
    PYMBCW_PRAGMA(omp simd)
    for (ptrdiff_t i = 0; i < n; i++) {
        const double base = 1 + scale * distances[i];
        densities[i] = constant - power * plain_log(base);
        distances[i] = 2 * power * scale / base;
    }
}

/* Turn each cluster's log densities into probabilities, and write the log of their sum.
   `values` has one row a cluster, `stride` apart; `sums` is scratch. */
PYMBCW_INLINE void normalise_rows(ptrdiff_t n, ptrdiff_t n_clusters, ptrdiff_t stride,
                                  double *values, double *logs, double *sums) {
    ptrdiff_t i, g;
    for (i = 0; i < n; i++) logs[i] = values[i], sums[i] = 0;
    for (g = 1; g < n_clusters; g++) {
        const double *own = values + g * stride;
        PYMBCW_PRAGMA(omp simd)
        for (i = 0; i < n; i++) logs[i] = own[i] > logs[i] ? own[i] : logs[i];
    }
    for (g = 0; g < n_clusters; g++) {
        double *own = values + g * stride;
        PYMBCW_PRAGMA(omp simd)
        for (i = 0; i < n; i++) {
            const double odds = own[i] - logs[i];
            own[i] = odds > LEAST_LOG_ODDS ? odds : LEAST_LOG_ODDS;
        }
        PYMBCW_PRAGMA(omp simd)
        for (i = 0; i < n; i++) {
            own[i] = plain_exp(own[i]);
            sums[i] += own[i];
        }
    }
    PYMBCW_PRAGMA(omp simd)
    for (i = 0; i < n; i++) {
        logs[i] += plain_log(sums[i]);
        sums[i] = 1 / sums[i];
    }
    for (g = 0; g < n_clusters; g++) {
        double *own = values + g * stride;
        PYMBCW_PRAGMA(omp simd)
        for (i = 0; i < n; i++) own[i] *= sums[i];
    }
}

#endif
