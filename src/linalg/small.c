#include "linalg/small.h"

#include "linalg/lapack.h"
#include "support/basics.h"

static void add_multiple(size_t count, double factor, const double *restrict from,
                         double *restrict to) {
    for (size_t j = 0; j < count; j++)
        to[j] += factor * from[j];
}

static void swap_rows(double *matrix, size_t length, size_t first, size_t second) {
    for (size_t j = 0; j < length; j++) {
        const double kept = matrix[first * length + j];
        matrix[first * length + j] = matrix[second * length + j];
        matrix[second * length + j] = kept;
    }
}

void small_identity(size_t n, double *a) {
    memset(a, 0, n * n * sizeof *a);
    for (size_t i = 0; i < n; i++)
        a[i * n + i] = 1;
}

void small_multiply(size_t n, const double *a, const double *b, double *product) {
    memset(product, 0, n * n * sizeof *product);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            add_multiple(n, a[i * n + j], b + j * n, product + i * n);
}

/* Not LAPACK's: its first call costs more than the whole of a short run. */
void small_solve(size_t n, double *a, size_t columns, double *b) {
    for (size_t j = 0; j < n; j++) {
        size_t pivot = j;
        for (size_t i = j + 1; i < n; i++)
            if (fabs(a[i * n + j]) > fabs(a[pivot * n + j]))
                pivot = i;
        swap_rows(a, n, j, pivot);
        swap_rows(b, columns, j, pivot);
        for (size_t i = j + 1; i < n; i++) {
            const double factor = -a[i * n + j] / a[j * n + j];
            add_multiple(n - j, factor, a + j * n + j, a + i * n + j);
            add_multiple(columns, factor, b + j * columns, b + i * columns);
        }
    }
    for (size_t j = n; j-- > 0;) {
        for (size_t column = 0; column < columns; column++)
            b[j * columns + column] /= a[j * n + j];
        for (size_t i = 0; i < j; i++)
            add_multiple(columns, -a[i * n + j], b + j * columns, b + i * columns);
    }
}

void small_invert(size_t n, const double *a, double *inverse) {
    double copy[SMALL_ENTRIES];
    memcpy(copy, a, n * n * sizeof *a);
    small_identity(n, inverse);
    small_solve(n, copy, n, inverse);
}

void small_eigenvalue_range(size_t n, const double *a, double *least, double *greatest) {
    *least = *greatest = NAN;
    for (size_t i = 0; i < n * n; i++)
        if (!isfinite(a[i]))
            return; /* LAPACK would call it an illegal argument, and stop the program */
    /* Read by columns, the copy is the transpose, which has the same eigenvalues. */
    double copy[SMALL_ENTRIES], real[HBVM_MAX_S], imaginary[HBVM_MAX_S], work[8 * HBVM_MAX_S];
    memcpy(copy, a, n * n * sizeof *a);
    const int order = (int)n, one = 1, work_length = (int)LENGTH(work);
    double no_vectors = 0;
    int info = 0;
    small_lapack()->dgeev("N", "N", &order, copy, &order, real, imaginary, &no_vectors, &one,
                          &no_vectors, &one, work, &work_length, &info, 1, 1);
    for (size_t i = 0; i < n && info == 0; i++) {
        *least = fmin(*least, hypot(real[i], imaginary[i]));
        *greatest = fmax(*greatest, hypot(real[i], imaginary[i]));
    }
}
