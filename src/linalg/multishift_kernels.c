/* Banded L D L' on vectors of complex numbers. */
#include "linalg/multishift.h"
#include "simd/lanes_complex.h"

/* Where L(i, i-d) starts; d = 0 gives 1 / D(i). */
ALWAYS_INLINE double *entry(const multishift_matrix *matrix, size_t i, size_t d) {
    return matrix->entries + (i * (matrix->shape.bandwidth + 1) + d) * matrix->width;
}

static void factor_row(const multishift_matrix *matrix, const symmetric_matrix *hessian, size_t i,
                       size_t lane, lanes shift) {
    const size_t reach = min_size(matrix->shape.bandwidth, i), width = matrix->width;
    double *row = entry(matrix, i, 0) + lane;
    /* The row holds L D until the second loop divides it. */
    for (size_t d = reach; d > 0; d--) {
        const double *earlier = entry(matrix, i - d, 0) + lane;
        lanes sums[2] = {shift * *symmetric_at(hessian, i, i - d), {0}};
        size_t e = reach;
        for (; e > d + 1; e -= 2)
            for (size_t n = 0; n < 2; n++)
                sums[n] = subtract_product(sums[n], load(earlier + (e - n - d) * width),
                                           load(row + (e - n) * width));
        if (e > d)
            sums[0] = subtract_product(sums[0], load(earlier + width), load(row + e * width));
        store(row + d * width, sums[0] + sums[1]);
    }
    lanes pivot =
        shift * *symmetric_at(hessian, i, i) + (conjugator() + 1) * (matrix->masses[i] / 2);
    for (size_t d = reach; d > 0; d--) {
        const lanes scaled = load(row + d * width);
        const lanes unit = product(scaled, load(entry(matrix, i - d, 0) + lane));
        pivot = subtract_product(pivot, scaled, unit);
        store(row + d * width, unit);
    }
    /* Relative to the mass, the squares in the reciprocal stay in range in any units. */
    const double inverse_mass = 1 / matrix->masses[i];
    store(row, reciprocal(pivot * inverse_mass) * inverse_mass);
}

static void factor(const multishift_matrix *matrix, const symmetric_matrix *hessian,
                   const double *shifts) {
    for (size_t i = 0; i < matrix->shape.dim; i++)
        for (size_t lane = 0; lane < matrix->width; lane += LANES)
            factor_row(matrix, hessian, i, lane, load(shifts + lane));
}

static void forward(const substitution *job, size_t begin, size_t end, size_t horizon) {
    const multishift_matrix matrix = *(const multishift_matrix *)job->factor;
    const size_t width = matrix.width;
    for (size_t lane = 0; lane < width; lane += LANES) {
        const double *in = job->in + lane;
        double *out = job->out + lane;
        lanes last = begin > horizon ? load(out + (begin - 1) * width) : (lanes){0};
        for (size_t i = begin; i < end; i++) {
            const size_t reach = min_size(matrix.shape.bandwidth, i - horizon);
            lanes sum = load(in + i * width) * matrix.masses[i];
            for (size_t d = reach; d > 1; d--)
                sum = subtract_product(sum, load(entry(&matrix, i, d) + lane),
                                       load(out + (i - d) * width));
            last = reach ? subtract_product(sum, load(entry(&matrix, i, 1) + lane), last) : sum;
            store(out + i * width, last);
        }
    }
}

static void backward(const substitution *job, size_t begin, size_t end, size_t horizon) {
    const multishift_matrix matrix = *(const multishift_matrix *)job->factor;
    const size_t width = matrix.width;
    for (size_t lane = 0; lane < width; lane += LANES) {
        const double *in = job->in + lane;
        double *out = job->out + lane;
        lanes last = end < horizon ? load(out + end * width) : (lanes){0};
        for (size_t i = end; i-- > begin;) {
            const size_t reach = min_size(matrix.shape.bandwidth, horizon - 1 - i);
            lanes sum = product(load(entry(&matrix, i, 0) + lane), load(in + i * width));
            for (size_t d = reach; d > 1; d--)
                sum = subtract_product(sum, load(entry(&matrix, i + d, d) + lane),
                                       load(out + (i + d) * width));
            last = reach ? subtract_product(sum, load(entry(&matrix, i + 1, 1) + lane), last) : sum;
            store(out + i * width, last);
        }
    }
}

const multishift_kernels PER_ISA(multishift_kernels) = {factor, forward, backward};
