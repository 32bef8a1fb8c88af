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

/* The two rows before, which a row would otherwise wait for, stay in registers. */
typedef struct recent {
    lanes last, before;
} recent;

ALWAYS_INLINE void forward_band(const substitution *job, size_t begin, size_t end, size_t horizon,
                                size_t bandwidth) {
    multishift_matrix matrix = *(const multishift_matrix *)job->factor;
    const size_t width = matrix.width;
    matrix.shape.bandwidth = bandwidth;
    for (size_t lane = 0; lane < width; lane += LANES) {
        const double *in = job->in + lane;
        double *out = job->out + lane;
        recent known = {begin > horizon ? load(out + (begin - 1) * width) : (lanes){0},
                        begin > horizon + 1 ? load(out + (begin - 2) * width) : (lanes){0}};
        for (size_t i = begin; i < end; i++) {
            const size_t reach = min_size(bandwidth, i - horizon);
            lanes sum = load(in + i * width) * matrix.masses[i];
            for (size_t d = reach; d > 2; d--)
                sum = subtract_product(sum, load(entry(&matrix, i, d) + lane),
                                       load(out + (i - d) * width));
            if (reach > 1)
                sum = subtract_product(sum, load(entry(&matrix, i, 2) + lane), known.before);
            if (reach > 0)
                sum = subtract_product(sum, load(entry(&matrix, i, 1) + lane), known.last);
            store(out + i * width, sum);
            known = (recent){sum, known.last};
        }
    }
}

ALWAYS_INLINE void backward_band(const substitution *job, size_t begin, size_t end, size_t horizon,
                                 size_t bandwidth) {
    multishift_matrix matrix = *(const multishift_matrix *)job->factor;
    const size_t width = matrix.width;
    matrix.shape.bandwidth = bandwidth;
    for (size_t lane = 0; lane < width; lane += LANES) {
        const double *in = job->in + lane;
        double *out = job->out + lane;
        recent known = {end < horizon ? load(out + end * width) : (lanes){0},
                        end + 1 < horizon ? load(out + (end + 1) * width) : (lanes){0}};
        for (size_t i = end; i-- > begin;) {
            const size_t reach = min_size(bandwidth, horizon - 1 - i);
            lanes sum = product(load(entry(&matrix, i, 0) + lane), load(in + i * width));
            for (size_t d = reach; d > 2; d--)
                sum = subtract_product(sum, load(entry(&matrix, i + d, d) + lane),
                                       load(out + (i + d) * width));
            if (reach > 1)
                sum = subtract_product(sum, load(entry(&matrix, i + 2, 2) + lane), known.before);
            if (reach > 0)
                sum = subtract_product(sum, load(entry(&matrix, i + 1, 1) + lane), known.last);
            store(out + i * width, sum);
            known = (recent){sum, known.last};
        }
    }
}

static void forward(const substitution *job, size_t begin, size_t end, size_t horizon) {
    FOR_BANDWIDTH(forward_band, job, begin, end, horizon);
}

static void backward(const substitution *job, size_t begin, size_t end, size_t horizon) {
    FOR_BANDWIDTH(backward_band, job, begin, end, horizon);
}

const multishift_kernels PER_ISA(multishift_kernels) = {factor, forward, backward};
