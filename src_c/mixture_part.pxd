# One normal regression a cluster, fitted to weighted rows. A mixture has such a part for the
# responses and, where membership depends on the predictors, one without slopes for their scores.
#
# Data is stored with one row a variable, so that the loops over observations vectorise.

from libc.math cimport log, sqrt
from libc.string cimport memset

from vector cimport add_vec_mat, mat_vec, vec_axpy, vec_dot, vec_scale


cdef enum:
    STRETCH = 512  # observations that are worked on together, within the cache


cdef struct Part:
    const double* columns  # J predictors, then Q responses, each n long
    Py_ssize_t n, J, Q
    Py_ssize_t at  # In a cluster's parameters: Q intercepts, Q x J slopes, the noise's Q x Q root.
    const double* floors  # the least variance of each response
    double pseudo_rows  # Each noise is that of its rows and of so many at the pooled variances.
    double* counts  # The rest is by cluster: the sum of the weights,
    double* means
    double* scatter  # the centred cross-products of all columns,
    double* errors  # and of the residuals.
    double* work  # (Q + 1) STRETCH, or (J + Q + 1)^2


cdef inline double* slopes_in(const Part* part, const double* parameters) noexcept nogil:
    return <double*> parameters + part.at + part.Q


cdef inline double* root_in(const Part* part, const double* parameters) noexcept nogil:
    return slopes_in(part, parameters) + part.Q * part.J


cdef inline double log_volume(const Part* part, const double* parameters) noexcept nogil:
    """Half the log determinant of the noise's covariance."""
    cdef Py_ssize_t q
    cdef double total = 0
    for q in range(part.Q):
        total += log(root_in(part, parameters)[q * part.Q + q])
    return total


cdef inline void measure(const Part* part, const double* parameters, Py_ssize_t begin,
                         Py_ssize_t length, double* distances) noexcept nogil:
    """The squared Mahalanobis length of the residuals, in one stretch of observations."""
    cdef Py_ssize_t i, q, J = part.J, Q = part.Q
    cdef const double* root = root_in(part, parameters)
    cdef const double* response
    cdef double* residuals
    cdef double intercept, scale
    memset(distances, 0, length * sizeof(double))
    for q in range(Q):
        response, residuals = part.columns + (J + q) * part.n + begin, part.work + q * STRETCH
        intercept, scale = parameters[part.at + q], 1 / root[q * Q + q]
        for i in range(length):
            residuals[i] = response[i] - intercept
        add_vec_mat(J, length, -1, slopes_in(part, parameters) + q * J, part.columns + begin,
                    part.n, residuals)
        add_vec_mat(q, length, -1, root + q * Q, part.work, STRETCH, residuals)
        for i in range(length):
            residuals[i] *= scale
            distances[i] += residuals[i] * residuals[i]


cdef inline void gather(const Part* part, Py_ssize_t g, const double* weights) noexcept nogil:
    """Cluster g's count, means and scatter. The columns are centred overall, so little is lost."""
    cdef Py_ssize_t i, j, k, length, begin = 0, width = part.J + part.Q
    cdef double* mean = part.means + g * width
    cdef double* scatter = part.scatter + g * width * width
    cdef double* weighted = part.work
    cdef double* products = part.work + STRETCH
    cdef const double* column
    cdef double count = 1e-300
    memset(mean, 0, width * sizeof(double))
    memset(scatter, 0, width * width * sizeof(double))
    while begin < part.n:
        length = min(<Py_ssize_t> STRETCH, part.n - begin)
        for i in range(length):
            weighted[i] = 1
        count += vec_dot(length, weighted, weights + begin)
        mat_vec(width, length, part.columns + begin, part.n, weights + begin, products)
        vec_axpy(width, 1, products, mean)
        for j in range(width):
            column = part.columns + j * part.n + begin
            for i in range(length):
                weighted[i] = weights[begin + i] * column[i]
            mat_vec(j + 1, length, part.columns + begin, part.n, weighted, products)
            vec_axpy(j + 1, 1, products, scatter + j * width)
        begin += length
    part.counts[g] = count
    vec_scale(width, 1 / count, mean, mean)
    for j in range(width):
        for k in range(j + 1):
            scatter[j * width + k] -= count * mean[j] * mean[k]
            scatter[k * width + j] = scatter[j * width + k]


cdef inline void least_squares(const Part* part, const double* scatter, double count,
                               double* slopes) noexcept nogil:
    """The predictors have unit variance overall, so a tiny ridge settles what the rows do not."""
    cdef Py_ssize_t j, k, q, J = part.J, width = part.J + part.Q
    cdef double ridge = 1e-11 * count, value
    cdef double* row
    for j in range(width):  # Cholesky's factor, with reciprocals on its diagonal.
        row = part.work + j * J if j < J else slopes + (j - J) * J
        for k in range(min(j, J)):
            value = scatter[j * width + k] - vec_dot(k, row, part.work + k * J)
            row[k] = value * part.work[k * J + k]
        if j < J:
            row[j] = 1 / sqrt(max(scatter[j * width + j] - vec_dot(j, row, row), 0) + ridge)
    for q in range(part.Q):
        row = slopes + q * J
        for j in range(J - 1, -1, -1):
            row[j] *= part.work[j * J + j]
            vec_axpy(j, -row[j], part.work + j * J, row)


cdef inline void residual_scatter(const Part* part, Py_ssize_t g,
                                  const double* slopes) noexcept nogil:
    cdef Py_ssize_t p, q, J = part.J, Q = part.Q, width = part.J + part.Q
    cdef const double* scatter = part.scatter + g * width * width
    cdef double* crossed = part.work  # one residual's cross-products with all columns
    for q in range(Q):
        vec_scale(width, 1, scatter + (J + q) * width, crossed)
        add_vec_mat(J, width, -1, slopes + q * J, scatter, width, crossed)
        for p in range(q + 1):
            part.errors[(g * Q + q) * Q + p] = crossed[J + p] - vec_dot(J, slopes + p * J, crossed)


cdef inline void settle(const Part* part, Py_ssize_t G, double* parameters,
                        Py_ssize_t size) noexcept nogil:
    """Write all clusters' intercepts and noises, given their slopes and their errors."""
    cdef Py_ssize_t g, p, q, J = part.J, Q = part.Q
    cdef double total = 0, scale, value
    cdef double* pooled = part.work
    cdef double* root
    cdef const double* mean
    memset(pooled, 0, Q * sizeof(double))
    for g in range(G):
        total += part.counts[g]
        for q in range(Q):
            pooled[q] += max(part.errors[(g * Q + q) * Q + q], 0)
    for g in range(G):
        mean, root = part.means + g * (J + Q), root_in(part, parameters)
        scale = 1 / (part.counts[g] + part.pseudo_rows)
        for q in range(Q):
            parameters[part.at + q] = mean[J + q] - vec_dot(
                J, slopes_in(part, parameters) + q * J, mean)
            for p in range(q + 1):
                value = scale * part.errors[(g * Q + q) * Q + p] - vec_dot(
                    p, root + q * Q, root + p * Q)
                if p < q:
                    root[q * Q + p] = value / root[p * Q + p]
            value += scale * part.pseudo_rows * pooled[q] / total
            root[q * Q + q] = sqrt(max(value, part.floors[q]))
        parameters += size
