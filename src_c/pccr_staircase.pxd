# Products with symmetric matrices that read only the lower staircase: each step of four rows, up
# to and including its block on the diagonal. The matrices are stored whole, row after row.

from vector cimport mat_vec, sym_vec, vec_axpy, vec_dot

cdef extern from "vector.h":
    """
    PYMBCW_DISPATCH static double pccr_dot(int, const double*, const double*);
    PYMBCW_DISPATCH static void pccr_axpy(int, double, const double*, double*);
    PYMBCW_DISPATCH static void add_staircase(int, double, const double*, double*);
    PYMBCW_DISPATCH static void add_four_staircases(int, const double**, double*);
    PYMBCW_DISPATCH static void staircase_product(int, int, const double*, const double*, double*);
    PYMBCW_DISPATCH static void rows_product(int, int, int, const double*, const double*, double*);
    """


cdef inline double dot "pccr_dot"(int n, const double* x, const double* y) noexcept nogil:
    return vec_dot(n, x, y)


cdef inline void axpy "pccr_axpy"(int n, double a, const double* x, double* y) noexcept nogil:
    vec_axpy(n, a, x, y)


cdef inline void add_staircase "add_staircase"(
    int n, double by, const double* matrix, double* total
) noexcept nogil:
    """Add `by` times the matrix to `total`."""
    cdef Py_ssize_t row
    for row in range(n):
        vec_axpy(min(n, (row | 3) + 1), by, matrix + row * n, total + row * n)


cdef inline void add_four_staircases "add_four_staircases"(
    int n, const double** matrices, double* total
) noexcept nogil:
    """Add four matrices at once, so that the waits for memory overlap."""
    cdef const double* a = matrices[0]
    cdef const double* b = matrices[1]
    cdef const double* c = matrices[2]
    cdef const double* d = matrices[3]
    cdef Py_ssize_t row, i
    for row in range(n):
        for i in range(row * n, row * n + min(n, (row | 3) + 1)):
            total[i] += (a[i] + b[i]) + (c[i] + d[i])


cdef inline void staircase_product "staircase_product"(
    int n_vectors, int n, const double* matrix, const double* vectors, double* out
) noexcept nogil:
    """Set row a of `out` to the matrix times vector a."""
    cdef Py_ssize_t a
    for a in range(n_vectors):
        sym_vec(n, matrix, vectors + a * n, out + a * n)


cdef inline void rows_product "rows_product"(
    int n_vectors, int n_rows, int n, const double* rows, const double* vectors, double* out
) noexcept nogil:
    """The same for any matrix. BLAS would copy it first, which costs more than so few products."""
    cdef Py_ssize_t first, a
    for first in range(0, n_rows, 4):
        for a in range(n_vectors):
            mat_vec(min(4, n_rows - first), n, rows + first * n, n, vectors + a * n,
                    out + a * n_rows + first)
