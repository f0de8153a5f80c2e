# The components of one multiblock regression, from a cluster's moments (cluster.pxd).
#
# For each component: v is the top eigenvector of S'AS, w = ASv, t = Xw, and X and Y are deflated
# on t. A row's move and a deflation each change C by a rank-one term, so neither C nor A is
# touched: their corrections are kept as vectors, and a trial costs O(H J^2).

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from cluster cimport FULL, Cluster, Shape, block_weight, cutoff_for, new_direction
from dominant cimport DOMINANT_LIMIT, dominant_vector
from leading cimport Gram, leading_pair
from vector cimport add_vec_mat, mat_vec, sym_vec, vec_axpy, vec_dot, vec_scale


cdef struct Members:
    # The rows of a cluster, for layouts that do not store all of C.
    const double* rows
    const double* weights  # NULL if they are all 1
    const int* unit_of_row
    const int* labels
    Py_ssize_t n_rows, stride
    int label
    int moving  # This unit counts as out if it is in, and as in if it is out.


cdef struct Trial:
    Members members
    double* cross  # S', deflated
    double* solved  # (A S)'
    double* weights  # w
    double* mean
    double* loadings  # one row a component: X't / |t|
    double* y_loadings  # Y't / |t|
    double* vectors  # A is the cluster's, plus sum_m strengths[m, k] vectors[m] vectors[m]'.
    double* strengths
    Py_ssize_t n_vectors
    double* cutoff
    double* scale  # MBPLS's A_k, a multiple of the identity
    double* covariances  # S'AS
    double* direction  # v
    double* work  # 3 J
    Gram gram  # `covariances`, for Lanczos's method
    const Py_ssize_t* responses  # 0, 1, ..., Q - 1


cdef struct Record:
    # One row a component. The loadings stay in the Trial.
    double* weights  # w / |t|
    double* y_loadings
    double* block_parts  # Each block's part of the eigenvalue.
    double* lengths  # |t| for w = ASv / sqrt(eigenvalue)
    Py_ssize_t count


cdef inline void _correct(const Shape* shape, const Cluster* cluster, Trial* trial, double alpha,
                          const double* d, const double* e) noexcept nogil:
    """Follow C += alpha d d' and S += alpha d e' in S, A and AS."""
    cdef Py_ssize_t J = shape.J, K = shape.K, known = trial.n_vectors
    cdef Py_ssize_t k, m, q, first, width, chosen, column
    cdef double strength = alpha * (1 - shape.gamma), delta, factor, gap
    cdef double* a
    cdef double* extra
    cdef const double* earlier
    for q in range(shape.Q):
        vec_axpy(J, alpha * e[q], d, trial.cross + q * J)
    if shape.gamma == 1:
        return
    trial.n_vectors += 1
    for k in range(K):
        first = shape.block_at[k]
        width = shape.block_at[k + 1] - first
        a = trial.vectors + known * J + first
        sym_vec(width, cluster.inverse + shape.inverse_at[k], d + first, a)
        for m in range(known):
            if trial.strengths[m * K + k] != 0:
                earlier = trial.vectors + m * J + first
                vec_axpy(width, trial.strengths[m * K + k] * vec_dot(width, earlier, d + first),
                         earlier, a)
        delta = 1 + strength * vec_dot(width, d + first, a)
        # At delta = 0 the block loses a dimension, and A is still a generalised inverse.
        factor = -strength / delta if delta > trial.cutoff[k] else 0
        trial.strengths[known * K + k] = factor
        for q in range(shape.Q):
            vec_axpy(width, alpha * e[q] + factor * vec_dot(width, a, trial.cross + q * J + first),
                     a, trial.solved + q * J + first)
        if alpha < 0 or cluster.n_aliased[k] == 0:
            continue
        # A joining row may add a dimension, and is then fitted exactly along a null vector.
        chosen = new_direction(shape, cluster, k, d + first, alpha, delta, trial.work)
        if chosen < 0:
            continue
        if trial.n_vectors == 1:
            trial.n_vectors = 2
            memset(trial.strengths + K, 0, K * sizeof(double))
        gap, extra = trial.work[chosen], a + J
        vec_scale(width, 1 / gap, cluster.null + shape.inverse_at[k] + chosen * width, extra)
        vec_axpy(width, factor, a, extra)
        factor = trial.strengths[K + k] = delta / strength
        for q in range(shape.Q):
            vec_axpy(width, factor * vec_dot(width, extra, trial.cross + q * J + first), extra,
                     trial.solved + q * J + first)
        column = first + cluster.aliased[first + chosen]
        trial.cutoff[k] = max(trial.cutoff[k], cutoff_for(
            factor / (gap * gap) * cluster.moments[shape.row_at[column] + column]))


cdef inline void _weigh_blocks(const Shape* shape, const Cluster* cluster, Trial* trial,
                               double count, double alpha, const double* d) noexcept nogil:
    """MBPLS's uniform weights. A block that is constant in the cluster gets none."""
    cdef Py_ssize_t j, k
    cdef double trace, floor
    for k in range(shape.K):
        trace, floor = cluster.trace[k], 0
        for j in range(shape.block_at[k], shape.block_at[k + 1]):
            floor += shape.floor[j]
            if alpha != 0:
                trace += alpha * d[j] * d[j]
        trace = 1 / block_weight(shape, trace, count) if trace > floor else 0
        for j in range(shape.block_at[k], shape.block_at[k + 1]):
            trial.scale[j] = trace


cdef inline bint _find_weights(const Shape* shape, Trial* trial,
                               const double* solved) noexcept nogil:
    """Write v and w, at any scale that is safe from overflow. False if S is zero."""
    cdef Py_ssize_t p, q, J = shape.J, Q = shape.Q
    cdef double* M = trial.covariances
    cdef double* v = trial.direction
    cdef double trace = 0, scale
    for q in range(Q):
        mat_vec(q + 1, J, solved, J, trial.cross + q * J, M + q * Q)
        trace += M[q * Q + q]
    if not trace > 1e-290:
        return False
    scale = 1 / trace
    for q in range(Q):
        for p in range(q + 1):
            M[q * Q + p] = M[p * Q + q] = scale * M[q * Q + p]
    if Q == 1:
        v[0] = 1
    elif Q <= DOMINANT_LIMIT:
        dominant_vector(Q, M, v)
    else:
        memset(v, 0, Q * sizeof(double))
        leading_pair(&trial.gram, trial.responses, Q, v, 1e-14)
    scale = sqrt(scale)
    vec_scale(J, scale * v[0], solved, trial.weights)
    add_vec_mat(Q - 1, J, scale, v + 1, solved + J, J, trial.weights)
    return True


cdef inline void _multiply_by_rows(const Shape* shape, const Trial* trial,
                                   double* product) noexcept nogil:
    cdef const Members* members = &trial.members
    cdef Py_ssize_t i, J = shape.J
    cdef double score, total = 0, offset = vec_dot(J, trial.mean, trial.weights)
    cdef const double* row
    cdef int unit
    memset(product, 0, J * sizeof(double))
    for i in range(members.n_rows):
        unit = members.unit_of_row[i]
        if (members.labels[unit] == members.label) != (unit == members.moving):
            row = members.rows + i * members.stride
            score = vec_dot(J, row, trial.weights) - offset
            if members.weights != NULL:
                score *= members.weights[i]
            total += score
            vec_axpy(J, score, row, product)
    vec_axpy(J, -total, trial.mean, product)


cdef inline void _note(const Shape* shape, Trial* trial, double length,
                       Record* record) noexcept nogil:
    cdef Py_ssize_t k, first, J = shape.J, Q = shape.Q, h = record.count
    cdef double* image = trial.work  # Sv
    cdef double squared
    cdef const double* solved = trial.solved if shape.gamma < 1 or shape.uniform else trial.cross
    cdef double* unit_weights = trial.work + J  # ASv
    vec_scale(Q, 1 / sqrt(vec_dot(Q, trial.direction, trial.direction)), trial.direction,
              trial.direction)
    memset(image, 0, 2 * J * sizeof(double))
    add_vec_mat(Q, J, 1, trial.direction, trial.cross, J, image)
    add_vec_mat(Q, J, 1, trial.direction, solved, J, unit_weights)
    for k in range(shape.K):
        first = shape.block_at[k]
        record.block_parts[h * shape.K + k] = vec_dot(
            shape.block_at[k + 1] - first, image + first, unit_weights + first)
    squared = vec_dot(J, image, unit_weights)
    record.lengths[h] = length * sqrt(squared) / vec_dot(J, image, trial.weights)
    vec_scale(J, 1 / length, trial.weights, record.weights + h * J)
    memcpy(record.y_loadings + h * Q, trial.y_loadings, Q * sizeof(double))
    record.count += 1


cdef inline double fit_error(const Shape* shape, const Cluster* cluster, Trial* trial, double count,
                             const double* d, double alpha, Record* record) noexcept nogil:
    """The squared error after H components, once a row has joined (count > 0) or left.

    `d` and `alpha` come from `offset_from`. With count and alpha 0 the cluster is fitted as it is.
    """
    cdef Py_ssize_t J = shape.J, Q = shape.Q, h, j, q
    cdef Py_ssize_t limit = min(shape.H, cluster.n_rows + (count > 0) - (count < 0) - 1)
    cdef double error = cluster.moments[shape.size - 1], squared, noise, length
    cdef const double* solved = trial.solved if shape.gamma < 1 or shape.uniform else trial.cross
    cdef double* w = trial.weights
    cdef double* loading
    memcpy(trial.cross, cluster.moments + shape.cross_at, Q * J * sizeof(double))
    trial.n_vectors = 0
    if shape.gamma < 1:
        memcpy(trial.solved, cluster.solved, Q * J * sizeof(double))
        memcpy(trial.cutoff, cluster.cutoff, shape.K * sizeof(double))
    elif shape.uniform:
        _weigh_blocks(shape, cluster, trial, cluster.count + count, alpha, d)
    if shape.layout != FULL:
        memcpy(trial.mean, cluster.mean, J * sizeof(double))
    if count != 0:
        error += alpha * vec_dot(Q, d + J, d + J)
        _correct(shape, cluster, trial, alpha, d, d + J)
        if shape.layout != FULL:
            vec_axpy(J, count / (cluster.count + count), d, trial.mean)

    for h in range(limit):
        if shape.gamma == 1 and shape.uniform:
            for q in range(Q):
                for j in range(J):
                    trial.solved[q * J + j] = trial.scale[j] * trial.cross[q * J + j]
        if not _find_weights(shape, trial, solved):
            break
        loading = trial.loadings + h * J
        if shape.layout != FULL:
            _multiply_by_rows(shape, trial, loading)
        else:
            sym_vec(J, cluster.moments, w, loading)
            if count != 0:
                vec_axpy(J, alpha * vec_dot(J, d, w), d, loading)
        mat_vec(h, J, trial.loadings, J, w, trial.work)
        add_vec_mat(h, J, -1, trial.work, trial.loadings, J, loading)
        for j in range(J):
            trial.work[j] = shape.floor[j] * w[j]
        squared, noise = vec_dot(J, w, loading), vec_dot(J, w, trial.work)
        if not squared > 0.1 * noise:  # X has no dimension left.
            break
        mat_vec(Q, J, trial.cross, J, w, trial.y_loadings)
        error -= vec_dot(Q, trial.y_loadings, trial.y_loadings) / squared
        if h + 1 == limit and record == NULL:
            break
        length = sqrt(squared)
        vec_scale(J, 1 / length, loading, loading)
        vec_scale(Q, 1 / length, trial.y_loadings, trial.y_loadings)
        if record != NULL:
            _note(shape, trial, length, record)
        _correct(shape, cluster, trial, -1, loading, trial.y_loadings)
    return max(error, 0)
