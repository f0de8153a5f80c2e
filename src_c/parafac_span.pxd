# A few long slices, rewritten in an orthonormal basis of their own columns.
#
# Every update puts the scores in the span of those columns, so a fit takes the same steps on the
# short slices as on the long ones. With C the columns side by side, C'C = R'R and the basis is
# C R^-1: the short slices are R, and the basis is never formed. BLAS reads matrices by columns.

from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm, dgemv, dsyrk, dtrsm, dtrsv
from scipy.linalg.cython_lapack cimport dpstrf


cdef enum:
    ROWS_AT_ONCE = 128
    SPAN_LANES = 8


cdef struct Span:
    # The long slices: cells + members[j] * stride, each n x q by rows.
    const double *cells
    const Py_ssize_t *members
    Py_ssize_t stride, count
    int n, q
    int most_columns  # that the buffers can hold
    int rank
    Py_ssize_t short_stride
    double *short_cells  # count slices of rank x q
    double *factor  # R, with its columns in the order of `pivots`
    double *scratch  # ROWS_AT_ONCE x most_columns
    int *pivots  # from 1


cdef inline double *long_slice(const Span *span, Py_ssize_t j) noexcept nogil:
    return <double *> span.cells + span.members[j] * span.stride


cdef inline void shorten_slices(Span *span) noexcept nogil:
    """Set `rank`, and write the short slices."""
    cdef int q = span.q, columns = <int> span.count * q, rows, info, first = 0
    cdef Py_ssize_t i, j, column
    cdef double one = 1.0, kept = 0.0, tolerance = -1.0
    cdef double *target
    while first < span.n:
        rows = min(<int> ROWS_AT_ONCE, span.n - first)
        for j in range(span.count):
            for i in range(rows):
                memcpy(span.scratch + i * columns + j * q, long_slice(span, j) + (first + i) * q,
                       q * sizeof(double))
        dsyrk("U", "N", &columns, &rows, &one, span.scratch, &columns, &kept, span.factor, &columns)
        first, kept = first + rows, 1.0
    dpstrf("U", &columns, span.factor, &columns, span.pivots, &span.rank, &tolerance, span.scratch,
           &info)
    span.short_stride = (span.rank * q + SPAN_LANES - 1) // SPAN_LANES * SPAN_LANES
    memset(span.short_cells, 0, span.count * span.short_stride * sizeof(double))
    for j in range(columns):
        column = span.pivots[j] - 1
        target = span.short_cells + column // q * span.short_stride + column % q
        for i in range(min(j + 1, span.rank)):
            target[i * q] = span.factor[j * columns + i]


cdef inline void shorten_scores(Span *span, const double *scores, double *out) noexcept nogil:
    """The coordinates of SPAN_LANES interleaved vectors of scores: t' C R^-1 for each."""
    cdef int lanes = SPAN_LANES, columns = <int> span.count * span.q
    cdef Py_ssize_t j
    cdef double one = 1.0, zero = 0.0
    for j in range(span.count):
        dgemm("N", "T", &lanes, &span.q, &span.n, &one, <double *> scores, &lanes,
              long_slice(span, j), &span.q, &zero, span.scratch + j * span.q * lanes, &lanes)
    for j in range(span.rank):
        memcpy(out + j * lanes, span.scratch + (span.pivots[j] - 1) * lanes, lanes * sizeof(double))
    dtrsm("R", "U", "N", "N", &lanes, &span.rank, &one, span.factor, &columns, out, &lanes)


cdef inline void lengthen_scores(Span *span, double *coordinates, double *out) noexcept nogil:
    """out = C R^-1 coordinates. The coordinates are overwritten."""
    cdef int step = 1, columns = <int> span.count * span.q
    cdef Py_ssize_t j
    cdef double one = 1.0
    dtrsv("U", "N", "N", &span.rank, span.factor, &columns, coordinates, &step)
    memset(span.scratch, 0, columns * sizeof(double))
    for j in range(span.rank):
        span.scratch[span.pivots[j] - 1] = coordinates[j]
    memset(out, 0, span.n * sizeof(double))
    for j in range(span.count):
        dgemv("T", &span.q, &span.n, &one, long_slice(span, j), &span.q, span.scratch + j * span.q,
              &step, &one, out, &step)
