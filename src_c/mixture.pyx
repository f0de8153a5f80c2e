"""Expectation-maximisation (EM) for a mixture of multiblock regressions.

The state between steps is the `memberships`, 2 x clusters x rows: each row's probabilities, then
the factors by which Student errors weigh it down. A cluster's `parameters` are its log share, then
its parts (mixture_part.pxd). Python owns the starts and the choice among them.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, exp, fabs, lgamma, log, sqrt
from libc.string cimport memcpy, memset

import numpy as np

from cluster cimport FULL, Cluster, Layout, Shape, add_outer, clear_moments, refresh
from components cimport Record, Trial, fit_error
from dominant cimport DOMINANT_LIMIT
from leading cimport open_gram
from mixture_part cimport (
    STRETCH, Part, gather, least_squares, log_volume, measure, residual_scatter, settle, slopes_in,
)
from vector cimport add_vec_mat, mat_vec, vec_axpy, vec_dot, vec_scale
from workspace cimport carve_cluster, carve_trial, lay_out, take


cdef extern from "mixture_rows.h" nogil:
    """
    PYMBCW_DISPATCH static double expectation_step(void *, const double *, double *, int);
    PYMBCW_DISPATCH static void maximisation_step(void *, const double *, double *, int);
    """
    void student_rows(Py_ssize_t n, double freedom, double dimension, double constant,
                      double* distances, double* densities) noexcept
    void normalise_rows(Py_ssize_t n, Py_ssize_t n_clusters, Py_ssize_t stride, double* values,
                        double* logs, double* sums) noexcept


cdef enum:
    PATIENCE = 10  # steps without a gain, where the likelihood need not rise
    WORK_AT_ONCE = 50_000_000  # multiplications between two looks for an interrupt


cdef struct State:
    Py_ssize_t n, G, size  # rows, clusters, and parameters a cluster
    Part regression, density
    double freedom  # Student's degrees of freedom, or 0 for normal errors
    bint parallel  # Whether the clusters share their slopes.
    const double* weights  # of the rows in the regressions
    const double* unit_weights  # of each row's unit, spread over that unit's rows
    # With groups: each row's unit, and how much its responses and its predictors count in it.
    const Py_ssize_t* unit_of_row
    const double* repeats
    const double* portions
    double* unit_sums
    Py_ssize_t n_units
    double* scratch  # n, or two stretches
    # A regression on a few components. With shape.H = 0 it is plain least squares.
    Shape shape
    Trial trial
    Record record
    Cluster cluster
    double* rows  # weighted and centred, for the layouts that do not store all of X'X


cdef inline void add_log_densities(State* state, const double* parameters, double* densities,
                                   double* factors, Py_ssize_t begin, Py_ssize_t length,
                                   bint responses) noexcept nogil:
    """One cluster's log densities, and Student's factors, in one stretch of rows."""
    cdef Py_ssize_t i
    cdef double Q = state.regression.Q, freedom = state.freedom
    cdef double constant = -log_volume(&state.regression, parameters)
    cdef double* distances = state.scratch
    if not responses:
        memset(densities, 0, length * sizeof(double))
    elif freedom > 0:
        constant += lgamma((freedom + Q) / 2) - lgamma(freedom / 2) - Q / 2 * log(freedom * M_PI)
        measure(&state.regression, parameters, begin, length, factors)
        student_rows(length, freedom, Q, constant, factors, densities)
    else:
        constant -= Q / 2 * log(2 * M_PI)
        measure(&state.regression, parameters, begin, length, densities)
        for i in range(length):
            densities[i] = constant - 0.5 * densities[i]
    if state.unit_of_row != NULL:
        for i in range(length):
            densities[i] *= state.repeats[begin + i]
    if state.density.Q == 0:
        return
    constant = -log_volume(&state.density, parameters) - state.density.Q * log(2 * M_PI) / 2
    measure(&state.density, parameters, begin, length, distances)
    if state.unit_of_row != NULL:
        for i in range(length):
            densities[i] += (constant - 0.5 * distances[i]) * state.portions[begin + i]
    else:
        for i in range(length):
            densities[i] += constant - 0.5 * distances[i]


cdef double expectation_step "expectation_step"(void* pointer, const double* parameters,
                                                double* memberships, int responses) noexcept nogil:
    cdef State* state = <State*> pointer
    cdef Py_ssize_t g, i, stretch, begin, length, n = state.n, G = state.G
    cdef Py_ssize_t n_stretches = (n + STRETCH - 1) // STRETCH
    cdef double total = 0, share
    cdef double* own
    for stretch in range(n_stretches):
        begin = stretch * STRETCH
        for g in range(G):
            own = memberships + g * n + begin
            add_log_densities(state, parameters + g * state.size, own, own + G * n, begin,
                              min(<Py_ssize_t> STRETCH, n - begin), responses)
    for g in range(G):
        own, share = memberships + g * n, parameters[g * state.size]
        if state.unit_of_row != NULL:  # Each row takes the evidence of its whole group.
            memset(state.unit_sums, 0, state.n_units * sizeof(double))
            for i in range(n):
                state.unit_sums[state.unit_of_row[i]] += own[i]
            for i in range(n):
                own[i] = state.unit_sums[state.unit_of_row[i]]
        for i in range(n):
            own[i] += share
    for stretch in range(n_stretches):
        begin = stretch * STRETCH
        length = min(<Py_ssize_t> STRETCH, n - begin)
        normalise_rows(length, G, n, memberships + begin, state.scratch, state.scratch + STRETCH)
        total += vec_dot(length, state.scratch, state.unit_weights + begin)
    return total


cdef inline void pack_scatter(State* state, Py_ssize_t g) noexcept nogil:
    """Hand a cluster's whole scatter to the multiblock fit, and start its errors at Y'Y."""
    cdef const Part* part = &state.regression
    cdef Py_ssize_t j, J = part.J, Q = part.Q, width = part.J + part.Q
    cdef const double* scatter = part.scatter + g * width * width
    for j in range(width):
        memcpy(state.cluster.moments + j * J, scatter + j * width, J * sizeof(double))
    for j in range(Q):
        memcpy(part.errors + (g * Q + j) * Q, scatter + (J + j) * width + J, Q * sizeof(double))


cdef inline void pack_rows(State* state, Py_ssize_t g, const double* weights) noexcept nogil:
    """The same for many predictors, whose products with X'X go through the rows."""
    cdef const Part* part = &state.regression
    cdef Py_ssize_t i, j, used = 0, J = part.J, Q = part.Q, width = part.J + part.Q
    cdef double count = 1e-300, root
    cdef double* mean = part.means + g * width
    cdef double* errors = part.errors + g * Q * Q
    cdef double* row
    for i in range(part.n):
        count += weights[i]
    part.counts[g] = count
    mat_vec(width, part.n, part.columns, part.n, weights, mean)
    vec_scale(width, 1 / count, mean, mean)
    clear_moments(&state.shape, &state.cluster)
    memset(errors, 0, Q * Q * sizeof(double))
    for i in range(part.n):
        if weights[i] < 1e-20 * count:
            continue
        row, root = state.rows + used * width, sqrt(weights[i])
        used += 1
        for j in range(width):
            row[j] = root * (part.columns[j * part.n + i] - mean[j])
        add_outer(&state.shape, 1, row, state.cluster.moments)
        for j in range(Q):
            vec_axpy(Q, row[J + j], row + J, errors + j * Q)
    state.trial.members.n_rows = used


cdef inline void fit_components(State* state, Py_ssize_t g, double* slopes) noexcept nogil:
    cdef Record* record = &state.record
    cdef Py_ssize_t h, q, J = state.shape.J, Q = state.shape.Q
    cdef double* weights
    cdef const double* loadings
    state.cluster.count = state.regression.counts[g]
    state.cluster.n_rows = state.n if state.shape.layout == FULL else state.trial.members.n_rows
    record.count = 0
    refresh(&state.shape, &state.cluster, 0, NULL, state.trial.work)
    fit_error(&state.shape, &state.cluster, &state.trial, 0, NULL, 0, record)
    memset(slopes, 0, Q * J * sizeof(double))
    for h in range(record.count):
        weights, loadings = record.weights + h * J, record.y_loadings + h * Q
        mat_vec(h, J, state.trial.loadings, J, weights, state.trial.work)
        add_vec_mat(h, J, -1, state.trial.work, record.weights, J, weights)  # on X, undeflated
        for q in range(Q):
            vec_axpy(J, loadings[q], weights, slopes + q * J)
            vec_axpy(Q, -loadings[q], loadings, state.regression.errors + (g * Q + q) * Q)


cdef inline void fit_parallel(State* state, double* parameters, bint first) noexcept nogil:
    """One set of slopes, in which a cluster counts by the precision of the step before."""
    cdef const Part* part = &state.regression
    cdef Py_ssize_t g, cells = (part.J + part.Q) * (part.J + part.Q)
    cdef double* pooled = part.scatter + state.G * cells
    cdef double* slopes = slopes_in(part, parameters)
    cdef double precision, count = 0
    memset(pooled, 0, cells * sizeof(double))
    for g in range(state.G):
        precision = 1 if first else exp(-2 * log_volume(part, parameters + g * state.size) / part.Q)
        vec_axpy(cells, precision, part.scatter + g * cells, pooled)
        count += precision * part.counts[g]
    least_squares(part, pooled, count, slopes)
    for g in range(state.G):
        vec_scale(part.Q * part.J, 1, slopes, slopes + g * state.size)
        residual_scatter(part, g, slopes)


cdef void maximisation_step "maximisation_step"(void* pointer, const double* memberships,
                                                double* parameters, int first) noexcept nogil:
    cdef State* state = <State*> pointer
    cdef const Part* part = &state.regression
    cdef Py_ssize_t g, i, n = state.n, G = state.G, width = part.J + part.Q
    cdef double* weights = state.scratch
    cdef double* slopes
    cdef const double* own
    cdef double total = 0
    for g in range(G):
        own, slopes = memberships + g * n, slopes_in(part, parameters + g * state.size)
        parameters[g * state.size] = vec_dot(n, own, state.unit_weights) + 1e-300
        total += parameters[g * state.size]
        if state.density.Q > 0:
            for i in range(n):
                weights[i] = own[i] * state.unit_weights[i]
            gather(&state.density, g, weights)
            residual_scatter(&state.density, g, slopes)
        for i in range(n):
            weights[i] = own[i] * state.weights[i]
        if state.freedom > 0:
            for i in range(n):
                weights[i] *= own[G * n + i]
        if state.shape.layout != FULL:
            pack_rows(state, g, weights)
        else:
            gather(part, g, weights)
        if state.shape.H > 0:
            if state.shape.layout == FULL:
                pack_scatter(state, g)
            fit_components(state, g, slopes)
        elif not state.parallel:
            least_squares(part, part.scatter + g * width * width, part.counts[g], slopes)
            residual_scatter(part, g, slopes)
    if state.parallel:
        fit_parallel(state, parameters, first)
    settle(part, G, parameters, state.size)
    settle(&state.density, G, parameters, state.size)
    for g in range(G):
        parameters[g * state.size] = log(parameters[g * state.size] / total)


cdef void carve_part(Part* part, Py_ssize_t G, bint whole, double* arena,
                     Py_ssize_t* used) noexcept:
    """Only a `whole` part keeps the cross-products of all its columns."""
    cdef Py_ssize_t width = part.J + part.Q, cells = width * width * whole
    part.counts = take(arena, used, G)
    part.means = take(arena, used, G * width)
    part.scatter = take(arena, used, (G + 1) * cells)
    part.errors = take(arena, used, G * part.Q * part.Q)
    part.work = take(arena, used, (part.Q + 1) * STRETCH + width + cells)


@cython.final
cdef class Steps:
    """The workspace of one thread. It reads the sample's arrays afresh in each call.

    `checkpoint` is called now and then, and may raise. With None, only `expect` can be used.
    """

    cdef State state
    cdef list buffers
    cdef object checkpoint
    cdef double* memberships[2]
    cdef double* parameters
    cdef double fewest, work

    def __init__(self, sample, law, checkpoint):
        cdef const double[:, ::1] columns = sample.columns
        cdef const double[::1] weights = sample.weights, unit_weights = sample.unit_weights
        cdef const double[::1] floors = sample.floors, repeats = sample.repeats
        cdef const double[::1] portions = sample.portions
        cdef const Py_ssize_t[::1] unit_of_row = sample.unit_of_row
        cdef State* state = &self.state
        cdef Py_ssize_t J = sample.n_predictors, Q = sample.n_responses
        cdef Py_ssize_t n = columns.shape[1], d = (columns.shape[0] - J - Q) * law.by_predictors
        if weights.shape[0] != n or unit_weights.shape[0] != n or floors.shape[0] < Q + d:
            raise ValueError("the weights or the floors do not fit the columns")
        self.buffers, self.checkpoint, self.fewest = [sample], checkpoint, law.fewest_rows
        state.n, state.G, state.size = n, law.n_clusters, 1 + Q * (1 + J + Q) + d * (1 + d)
        state.freedom, state.parallel = law.freedom, law.parallel
        state.weights, state.unit_weights = &weights[0], &unit_weights[0]
        state.regression = Part(&columns[0, 0], n, J, Q, 1, &floors[0], law.pseudo_rows,
                                NULL, NULL, NULL, NULL, NULL)
        state.density = Part(&columns[0, 0] + (J + Q) * n, n, 0, d, 1 + Q * (1 + J + Q),
                             &floors[0] + Q, d + 1, NULL, NULL, NULL, NULL, NULL)
        if unit_of_row is not None:
            state.unit_of_row, state.n_units = &unit_of_row[0], sample.unit_of_row.max() + 1
            state.repeats, state.portions = &repeats[0], &portions[0]
        if checkpoint is not None and sample.method is not None:
            self._describe_method(sample)
        self._carve(<double*> self._reserve(self._carve(NULL)))
        if state.shape.H > 0 and Q > DOMINANT_LIMIT:
            self.buffers.append(
                open_gram(&state.trial.gram, <double[:Q, :Q]> state.trial.covariances, None))

    cdef void* _reserve(self, Py_ssize_t words) except NULL:
        cdef double[::1] space = np.zeros(words + 8)
        self.buffers.append(space)
        return <void*> ((<size_t> &space[0] + 63) & ~(<size_t> 63))

    cdef int _describe_method(self, sample) except -1:
        cdef const Py_ssize_t[::1] block_at = sample.method.block_at
        cdef const double[::1] floor = sample.constant_below
        cdef Shape* shape = &self.state.shape
        shape.J, shape.Q = self.state.regression.J, self.state.regression.Q
        shape.K, shape.H = block_at.shape[0] - 1, sample.method.n_components
        shape.block_at, shape.floor, shape.layout = &block_at[0], &floor[0], <Layout> sample.layout
        shape.gamma = sample.method.gamma
        shape.uniform = sample.method.uniform and shape.gamma > 0
        lay_out(shape, &self.state.trial, <Py_ssize_t*> self._reserve(shape.J + shape.K + shape.Q))
        return 0

    cdef Py_ssize_t _carve(self, double* arena) noexcept:
        cdef State* state = &self.state
        cdef Py_ssize_t used = 0, width = state.regression.J + state.regression.Q
        cdef bint fitting = self.checkpoint is not None, whole = state.shape.layout == FULL
        carve_part(&state.regression, state.G, fitting and whole, arena, &used)
        carve_part(&state.density, state.G, fitting, arena, &used)
        state.unit_sums = take(arena, &used, state.n_units)
        state.scratch = take(arena, &used, max(state.n, 2 * STRETCH))
        self.parameters = take(arena, &used, state.G * state.size)
        self.memberships[0] = take(arena, &used, 2 * state.G * state.n * fitting)
        self.memberships[1] = take(arena, &used, 2 * state.G * state.n * fitting)
        if state.shape.H > 0:
            state.cluster = carve_cluster(&state.shape, arena, &used)
            carve_trial(&state.shape, &state.trial, &state.record, arena, &used)
        if not whole:  # All rows are in unit 0, which is in cluster 0.
            state.trial.members.rows = state.rows = take(arena, &used, state.n * width)
            state.trial.members.unit_of_row = <int*> take(arena, &used, state.n)
            state.trial.members.labels = state.trial.members.unit_of_row
            state.trial.members.stride, state.trial.members.moving = width, -1
        return used

    @property
    def size(self):
        """The number of parameters of a cluster."""
        return self.state.size

    cdef int _check(self, const double[:, ::1] parameters,
                    const double[:, :, ::1] memberships) except -1:
        if (parameters.shape[0] != self.state.G or parameters.shape[1] != self.state.size
                or memberships.shape[0] != 2 or memberships.shape[1] != self.state.G
                or memberships.shape[2] != self.state.n):
            raise ValueError("the parameters or the memberships do not fit the sample")
        return 0

    def expect(self, const double[:, ::1] parameters, double[:, :, ::1] memberships,
               bint responses=True):
        """Write the memberships, and return the log-likelihood; either may ignore the responses."""
        cdef double total
        self._check(parameters, memberships)
        with nogil:
            total = expectation_step(&self.state, &parameters[0, 0], &memberships[0, 0, 0],
                                     responses)
        return total

    def climb(self, double[:, ::1] parameters, double[:, :, ::1] memberships, double[::1] path,
              double tolerance):
        """Take M- and E-steps from the memberships, and write each log-likelihood in `path`.

        It leaves the best parameters, and the memberships that they were fitted to. It returns
        their log-likelihood (-inf if there are none), the number of steps, and whether it
        converged and whether a cluster ran out of rows.
        """
        cdef State* state = &self.state
        cdef Py_ssize_t g, step = 0, idle = 0, n = state.n
        cdef Py_ssize_t cells = state.G * n * (2 if state.freedom > 0 else 1)
        cdef double value, best = -INFINITY
        cdef bint converged = False, collapsed = False
        cdef double* source = &memberships[0, 0, 0]
        cdef double* target
        self._check(parameters, memberships)
        if self.checkpoint is None:
            raise ValueError("this workspace cannot fit")
        with nogil:
            while step < path.shape[0] and not converged:
                target = self.memberships[step % 2]
                maximisation_step(state, source, self.parameters, step == 0)
                value = expectation_step(state, self.parameters, target, True)
                collapsed = not fabs(value) < INFINITY
                for g in range(state.G):
                    collapsed |= vec_dot(n, target + g * n, state.weights) < self.fewest
                if collapsed:
                    break
                idle = 0 if value > best else idle + 1
                converged = idle == PATIENCE or (
                    step > 0 and fabs(value - path[step - 1]) < tolerance)
                if value > best:
                    best = value
                    memcpy(&parameters[0, 0], self.parameters,
                           state.G * state.size * sizeof(double))
                    if step > 0:
                        memcpy(&memberships[0, 0, 0], source, cells * sizeof(double))
                path[step], source = value, target
                step += 1
                self.work += <double> cells * state.size * (1 + state.regression.J)
                if self.work > WORK_AT_ONCE:
                    self.work = 0
                    with gil:
                        self.checkpoint()
        return best, step, converged, collapsed
