# The memory of a multiblock fit. An arena is carved twice: with NULL to measure it, then for real.

from cluster cimport BLOCKS, FULL, Cluster, Shape
from components cimport Record, Trial


cdef inline double* take(double* arena, Py_ssize_t* used, Py_ssize_t words) noexcept:
    cdef double* start = arena + used[0] if arena != NULL else NULL
    used[0] += (words + 7) // 8 * 8  # Each array starts on a cache line.
    return start


cdef inline void lay_out(Shape* shape, Trial* trial, Py_ssize_t* row_at) noexcept:
    """Work out where the packed moments lie. `row_at` is space for J + K + Q integers."""
    cdef Py_ssize_t j, k, first, width, squares = 0
    cdef Py_ssize_t* inverse_at = row_at + shape.J
    cdef Py_ssize_t* responses = inverse_at + shape.K
    for k in range(shape.K):
        first = shape.block_at[k]
        width = shape.block_at[k + 1] - first
        inverse_at[k] = squares
        for j in range(width):
            if shape.layout == FULL:
                row_at[first + j] = (first + j) * shape.J
            elif shape.layout == BLOCKS:
                row_at[first + j] = squares + j * width - first
        squares += width * width
    for j in range(shape.Q):
        responses[j] = j
    shape.row_at, shape.inverse_at, trial.responses = row_at, inverse_at, responses
    shape.inverse_size = squares if shape.gamma < 1 else 0
    shape.cross_at = (shape.J * shape.J if shape.layout == FULL
                      else squares if shape.layout == BLOCKS else shape.J)
    shape.size = shape.cross_at + shape.Q * shape.J + 1


cdef inline Cluster carve_cluster(const Shape* shape, double* arena, Py_ssize_t* used) noexcept:
    cdef Cluster cluster
    cluster.count = cluster.n_rows = cluster.updates = 0
    cluster.mean = take(arena, used, shape.J + shape.Q)
    cluster.moments = take(arena, used, shape.size)
    cluster.inverse = take(arena, used, shape.inverse_size)
    cluster.null = take(arena, used, shape.inverse_size)
    cluster.solved = take(arena, used, shape.Q * shape.J)
    cluster.trace = take(arena, used, shape.K)
    cluster.cutoff = take(arena, used, shape.K)
    cluster.aliased = <Py_ssize_t*> take(arena, used, shape.J)
    cluster.n_aliased = <Py_ssize_t*> take(arena, used, shape.K)
    return cluster


cdef inline void carve_trial(const Shape* shape, Trial* trial, Record* record, double* arena,
                             Py_ssize_t* used) noexcept:
    cdef Py_ssize_t J = shape.J, Q = shape.Q, K = shape.K, H = shape.H
    trial.cross = take(arena, used, Q * J)
    trial.solved = take(arena, used, Q * J)
    trial.weights = take(arena, used, J)
    trial.mean = take(arena, used, J)
    trial.scale = take(arena, used, J)
    trial.loadings = take(arena, used, H * J)
    trial.y_loadings = take(arena, used, Q)
    trial.vectors = take(arena, used, (H + 2) * J)
    trial.strengths = take(arena, used, (H + 2) * K)
    trial.cutoff = take(arena, used, K)
    trial.covariances = take(arena, used, Q * Q)
    trial.direction = take(arena, used, Q)
    trial.work = take(arena, used, 3 * J + H)
    record.weights = take(arena, used, H * J)
    record.y_loadings = take(arena, used, H * Q)
    record.block_parts = take(arena, used, H * K)
    record.lengths = take(arena, used, H)
