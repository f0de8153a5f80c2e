# The leading eigenpair of a principal sub-matrix of a Gram matrix, by Lanczos from a warm start.

from libc.math cimport fabs, sqrt
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from vector cimport mat_vec, vec_axpy, vec_dot, vec_scale

cdef extern from "vector.h":
    """
    struct gram_view;
    PYMBCW_DISPATCH static double leading_pair(
        struct gram_view *, const Py_ssize_t *, Py_ssize_t, double *, double);
    PYMBCW_DISPATCH static int power_steps(
        struct gram_view *, const Py_ssize_t *, Py_ssize_t, double *, double);
    PYMBCW_DISPATCH static void combine_rows(
        struct gram_view *, const Py_ssize_t *, Py_ssize_t, const double *, double *);
    """

cdef enum:
    KRYLOV = 48  # vectors kept between restarts
    MOST_RESTARTS = 40


cdef struct Gram "gram_view":
    # At least one of `matrix` and `factor` is given, with matrix = factor @ factor.T.
    const double* matrix
    const double* factor
    Py_ssize_t n_items
    Py_ssize_t width
    double* scratch  # the Krylov basis, a vector of `width`, then a gathered sub-matrix
    double work  # multiplications so far, by which callers pace their checks for Ctrl-C


cdef inline object open_gram(Gram* gram, const double[:, ::1] matrix, const double[:, ::1] factor):
    """Fill `gram`, and return the buffers that must outlive it. One of the two may be None."""
    from numpy import empty

    cdef Py_ssize_t gathered = 0
    cdef double[::1] scratch
    gram.matrix = gram.factor = NULL
    gram.width = 0
    gram.work = 0
    if factor is not None:
        gram.factor = &factor[0, 0]
        gram.n_items, gram.width = factor.shape[0], factor.shape[1]
    if matrix is not None:
        gram.matrix = &matrix[0, 0]
        gram.n_items = matrix.shape[0]
        gathered = gram.n_items if factor is None else min(gram.n_items, gram.width)
    scratch = empty((KRYLOV + 1) * gram.n_items + gram.width + gathered * gathered)
    gram.scratch = &scratch[0]
    return matrix, factor, scratch


cdef inline double _tridiagonal_top(
    const double* diagonal, const double* beside, int size, double low, double* vector
) noexcept nogil:
    """Top eigenpair of a tridiagonal matrix whose leading part has the top eigenvalue `low`.

    Rayleigh quotient steps on the pivots of (theta - T), kept in a bracket by bisection.
    """
    cdef double pivots[KRYLOV]
    cdef double high, theta, norm = 1, step
    cdef int i, attempt
    vector[0] = 1
    if size == 1:
        return diagonal[0]
    high = max(low, diagonal[size - 1]) + beside[size - 2]
    theta = low
    for attempt in range(200):
        i = size - 1
        pivots[i] = theta - diagonal[i]
        while i > 0 and pivots[i] > 0:
            i -= 1
            pivots[i] = theta - diagonal[i] - beside[i] * beside[i] / pivots[i + 1]
        if i > 0:
            low = theta
            theta = 0.5 * (low + high)
            if theta <= low:
                theta = high = high + 4e-16 * fabs(high)
            continue
        norm = 1
        for i in range(1, size):
            vector[i] = vector[i - 1] * beside[i - 1] / pivots[i]
            norm += vector[i] * vector[i]
        step = -pivots[0] / norm
        if step > 0:
            low = theta
        else:
            high = theta
        if fabs(step) <= 4e-16 * fabs(theta) or high - low <= 4e-16 * fabs(theta):
            break
        theta = theta + step if low < theta + step < high else 0.5 * (low + high)
    norm = 1 / sqrt(norm)
    for i in range(size):
        vector[i] *= norm
    return theta


cdef inline void _multiply(
    Gram* gram, const Py_ssize_t* members, Py_ssize_t size, const double* gathered,
    const double* vector, double* product,
) noexcept nogil:
    cdef Py_ssize_t i, width = gram.width
    cdef double* combined = gram.scratch + (KRYLOV + 1) * gram.n_items
    if gathered != NULL:
        mat_vec(size, size, gathered, size, vector, product)
        gram.work += size * (size + 20)
        return
    memset(combined, 0, width * sizeof(double))
    for i in range(size):
        vec_axpy(width, vector[i], gram.factor + members[i] * width, combined)
    for i in range(size):
        product[i] = vec_dot(width, gram.factor + members[i] * width, combined)
    gram.work += 2 * size * (width + 20)


cdef inline double* _gather(Gram* gram, const Py_ssize_t* members, Py_ssize_t size) noexcept nogil:
    """Copy the members' sub-matrix, or return NULL where the factor is the smaller side."""
    cdef double* gathered = gram.scratch + (KRYLOV + 1) * gram.n_items + gram.width
    cdef const double* row
    cdef Py_ssize_t i, j
    if gram.matrix == NULL or (gram.factor != NULL and size > gram.width):
        return NULL
    for i in range(size):
        row = gram.matrix + members[i] * gram.n_items
        for j in range(size):
            gathered[i * size + j] = row[members[j]]
    gram.work += 4 * size * size
    return gathered


cdef inline void _normalise(double* vector, Py_ssize_t size) noexcept nogil:
    cdef double norm = sqrt(vec_dot(size, vector, vector))
    if norm > 0:
        vec_scale(size, 1 / norm, vector, vector)


cdef inline void _nudge(double* vector, Py_ssize_t size) noexcept nogil:
    """On designed data a guess can be exactly orthogonal to the answer. The nudge is positive, so
    that a matrix without negative cells keeps an eigenvector without negative cells."""
    cdef double nudge = 1e-3 / sqrt(<double>size)
    cdef uint32_t noise = 2463534242u
    cdef Py_ssize_t i
    _normalise(vector, size)
    for i in range(size):
        noise = noise * 1664525u + 1013904223u
        vector[i] += nudge * (0.1 + noise / 4294967296.0)


cdef inline int power_steps "power_steps"(
    Gram* gram, const Py_ssize_t* members, Py_ssize_t size, double* vector, double tolerance
) noexcept nogil:
    """Improve a guess by plain products, while that is quick; say whether it is then the answer.

    Where one eigenvalue stands out, these cost less than the bookkeeping of Lanczos.
    """
    cdef const double* gathered = _gather(gram, members, size)
    cdef double* product = gram.scratch
    cdef double square, change, last_change = 4
    _nudge(vector, size)
    _normalise(vector, size)
    while True:
        _multiply(gram, members, size, gathered, vector, product)
        square = vec_dot(size, product, product)
        if not 1e-280 < square < 1e280:
            return False
        vec_scale(size, 1 / sqrt(square), product, product)
        vec_axpy(size, -1, product, vector)
        change = vec_dot(size, vector, vector)
        memcpy(vector, product, size * sizeof(double))
        if change <= tolerance * tolerance:
            return True
        if change > 0.4 * last_change:
            return False
        last_change = change


cdef inline double leading_pair "leading_pair"(
    Gram* gram, const Py_ssize_t* members, Py_ssize_t size, double* vector, double tolerance
) noexcept nogil:
    """Return the top eigenvalue; `vector` holds a guess on entry and the unit eigenvector on exit.

    Stops at a residual of `tolerance` times the eigenvalue. The eigenvalue's error is its square.
    """
    cdef double diagonal[KRYLOV]
    cdef double beside[KRYLOV]
    cdef double mix[KRYLOV]
    cdef double* basis = gram.scratch
    cdef const double* gathered = _gather(gram, members, size)
    cdef double* product
    cdef double theta = 0, unit = 1, overlap
    cdef Py_ssize_t i
    cdef int restart, k, j
    cdef bint converged = False

    _nudge(vector, size)
    for restart in range(MOST_RESTARTS):
        _normalise(vector, size)
        memcpy(basis, vector, size * sizeof(double))
        for k in range(KRYLOV):
            product = basis + (k + 1) * size
            _multiply(gram, members, size, gathered, basis + k * size, product)
            if k == 0:  # Work in units of the matrix, so that no square overflows or vanishes.
                unit = 0
                for i in range(size):
                    unit = max(unit, fabs(product[i]))
                if unit < 1e-300:
                    return 0
            vec_scale(size, 1 / unit, product, product)
            diagonal[k] = vec_dot(size, product, basis + k * size)
            vec_axpy(size, -diagonal[k], basis + k * size, product)
            if k > 0:
                vec_axpy(size, -beside[k - 1], basis + (k - 1) * size, product)
            for j in range(k + 1):
                overlap = vec_dot(size, product, basis + j * size)
                vec_axpy(size, -overlap, basis + j * size, product)
            beside[k] = sqrt(vec_dot(size, product, product))
            theta = _tridiagonal_top(diagonal, beside, k + 1, theta, mix)
            converged = k + 1 == size or beside[k] * mix[k] <= tolerance * fabs(theta)
            if converged:
                break
            vec_scale(size, 1 / beside[k], product, product)
        memset(vector, 0, size * sizeof(double))
        for j in range(k + 1):
            vec_axpy(size, mix[j], basis + j * size, vector)
        if converged:
            break
    _normalise(vector, size)
    return theta * unit


cdef inline void combine_rows "combine_rows"(
    Gram* gram, const Py_ssize_t* members, Py_ssize_t size, const double* weights, double* out
) noexcept nogil:
    """Write the weighted sum of the members' rows of the Gram matrix, by the cheaper route."""
    cdef Py_ssize_t i, n_items = gram.n_items, width = gram.width
    cdef double* combined = gram.scratch + (KRYLOV + 1) * n_items
    if gram.matrix != NULL and (gram.factor == NULL or size <= width):
        memset(out, 0, n_items * sizeof(double))
        for i in range(size):
            vec_axpy(n_items, weights[i], gram.matrix + members[i] * n_items, out)
        gram.work += size * n_items
        return
    memset(combined, 0, width * sizeof(double))
    for i in range(size):
        vec_axpy(width, weights[i], gram.factor + members[i] * width, combined)
    mat_vec(n_items, width, gram.factor, width, combined, out)
    gram.work += width * n_items
