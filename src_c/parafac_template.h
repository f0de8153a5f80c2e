/* The body of parafac_steps.h, included once for each STEP_WIDTH (doubles in a register).
 * Block sizes reach the inlined functions as constants, so their arrays live in registers. */
#include <math.h>

#if STEP_WIDTH > 1
typedef double STEP(pack) __attribute__((vector_size(8 * STEP_WIDTH), aligned(8), may_alias));
#else
typedef double STEP(pack);
#endif
#define PACK STEP(pack)
#define AT(pointer) (*(PACK *)(pointer))
#define EACH(k, count) STEP_UNROLL for (int k = 0; k < (count); k++)
#define EACH_PACK(s) for (int s = 0; s < LANES; s += STEP_WIDTH)
/* A cell that has been loaded serves TWINS registers of starts, for at most MOST_SLICES slices. */
#define TWINS (STEP_WIDTH < LANES ? 2 : 1)
#define MOST_SLICES (8 / TWINS)
#define EACH_TWINS(s) for (int s = 0; s < LANES; s += TWINS * STEP_WIDTH)
#define IN_BLOCKS(largest, count, call)                                   \
    for (ptrdiff_t j = 0, left; (left = (count) - j) > 0;) {              \
        if (left >= (largest)) { call(largest); j += (largest); }         \
        else if (left >= 4) { call(4); j += 4; }                          \
        else if (left == 3) { call(3); j += 3; }                          \
        else if (left == 2) { call(2); j += 2; }                          \
        else { call(1); j += 1; }                                         \
    }

/* ---- LANES starts at once ---- */

STEP_TARGET STEP_INLINE void STEP(dots_many)(const int block, const double *const *x,
                                             ptrdiff_t stride, const double *model, double *out) {
    const int chains = MOST_SLICES / block; /* independent sums hide the latency of an addition */
    EACH_TWINS(s) {
        PACK sums[MOST_SLICES][TWINS];
        EACH(k, MOST_SLICES) EACH(h, TWINS) sums[k][h] = (PACK){0};
        const double *cells[MOST_SLICES];
        EACH(k, block) cells[k] = x[k];
        for (const double *z = model + s, *end = model + stride * LANES; z < end; z += 8 * LANES) {
            EACH(c, 8) EACH(k, block) EACH(h, TWINS)
                sums[k * chains + c % chains][h] += cells[k][c] * AT(z + c * LANES + h * STEP_WIDTH);
            EACH(k, block) STEP_ADVANCE(cells[k], 8);
        }
        EACH(k, block) EACH(h, TWINS) {
            EACH(c, chains - 1) sums[k * chains][h] += sums[k * chains + c + 1][h];
            AT(out + k * LANES + s + h * STEP_WIDTH) = sums[k * chains][h];
        }
    }
}

/* The `first` block writes `sum`, and the others add to it. */
STEP_TARGET STEP_INLINE void STEP(gather_block_many)(
    const int block, const int first, const Slices *slices, const ptrdiff_t *members,
    const double *model, double *sum, double *__restrict kept, double *__restrict clipped) {
    const ptrdiff_t stride = slices->stride;
    const double *x[MOST_SLICES];
    double dots[MOST_SLICES * LANES], loadings[MOST_SLICES * LANES];
    EACH(k, block) x[k] = slices->cells + members[k] * stride;
    STEP(dots_many)(block, x, stride, model, dots);
    const double lowest = slices->non_negative ? 0.0 : -HUGE_VAL;
    for (int i = 0; i < block * LANES; i++) loadings[i] = dots[i] > lowest ? dots[i] : lowest;
    EACH_TWINS(s) {
        PACK b[MOST_SLICES][TWINS];
        EACH(k, block) EACH(h, TWINS) {
            const int lane = s + h * STEP_WIDTH;
            b[k][h] = AT(loadings + k * LANES + lane);
            const PACK lost = AT(dots + k * LANES + lane) - b[k][h];
            AT(kept + lane) += b[k][h] * b[k][h];
            AT(clipped + lane) += lost * lost;
        }
        const double *cells[MOST_SLICES];
        EACH(k, block) cells[k] = x[k];
        for (double *z = sum + s, *end = sum + stride * LANES; z < end; z += 8 * LANES) {
            EACH(c, 8) {
                PACK totals[TWINS];
                EACH(h, TWINS) totals[h] = first ? (PACK){0} : AT(z + c * LANES + h * STEP_WIDTH);
                EACH(k, block) EACH(h, TWINS) totals[h] += cells[k][c] * b[k][h];
                EACH(h, TWINS) AT(z + c * LANES + h * STEP_WIDTH) = totals[h];
            }
            EACH(k, block) STEP_ADVANCE(cells[k], 8);
        }
    }
}

STEP_TARGET static void STEP(gather_many)(const Slices *slices, const ptrdiff_t *members,
                                          ptrdiff_t count, const double *model, double *sum,
                                          double *kept, double *clipped, double *loadings) {
    (void)loadings;
    EACH(s, LANES) kept[s] = clipped[s] = 0.0;
#define CALL(block)                                                                         \
    if (j == 0) STEP(gather_block_many)(block, 1, slices, members, model, sum, kept, clipped); \
    else STEP(gather_block_many)(block, 0, slices, members + j, model, sum, kept, clipped)
    IN_BLOCKS(MOST_SLICES, count, CALL)
#undef CALL
}

STEP_TARGET static void STEP(project)(const Slices *slices, ptrdiff_t count, const double *models,
                                      double *out) {
    const double *x[MOST_SLICES];
#define CALL(block)                                                    \
    EACH(k, block) x[k] = slices->cells + (j + k) * slices->stride;    \
    STEP(dots_many)(block, x, slices->stride, models, out + j * LANES)
    IN_BLOCKS(MOST_SLICES, count, CALL)
#undef CALL
}

STEP_TARGET static void STEP(outer_many)(const Slices *slices, const double *t, const double *w,
                                         double *model) {
    const ptrdiff_t n = slices->n, q = slices->q;
    for (ptrdiff_t i = 0; i < n; i++) EACH_TWINS(s) {
        PACK scores[TWINS];
        EACH(h, TWINS) scores[h] = AT(t + i * LANES + s + h * STEP_WIDTH);
        for (ptrdiff_t l = 0; l < q; l++) EACH(h, TWINS)
            AT(model + (i * q + l) * LANES + s + h * STEP_WIDTH) =
                scores[h] * AT(w + l * LANES + s + h * STEP_WIDTH);
    }
}

#define LANE(index) ((index) * LANES + s + h * STEP_WIDTH)
#define CALL(block)                                                                          \
    EACH_TWINS(s) {                                                                          \
        PACK sums[4][TWINS];                                                                 \
        EACH(k, block) EACH(h, TWINS) sums[k][h] = AT(out + LANE(j + k));                    \
        for (ptrdiff_t c = 0; c < columns; c++) EACH(k, block) EACH(h, TWINS)                \
            sums[k][h] += CELL((j + k) * row_step + c * column_step) * AT(vector + LANE(c)); \
        EACH(k, block) EACH(h, TWINS) AT(out + LANE(j + k)) = sums[k][h];                    \
    }

STEP_TARGET static void STEP(contract_many)(const double *matrix, ptrdiff_t rows,
                                            ptrdiff_t row_step, ptrdiff_t columns,
                                            ptrdiff_t column_step, const double *vector,
                                            double *out) {
#define CELL(index) AT(matrix + LANE(index))
    IN_BLOCKS(4, rows, CALL)
#undef CELL
}

STEP_TARGET static void STEP(multiply)(const double *matrix, ptrdiff_t rows, ptrdiff_t row_step,
                                       ptrdiff_t columns, ptrdiff_t column_step,
                                       const double *vector, double *out) {
#define CELL(index) matrix[index]
    IN_BLOCKS(4, rows, CALL)
#undef CELL
}
#undef CALL
#undef LANE

STEP_TARGET static void STEP(normalise_many)(const double *vector, ptrdiff_t length, double *out) {
    double factor[LANES] = {0}, unchanged[LANES];
    EACH_PACK(s) {
        PACK squares = {0};
        for (ptrdiff_t i = 0; i < length; i++)
            squares += AT(vector + i * LANES + s) * AT(vector + i * LANES + s);
        AT(factor + s) = squares;
    }
    EACH(s, LANES) {
        unchanged[s] = factor[s] > 0.0 ? 0.0 : 1.0;
        factor[s] = factor[s] > 0.0 ? 1.0 / sqrt(factor[s]) : 0.0;
    }
    EACH_PACK(s) {
        const PACK by = AT(factor + s), keep = AT(unchanged + s);
        for (ptrdiff_t i = s; i < length * LANES; i += LANES)
            AT(out + i) = AT(vector + i) * by + AT(out + i) * keep;
    }
}

/* ---- a single start ---- */

STEP_TARGET STEP_INLINE void STEP(gather_block_one)(
    const int block, const Slices *slices, const ptrdiff_t *members, const double *model,
    double *sum, double *kept, double *clipped, double *loadings) {
    const ptrdiff_t stride = slices->stride;
    const double *x[4];
    double b[4], parts[STEP_WIDTH];
    PACK sums[4];
    EACH(k, block) x[k] = slices->cells + members[k] * stride, sums[k] = (PACK){0};
    for (ptrdiff_t i = 0; i < stride; i += STEP_WIDTH)
        EACH(k, block) sums[k] += AT(x[k] + i) * AT(model + i);
    EACH(k, block) {
        AT(parts) = sums[k];
        STEP_UNROLL for (int half = STEP_WIDTH / 2; half > 0; half /= 2)
            EACH(s, half) parts[s] += parts[s + half];
        const double dot = parts[0];
        loadings[members[k]] = b[k] = slices->non_negative && dot < 0.0 ? 0.0 : dot;
        *kept += b[k] * b[k];
        *clipped += (dot - b[k]) * (dot - b[k]);
    }
    for (ptrdiff_t i = 0; i < stride; i += STEP_WIDTH) {
        PACK cell = AT(sum + i);
        EACH(k, block) cell += AT(x[k] + i) * b[k];
        AT(sum + i) = cell;
    }
}

STEP_TARGET static void STEP(gather_one)(const Slices *slices, const ptrdiff_t *members,
                                         ptrdiff_t count, const double *model, double *sum,
                                         double *kept, double *clipped, double *loadings) {
    memset(sum, 0, slices->stride * sizeof(double));
    *kept = *clipped = 0.0;
#define CALL(block) \
    STEP(gather_block_one)(block, slices, members + j, model, sum, kept, clipped, loadings)
    IN_BLOCKS(4, count, CALL)
#undef CALL
}

STEP_TARGET static void STEP(outer_one)(const Slices *slices, const double *t, const double *w,
                                        double *__restrict model) {
    const ptrdiff_t n = slices->n, q = slices->q;
    for (ptrdiff_t i = 0; i < n; i++)
        for (ptrdiff_t l = 0; l < q; l++) model[i * q + l] = t[i] * w[l];
}

STEP_TARGET static void STEP(contract_one)(const double *matrix, ptrdiff_t rows, ptrdiff_t row_step,
                                           ptrdiff_t columns, ptrdiff_t column_step,
                                           const double *vector, double *out) {
#define CALL(block)                                                            \
    {                                                                          \
        double sums[8];                                                        \
        EACH(k, block) sums[k] = out[j + k];                                   \
        for (ptrdiff_t c = 0; c < columns; c++) EACH(k, block) sums[k] +=      \
            matrix[(j + k) * row_step + c * column_step] * vector[c];          \
        EACH(k, block) out[j + k] = sums[k];                                   \
    }
    IN_BLOCKS(8, rows, CALL)
#undef CALL
}

STEP_TARGET static void STEP(normalise_one)(const double *vector, ptrdiff_t length, double *out) {
    double squares = 0.0;
    for (ptrdiff_t i = 0; i < length; i++) squares += vector[i] * vector[i];
    if (!(squares > 0.0)) return;
    const double factor = 1.0 / sqrt(squares);
    for (ptrdiff_t i = 0; i < length; i++) out[i] = vector[i] * factor;
}

static const StepTable STEP(table) = {
    {1, STEP(outer_one), STEP(gather_one), STEP(contract_one), STEP(normalise_one)},
    {LANES, STEP(outer_many), STEP(gather_many), STEP(contract_many), STEP(normalise_many)},
    STEP(project),
    STEP(multiply),
};

#undef PACK
#undef AT
#undef EACH
#undef EACH_PACK
#undef TWINS
#undef MOST_SLICES
#undef EACH_TWINS
#undef IN_BLOCKS
#undef STEP
#undef STEP_TARGET
#undef STEP_WIDTH
