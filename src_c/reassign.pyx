"""Move units between clusters. A unit is a row, or a micro-cluster with its own moments.

A visit refits the clusters with and without a unit, and moves it where the total error is least.
A batch step holds the models fixed, and moves each unit to the one of least residual. Python
calls each in short stretches, and owns the starts, the orders and the stopping rule. A unit with
the label -1 is in no cluster until a batch step places it.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

import numpy as np

from cluster cimport (
    FULL, Cluster, Layout, Shape, absorb, add_outer, clear_moments, copy_moments, offset_from,
    refresh,
)
from components cimport Record, Trial, fit_error
from dominant cimport DOMINANT_LIMIT
from leading cimport open_gram
from residuals cimport Models, measure_costs, store_model
from vector cimport vec_axpy, vec_scale
from workspace cimport carve_cluster, carve_trial, lay_out, take


cdef extern from "vector.h":
    """
    PYMBCW_DISPATCH static void gather_units(void *, Py_ssize_t, Py_ssize_t);
    PYMBCW_DISPATCH static void absorb_unit(void *, void *, Py_ssize_t, double, double);
    PYMBCW_DISPATCH static void refresh_cluster(void *, void *, double, const double *);
    PYMBCW_DISPATCH static Py_ssize_t assign_units(void *, const void *, Py_ssize_t);
    PYMBCW_DISPATCH static double cluster_error(void *, void *, double, double, void *);
    """


cdef struct State:
    Shape shape
    Trial trial
    Record record
    Models models
    Cluster* clusters  # G of them, then a spare one for trials that are factorised anew
    int G
    Py_ssize_t n_units
    Py_ssize_t gathered  # how far a rebuild has come, in units
    int settled  # and in clusters
    const double* means
    const double* counts  # the sum of the weights of a unit's rows
    const double* sizes  # and their number
    const double* scatter  # NULL when every unit is a row
    int* labels
    double* errors
    float* margins  # by unit: how near it was to moving, or to staying, when last looked at
    double* d
    double min_size
    bint rank_one  # Whether a row's move changes (1 - gamma) C_kk + gamma s_k I by rank one.
    int64_t clock
    int64_t* visited_at  # by unit
    int64_t* changed_at  # by cluster
    int64_t trials


cdef void gather_units "gather_units"(void* pointer, Py_ssize_t begin,
                                      Py_ssize_t end) noexcept nogil:
    cdef State* state = <State*> pointer
    cdef const Shape* shape = &state.shape
    cdef Cluster* cluster
    cdef Py_ssize_t unit
    for unit in range(begin, end):
        if state.labels[unit] < 0:
            continue
        cluster = state.clusters + state.labels[unit]
        offset_from(shape, cluster, state.means + unit * (shape.J + shape.Q), 1, state.d)
        add_outer(shape, state.counts[unit], state.d, cluster.moments)
        if state.scatter != NULL:
            vec_axpy(shape.size, 1, state.scatter + unit * shape.size, cluster.moments)


cdef void refresh_cluster "refresh_cluster"(void* pointer, void* cluster, double alpha,
                                            const double* d) noexcept nogil:
    cdef State* state = <State*> pointer
    refresh(&state.shape, <Cluster*> cluster, alpha, d, state.trial.work)


cdef double cluster_error "cluster_error"(void* pointer, void* cluster, double count, double alpha,
                                          void* record) noexcept nogil:
    cdef State* state = <State*> pointer
    return fit_error(&state.shape, <Cluster*> cluster, &state.trial, count, state.d, alpha,
                     <Record*> record)


cdef void absorb_unit "absorb_unit"(void* pointer, void* cluster, Py_ssize_t unit, double count,
                                    double alpha) noexcept nogil:
    cdef State* state = <State*> pointer
    cdef const double* scatter = NULL
    if state.sizes[unit] > 1:
        scatter = state.scatter + unit * state.shape.size
    (<Cluster*> cluster).n_rows += <Py_ssize_t> state.sizes[unit] * (1 if count > 0 else -1)
    absorb(&state.shape, <Cluster*> cluster, count, alpha, state.d, scatter)


cdef void centre_clusters(State* state) noexcept nogil:
    cdef Py_ssize_t unit, width = state.shape.J + state.shape.Q
    cdef Cluster* cluster
    cdef int label
    for label in range(state.G):
        clear_moments(&state.shape, state.clusters + label)
    for unit in range(state.n_units):
        if state.labels[unit] < 0:
            continue
        cluster = state.clusters + state.labels[unit]
        cluster.count += state.counts[unit]
        cluster.n_rows += <Py_ssize_t> state.sizes[unit]
        vec_axpy(width, state.counts[unit], state.means + unit * width, cluster.mean)
    for label in range(state.G):
        cluster = state.clusters + label
        vec_scale(width, 1 / cluster.count, cluster.mean, cluster.mean)


cdef bint gather_some(State* state, Py_ssize_t most) noexcept nogil:
    cdef Py_ssize_t begin = state.gathered
    if begin == 0:
        centre_clusters(state)
    state.gathered += min(most, state.n_units - begin)
    gather_units(state, begin, state.gathered)
    return state.gathered == state.n_units


cdef double fit_cluster(State* state, int label, Record* record) noexcept nogil:
    state.trial.members.label, state.trial.members.moving = label, -1
    refresh_cluster(state, state.clusters + label, 0, NULL)
    return cluster_error(state, state.clusters + label, 0, 0, record)


cdef bint settle_some(State* state, int most) noexcept nogil:
    cdef int label, end = state.settled + min(most, state.G - state.settled)
    for label in range(state.settled, end):
        state.record.count = 0
        state.errors[label] = fit_cluster(state, label, &state.record)
        store_model(&state.shape, state.clusters + label, state.trial.loadings, &state.record,
                    label, &state.models)
    state.settled = end
    if end == state.G:  # The next call starts another rebuild.
        state.gathered = state.settled = 0
    return end == state.G


cdef double total_error(const State* state) noexcept nogil:
    cdef double total = 0
    cdef int label
    for label in range(state.G):
        total += state.errors[label]
    return total


cdef double error_after(State* state, Py_ssize_t unit, int label) noexcept nogil:
    """A cluster's error if the unit left it or, not being in it, joined."""
    cdef const Shape* shape = &state.shape
    cdef Cluster* cluster = state.clusters + label
    cdef Cluster* spare = state.clusters + state.G
    cdef double count = -state.counts[unit] if state.labels[unit] == label else state.counts[unit]
    cdef double alpha = offset_from(
        shape, cluster, state.means + unit * (shape.J + shape.Q), count, state.d)
    state.trials += 1
    state.trial.members.label, state.trial.members.moving = label, <int> unit
    if state.rank_one and state.sizes[unit] == 1:
        return cluster_error(state, cluster, count, alpha, NULL)
    copy_moments(shape, cluster, spare)
    absorb_unit(state, spare, unit, count, alpha)
    refresh_cluster(state, spare, 0, NULL)
    return cluster_error(state, spare, 0, 0, NULL)


cdef void change_cluster(State* state, Py_ssize_t unit, int label, double count,
                         double error) noexcept nogil:
    cdef const Shape* shape = &state.shape
    cdef Cluster* cluster = state.clusters + label
    cdef double alpha = offset_from(
        shape, cluster, state.means + unit * (shape.J + shape.Q), count, state.d)
    absorb_unit(state, cluster, unit, count, alpha)
    refresh_cluster(state, cluster, alpha,
                    state.d if state.rank_one and state.sizes[unit] == 1 else NULL)
    state.errors[label] = error
    state.changed_at[label] = state.clock


cdef bint visit_unit(State* state, Py_ssize_t unit, double tie, bint ties_move) noexcept nogil:
    """Move the unit if that pays, and say whether it did."""
    cdef int label, home = state.labels[unit], best = home
    cdef int64_t visited = state.visited_at[unit]
    cdef double left = -1, joined, change, best_joined = 0, best_change = 0, least = INFINITY
    state.clock += 1
    state.visited_at[unit] = state.clock
    if state.clusters[home].n_rows - state.sizes[unit] < state.min_size:
        return False
    for label in range(state.G):
        # A move that lost at the last visit loses again, unless one of its clusters has changed.
        if label == home:
            continue
        if max(state.changed_at[home], state.changed_at[label]) <= visited:
            least = min(least, state.margins[unit])
            continue
        if left < 0:
            left = error_after(state, unit, home)
        joined = error_after(state, unit, label)
        change = (left - state.errors[home]) + (joined - state.errors[label])
        least = min(least, change)
        if change < best_change - tie or (ties_move and label < best and change <= tie):
            best, best_change, best_joined = label, change, joined
    state.margins[unit] = <float> least
    if best == home:
        return False
    change_cluster(state, unit, home, -state.counts[unit], left)
    change_cluster(state, unit, best, state.counts[unit], best_joined)
    state.labels[unit] = best
    return True


cdef inline void shift_unit(State* state, Py_ssize_t unit, int label, double count) noexcept nogil:
    """Change a cluster's moments, and leave its model for `refit`."""
    cdef Cluster* cluster = state.clusters + label
    cdef const double* mean = state.means + unit * (state.shape.J + state.shape.Q)
    cdef double alpha = offset_from(&state.shape, cluster, mean, count, state.d)
    absorb_unit(state, cluster, unit, count, alpha)
    state.changed_at[label] = state.clock


cdef Py_ssize_t assign_units "assign_units"(void* pointer, const void* order,
                                            Py_ssize_t length) noexcept nogil:
    cdef State* state = <State*> pointer
    cdef const Shape* shape = &state.shape
    cdef double* costs = state.models.costs
    cdef Py_ssize_t position, unit, moved = 0
    cdef int label, home, best
    cdef double own, least
    state.clock += 1
    for position in range(length):
        unit = (<const Py_ssize_t*> order)[position]
        measure_costs(shape, &state.models, state.G, state.means + unit * (shape.J + shape.Q),
                      state.counts[unit],
                      state.scatter + unit * shape.size if state.models.forms != NULL else NULL)
        home = state.labels[unit]
        own, least = costs[home] if home >= 0 else INFINITY, INFINITY
        for label in range(state.G):  # Which cluster is the rival is seldom needed, and costly.
            least = min(least, costs[label] if label != home else INFINITY)
        state.margins[unit] = <float> fabs(least - own)
        if home >= 0:
            if not least < own or state.clusters[home].n_rows - state.sizes[unit] < state.min_size:
                continue
            shift_unit(state, unit, home, -state.counts[unit])
        best = 0
        for label in range(1, state.G):
            if costs[label] < costs[best]:
                best = label
        shift_unit(state, unit, best, state.counts[unit])
        state.labels[unit] = best
        moved += 1
    return moved


cdef class Partition:
    """Clusters of units, and the workspace for their trials. `labels` is changed in place."""

    cdef State state
    cdef list buffers
    cdef readonly object margins

    def __init__(self, units, int[::1] labels, int n_clusters, Py_ssize_t n_components,
                 double min_size):
        cdef const double[:, ::1] means = units.means, scatter = units.scatter, rows = units.rows
        cdef const double[::1] counts = units.counts, floor = units.floor
        cdef const double[::1] sizes = units.n_rows, row_weights = units.row_weights
        cdef float[::1] margins
        cdef const Py_ssize_t[::1] block_at = units.block_at
        cdef const int[::1] unit_of_row = units.unit_of_row
        cdef State* state = &self.state
        cdef Shape* shape = &state.shape
        self.buffers = [units, labels]
        state.n_units = means.shape[0]
        state.means, state.counts, state.labels = &means[0, 0], &counts[0], &labels[0]
        margins = self.margins = np.zeros(state.n_units, dtype=np.float32)
        state.sizes, state.margins = &sizes[0], &margins[0]
        if scatter is not None:
            state.scatter = &scatter[0, 0]
        state.G, state.min_size, state.clock = n_clusters, min_size, 1
        shape.J, shape.K, shape.H = floor.shape[0], block_at.shape[0] - 1, n_components
        shape.Q = means.shape[1] - shape.J
        shape.block_at, shape.floor, shape.layout = &block_at[0], &floor[0], <Layout> units.layout
        # MBRA does not depend on the blocks' scales.
        shape.gamma, shape.uniform = units.gamma, units.uniform and units.gamma > 0
        state.rank_one = not shape.uniform or shape.gamma == 1
        if rows is not None:
            state.trial.members.rows, state.trial.members.labels = &rows[0, 0], &labels[0]
            state.trial.members.n_rows, state.trial.members.stride = rows.shape[0], rows.shape[1]
            state.trial.members.unit_of_row = &unit_of_row[0]
            if row_weights is not None:
                state.trial.members.weights = &row_weights[0]
        lay_out(shape, &state.trial, <Py_ssize_t*> self._reserve(shape.J + shape.K + shape.Q))
        if labels.shape[0] != state.n_units or (scatter is not None and (
                scatter.shape[0] != state.n_units or scatter.shape[1] != shape.size)):
            raise ValueError("the labels or the packed moments do not fit the units")
        self._allocate()

    cdef void* _reserve(self, Py_ssize_t words) except NULL:
        """Zeroed space for `words` doubles or integers, which lives as long as this object."""
        cdef double[::1] space = np.zeros(words + 8)
        self.buffers.append(space)
        return <void*> ((<size_t> &space[0] + 63) & ~(<size_t> 63))

    cdef int _allocate(self) except -1:
        cdef State* state = &self.state
        cdef Shape* shape = &state.shape
        cdef double[:, ::1] covariances
        # One pass measures the arena, and the next hands it out.
        cdef Py_ssize_t words = carve(state, NULL)
        carve(state, <double*> self._reserve(words))
        if shape.Q > DOMINANT_LIMIT:
            covariances = <double[:shape.Q, :shape.Q]> state.trial.covariances
            self.buffers.append(open_gram(&state.trial.gram, covariances, None))
        for label in range(state.G):
            state.changed_at[label] = 1
        return 0

    def rebuild(self, Py_ssize_t units, int clusters):
        """Go on computing the moments anew and fitting them, and say whether that is complete.

        One call gathers at most so many units, and then fits at most so many clusters.
        """
        cdef bint done
        with nogil:
            done = gather_some(&self.state, units) and settle_some(&self.state, clusters)
        return done

    def refit(self, int clusters):
        """Go on fitting the clusters for `assign`, so many a call, and say whether all are done."""
        cdef bint done
        with nogil:
            done = settle_some(&self.state, clusters)
        return done

    def assign(self, const Py_ssize_t[::1] order):
        """Move these units to their models of least residual, and return the number that moved.

        It needs `rebuild` or `refit` before it, and again before `error` or `visit`. Outside the
        full layout, a micro-cluster is judged by its mean alone.
        """
        cdef Py_ssize_t moved
        with nogil:
            moved = assign_units(&self.state, &order[0], order.shape[0])
        return moved

    @property
    def error(self):
        """The clusters' total squared error."""
        return total_error(&self.state)

    def visit(self, const Py_ssize_t[::1] order, double tie, bint ties_move, double[::1] totals):
        """Visit these units, write the total error after each, and return the number that moved.

        Errors within `tie` are equal. With `ties_move`, a tie goes to the lowest label.
        """
        cdef Py_ssize_t position, moved = 0
        with nogil:
            for position in range(order.shape[0]):
                moved += visit_unit(&self.state, order[position], tie, ties_move)
                totals[position] = total_error(&self.state)
        return moved

    def trial_error(self, Py_ssize_t unit, int label):
        """A cluster's squared error if the unit left it or, not being in it, joined."""
        return error_after(&self.state, unit, label)

    @property
    def trials(self):
        return self.state.trials

    def components(self, double[:, ::1] weights, double[:, ::1] x_loadings,
                   double[:, ::1] y_loadings, double[:, ::1] block_parts, double[::1] lengths):
        """Write the first cluster's components, one a row, and return how many there are.

        The weights apply to the deflated X, and give scores of length 1, as the loadings assume.
        """
        cdef State* state = &self.state
        cdef Record record = Record(
            &weights[0, 0], &y_loadings[0, 0], &block_parts[0, 0], &lengths[0], 0)
        with nogil:
            gather_some(state, state.n_units)
            fit_cluster(state, 0, &record)
            vec_scale(record.count * state.shape.J, 1, state.trial.loadings, &x_loadings[0, 0])
        return record.count


cdef Py_ssize_t carve(State* state, double* arena) noexcept:
    """Point the workspace into `arena`, and return the words that it takes."""
    cdef const Shape* shape = &state.shape
    cdef Py_ssize_t J = shape.J, Q = shape.Q, used = 0
    cdef Models* models = &state.models
    cdef Cluster cluster
    cdef int label, n_clusters = state.G + (state.G > 1 and (
        state.scatter != NULL or not state.rank_one))
    state.clusters = <Cluster*> take(arena, &used, n_clusters * (sizeof(Cluster) // 8 + 1))
    for label in range(n_clusters):
        cluster = carve_cluster(shape, arena, &used)
        if arena != NULL:
            state.clusters[label] = cluster
    state.errors = take(arena, &used, state.G)
    state.d = take(arena, &used, J + Q)
    state.visited_at = <int64_t*> take(arena, &used, state.n_units)
    state.changed_at = <int64_t*> take(arena, &used, state.G)
    carve_trial(shape, &state.trial, &state.record, arena, &used)
    models.n_slopes = (state.G * Q + 3) // 4 * 4
    models.slopes = take(arena, &used, models.n_slopes * J)
    models.intercepts = take(arena, &used, state.G * Q)
    models.fitted = take(arena, &used, models.n_slopes)
    models.costs = take(arena, &used, state.G)
    if state.G > 1 and state.scatter != NULL and shape.layout == FULL:
        models.forms = take(arena, &used, state.G * shape.size)
    return used
