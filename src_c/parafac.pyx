"""CLV3W's loops: alternate Parafac fits with reassignments, and fit unions of clusters."""

import numpy as np

from cpython.object cimport PyObject
from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from parafac_als cimport LANES, Fit, best_fit, finish_fit, set_lane, widest_steps
from parafac_span cimport ROWS_AT_ONCE

N_LANES = LANES

# Gains relative to the explained sum. A pass needs little accuracy; a result needs all of it.
cdef double PASS_TOLERANCE = 1e-10
cdef double UNION_TOLERANCE = 1e-13
cdef double FINAL_TOLERANCE = 1e-15
# A variable moves only for more than this share of its inertia, so that ties cannot cycle.
cdef double MOVE_MARGIN = 1e-9


def aligned_zeros(Py_ssize_t size):
    """A vector of zeros that starts on a cache line."""
    padded = np.zeros(size + LANES)
    skip = -padded.ctypes.data % 64 // 8
    return padded[skip:skip + size]


def shortened_columns(Py_ssize_t n, Py_ssize_t p, Py_ssize_t q):
    """The most columns with which a cluster is fitted in its own span, where that saves enough."""
    return min(p * q, 3 * n // 4, 2048) // q * q if 16 <= n < 2**31 else 0


cdef class Workspace:
    """The buffers for fits of one array. One thread may use it at a time.

    `poll` is called a few times a second, and may raise. `vector_width` caps the instruction set.
    """

    cdef Fit fit, shortened
    cdef const double[:, ::1] cells
    cdef const double[::1] inertia
    cdef object poll
    cdef double[::1] buffer, span_buffer
    cdef Py_ssize_t[::1] indices
    cdef int[::1] pivots
    cdef Py_ssize_t p, n_clusters
    cdef bint common_weights
    cdef double *projections  # p x LANES
    cdef double *own  # squared loading of each variable in its cluster
    cdef double *best  # and in the cluster that suits it best
    cdef Py_ssize_t *members
    cdef Py_ssize_t *offsets
    cdef Py_ssize_t *proposed
    cdef Py_ssize_t *sizes
    cdef Py_ssize_t *changed

    def __init__(self, const double[:, ::1] cells, const double[::1] inertia, Py_ssize_t n,
                 Py_ssize_t q, Py_ssize_t n_clusters, bint non_negative, bint common_weights,
                 Py_ssize_t n_random, poll, Py_ssize_t max_sweeps=10000, int vector_width=8):
        cdef Py_ssize_t p = cells.shape[0], stride = cells.shape[1]
        if stride % LANES or not 0 < n * q <= stride or inertia.shape[0] != p:
            raise ValueError("cells must hold one padded slice a row, and inertia their squares")
        if not 1 <= n_clusters <= p:
            raise ValueError("n_clusters must be between 1 and the number of slices")
        self.cells, self.inertia, self.poll = cells, inertia, poll
        self.p, self.n_clusters, self.common_weights = p, n_clusters, common_weights

        cdef Fit *fit = &self.fit
        fit.slices.cells, fit.slices.stride = &cells[0, 0], stride
        fit.slices.n, fit.slices.q, fit.slices.non_negative = n, q, non_negative
        fit.inertia = &inertia[0]
        fit.table = widest_steps(vector_width)
        fit.one.steps, fit.many.steps = &fit.table.one, &fit.table.many
        fit.n_random, fit.max_sweeps = n_random, max_sweeps
        fit.flops, fit.next_poll, fit.poll = 0.0, 1e8, <PyObject *> poll

        cdef Py_ssize_t groups = n_clusters if common_weights else 1
        cdef Py_ssize_t state = groups * n + q
        self.buffer = aligned_zeros(
            (LANES + 1) * (groups + 1) * stride + LANES * (state + n + q + p) + 2 * state + 3 * p
        )
        fit.many.model = &self.buffer[0]
        fit.many.sums = fit.many.model + LANES * stride
        fit.one.model = fit.many.sums + LANES * groups * stride
        fit.one.sums = fit.one.model + stride
        fit.many.state = fit.one.sums + groups * stride
        fit.vector = fit.many.state + LANES * state
        self.projections = fit.vector + LANES * (n + q)
        fit.one.state = self.projections + LANES * p
        fit.previous = fit.one.state + state
        fit.loadings = fit.previous + state
        self.own = fit.loadings + p
        self.best = self.own + p

        self.indices = np.zeros(3 * p + 3 * (n_clusters + 1), dtype=np.intp)
        fit.members = self.members = &self.indices[0]
        self.proposed = self.members + p
        self.offsets = self.proposed + p
        self.sizes = self.offsets + n_clusters + 1
        self.changed = self.sizes + n_clusters + 1
        self.prepare_shortened(groups, self.changed + n_clusters + 1)

    cdef int prepare_shortened(self, Py_ssize_t groups, Py_ssize_t *members) except -1:
        """The short fit shares the scratch space of the long one, since they never run at once."""
        cdef Fit *fit = &self.fit
        cdef Fit *small = &self.shortened
        cdef Py_ssize_t n = fit.slices.n, q = fit.slices.q
        cdef Py_ssize_t most = shortened_columns(n, self.p, q), state = groups * most + q
        self.span_buffer = aligned_zeros(
            (LANES + 1) * state + most * (2 * most + LANES + ROWS_AT_ONCE + 1) + LANES
        )
        self.pivots = np.zeros(most + 1, dtype=np.intc)
        fit.span.cells, fit.span.stride = fit.slices.cells, fit.slices.stride
        fit.span.n, fit.span.q, fit.span.most_columns = n, q, most
        fit.span.pivots = &self.pivots[0]
        small[0], fit.shortened = fit[0], small
        small.many.state = &self.span_buffer[0]
        small.slices.cells = fit.span.short_cells = small.many.state + LANES * state
        fit.span.factor = fit.span.short_cells + most * (most + LANES)
        fit.span.scratch = fit.span.factor + most * most
        small.loadings = fit.span.scratch + most * ROWS_AT_ONCE
        small.one.state = small.loadings + most
        small.members = members
        return 0

    @property
    def flops(self):
        """The additions and multiplications on cells so far."""
        return self.fit.flops + self.shortened.flops

    def consolidate(self, Py_ssize_t[::1] labels, uint64_t seed, Py_ssize_t max_passes,
                    double min_gain, double[:, ::1] factors, double[::1] loadings,
                    double[::1] history):
        """Improve `labels` in place and return the number of passes.

        Writes `factors` (t then w, one cluster a row), `loadings`, and in `history` the explained
        sum at each pass. With no passes this only fits the given partition.
        """
        cdef Py_ssize_t j, passes = 0, size = self.fit.slices.n + self.fit.slices.q
        if (labels.shape[0] != self.p or loadings.shape[0] != self.p
                or history.shape[0] < max_passes
                or factors.shape[0] != self.n_clusters or factors.shape[1] != size):
            raise ValueError("an output has the wrong shape")
        if not self.list_members(&labels[0]):
            raise ValueError("labels must use every cluster from 0 to n_clusters - 1")
        with nogil:
            self.fit.seed = seed
            self.fit_clusters(factors, warm=False, finish=False)
            while passes < max_passes:
                history[passes] = 0.0
                for j in range(self.p):
                    history[passes] += self.fit.loadings[j] * self.fit.loadings[j]
                passes += 1
                if passes > 1 and fabs(history[passes - 1] - history[passes - 2]) < min_gain:
                    break
                if not self.reassign(&labels[0], factors):
                    break
                self.list_members(&labels[0])
                self.fit_clusters(factors, warm=True, finish=False)
            self.fit_clusters(factors, warm=True, finish=True)
            memcpy(&loadings[0], self.fit.loadings, self.p * sizeof(double))
        return passes

    def fit_unions(self, const Py_ssize_t[::1] successor, const double[:, ::1] factors,
                   const Py_ssize_t[:, :] pairs, uint64_t seed, double[:, :] out):
        """Fit the union of each pair of clusters, and write its factors, then what it explains.

        A cluster is a chain through `successor`, ended by -1, and goes by its head. `factors`
        holds its own fit. A union's starts depend on the pair, not on the order of the calls.
        """
        cdef Fit *fit = &self.fit
        cdef Py_ssize_t i, j, count, size = fit.slices.n + fit.slices.q
        cdef int side
        if out.shape[0] != pairs.shape[0] or out.shape[1] != size + 1:
            raise ValueError("out has the wrong shape")
        with nogil:
            fit.n_groups, fit.offsets = 1, self.offsets
            for i in range(pairs.shape[0]):
                count = 0
                for side in range(2):
                    j = pairs[i, side]
                    set_lane(fit, side, &factors[j, 0])
                    while j >= 0:
                        self.members[count] = j
                        count += 1
                        j = successor[j]
                self.offsets[0], self.offsets[1] = 0, count
                fit.seed = seed + 0x9E3779B97F4A7C15ULL * <uint64_t> (
                    (pairs[i, 0] * self.p + pairs[i, 1]) * self.p + count
                )
                out[i, size] = best_fit(fit, 2, UNION_TOLERANCE)
                for j in range(size):
                    out[i, j] = fit.one.state[j]

    cdef bint list_members(self, const Py_ssize_t *labels) noexcept nogil:
        """Sort the variables by cluster; false if a label is out of range or a cluster empty."""
        cdef Py_ssize_t j, k
        memset(self.sizes, 0, self.n_clusters * sizeof(Py_ssize_t))
        for j in range(self.p):
            if not 0 <= labels[j] < self.n_clusters:
                return False
            self.sizes[labels[j]] += 1
        self.offsets[0] = 0
        for k in range(self.n_clusters):
            if self.sizes[k] == 0:
                return False
            self.offsets[k + 1] = self.offsets[k] + self.sizes[k]
            self.sizes[k] = 0
        for j in range(self.p):
            k = labels[j]
            self.members[self.offsets[k] + self.sizes[k]] = j
            self.sizes[k] += 1
        return True

    cdef int fit_clusters(self, double[:, ::1] factors, bint warm, bint finish) except -1 nogil:
        """Fit the changed clusters, or `finish` all of them; together if they share weights."""
        cdef Fit *fit = &self.fit
        cdef Py_ssize_t k, g, n = fit.slices.n, q = fit.slices.q
        cdef Py_ssize_t groups = self.n_clusters if self.common_weights else 1
        cdef double *state = fit.one.state
        fit.n_groups = groups
        for k in range(self.n_clusters // groups):
            if warm and not (finish or self.common_weights or self.changed[k]):
                continue
            fit.offsets = self.offsets + k
            if warm:
                for g in range(groups):
                    memcpy(state + g * n, &factors[k + g, 0], n * sizeof(double))
                memcpy(state + groups * n, &factors[k, n], q * sizeof(double))
                set_lane(fit, 0, state)
            if finish:
                finish_fit(fit, FINAL_TOLERANCE)
            else:
                best_fit(fit, warm, PASS_TOLERANCE)
            for g in range(groups):
                memcpy(&factors[k + g, 0], state + g * n, n * sizeof(double))
                memcpy(&factors[k + g, n], state + groups * n, q * sizeof(double))
        return 0

    cdef void find_best_clusters(self, const Py_ssize_t *labels,
                                 const double[:, ::1] factors) noexcept nogil:
        """Fill `own`, `best` and `proposed`, with LANES clusters to a sweep."""
        cdef Fit *fit = &self.fit
        cdef Py_ssize_t j, s, count, start = 0
        cdef double loading, squared
        fit.n_groups = 1
        for j in range(self.p):
            self.best[j] = -1.0
        while start < self.n_clusters:
            count = min(<Py_ssize_t> LANES, self.n_clusters - start)
            for s in range(count):
                set_lane(fit, s, &factors[start + s, 0])
            fit.table.many.outer(&fit.slices, fit.many.state,
                                 fit.many.state + fit.slices.n * LANES, fit.many.model)
            fit.table.project(&fit.slices, self.p, fit.many.model, self.projections)
            fit.flops += 2.0 * count * self.p * fit.slices.n * fit.slices.q
            for j in range(self.p):
                for s in range(count):
                    loading = self.projections[j * LANES + s]
                    squared = 0.0 if fit.slices.non_negative and loading < 0 else loading * loading
                    if start + s == labels[j]:
                        self.own[j] = squared
                    if squared > self.best[j]:
                        self.best[j], self.proposed[j] = squared, start + s
            start += count

    cdef bint reassign(self, Py_ssize_t *labels, double[:, ::1] factors) noexcept nogil:
        """Move each variable to its best cluster, mark the changed ones, and say if any moved."""
        cdef Py_ssize_t j, k
        cdef bint moved = False
        self.find_best_clusters(labels, factors)
        for k in range(self.n_clusters):
            self.sizes[k] = self.changed[k] = 0
        for j in range(self.p):
            if self.best[j] - self.own[j] <= MOVE_MARGIN * self.inertia[j]:
                self.proposed[j] = labels[j]
            self.sizes[self.proposed[j]] += 1
        for k in range(self.n_clusters):
            if self.sizes[k] == 0:
                self.refill(k, factors)
        for j in range(self.p):
            if self.proposed[j] != labels[j]:
                self.changed[labels[j]] = self.changed[self.proposed[j]] = moved = True
                labels[j] = self.proposed[j]
        return moved

    cdef void refill(self, Py_ssize_t empty, double[:, ::1] factors) noexcept nogil:
        """Give an empty cluster the worst-fitted variable that another cluster can spare."""
        cdef Py_ssize_t j, worst = -1
        for j in range(self.p):
            if self.sizes[self.proposed[j]] > 1 and (
                worst < 0 or self.inertia[j] - self.best[j] > self.inertia[worst] - self.best[worst]
            ):
                worst = j
        # Starting from the donor's model, the variable cannot end up worse fitted than it was.
        memcpy(&factors[empty, 0], &factors[self.proposed[worst], 0],
               factors.shape[1] * sizeof(double))
        self.sizes[self.proposed[worst]] -= 1
        self.proposed[worst], self.sizes[empty] = empty, 1
