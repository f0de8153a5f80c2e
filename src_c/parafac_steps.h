/* The arithmetic of one rank-one Parafac sweep, for the widest vectors that the processor has.
 *
 * A slice is `stride` doubles: its n x q cells row by row, then zeros up to a multiple of LANES.
 * Each step comes in two forms. `one` follows a single start and is vectorised along the slice.
 * `many` follows LANES starts, stored as [index][start] and vectorised across the starts, so a
 * cell that has been loaded serves them all and no horizontal sum is needed.
 */
#ifndef PYMBCW_PARAFAC_STEPS_H
#define PYMBCW_PARAFAC_STEPS_H

#include <stddef.h>
#include <string.h>

#define LANES 8

typedef struct {
    const double *cells;
    ptrdiff_t stride, n, q;
    int non_negative;
} Slices;

typedef struct {
    int width;
    /* model = t w' */
    void (*outer)(const Slices *, const double *t, const double *w, double *model);
    /* With b_j = <X_j, model>, clipped at 0 if need be: sum = sum of b_j X_j, kept = sum of b_j^2,
     * and clipped = what `kept` would be for -model. `one` also stores b_j in loadings[j]. */
    void (*gather)(const Slices *, const ptrdiff_t *members, ptrdiff_t count, const double *model,
                   double *sum, double *kept, double *clipped, double *loadings);
    /* out[r] += sum over c of matrix[r * row_step + c * column_step] * vector[c] */
    void (*contract)(const double *matrix, ptrdiff_t rows, ptrdiff_t row_step, ptrdiff_t columns,
                     ptrdiff_t column_step, const double *vector, double *out);
    /* out = vector / |vector|; a start whose vector is 0 keeps its `out`. */
    void (*normalise)(const double *vector, ptrdiff_t length, double *out);
} Steps;

typedef struct {
    Steps one, many;
    /* out[j][s] = <X_j, model s> for the first `count` slices */
    void (*project)(const Slices *, ptrdiff_t count, const double *models, double *out);
    /* As `many.contract`, with one matrix for all the starts. */
    void (*multiply)(const double *matrix, ptrdiff_t rows, ptrdiff_t row_step, ptrdiff_t columns,
                     ptrdiff_t column_step, const double *vector, double *out);
} StepTable;

#if defined(__GNUC__)
#define STEP_INLINE static inline __attribute__((always_inline))
#define STEP_UNROLL _Pragma("GCC unroll 8")
/* The empty asm keeps one pointer a slice. A shared index would cost x86 a micro-op per product. */
#define STEP_ADVANCE(pointer, by) do { pointer += by; __asm__("" : "+r"(pointer)); } while (0)
#define STEP_WIDTH 2
#else
#define STEP_INLINE static __forceinline
#define STEP_UNROLL
#define STEP_ADVANCE(pointer, by) pointer += by
#define STEP_WIDTH 1
#endif
#define STEP(name) name##_portable
#define STEP_TARGET
#include "parafac_template.h"

#if defined(__GNUC__) && defined(__x86_64__)
#define STEP_WIDTH 4
#define STEP(name) name##_avx2
#define STEP_TARGET __attribute__((target("avx2,fma")))
#include "parafac_template.h"

#define STEP_WIDTH 8
#define STEP(name) name##_avx512
#define STEP_TARGET __attribute__((target("avx512f,avx2,fma")))
#include "parafac_template.h"
#endif

/* The steps for the widest vectors of at most `limit` doubles that this processor runs. */
static inline const StepTable *widest_steps(int limit) {
#if defined(__GNUC__) && defined(__x86_64__)
    if (limit >= 8 && __builtin_cpu_supports("avx512f")) return &table_avx512;
    if (limit >= 4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &table_avx2;
#endif
    (void)limit;
    return &table_portable;
}

#endif
