# A unit's squared residual under each cluster's model, for the batch steps of reassign.pyx.

from libc.string cimport memset

from cluster cimport Cluster, Shape
from components cimport Record
from vector cimport add_vec_mat, mat_vec, vec_axpy, vec_dot, vec_scale


cdef struct Models:
    double* slopes  # one row a cluster and response; zero rows pad them to a multiple of four
    double* intercepts
    double* forms  # By cluster, what turns a unit's packed moments into its error; or NULL.
    double* fitted
    double* costs  # by cluster
    Py_ssize_t n_slopes


cdef inline void store_model(const Shape* shape, const Cluster* cluster, const double* loadings,
                             Record* record, int label, Models* models) noexcept nogil:
    """Turn a cluster's components into its regression. This overwrites the record's weights."""
    cdef Py_ssize_t h, m, j, q, J = shape.J, Q = shape.Q
    cdef double* slopes = models.slopes + label * Q * J
    cdef double* weights
    cdef double* form
    memset(slopes, 0, Q * J * sizeof(double))
    for h in range(record.count):
        weights = record.weights + h * J
        # From the deflated X to X itself. The lengths have served, and lend their space.
        mat_vec(h, J, loadings, J, weights, record.lengths)
        add_vec_mat(h, J, -1, record.lengths, record.weights, J, weights)
        for q in range(Q):
            vec_axpy(J, record.y_loadings[h * Q + q], weights, slopes + q * J)
    for q in range(Q):
        models.intercepts[label * Q + q] = (
            cluster.mean[J + q] - vec_dot(J, cluster.mean, slopes + q * J))
    if models.forms == NULL:
        return
    form = models.forms + label * shape.size  # tr(B'CB) - 2 tr(B'S) + tr(Y'Y)
    memset(form, 0, J * J * sizeof(double))
    for q in range(Q):
        for j in range(J):
            vec_axpy(J, slopes[q * J + j], slopes + q * J, form + j * J)
    vec_scale(Q * J, -2, slopes, form + shape.cross_at)
    form[shape.size - 1] = 1


cdef inline void measure_costs(const Shape* shape, Models* models, int n_clusters,
                               const double* mean, double count,
                               const double* scatter) noexcept nogil:
    """Write the unit's squared residuals. `scatter` is its packed moments, or NULL for a row."""
    cdef Py_ssize_t q, at = 0
    cdef double total, residual
    cdef int label
    mat_vec(models.n_slopes, shape.J, models.slopes, shape.J, mean, models.fitted)
    for label in range(n_clusters):
        total = 0
        for q in range(shape.Q):
            residual = mean[shape.J + q] - models.intercepts[at] - models.fitted[at]
            total += residual * residual
            at += 1
        models.costs[label] = count * total
    if scatter != NULL:
        for label in range(n_clusters):
            models.costs[label] += vec_dot(shape.size, scatter, models.forms + label * shape.size)
