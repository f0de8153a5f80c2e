"""Centre columns and sum their squares in two passes over the data, where NumPy takes five."""

cdef extern from "vector.h":
    """
    PYMBCW_DISPATCH static void centre_columns(void *);
    """


cdef struct State:
    const double* values
    const double* weights  # NULL if they are all 1
    Py_ssize_t n_rows, width, stride  # the stride of `out`
    double* out
    double* mean
    double* squares


cdef enum:
    TILE = 512  # Columns at a time, so that a wide table's second pass finds them in the cache.


cdef void centre_columns "centre_columns"(void* pointer) noexcept nogil:
    cdef State* state = <State*> pointer
    cdef double origin[TILE]
    cdef double shift[TILE]
    cdef double squares[TILE]
    cdef Py_ssize_t i, j, width, begin = 0
    cdef const double* row
    cdef double* out
    cdef double centred, weight, total
    cdef Py_ssize_t first = 0
    if state.weights != NULL:
        while first + 1 < state.n_rows and state.weights[first] == 0:
            first += 1
    while begin < state.width:
        width = min(<Py_ssize_t> TILE, state.width - begin)
        # Measured from the first row, a large mean costs no digits and a constant gives exactly 0.
        for j in range(width):
            origin[j], shift[j], squares[j] = state.values[first * state.width + begin + j], 0, 0
        total = 0
        for i in range(state.n_rows):
            row = state.values + i * state.width + begin
            weight = 1 if state.weights == NULL else state.weights[i]
            total += weight
            for j in range(width):
                shift[j] += weight * (row[j] - origin[j])
        for j in range(width):
            shift[j] /= total
        for i in range(state.n_rows):
            row, out = state.values + i * state.width + begin, state.out + i * state.stride + begin
            weight = 1 if state.weights == NULL else state.weights[i]
            for j in range(width):
                centred = (row[j] - origin[j]) - shift[j]
                out[j] = centred
                squares[j] += weight * centred * centred
        for j in range(width):
            state.mean[begin + j], state.squares[begin + j] = origin[j] + shift[j], squares[j]
        begin += width


def centre_into(const double[:, ::1] values, double[:, ::1] out, Py_ssize_t first,
                double[::1] mean, double[::1] squares, const double[::1] weights=None):
    """Write the centred columns, their means and their sums of squares, from column `first` on.

    `out` may be `values` itself. The rows' `weights` may not all be zero.
    """
    cdef Py_ssize_t n_rows = values.shape[0], width = values.shape[1]
    if out.shape[0] != n_rows or not (
            0 <= first <= min(out.shape[1], mean.shape[0], squares.shape[0]) - width):
        raise ValueError("the outputs do not fit the values")
    if n_rows == 0 or width == 0:
        return
    cdef State state = State(&values[0, 0], NULL, n_rows, width, out.shape[1], &out[0, first],
                             &mean[first], &squares[first])
    if weights is not None:
        if weights.shape[0] != n_rows:
            raise ValueError("the weights do not fit the values")
        state.weights = &weights[0]
    with nogil:
        centre_columns(&state)
