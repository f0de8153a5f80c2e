"""Consolidation on a Gram matrix: fit every cluster, then move every item at once."""

import numpy as np

from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt
from libc.string cimport memcpy, memset

from leading cimport Gram, combine_rows, leading_pair, open_gram, power_steps

cdef double TIE = 1e-12
cdef double WORK_BETWEEN_RETURNS = 1e8
# Residuals of an eigenvector. A rough one has an exact eigenvalue, and settles every choice of a
# cluster but a close call.
cdef double EXACT = 1e-13
cdef double ROUGH = 1e-7
cdef double CLOSE_CALL = 1e-4

cpdef enum Criterion:
    EIGENVALUE
    SUM
    WARD

cpdef enum Status:
    MOVING
    SETTLED
    EMPTIED


cdef class Passes:
    """The state of a consolidation. Its arrays are overwritten by each call; label -1 is noise."""

    cdef readonly object labels, fitted_labels, weights, similarities, criteria
    cdef readonly Py_ssize_t n_passes
    cdef readonly double total
    cdef readonly bint was_empty
    cdef Py_ssize_t[::1] _labels, _fitted_labels, proposed, members, counts
    cdef double[:, ::1] _weights, _similarities
    cdef double[::1] _criteria, vector
    cdef const double[::1] diagonal
    cdef const double[:, ::1] thresholds
    cdef unsigned char[::1] stale, attracts
    cdef Gram gram
    cdef object buffers  # keeps alive what `gram` points to
    cdef Criterion criterion
    cdef Py_ssize_t n_items, n_clusters
    cdef bint has_noise, warm, close_call
    cdef double tolerance

    def __init__(
        self, const double[:, ::1] matrix, const double[:, ::1] factor, const double[::1] diagonal,
        Criterion criterion, Py_ssize_t n_clusters, const double[:, ::1] thresholds,
    ):
        cdef Py_ssize_t n_items = diagonal.shape[0]
        self.buffers = open_gram(&self.gram, matrix, factor)
        self.diagonal, self.criterion, self.thresholds = diagonal, criterion, thresholds
        self.n_items, self.n_clusters, self.has_noise = n_items, n_clusters, thresholds is not None
        self._labels = self.labels = np.zeros(n_items, dtype=np.intp)
        self._fitted_labels = self.fitted_labels = np.zeros(n_items, dtype=np.intp)
        self._weights = self.weights = np.zeros((n_clusters, n_items))
        self._similarities = self.similarities = np.zeros((n_clusters, n_items))
        self._criteria = self.criteria = np.zeros(n_clusters)
        self.proposed, self.members = np.zeros((2, n_items), dtype=np.intp)
        self.counts = np.zeros(n_clusters, dtype=np.intp)
        self.stale, self.attracts = np.ones((2, n_clusters), dtype=np.uint8)
        self.vector = np.zeros(n_items)

    def start(self, const Py_ssize_t[::1] labels):
        """Begin afresh from `labels`."""
        self._labels[:] = labels
        self.reset(EXACT)

    cdef void reset(self, double tolerance) noexcept nogil:
        self._weights[:, :] = 0
        self._similarities[:, :] = 0
        self.stale[:] = True
        self.attracts[:] = False
        self.n_passes, self.total, self.warm, self.was_empty = 0, 0, False, False
        self.tolerance = tolerance

    cdef void seed(self, const Py_ssize_t* items) noexcept nogil:
        """Label each item by the closest of these, one a cluster, and close up any gap."""
        cdef Py_ssize_t i, k, n_used = 0
        self._labels[:] = -1
        for k in range(self.n_clusters):
            self._labels[items[k]] = k
        self.reset(EXACT)
        self.fit_stale(False)
        self.propose(False)
        self.move()
        for k in range(self.n_clusters):
            self.members[k] = n_used
            n_used += self.counts[k] > 0
        for i in range(self.n_items):
            self._labels[i] = self.members[self._labels[i]]

    cdef void fit_cluster(self, Py_ssize_t k, bint keep_empty) noexcept nogil:
        cdef double* weights = &self._weights[k, 0]
        cdef double* similarities = &self._similarities[k, 0]
        cdef double* vector = &self.vector[0]
        cdef const Py_ssize_t* labels = &self._labels[0]
        cdef Py_ssize_t* members = &self.members[0]
        cdef Py_ssize_t i, size = 0
        cdef double square = 0, lean = 0
        for i in range(self.n_items):  # With no branch to mispredict.
            members[size] = i
            size += labels[i] == k
        for i in range(size):
            vector[i] = similarities[members[i]] if self.warm else 1
        self._criteria[k] = 0
        self.was_empty |= size == 0
        if size == 0 and keep_empty:
            return
        self.attracts[k] = size > 0
        memset(weights, 0, self.n_items * sizeof(double))
        if size == 0:
            memset(similarities, 0, self.n_items * sizeof(double))
            return
        if self.criterion == EIGENVALUE:
            if self.tolerance == EXACT or not power_steps(&self.gram, members, size, vector, ROUGH):
                leading_pair(&self.gram, members, size, vector, self.tolerance)
            for i in range(size):
                lean += vector[i]
        for i in range(size):
            if self.criterion != EIGENVALUE:
                vector[i] = 1.0 / size
            elif lean < 0:
                vector[i] = -vector[i]
            weights[self.members[i]] = vector[i]
        combine_rows(&self.gram, &self.members[0], size, vector, similarities)
        for i in range(size):
            square += vector[i] * similarities[self.members[i]]
        square = fmax(square, 0)  # the squared norm of the compromise
        if self.criterion == WARD:
            self._criteria[k] = size * square
            for i in range(self.n_items):
                similarities[i] = 2 * similarities[i] - square - self.diagonal[i]
            return
        self._criteria[k] = square if self.criterion == EIGENVALUE else size * sqrt(square)
        square = 1 / sqrt(square) if square > 0 else 0
        for i in range(self.n_items):
            similarities[i] *= square

    cdef double fit_stale(self, bint keep_empty) noexcept nogil:
        """Refit the clusters whose members changed, and return the total criterion."""
        cdef Py_ssize_t i, k
        cdef double total = 0
        for k in range(self.n_clusters):
            if self.stale[k]:
                self.fit_cluster(k, keep_empty)
                self.stale[k] = False
            total += self._criteria[k]
        self.warm = True
        for i in range(self.n_items):
            self._fitted_labels[i] = self._labels[i]
            if self.has_noise and self._labels[i] < 0:
                total += self.thresholds[0, i] ** (2 if self.criterion == EIGENVALUE else 1)
        return total

    cdef bint propose(self, bint with_noise) noexcept nogil:
        """Find each item's best cluster, the first on a tie, and say whether any item would move."""
        cdef Py_ssize_t i, k, winner
        cdef double best, second, score, size, margin, lead
        cdef bint moves = False, better
        self.close_call = False
        for i in range(self.n_items):
            size = self.diagonal[i] if self.criterion == WARD else sqrt(self.diagonal[i])
            best, second, winner, margin = -INFINITY, -INFINITY, 0, TIE * size
            for k in range(self.n_clusters):
                if not self.attracts[k]:
                    continue
                score = self._similarities[k, i]
                if self.criterion == EIGENVALUE:
                    score = fabs(score)
                better = score > best + margin
                second = max(second, min(best, score))
                winner = k if better else winner
                best = score if better else best
            lead = best - second
            if with_noise:
                lead = fmin(lead, fabs(best - self.thresholds[winner, i]))
                if best < self.thresholds[winner, i] - margin:
                    winner = -1
            self.close_call |= lead < CLOSE_CALL * size
            self.proposed[i] = winner
            moves |= winner != self._labels[i]
        return moves

    cdef bint move(self) noexcept nogil:
        """Accept the proposal, and say whether it leaves a cluster empty."""
        cdef Py_ssize_t i, k, old, new
        for k in range(self.n_clusters):
            self.counts[k] = 0
        for i in range(self.n_items):
            old, new = self._labels[i], self.proposed[i]
            self._labels[i] = new
            if new >= 0:
                self.counts[new] += 1
                self.stale[new] |= new != old
            if old >= 0:
                self.stale[old] |= new != old
        for k in range(self.n_clusters):
            if self.counts[k] == 0:
                return True
        return False

    def fit(self, bint keep_empty):
        """Fit the current labels, and move nothing."""
        with nogil:
            self.total = self.fit_stale(keep_empty)

    cdef Status make_pass(self, double min_gain, bint keep_empty, bint stop_on_empty) noexcept nogil:
        cdef double previous = self.total
        cdef bint moves
        self.total = self.fit_stale(keep_empty)
        self.n_passes += 1
        moves = self.propose(self.has_noise)
        if self.close_call and self.tolerance == ROUGH:
            self.stale[:] = True
            self.tolerance = EXACT
            self.total = self.fit_stale(keep_empty)
            self.tolerance = ROUGH
            moves = self.propose(self.has_noise)
        if not moves or self.total - previous < min_gain:
            return SETTLED
        return EMPTIED if self.move() and stop_on_empty else MOVING

    def advance(self, Py_ssize_t max_passes, double min_gain, bint keep_empty, bint stop_on_empty):
        """Make passes for a short stretch, and return a `Status`."""
        cdef Status status = MOVING
        self.gram.work = 0
        with nogil:
            while status == MOVING and self.n_passes < max_passes and self.gram.work < WORK_BETWEEN_RETURNS:
                status = self.make_pass(min_gain, keep_empty, stop_on_empty)
        return <int>status

    def run_from_items(
        self, const Py_ssize_t[:, ::1] items, Py_ssize_t max_passes, double min_gain,
        Py_ssize_t[:, :, ::1] labels, double[::1] totals, Py_ssize_t[::1] n_passes,
        unsigned char[::1] was_empty, checkpoint,
    ):
        """Consolidate from each row of `items`, and write the four arrays, a row for each.

        A row of `labels` gets the first, the last and the fitted ones. `checkpoint` may raise.
        """
        cdef Py_ssize_t start, n_bytes = self.n_items * sizeof(Py_ssize_t)
        cdef Status status
        self.gram.work = 0
        with nogil:
            for start in range(items.shape[0]):
                self.seed(&items[start, 0])
                memcpy(&labels[start, 0, 0], &self._labels[0], n_bytes)
                self.reset(ROUGH if self.criterion == EIGENVALUE else EXACT)
                status = MOVING
                while status == MOVING and self.n_passes < max_passes:
                    status = self.make_pass(min_gain, False, False)
                    if self.gram.work > WORK_BETWEEN_RETURNS:
                        self.gram.work = 0
                        with gil:
                            checkpoint()
                memcpy(&labels[start, 1, 0], &self._labels[0], n_bytes)
                memcpy(&labels[start, 2, 0], &self._fitted_labels[0], n_bytes)
                totals[start], n_passes[start] = self.total, self.n_passes
                was_empty[start] = self.was_empty
