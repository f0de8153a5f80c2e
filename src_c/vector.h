/* Vector loops shared by the kernels, and run-time choice of the instruction set.

   A kernel gives its hot function a C name and declares it with PYMBCW_DISPATCH:

       cdef extern from "vector.h":
           """
           PYMBCW_DISPATCH static int hot_loop(void *);
           """
       cdef int hot_loop "hot_loop"(void* state) noexcept nogil: ...

   The compiler then builds it, with all that it calls inlined, once for any x86-64 and once for
   AVX2 with FMA, and the loader picks one. Elsewhere it is built once, for the baseline. */
#ifndef PYMBCW_VECTOR_H
#define PYMBCW_VECTOR_H

#include <stddef.h>
#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(PYMBCW_NO_DISPATCH)
#define PYMBCW_DISPATCH __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define PYMBCW_DISPATCH
#endif

#if defined(__GNUC__)
#define PYMBCW_INLINE static inline __attribute__((always_inline))
#define PYMBCW_PRAGMA(text) _Pragma(#text)
#else
#define PYMBCW_INLINE static __inline
#define PYMBCW_PRAGMA(text)
#endif

/* The vectors here are often 5 or 10 long, where a compiler's own vector loops spend most of their
   time getting in and out. So each loop takes whole groups of four by hand, and then the rest.
   MSVC has no such vector type, and GCC handles it poorly on ARM: there the rest is everything. */
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__clang__)) && !defined(PYMBCW_PLAIN)
#define PYMBCW_FOURS 1
typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
#define FOUR(pointer) (*(four *)(pointer))
#define FOUR_SUM(v) (((v)[0] + (v)[2]) + ((v)[1] + (v)[3]))
#define FOUR_PAIRS(a, b) \
    ((four){(a)[0], (b)[0], (a)[2], (b)[2]} + (four){(a)[1], (b)[1], (a)[3], (b)[3]})
#define FOUR_HALVES(p, q) \
    ((four){(p)[0], (p)[1], (q)[0], (q)[1]} + (four){(p)[2], (p)[3], (q)[2], (q)[3]})
#define FOUR_SUMS(a, b, c, d) FOUR_HALVES(FOUR_PAIRS(a, b), FOUR_PAIRS(c, d))
#define FOR_THE_REST(i, n, step) \
    if (i < n) {                 \
        step;                    \
        if (++i < n) {           \
            step;                \
            if (++i < n) step;   \
        }                        \
    }
#else
#define PYMBCW_FOURS 0
#define FOR_THE_REST(i, n, step) for (; i < n; i++) step;
#endif

PYMBCW_INLINE double vec_dot(ptrdiff_t n, const double *x, const double *y) {
    double sum = 0.0;
    ptrdiff_t i = 0;
#if PYMBCW_FOURS
    if (n >= 4) {
        four even = FOUR(x) * FOUR(y), odd = {0};
        for (i = 4; i + 8 <= n; i += 8) {
            odd += FOUR(x + i) * FOUR(y + i);
            even += FOUR(x + i + 4) * FOUR(y + i + 4);
        }
        if (i + 4 <= n) odd += FOUR(x + i) * FOUR(y + i), i += 4;
        even += odd;
        sum = FOUR_SUM(even);
    }
    FOR_THE_REST(i, n, sum += x[i] * y[i])
#else
    PYMBCW_PRAGMA(omp simd reduction(+ : sum))
    for (i = 0; i < n; i++) sum += x[i] * y[i];
#endif
    return sum;
}

/* y += a x */
PYMBCW_INLINE void vec_axpy(ptrdiff_t n, double a, const double *x, double *y) {
    ptrdiff_t i = 0;
#if PYMBCW_FOURS
    for (; i + 4 <= n; i += 4) FOUR(y + i) += a * FOUR(x + i);
#endif
    FOR_THE_REST(i, n, y[i] += a * x[i])
}

/* y = a x; y may be x. */
PYMBCW_INLINE void vec_scale(ptrdiff_t n, double a, const double *x, double *y) {
    ptrdiff_t i = 0;
#if PYMBCW_FOURS
    for (; i + 4 <= n; i += 4) FOUR(y + i) = a * FOUR(x + i);
#endif
    FOR_THE_REST(i, n, y[i] = a * x[i])
}

/* y = A x for row-major A, rows x n with row stride lda. Four rows share each load of x. */
PYMBCW_INLINE void mat_vec(ptrdiff_t rows, ptrdiff_t n, const double *A, ptrdiff_t lda,
                           const double *x, double *y) {
    ptrdiff_t r = 0;
#if PYMBCW_FOURS
    for (; r + 4 <= rows; r += 4) {
        const double *a0 = A + r * lda, *a1 = a0 + lda, *a2 = a1 + lda, *a3 = a2 + lda;
        four s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
        ptrdiff_t i = 0;
        for (; i + 4 <= n; i += 4) {
            const four v = FOUR(x + i);
            s0 += FOUR(a0 + i) * v, s1 += FOUR(a1 + i) * v;
            s2 += FOUR(a2 + i) * v, s3 += FOUR(a3 + i) * v;
        }
        four sums = FOUR_SUMS(s0, s1, s2, s3);
        FOR_THE_REST(i, n, (sums += x[i] * (four){a0[i], a1[i], a2[i], a3[i]}))
        FOUR(y + r) = sums;
    }
#endif
    for (; r < rows; r++) y[r] = vec_dot(n, A + r * lda, x);
}

/* y = A x for symmetric A, n x n and stored whole. It reads only the lower triangle and the 4 x 4
   blocks on the diagonal, so callers need not keep the rest up to date. */
PYMBCW_INLINE void sym_vec(ptrdiff_t n, const double *A, const double *x, double *y) {
    ptrdiff_t r = 0;
#if PYMBCW_FOURS
    for (; r + 4 <= n; r += 4) {
        const double *a0 = A + r * n, *a1 = a0 + n, *a2 = a1 + n, *a3 = a2 + n;
        const double x0 = x[r], x1 = x[r + 1], x2 = x[r + 2], x3 = x[r + 3];
        four s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
        four sums = x0 * FOUR(a0 + r) + x1 * FOUR(a1 + r) + x2 * FOUR(a2 + r) + x3 * FOUR(a3 + r);
        for (ptrdiff_t i = 0; i < r; i += 4) {
            const four v = FOUR(x + i);
            const four b0 = FOUR(a0 + i), b1 = FOUR(a1 + i), b2 = FOUR(a2 + i), b3 = FOUR(a3 + i);
            s0 += b0 * v, s1 += b1 * v, s2 += b2 * v, s3 += b3 * v;
            FOUR(y + i) = FOUR(y + i) + x0 * b0 + x1 * b1 + x2 * b2 + x3 * b3;
        }
        if (r) sums += FOUR_SUMS(s0, s1, s2, s3);
        FOUR(y + r) = sums;
    }
    for (const ptrdiff_t done = r; r < n; r++) {
        y[r] = vec_dot(n, A + r * n, x);
        vec_axpy(done, x[r], A + r * n, y);
    }
#else
    for (; r < n; r++) {
        y[r] = vec_dot(r + 1, A + r * n, x);
        vec_axpy(r, x[r], A + r * n, y);
    }
#endif
}

/* y += alpha A'x for row-major A, rows x n. Four rows share each store to y. */
PYMBCW_INLINE void add_vec_mat(ptrdiff_t rows, ptrdiff_t n, double alpha, const double *x,
                               const double *A, ptrdiff_t lda, double *y) {
    ptrdiff_t r = 0;
    for (; r + 4 <= rows; r += 4) {
        const double *a0 = A + r * lda, *a1 = a0 + lda, *a2 = a1 + lda, *a3 = a2 + lda;
        const double x0 = alpha * x[r], x1 = alpha * x[r + 1];
        const double x2 = alpha * x[r + 2], x3 = alpha * x[r + 3];
        ptrdiff_t i = 0;
#if PYMBCW_FOURS
        for (; i + 4 <= n; i += 4)
            FOUR(y + i) = FOUR(y + i) + x0 * FOUR(a0 + i) + x1 * FOUR(a1 + i) + x2 * FOUR(a2 + i) +
                          x3 * FOUR(a3 + i);
#endif
        FOR_THE_REST(i, n, y[i] = y[i] + x0 * a0[i] + x1 * a1[i] + x2 * a2[i] + x3 * a3[i])
    }
    for (; r < rows; r++) vec_axpy(n, alpha * x[r], A + r * lda, y);
}

#endif
