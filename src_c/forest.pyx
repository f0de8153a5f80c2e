"""Grow classification trees by Gini's index, and send rows through them.

Each feature is sorted once for the whole forest. A node then sorts its rows by setting one bit
for each rank and reading the bits back in order, which takes no comparison.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memset

import numpy as np


cdef extern from *:
    """
    #if defined(__GNUC__)
    #define lowest_bit(word) __builtin_ctzll(word)
    #else
    #include <intrin.h>
    static __inline int lowest_bit(unsigned __int64 word) {
        unsigned long place;
        _BitScanForward64(&place, word);
        return (int) place;
    }
    #endif
    """
    int lowest_bit(uint64_t word) noexcept nogil


cdef struct Growth:
    Py_ssize_t n_rows, n_features, n_classes, n_tried
    const int* ranks  # features × rows
    const int* rows_by_rank  # likewise
    const float* values_by_rank
    const int* labels
    const int* repeats  # how often this tree drew each row
    uint64_t* bits  # one a rank
    uint64_t* busy  # one a word of `bits`
    int* members  # the tree's rows; each node has a stretch of them
    int* features  # a permutation, shuffled as far as a node needs
    int* pending  # begin, end and number of each node that waits its turn
    double* totals  # by class, in the node
    double* left
    uint64_t random


cdef struct Split:
    double merit
    int feature, last_left, first_right  # The last two are ranks.


cdef inline Py_ssize_t draw_below(Growth* growth, Py_ssize_t limit) noexcept nogil:
    growth.random = growth.random * 6364136223846793005ULL + 1442695040888963407ULL
    return <Py_ssize_t> (((growth.random >> 32) * <uint64_t> limit) >> 32)


cdef bint try_feature(Growth* growth, int begin, int end, int feature, double weight,
                      double squares, Split* best) noexcept nogil:
    """Keep the feature's best cut if it beats `best`. False if the feature is constant here."""
    cdef const int* ranks = growth.ranks + feature * growth.n_rows
    cdef const int* rows = growth.rows_by_rank + feature * growth.n_rows
    cdef const float* values = growth.values_by_rank + feature * growth.n_rows
    cdef double* left = growth.left
    cdef double on_left = 0, left_squares = 0, right_squares = squares, repeats, merit, sizes
    cdef uint64_t word, words
    cdef int position, rank, label, stretch, at, previous = -1, first = -1
    for position in range(begin, end):
        rank = ranks[growth.members[position]]
        growth.bits[rank >> 6] |= 1ULL << (rank & 63)
        growth.busy[rank >> 12] |= 1ULL << (rank >> 6 & 63)
    for label in range(growth.n_classes):
        left[label] = 0
    for stretch in range((growth.n_rows >> 12) + 1):
        words, growth.busy[stretch] = growth.busy[stretch], 0
        while words:
            at = stretch << 6 | lowest_bit(words)
            words &= words - 1
            word, growth.bits[at] = growth.bits[at], 0
            while word:
                rank = at << 6 | lowest_bit(word)
                word &= word - 1
                if previous < 0:
                    first = rank
                else:
                    # Each side's sum of squared class counts over its size, without a division.
                    sizes = on_left * (weight - on_left)
                    merit = left_squares * (weight - on_left) + right_squares * on_left
                    if merit > best.merit * sizes and values[rank] > values[previous]:
                        best[0] = Split(merit / sizes, feature, previous, rank)
                label, repeats = growth.labels[rows[rank]], growth.repeats[rows[rank]]
                left_squares += repeats * (2 * left[label] + repeats)
                right_squares -= repeats * (2 * (growth.totals[label] - left[label]) - repeats)
                left[label] += repeats
                on_left += repeats
                previous = rank
    return values[previous] > values[first]


cdef Split find_split(Growth* growth, int begin, int end, double weight,
                      double squares) noexcept nogil:
    """The best cut of a few random features; of more, while all those tried are constant."""
    cdef Split best = Split(0, -1, 0, 0)
    cdef int* features = growth.features
    cdef Py_ssize_t tried = 0, other
    cdef bint varies = False
    while tried < growth.n_features and (tried < growth.n_tried or not varies):
        other = tried + draw_below(growth, growth.n_features - tried)
        features[tried], features[other] = features[other], features[tried]
        varies |= try_feature(growth, begin, end, features[tried], weight, squares, &best)
        tried += 1
    return best


cdef int part_rows(Growth* growth, int begin, int end, const Split* split) noexcept nogil:
    """Put the rows that go left first, and return where the others begin."""
    cdef const int* ranks = growth.ranks + split.feature * growth.n_rows
    cdef int position, row, middle = begin
    for position in range(begin, end):
        row = growth.members[position]
        growth.members[position] = growth.members[middle]
        growth.members[middle] = row
        middle += ranks[row] <= split.last_left
    return middle


cdef int grow_tree(Growth* growth, Py_ssize_t* children, Py_ssize_t* feature, double* threshold,
                   double* votes) noexcept nogil:
    """Split until each leaf is pure, or its rows are equal. Returns the number of nodes."""
    cdef int* pending = growth.pending
    cdef int row, label, node, begin, middle, end = 0, n_nodes = 1, n_pending = 1
    cdef Py_ssize_t G = growth.n_classes
    cdef double weight, squares
    cdef const float* values
    cdef Split split
    for row in range(growth.n_rows):
        growth.members[end] = row
        end += growth.repeats[row] > 0
    pending[0], pending[1], pending[2] = 0, end, 0
    while n_pending:
        n_pending -= 1
        begin, end = pending[3 * n_pending], pending[3 * n_pending + 1]
        node = pending[3 * n_pending + 2]
        memset(growth.totals, 0, G * sizeof(double))
        for middle in range(begin, end):
            row = growth.members[middle]
            growth.totals[growth.labels[row]] += growth.repeats[row]
        weight = squares = 0
        for label in range(G):
            weight += growth.totals[label]
            squares += growth.totals[label] * growth.totals[label]
        split.feature = -1
        if squares < weight * weight:
            split = find_split(growth, begin, end, weight, squares)
        for label in range(G):
            votes[node * G + label] = growth.totals[label] / weight if split.feature < 0 else 0
        if split.feature < 0:
            children[2 * node] = children[2 * node + 1] = -1
            feature[node], threshold[node] = 0, 0
            continue
        values = growth.values_by_rank + split.feature * growth.n_rows
        feature[node] = split.feature
        threshold[node] = (<double> values[split.last_left] + values[split.first_right]) / 2
        children[2 * node], children[2 * node + 1] = n_nodes, n_nodes + 1
        middle = part_rows(growth, begin, end, &split)
        pending[3 * n_pending], pending[3 * n_pending + 1] = middle, end
        pending[3 * n_pending + 2] = n_nodes + 1
        pending[3 * n_pending + 3], pending[3 * n_pending + 4] = begin, middle
        pending[3 * n_pending + 5] = n_nodes
        n_pending += 2
        n_nodes += 2
    return n_nodes


def grow(const int[:, ::1] ranks, const int[:, ::1] rows_by_rank,
         const float[:, ::1] values_by_rank, const int[::1] labels, const int[:, ::1] repeats,
         Py_ssize_t n_tried, uint64_t seed, Py_ssize_t[::1] sizes, Py_ssize_t[:, ::1] children,
         Py_ssize_t[::1] feature, double[::1] threshold, double[:, ::1] votes):
    """Grow a tree for each row of `repeats`. Write their sizes, and their nodes end to end.

    The first three arrays are features × rows. The nodes need room for twice the rows drawn.
    """
    cdef Py_ssize_t n_rows = ranks.shape[1], n_classes = votes.shape[1], tree, at = 0
    cdef uint64_t[::1] bits = np.zeros(n_rows // 64 + 1, dtype=np.uint64)
    cdef uint64_t[::1] busy = np.zeros(n_rows // 4096 + 1, dtype=np.uint64)
    cdef int[::1] members = np.empty(n_rows + 1, dtype=np.intc)
    cdef int[::1] pending = np.empty(3 * n_rows + 6, dtype=np.intc)
    cdef int[::1] features = np.arange(ranks.shape[0], dtype=np.intc)
    cdef double[:, ::1] counts = np.empty((2, n_classes))
    cdef Growth growth = Growth(
        n_rows, ranks.shape[0], n_classes, n_tried, &ranks[0, 0], &rows_by_rank[0, 0],
        &values_by_rank[0, 0], &labels[0], NULL, &bits[0], &busy[0], &members[0], &features[0],
        &pending[0], &counts[0, 0], &counts[1, 0], seed)
    with nogil:
        for tree in range(repeats.shape[0]):
            growth.repeats = &repeats[tree, 0]
            sizes[tree] = grow_tree(&growth, &children[at, 0], &feature[at], &threshold[at],
                                    &votes[at, 0])
            at += sizes[tree]


cdef enum:
    ABREAST = 8  # Rows go down a tree side by side, so that their waits for memory overlap.


def add_votes(const Py_ssize_t[::1] sizes, const Py_ssize_t[:, ::1] children,
              const Py_ssize_t[::1] feature, const double[::1] threshold,
              const double[:, ::1] votes, const float[:, ::1] features, const int[:, ::1] repeats,
              double[:, ::1] totals):
    """Add each row's leaves to its totals: those of every tree, or with `repeats` (trees × rows)
    those of the trees that did not draw it.
    """
    cdef Py_ssize_t rows[ABREAST]
    cdef Py_ssize_t nodes[ABREAST]
    cdef Py_ssize_t tree, row, lane, n_lanes, node, child, label, root = 0
    cdef bint every_tree = repeats is None, descending
    with nogil:
        for tree in range(sizes.shape[0]):
            row = 0
            while row < features.shape[0]:
                n_lanes = 0
                while n_lanes < ABREAST and row < features.shape[0]:
                    rows[n_lanes], nodes[n_lanes] = row, root
                    n_lanes += every_tree or repeats[tree, row] == 0
                    row += 1
                descending = True
                while descending:
                    descending = False
                    for lane in range(n_lanes):
                        node = nodes[lane]
                        child = children[
                            node, <int> (features[rows[lane], feature[node]] > threshold[node])]
                        nodes[lane] = node + (child >= 0) * (root + child - node)
                        descending |= child >= 0
                for lane in range(n_lanes):
                    for label in range(votes.shape[1]):
                        totals[rows[lane], label] += votes[nodes[lane], label]
            root += sizes[tree]
