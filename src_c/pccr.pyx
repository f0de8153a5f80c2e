"""PCCR on the units' cross-products, in a basis where Z'Z = I.

For given weights W and clusters, the loadings and the regression weights p_k have closed forms,
which leaves the loss as a function of the span of W:

    1 - alpha tr (W'W)^-1 W'LW - (1 - alpha) sum_k s_k'W (W'C_k W)^-1 W's_k,

with L the variances of the principal components, C_k = Z_k'Z_k and s_k = Z_k'y_k. L-BFGS
minimises it. Its first guess at the Hessian is the normal matrix of the alternating update of
W with each C_k taken as a multiple of I, which is R x R instead of JR x JR.

W is stored with one row a component. With many predictors the time goes into reading the C_k, so
only their lower staircase is kept up (see pccr_staircase.pxd), and the largest cluster's is not
kept at all: it is I less the others.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt
from libc.string cimport memcpy, memset

from pccr_cholesky cimport factorise, forward, solve
from pccr_staircase cimport (
    add_four_staircases, add_staircase, axpy, dot, rows_product, staircase_product,
)

cdef enum:
    HISTORY = 8
    MAX_HALVINGS = 30
    # Steps on W after a pass that moved units, while the partition is still changing.
    ROUGH_STEPS = 4
    # Multiplications between two looks for an interrupt.
    WORK_BETWEEN_CHECKS = 20000000

# A cluster with fewer rows than components gets the smallest p_k that fits.
cdef double RIDGE = 1e-12
cdef double ROUNDING = 4e-16
# A trial move is given up when a step promises less than this share of what it has to make up.
cdef double HOPELESS = 1e-4
# Subtraction loses digits, so sums are formed afresh once a cluster shrinks to this share.
cdef double SHRUNK = 0.1


@cython.final
cdef class Search:
    """The workspace of one thread. `checkpoint` is called now and then, and may raise.

    `rows` is None, or the units' rows of Z one under another, with their `bounds`.
    """

    cdef int n_units, rank, n_components, n_clusters, size, max_iter
    cdef double alpha, tol, work
    cdef object checkpoint
    cdef const double[:, :, ::1] zz
    cdef const double[:, ::1] zy, rows
    cdef const double[::1] shares, traces
    cdef const Py_ssize_t[::1] bounds
    # The clusters' sums.
    cdef double[:, :, ::1] cluster_zz
    cdef double[:, ::1] cluster_zy
    cdef double[::1] cluster_traces, peak_traces, ridges
    cdef Py_ssize_t[::1] counts, summed_labels
    cdef Py_ssize_t implied  # the cluster whose C_k is not kept
    # What `evaluate` leaves behind, and its scratch.
    cdef double[::1] ascent, metric, overlap, small, slopes, applied, dual, residual
    # The line search and the history of L-BFGS.
    cdef double[::1] direction, origin, old_ascent, curvatures, multipliers, candidate
    cdef double[:, ::1] steps, changes
    # T'T, T'y and the trace of Z'Z, for each unit and each cluster.
    cdef double[:, ::1] unit_scores, cluster_scores
    cdef double[::1] explained
    cdef readonly bint converged

    def __init__(self, zz, zy, shares, traces, rows, bounds, int n_clusters, int n_components,
                 double alpha, int max_iter, double tol, checkpoint):
        self.zz, self.zy, self.shares, self.traces = zz, zy, shares, traces
        self.rows, self.bounds = rows, bounds
        self.n_units, self.rank = zy.shape
        self.n_clusters, self.n_components = n_clusters, n_components
        self.alpha, self.max_iter, self.tol, self.checkpoint = alpha, max_iter, tol, checkpoint
        self.size = n_components * self.rank
        self.cluster_zz = np.empty((n_clusters, self.rank, self.rank))
        self.cluster_zy = np.empty((n_clusters, self.rank))
        self.cluster_traces, self.peak_traces = np.empty((2, n_clusters))
        self.ridges, self.explained = np.empty((2, n_clusters))
        self.summed_labels = np.empty(self.n_units, dtype=np.intp)
        self.counts = np.empty(n_clusters, dtype=np.intp)
        self.metric, self.overlap, self.small = np.empty((3, n_components * n_components))
        self.slopes, self.residual = np.empty(n_components), np.empty(self.rank)
        self.applied = np.empty(n_clusters * self.size)
        self.ascent, self.dual, self.direction = np.empty((3, self.size))
        self.origin, self.old_ascent, self.candidate = np.empty((3, self.size))
        self.curvatures, self.multipliers = np.empty((2, HISTORY))
        self.steps, self.changes = np.empty((2, HISTORY, self.size))
        self.unit_scores = np.empty((self.n_units, n_components * (n_components + 1) + 1))
        self.cluster_scores = np.empty((n_clusters, self.unit_scores.shape[1]))

    def fit(self, const Py_ssize_t[::1] labels, double[:, ::1] weights, double tol):
        """Improve `weights` (written) for fixed clusters, and return the loss."""
        cdef double loss
        with nogil:
            self.gather(&labels[0])
            loss = self.minimise(&weights[0, 0], self.max_iter, tol, INFINITY)
        return loss

    def descend(self, Py_ssize_t[:, ::1] labels, double[:, :, ::1] weights,
                double[::1] losses, Py_ssize_t[::1] passes):
        """Take each start's labels and weights to a local minimum. All four are written."""
        cdef Py_ssize_t start
        with nogil:
            for start in range(labels.shape[0]):
                losses[start] = self.alternate(
                    &labels[start, 0], &weights[start, 0, 0], &passes[start]
                )

    def refine(self, Py_ssize_t[::1] labels, double[:, ::1] weights, double settled, double tie):
        """Move single units, refitting everything at each trial, until no move pays.

        Labels and weights are written. Returns the loss. It stops within `tie` of `settled`, the
        loss of a solution from which no move is known to pay.
        """
        cdef double loss, moved
        cdef int turn = 0, unmoved = 0
        cdef Py_ssize_t[::1] order
        loss = self.fit(labels, weights, self.tol)
        order = self.likeliest_movers(labels, weights)
        with nogil:
            while unmoved < self.n_units and fabs(loss - settled) > tie:
                moved = self.try_unit(order[turn], &labels[0], &weights[0, 0], loss)
                unmoved = 0 if moved < loss else unmoved + 1
                loss, turn = moved, (turn + 1) % self.n_units
        return loss

    cdef object likeliest_movers(self, const Py_ssize_t[::1] labels, const double[:, ::1] weights):
        """Order the units by what their best move would cost if W were not refitted."""
        cdef double[::1] gains = np.empty(self.n_units)
        cdef int unit
        with nogil:
            self.project(&labels[0], &weights[0, 0])
            for unit in range(self.n_units):
                self.best_move(unit, labels[unit], -INFINITY, &gains[unit])
        return np.argsort(np.negative(gains), kind="stable")

    cdef int spend(self, double work) except -1 nogil:
        self.work += work + 200
        if self.work > WORK_BETWEEN_CHECKS:
            self.work = 0
            with gil:
                self.checkpoint()
        return 0

    cdef void add_unit(self, int unit, Py_ssize_t cluster, int sign) noexcept nogil:
        if cluster != self.implied:
            add_staircase(self.rank, sign, &self.zz[unit, 0, 0], &self.cluster_zz[cluster, 0, 0])
        self.add_all_but_zz(unit, cluster, sign)

    cdef void add_all_but_zz(self, int unit, Py_ssize_t cluster, int sign) noexcept nogil:
        axpy(self.rank, sign, &self.zy[unit, 0], &self.cluster_zy[cluster, 0])
        self.cluster_traces[cluster] += sign * self.traces[unit]
        self.counts[cluster] += sign
        # The ridge covers the rounding in the sums, so it does not shrink when a unit leaves.
        self.ridges[cluster] = fmax(self.ridges[cluster], RIDGE * self.cluster_traces[cluster])

    cdef int gather(self, const Py_ssize_t* labels) except -1 nogil:
        """Form the clusters' sums afresh."""
        cdef int unit, k
        self.peak_traces[:] = 0
        for unit in range(self.n_units):
            self.peak_traces[labels[unit]] += self.traces[unit]
        self.implied = 0
        for k in range(self.n_clusters):
            if self.peak_traces[k] > self.peak_traces[self.implied]:
                self.implied = k
        for k in range(self.n_clusters):
            if k != self.implied:
                self.gather_zz(labels, k)
            memset(&self.cluster_zy[k, 0], 0, sizeof(double) * self.rank)
            self.cluster_traces[k], self.counts[k], self.ridges[k] = 0, 0, RIDGE * RIDGE
        for unit in range(self.n_units):
            self.add_all_but_zz(unit, labels[unit], 1)
            self.summed_labels[unit] = labels[unit]
        return 0

    cdef int gather_zz(self, const Py_ssize_t* labels, int k) except -1 nogil:
        cdef const double* waiting[4]
        cdef double* total = &self.cluster_zz[k, 0, 0]
        cdef int unit, count = 0
        memset(total, 0, sizeof(double) * self.rank * self.rank)
        for unit in range(self.n_units):
            if labels[unit] == k:
                waiting[count], count = &self.zz[unit, 0, 0], (count + 1) % 4
                if count == 0:
                    add_four_staircases(self.rank, waiting, total)
                self.spend(self.rank * self.rank)
        for unit in range(count):
            add_staircase(self.rank, 1, waiting[unit], total)
        return 0

    cdef int follow(self, const Py_ssize_t* labels) except -1 nogil:
        """Bring the clusters' sums up to date with the units that moved."""
        cdef int unit, k, n_moved = 0
        for unit in range(self.n_units):
            n_moved += labels[unit] != self.summed_labels[unit]
        if 2 * n_moved > self.n_units:
            return self.gather(labels)
        for unit in range(self.n_units):
            k = labels[unit]
            if k != self.summed_labels[unit]:
                self.add_unit(unit, self.summed_labels[unit], -1)
                self.add_unit(unit, k, 1)
                self.summed_labels[unit] = k
                self.peak_traces[k] = fmax(self.peak_traces[k], self.cluster_traces[k])
                self.spend(self.rank * self.rank)
        for k in range(self.n_clusters):
            if not self.cluster_traces[k] > SHRUNK * self.peak_traces[k]:
                return self.gather(labels)
            self.ridges[k] = RIDGE * fmax(self.cluster_traces[k], RIDGE)
        return 0

    cdef void multiply(self, const double* w) noexcept nogil:
        """Set applied[k, a] to C_k times row a of W."""
        cdef int k
        cdef double* rest = &self.applied[self.implied * self.size]
        cdef double* own
        memcpy(rest, w, sizeof(double) * self.size)
        for k in range(self.n_clusters):
            if k != self.implied:
                own = &self.applied[k * self.size]
                staircase_product(self.n_components, self.rank, &self.cluster_zz[k, 0, 0], w, own)
                axpy(self.size, -1, own, rest)

    cdef void set_overlap(self, const double* w) noexcept nogil:
        cdef int a, b, r = self.rank, R = self.n_components
        for a in range(R):
            for b in range(a + 1):
                self.overlap[a * R + b] = dot(r, w + a * r, w + b * r)

    cdef void orthonormalise(self, double* w) noexcept nogil:
        self.set_overlap(w)
        factorise(self.n_components, &self.overlap[0], ROUNDING)
        forward(self.n_components, &self.overlap[0], self.rank, w)

    cdef double evaluate(self, const double* w) except? -1 nogil:
        """Return the loss; leave minus half its gradient in `ascent`, and factorise `metric`."""
        cdef int a, k, R = self.n_components
        cdef double fitted, trace = 0
        self.spend(<double> self.n_clusters * self.size * self.rank)
        self.set_overlap(w)
        fitted = self.fit_predictors(w)
        self.multiply(w)
        for k in range(self.n_clusters):
            fitted += self.fit_response(k, w)
        for a in range(R):
            trace += self.metric[a * R + a]
        for a in range(R):
            self.metric[a * R + a] += 1e-10 * trace + 1e-30
        factorise(R, &self.metric[0], 1e-10 * trace + 1e-30)
        return 1 - fitted

    cdef double fit_predictors(self, const double* w) noexcept nogil:
        """Start `ascent` and `metric` with the predictors' part, and return what it explains."""
        cdef int a, b, j, r = self.rank, R = self.n_components
        cdef double* dual = &self.dual[0]
        cdef double* ascent = &self.ascent[0]
        cdef double fitted
        memcpy(&self.small[0], &self.overlap[0], sizeof(double) * R * R)
        factorise(R, &self.small[0], ROUNDING)
        memcpy(dual, w, sizeof(double) * self.size)
        solve(R, &self.small[0], r, dual)
        for a in range(R):
            for j in range(r):
                ascent[a * r + j] = self.alpha * self.shares[j] * dual[a * r + j]
        fitted = dot(self.size, ascent, w)
        for a in range(R):
            for b in range(a + 1):
                self.metric[a * R + b] = dot(r, ascent + a * r, dual + b * r)
        for a in range(R):
            for b in range(R):
                axpy(r, -self.metric[max(a, b) * R + min(a, b)], w + b * r, ascent + a * r)
        return fitted

    cdef double fit_response(self, int k, const double* w) noexcept nogil:
        """Add cluster k's part to `ascent` and `metric`, and return what it explains."""
        cdef int a, b, r = self.rank, R = self.n_components
        cdef const double* applied = &self.applied[k * self.size]
        cdef double* p = &self.slopes[0]
        cdef double* residual = &self.residual[0]
        cdef double fitted = 0, ridge = self.ridges[k], weight = 1 - self.alpha
        cdef double spread = weight * fmax(self.cluster_traces[k], 0) / r
        for a in range(R):
            p[a] = dot(r, w + a * r, &self.cluster_zy[k, 0])
            for b in range(a + 1):
                self.small[a * R + b] = (
                    dot(r, w + a * r, applied + b * r) + ridge * self.overlap[a * R + b]
                )
        factorise(R, &self.small[0], ridge / 2)
        solve(R, &self.small[0], 1, p)
        memcpy(residual, &self.cluster_zy[k, 0], sizeof(double) * r)
        for a in range(R):
            fitted += p[a] * dot(r, w + a * r, &self.cluster_zy[k, 0])
            axpy(r, -p[a], applied + a * r, residual)
            axpy(r, -p[a] * ridge, w + a * r, residual)
        for a in range(R):
            axpy(r, weight * p[a], residual, &self.ascent[a * r])
            for b in range(a + 1):
                self.metric[a * R + b] += spread * p[a] * p[b]
        return weight * fitted

    cdef void find_direction(self, int n_stored) noexcept nogil:
        """Apply the inverse Hessian of L-BFGS to `ascent`."""
        cdef int i, slot, n = self.size, first = max(0, n_stored - HISTORY)
        cdef double* direction = &self.direction[0]
        cdef double by
        memcpy(direction, &self.ascent[0], sizeof(double) * n)
        for i in range(n_stored - 1, first - 1, -1):
            slot = i % HISTORY
            self.multipliers[slot] = dot(n, &self.steps[slot, 0], direction) / self.curvatures[slot]
            axpy(n, -self.multipliers[slot], &self.changes[slot, 0], direction)
        solve(self.n_components, &self.metric[0], self.rank, direction)
        for i in range(first, n_stored):
            slot = i % HISTORY
            by = dot(n, &self.changes[slot, 0], direction) / self.curvatures[slot]
            axpy(n, self.multipliers[slot] - by, &self.steps[slot, 0], direction)

    cdef bint remember(self, int slot, double length) noexcept nogil:
        """Store the last step and its change of gradient, unless the curvature is negative."""
        cdef int j, n = self.size
        for j in range(n):
            self.steps[slot, j] = length * self.direction[j]
            self.changes[slot, j] = self.old_ascent[j] - self.ascent[j]
        self.curvatures[slot] = dot(n, &self.steps[slot, 0], &self.changes[slot, 0])
        return self.curvatures[slot] > 1e-8 * length * dot(n, &self.direction[0], &self.old_ascent[0])

    cdef double minimise(self, double* w, int max_steps, double tol, double target) except? -1 nogil:
        """Lower the loss over W, which is left orthonormal. Stop early if `target` is hopeless."""
        cdef int step, halving, n_stored = 0, n = self.size
        cdef double loss, trial = 0, promise, length, norm, reach = 1
        self.orthonormalise(w)
        loss = self.evaluate(w)
        self.converged = True
        if self.n_components == self.rank:
            return loss
        for step in range(max_steps):
            self.find_direction(n_stored)
            promise = dot(n, &self.direction[0], &self.ascent[0])
            if not promise > fmax(tol, HOPELESS * (loss - target)):
                break
            norm = sqrt(dot(n, &self.direction[0], &self.direction[0]))
            length = fmin(reach, 0.5 / norm)
            memcpy(&self.origin[0], w, sizeof(double) * n)
            memcpy(&self.old_ascent[0], &self.ascent[0], sizeof(double) * n)
            for halving in range(MAX_HALVINGS):
                axpy(n, length, &self.direction[0], w)
                trial = self.evaluate(w)
                if trial <= loss - 2e-4 * length * promise + ROUNDING:
                    break
                memcpy(w, &self.origin[0], sizeof(double) * n)
                length /= 2
            else:
                break
            loss = trial
            if self.remember(n_stored % HISTORY, length):
                n_stored, reach = n_stored + 1, 1
            else:  # on a saddle, longer steps get away sooner
                n_stored, reach = 0, 2 * length
            if self.has_drifted():
                self.orthonormalise(w)
                loss, n_stored = self.evaluate(w), 0
        else:
            self.converged = False
        self.orthonormalise(w)
        return loss

    cdef bint has_drifted(self) noexcept nogil:
        """Tell whether W'W is far enough from I that one more step could make it singular."""
        cdef int a, b, R = self.n_components
        cdef double distance = 0, entry
        for a in range(R):
            for b in range(a + 1):
                entry = self.overlap[a * R + b] - (a == b)
                distance += entry * entry * (1 if a == b else 2)
        return distance > 0.25

    cdef double alternate(self, Py_ssize_t* labels, double* w, Py_ssize_t* passes) except? -1 nogil:
        """Fit W and reassign the units in turn, until a full fit moves no unit."""
        cdef bint rough = True, moved
        cdef double loss
        passes[0] = 0
        self.gather(labels)
        while passes[0] < self.max_iter:
            loss = self.minimise(w, ROUGH_STEPS if rough else self.max_iter, self.tol, INFINITY)
            moved = self.reassign(labels, w)
            passes[0] += 1
            if moved:
                self.follow(labels)
            elif self.converged or not rough:
                return loss
            rough = moved
        return self.minimise(w, self.max_iter, self.tol, INFINITY)

    cdef int project(self, const Py_ssize_t* labels, const double* w) except -1 nogil:
        """Form T'T and T'y for each unit and each cluster, and what each cluster explains."""
        cdef int unit, k, a, b, r = self.rank, R = self.n_components
        cdef int length, width = self.unit_scores.shape[1]
        cdef double* applied = &self.applied[0]
        cdef const double* left
        cdef double* own
        memset(&self.cluster_scores[0, 0], 0, sizeof(double) * self.n_clusters * width)
        for unit in range(self.n_units):
            self.spend(<double> self.size * r)
            if self.rows is not None and self.bounds[unit + 1] - self.bounds[unit] < r:
                length, left = self.bounds[unit + 1] - self.bounds[unit], applied
                rows_product(R, length, r, &self.rows[self.bounds[unit], 0], w, applied)
            else:
                length, left = r, w
                staircase_product(R, r, &self.zz[unit, 0, 0], w, applied)
            own = &self.unit_scores[unit, 0]
            for a in range(R):
                own[R * R + a] = dot(r, w + a * r, &self.zy[unit, 0])
                for b in range(a + 1):
                    own[a * R + b] = dot(length, left + a * length, applied + b * length)
                    own[b * R + a] = own[a * R + b]
            own[width - 1] = self.traces[unit]
            axpy(width, 1, own, &self.cluster_scores[labels[unit], 0])
        for k in range(self.n_clusters):
            self.explained[k] = self.explain(k, 0, 0)
        return 0

    cdef double explain(self, Py_ssize_t k, int unit, int sign) noexcept nogil:
        """Return what cluster k explains of y, with a unit added (1), removed (-1) or not (0)."""
        cdef int a, b, R = self.n_components
        cdef const double* sums = &self.cluster_scores[k, 0]
        cdef const double* own = &self.unit_scores[unit, 0]
        cdef double total = 0
        cdef double ridge = RIDGE * (sums[R * R + R] + fabs(sign) * own[R * R + R] + RIDGE)
        for a in range(R):
            self.slopes[a] = sums[R * R + a] + sign * own[R * R + a]
            for b in range(a + 1):
                self.small[a * R + b] = sums[a * R + b] + sign * own[a * R + b]
            self.small[a * R + a] += ridge
        factorise(R, &self.small[0], ridge / 2)
        forward(R, &self.small[0], 1, &self.slopes[0])
        for a in range(R):
            total += self.slopes[a] * self.slopes[a]
        return total

    cdef Py_ssize_t best_move(self, int unit, Py_ssize_t home, double least, double* best_gain) noexcept nogil:
        """Return the cluster that gains most from a unit, or `home` if none gains over `least`."""
        cdef Py_ssize_t k, best = home
        cdef double gain, cost
        best_gain[0] = least
        if self.counts[home] == 1:  # merging two clusters never lowers the loss
            return home
        cost = self.explained[home] - self.explain(home, unit, -1)
        for k in range(self.n_clusters):
            if k != home:
                gain = self.explain(k, unit, 1) - self.explained[k] - cost
                if gain > best_gain[0]:
                    best, best_gain[0] = k, gain
        return best

    cdef int reassign(self, Py_ssize_t* labels, const double* w) except -1 nogil:
        """Move each unit in turn to its best cluster, refitting p_k but not W."""
        cdef int unit, width = self.unit_scores.shape[1]
        cdef Py_ssize_t home, best
        cdef double gain
        cdef bint moved = False
        self.project(labels, w)
        for unit in range(self.n_units):
            self.spend(<double> self.n_clusters * width * self.n_components)
            home = labels[unit]
            best = self.best_move(unit, home, self.margin(), &gain)
            if best != home:
                axpy(width, -1, &self.unit_scores[unit, 0], &self.cluster_scores[home, 0])
                axpy(width, 1, &self.unit_scores[unit, 0], &self.cluster_scores[best, 0])
                self.explained[home] = self.explain(home, 0, 0)
                self.explained[best] = self.explain(best, 0, 0)
                self.counts[home] -= 1
                self.counts[best] += 1
                labels[unit], moved = best, True
        return moved

    cdef inline double margin(self) noexcept nogil:
        """The least gain that counts, so that rounding and the ridge cannot cause a cycle."""
        return fmax(self.tol, 10 * RIDGE * self.rank)

    cdef double try_unit(self, int unit, Py_ssize_t* labels, double* w, double loss) except? -1 nogil:
        """Move a unit to each cluster that lowers the loss in turn; return the loss."""
        cdef Py_ssize_t k, home
        cdef double trial, target
        cdef double* candidate = &self.candidate[0]
        for k in range(self.n_clusters):
            home, target = labels[unit], loss - self.margin()
            if k == home or self.counts[home] == 1:
                continue
            self.add_unit(unit, home, -1)
            self.add_unit(unit, k, 1)
            memcpy(candidate, w, sizeof(double) * self.size)
            trial = self.minimise(candidate, self.max_iter, self.tol, target)
            if trial >= target:
                self.add_unit(unit, k, -1)
                self.add_unit(unit, home, 1)
                continue
            # Subtraction loses digits, so a move has to hold on fresh sums.
            labels[unit] = k
            self.gather(labels)
            trial = self.evaluate(candidate)
            if trial < target:
                memcpy(w, candidate, sizeof(double) * self.size)
                loss = trial
            else:
                labels[unit] = home
                self.gather(labels)
        return loss
