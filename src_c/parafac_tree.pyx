"""What CLV3W's hierarchy knows of the cost of each merge, short of fitting the union.

A merge costs E(A) + E(B) - E(A u B), where E is the sum of squares that a cluster's model explains.
"""

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

cdef extern from "vector.h":
    """
    PYMBCW_DISPATCH static void power_traces(
        const double *, Py_ssize_t, Py_ssize_t, double *, double *);
    """

cdef enum:
    PAIRS = 16  # pairs of slices that are bounded side by side

N_PAIRS = PAIRS

# Taken off each bound, relative to the explained sums, since the fits behind it are not exact.
cdef double BOUND_MARGIN = 1e-7


cdef inline void square_pairs(const double *matrix, Py_ssize_t side, double *out) noexcept nogil:
    """Square PAIRS symmetric matrices, stored as [row][column][pair]."""
    cdef Py_ssize_t k, l, i, s
    cdef const double *first
    cdef const double *second
    cdef double sums[PAIRS]
    for k in range(side):
        for l in range(k + 1):
            first, second = matrix + k * side * PAIRS, matrix + l * side * PAIRS
            for s in range(PAIRS):
                sums[s] = 0.0
            for i in range(side):
                vec_multiply_add(first + i * PAIRS, second + i * PAIRS, sums)
            memcpy(out + (k * side + l) * PAIRS, sums, sizeof(sums))
            memcpy(out + (l * side + k) * PAIRS, sums, sizeof(sums))


cdef inline void vec_multiply_add(const double *x, const double *y, double *sums) noexcept nogil:
    cdef Py_ssize_t s
    for s in range(PAIRS):
        sums[s] += x[s] * y[s]


cdef void power_traces "power_traces"(const double *cross, Py_ssize_t side, Py_ssize_t row_step,
                                      double *scratch, double *out) noexcept nogil:
    """tr((C + C')^8) for PAIRS matrices C, stored as [row][column][pair]."""
    cdef Py_ssize_t k, l, s, size = side * side * PAIRS
    cdef double sums[PAIRS]
    for k in range(side):
        for l in range(side):
            for s in range(PAIRS):
                sums[s] = cross[k * row_step + l * PAIRS + s] + cross[l * row_step + k * PAIRS + s]
            memcpy(scratch + (k * side + l) * PAIRS, sums, sizeof(sums))
    square_pairs(scratch, side, scratch + size)
    square_pairs(scratch + size, side, scratch)
    for s in range(PAIRS):
        sums[s] = 0.0
    for k in range(side * side):
        vec_multiply_add(scratch + k * PAIRS, scratch + k * PAIRS, sums)
    memcpy(out, sums, sizeof(sums))


def bound_links(const double[:, ::1] cross, Py_ssize_t side, double[:, :] out):
    """Write tr(S^8)^(1/4), where S is the symmetric part of a pair's cross-product.

    The rows of `cross` run over (first slice, row), and its columns over (group of N_PAIRS second
    slices, column, slice in the group). `out` is first slices x second slices.
    """
    cdef Py_ssize_t a, group, s, width = cross.shape[1]
    cdef double traces[PAIRS]
    if (side < 1 or cross.shape[0] != out.shape[0] * side or width != out.shape[1] * side
            or out.shape[1] % PAIRS):
        raise ValueError("cross must hold a side x side matrix for each cell of out")
    cdef double[::1] scratch = np.empty(2 * side * side * PAIRS)
    with nogil:
        for a in range(out.shape[0]):
            for group in range(out.shape[1] // PAIRS):
                power_traces(&cross[a * side, group * side * PAIRS], side, width, &scratch[0], traces)
                for s in range(PAIRS):
                    out[a, group * PAIRS + s] = 0.25 * sqrt(sqrt(traces[s]))


cdef class MergeCosts:
    """The current clusters, each named by its first slice, with bounds on the costs of merging them.

    `explained` holds what each slice's own fit explains, and `links` bounds (w' X_i' X_j w)^2 for
    each pair. Both are updated in place, as is `successor`, which chains each cluster's members.
    """

    cdef double[:, ::1] links, bounds
    cdef double[::1] explained
    cdef Py_ssize_t[::1] successor, last  # `last` is -1 for a cluster that has joined another
    cdef unsigned char[:, ::1] taken  # the pairs a < b that were fitted since either changed
    cdef double[::1] floor  # by row: at most the bound of any pair that is not taken

    def __init__(self, double[::1] explained, double[:, ::1] links, Py_ssize_t[::1] successor):
        cdef Py_ssize_t count = explained.shape[0]
        if not count == successor.shape[0] == links.shape[0] == links.shape[1]:
            raise ValueError("every array must have a row for each slice")
        self.explained, self.links, self.successor = explained, links, successor
        self.bounds = np.zeros((count, count))
        self.taken = np.zeros((count, count), dtype=np.uint8)
        self.floor = np.full(count, np.inf)
        self.last = np.arange(count, dtype=np.intp)

    def row(self, Py_ssize_t a, const Py_ssize_t[::1] others):
        """Lower bounds on the costs of merging cluster a with each of the others.

        A union explains at most the larger eigenvalue of [[E(A), link], [link, E(B)]].
        """
        result = np.empty(others.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i, b, first
        cdef double half_gap, bound
        for i in range(others.shape[0]):
            b = others[i]
            half_gap = 0.5 * (self.explained[a] - self.explained[b])
            bound = self.explained[b] + half_gap - sqrt(half_gap * half_gap + self.links[a, b])
            bound = self.bounds[a, b] = self.bounds[b, a] = max(bound, self.bounds[a, b])
            out[i] = max(bound - BOUND_MARGIN * (self.explained[a] + self.explained[b]), 0.0)
            first = min(a, b)
            self.taken[first, a + b - first] = False
            self.floor[first] = min(self.floor[first], bound)
        return result

    def take(self, Py_ssize_t a, Py_ssize_t b):
        """Note that the pair a < b is being fitted."""
        self.taken[a, b] = True

    def take_lowest(self, Py_ssize_t count):
        """Take and list the `count` pairs with the lowest bounds, or as many as are left."""
        cdef Py_ssize_t a, b = 0
        pairs = []
        while len(pairs) < count and (a := self.lowest_pair(&b)) >= 0:
            self.taken[a, b] = True
            pairs.append((a, b))
        return pairs

    cdef Py_ssize_t lowest_pair(self, Py_ssize_t *partner) noexcept nogil:
        """The first of the pair with the lowest bound that is not taken, or -1."""
        cdef Py_ssize_t a, b, count = self.floor.shape[0]
        cdef double least, floor
        while True:
            a, floor = -1, INFINITY
            for b in range(count):
                if self.floor[b] < floor:
                    a, floor = b, self.floor[b]
            if a < 0:
                return -1
            least = INFINITY
            for b in range(a + 1, count):
                if self.bounds[a, b] < least and not self.taken[a, b]:
                    least, partner[0] = self.bounds[a, b], b
            self.floor[a] = least
            if least <= floor:
                return a

    def cost(self, Py_ssize_t a, Py_ssize_t b, double together):
        """Record and return the cost of a pair whose union explains `together`."""
        cdef double cost = max(self.explained[a] + self.explained[b] - together, 0.0)
        self.bounds[a, b] = self.bounds[b, a] = cost
        return cost

    def merge(self, Py_ssize_t a, Py_ssize_t b, double together):
        """Put cluster b into a, given what their union explains."""
        cdef Py_ssize_t c
        cdef double with_a, with_b, cost = self.bounds[a, b]
        self.explained[a] = together
        self.successor[self.last[a]], self.last[a] = b, self.last[b]
        self.last[b], self.floor[b] = -1, INFINITY
        for c in range(self.last.shape[0]):
            if self.last[c] < 0:
                continue
            # E(ABC) is at most E(AC) + E(B), E(BC) + E(A), and (E(AB) + E(AC) + E(BC)) / 2.
            with_a, with_b = self.bounds[a, c], self.bounds[b, c]
            self.bounds[a, c] = max(max(with_a, with_b) - cost, 0.5 * (with_a + with_b - cost), 0.0)
            self.links[a, c] = self.links[c, a] = self.links[a, c] + self.links[b, c]
            self.bounds[c, b] = INFINITY
