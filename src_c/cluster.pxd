# A cluster as its moments: the count, the means, and the centred C = X'X, S = X'Y and tr Y'Y.
# Units join and leave by adding and subtracting theirs. Each block also keeps a generalised
# inverse A of (1 - gamma) C_kk + gamma s_k I, where s_k is the block's uniform weight, or 1.

from libc.float cimport DBL_EPSILON
from libc.string cimport memcpy, memset

from vector cimport mat_vec, sym_vec, vec_axpy, vec_dot, vec_scale


cdef enum Layout:  # How much of C is stored; products with the rest go through the rows.
    FULL = 0
    BLOCKS = 1
    DIAGONAL = 2


cdef struct Shape:
    Py_ssize_t J, Q, K, H  # predictors, responses, blocks, components
    Py_ssize_t size  # Packed moments are the rows of C, the Q rows of S', then tr Y'Y.
    Py_ssize_t cross_at  # where S' starts
    Py_ssize_t inverse_size
    Layout layout
    const Py_ssize_t* block_at  # K + 1 column numbers
    const Py_ssize_t* inverse_at  # where each block's square starts
    const Py_ssize_t* row_at  # C[i, j] is moments[row_at[i] + j]
    const double* floor  # A sum of squares under a column's floor is rounding error.
    double gamma
    bint uniform


cdef struct Cluster:
    double count  # the sum of the rows' weights
    Py_ssize_t n_rows
    double* mean  # J + Q
    double* moments
    double* inverse
    double* solved  # (A S)'
    double* trace  # of each C_kk
    double* cutoff  # 1 - leverage under a block's cutoff is rounding error.
    double* null  # Each block's square holds a null vector of C_kk for each aliased column.
    Py_ssize_t* aliased  # those columns, counted within the block, from block_at[k] on
    Py_ssize_t* n_aliased
    Py_ssize_t updates  # rank-one updates of `inverse` since it was last computed


cdef inline double pivot_limit(double sum_of_squares, double floor) noexcept nogil:
    """A column that the others explain to within this is aliased."""
    return 1e-11 * sum_of_squares + floor


cdef inline double cutoff_for(double condition) noexcept nogil:
    # Keeping a direction that is only noise costs noise^2 / cutoff, so this errs on the low side.
    return min(max(100 * DBL_EPSILON * condition, 1e-11), 1e-6)


cdef inline double block_weight(const Shape* shape, double trace, double count) noexcept nogil:
    # Under a count of 2, which only small weights reach, count - 1 would head for zero.
    return shape.K * trace / max(count - 1, count / 2) if shape.uniform else 1


cdef inline void add_outer(const Shape* shape, double alpha, const double* d,
                           double* moments) noexcept nogil:
    """Add alpha d d', for d of length J + Q."""
    cdef Py_ssize_t j, k, first, J = shape.J
    if shape.layout == FULL:
        for j in range(J):
            vec_axpy(J, alpha * d[j], d, moments + j * J)
    elif shape.layout == BLOCKS:
        for k in range(shape.K):
            first = shape.block_at[k]
            for j in range(first, shape.block_at[k + 1]):
                vec_axpy(shape.block_at[k + 1] - first, alpha * d[j], d + first,
                         moments + shape.row_at[j] + first)
    else:
        for j in range(J):
            moments[j] += alpha * d[j] * d[j]
    for j in range(shape.Q):
        vec_axpy(J, alpha * d[J + j], d, moments + shape.cross_at + j * J)
    moments[shape.size - 1] += alpha * vec_dot(shape.Q, d + J, d + J)


cdef inline double offset_from(const Shape* shape, const Cluster* cluster, const double* mean,
                               double count, double* d) noexcept nogil:
    """Write d for a unit that joins (count > 0) or leaves, and return the alpha of its term."""
    cdef Py_ssize_t j
    for j in range(shape.J + shape.Q):
        d[j] = mean[j] - cluster.mean[j]
    return cluster.count * count / (cluster.count + count)


cdef inline void absorb(const Shape* shape, Cluster* cluster, double count, double alpha,
                        const double* d, const double* scatter) noexcept nogil:
    """Change the moments by one unit. `scatter` is its own packed moments, or NULL for a row."""
    cluster.count += count
    vec_axpy(shape.J + shape.Q, count / cluster.count, d, cluster.mean)
    add_outer(shape, alpha, d, cluster.moments)
    if scatter != NULL:
        vec_axpy(shape.size, 1 if count > 0 else -1, scatter, cluster.moments)


cdef inline void invert_block(const Shape* shape, Cluster* cluster, Py_ssize_t k,
                              double* work) noexcept nogil:
    """Compute A_k by the sweep operator with pivoting, which reveals the rank. `work` holds 3 J."""
    cdef Py_ssize_t first = shape.block_at[k], width = shape.block_at[k + 1] - first
    cdef Py_ssize_t i, j, pivot, step, steps = width, count = 0
    cdef double shrink = 1 - shape.gamma, best, scale, condition = 1
    cdef double ridge = shape.gamma * block_weight(shape, cluster.trace[k], cluster.count)
    cdef double* T = cluster.inverse + shape.inverse_at[k]
    cdef double* null = cluster.null + shape.inverse_at[k]
    cdef double* column = work
    cdef double* diagonal = work + width
    cdef double* merit = work + 2 * width  # 1 / a column's pivot limit; 0 once it is swept
    for i in range(width):
        vec_scale(i + 1, shrink, cluster.moments + shape.row_at[first + i] + first, T + i * width)
        T[i * width + i] += ridge
        diagonal[i] = max(T[i * width + i], 0)
        merit[i] = 1 / pivot_limit(diagonal[i], shrink * shape.floor[first + i])
    if ridge == 0 and cluster.n_rows - 1 < width:
        steps = cluster.n_rows - 1
    for step in range(steps):
        pivot, best = -1, 1
        for i in range(width):
            if T[i * width + i] * merit[i] > best:
                pivot, best = i, T[i * width + i] * merit[i]
        if pivot < 0:
            break
        merit[pivot] = 0
        scale = 1 / T[pivot * width + pivot]
        for i in range(width):
            column[i] = T[pivot * width + i] if i < pivot else T[i * width + pivot]
        for i in range(width):
            vec_axpy(i + 1, -scale * column[i], column, T + i * width)
        vec_scale(pivot, scale, column, T + pivot * width)
        for i in range(pivot + 1, width):
            T[i * width + pivot] = scale * column[i]
        T[pivot * width + pivot] = -scale
    for i in range(width):
        for j in range(i + 1):
            T[i * width + j] = T[j * width + i] = -T[i * width + j]
    for i in range(width):
        if merit[i] == 0:
            condition = max(condition, T[i * width + i] * diagonal[i])
            continue
        for j in range(width):
            null[count * width + j] = T[i * width + j] if merit[j] == 0 else 0
            T[i * width + j] = T[j * width + i] = 0
        null[count * width + i] = 1
        cluster.aliased[first + count] = i
        count += 1
    cluster.n_aliased[k] = count
    cluster.cutoff[k] = cutoff_for(condition)


cdef inline Py_ssize_t new_direction(
    const Shape* shape, const Cluster* cluster, Py_ssize_t k, const double* d, double alpha,
    double delta, double* gaps,
) noexcept nogil:
    """The null vector that a joining row leaves most, or -1 if the block's rank stays.

    `d` is the block's part of the row's offset, `delta` is 1 + its leverage; writes `gaps`.
    """
    cdef Py_ssize_t first = shape.block_at[k], width = shape.block_at[k + 1] - first
    cdef Py_ssize_t i, j, chosen = -1
    cdef double merit, best = 1
    mat_vec(cluster.n_aliased[k], width, cluster.null + shape.inverse_at[k], width, d, gaps)
    for i in range(cluster.n_aliased[k]):
        j = cluster.aliased[first + i]
        merit = alpha * gaps[i] * gaps[i] / delta / pivot_limit(
            cluster.moments[shape.row_at[first + j] + first + j] + alpha * d[j] * d[j],
            shape.floor[first + j],
        )
        if merit > best:
            chosen, best = i, merit
    return chosen


cdef inline bint update_block(const Shape* shape, Cluster* cluster, Py_ssize_t k, double alpha,
                              const double* d, double* work) noexcept nogil:
    """Follow a row's move by Sherman and Morrison's formula, unless that would lose digits."""
    cdef Py_ssize_t i, first = shape.block_at[k], width = shape.block_at[k + 1] - first
    cdef double* A = cluster.inverse + shape.inverse_at[k]
    cdef double delta, strength = alpha * (1 - shape.gamma)
    sym_vec(width, A, d + first, work)
    delta = 1 + strength * vec_dot(width, d + first, work)
    if not 0.05 < delta < 20:
        return False
    if alpha > 0 and new_direction(shape, cluster, k, d + first, alpha, delta, work + width) >= 0:
        return False
    for i in range(width):
        vec_axpy(width, -strength / delta * work[i], work, A + i * width)
    return True


cdef inline void refresh(const Shape* shape, Cluster* cluster, double alpha, const double* d,
                         double* work) noexcept nogil:
    """Bring all else in line with the moments. Give `d` if they changed by alpha d d' alone."""
    cdef Py_ssize_t j, k, first, width
    if shape.uniform:
        for k in range(shape.K):
            cluster.trace[k] = 0
            for j in range(shape.block_at[k], shape.block_at[k + 1]):
                cluster.trace[k] += cluster.moments[shape.row_at[j] + j]
    if shape.gamma == 1:
        return
    cluster.updates += 1
    if d == NULL or cluster.updates > 64:
        d, cluster.updates = NULL, 0
    for k in range(shape.K):
        first = shape.block_at[k]
        width = shape.block_at[k + 1] - first
        if d == NULL or not update_block(shape, cluster, k, alpha, d, work):
            invert_block(shape, cluster, k, work)
        for j in range(shape.Q):
            sym_vec(width, cluster.inverse + shape.inverse_at[k],
                    cluster.moments + shape.cross_at + j * shape.J + first,
                    cluster.solved + j * shape.J + first)


cdef inline void copy_moments(const Shape* shape, const Cluster* source,
                              Cluster* target) noexcept nogil:
    target.count, target.n_rows = source.count, source.n_rows
    memcpy(target.mean, source.mean, (shape.J + shape.Q) * sizeof(double))
    memcpy(target.moments, source.moments, shape.size * sizeof(double))


cdef inline void clear_moments(const Shape* shape, Cluster* cluster) noexcept nogil:
    cluster.count = cluster.n_rows = 0
    memset(cluster.mean, 0, (shape.J + shape.Q) * sizeof(double))
    memset(cluster.moments, 0, shape.size * sizeof(double))
