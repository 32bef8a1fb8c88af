/* Substitution with the factors L D L' of a narrow band. Each row waits for its neighbour, so that
 * term comes last, from a register. */
#include "linalg/shifted.h"
#include "simd/lanes.h"

ALWAYS_INLINE void forward_band(const substitution *job, size_t begin, size_t end, size_t horizon,
                                size_t bandwidth) {
    const shifted_matrix *matrix = job->factor;
    const symmetric_matrix factor = matrix->cholesky;
    const double *masses = matrix->masses, *in = job->in;
    double *out = job->out, last = begin > horizon ? out[begin - 1] : 0;
    for (size_t i = begin; i < end; i++) {
        const size_t reach = min_size(bandwidth, i - horizon);
        double sum = masses[i] * in[i];
        for (size_t d = reach; d > 1; d--)
            sum = scalar_multiply_add(-*symmetric_at(&factor, i, i - d), out[i - d], sum);
        if (reach > 0)
            sum = scalar_multiply_add(-*symmetric_at(&factor, i, i - 1), last, sum);
        out[i] = last = sum;
    }
}

ALWAYS_INLINE void backward_band(const substitution *job, size_t begin, size_t end, size_t horizon,
                                 size_t bandwidth) {
    const shifted_matrix *matrix = job->factor;
    const symmetric_matrix factor = matrix->cholesky;
    const double *in = job->in;
    double *out = job->out, last = end < horizon ? out[end] : 0;
    for (size_t i = end; i-- > begin;) {
        const size_t reach = min_size(bandwidth, horizon - 1 - i);
        const double *column = symmetric_at(&factor, i, i);
        double sum = column[0] * in[i];
        for (size_t d = reach; d > 1; d--)
            sum = scalar_multiply_add(-column[d], out[i + d], sum);
        if (reach > 0)
            sum = scalar_multiply_add(-column[1], last, sum);
        out[i] = last = sum;
    }
}

/* In a chain, the second row of a pair is found straight from the row before the pair, which halves
 * the wait. Pairs start at even rows, so that it does not matter where the parts do. */
static void forward_chain(const substitution *job, size_t begin, size_t end, size_t horizon) {
    const shifted_matrix *matrix = job->factor;
    const double *entries = matrix->cholesky.entries, *masses = matrix->masses, *in = job->in;
    double *out = job->out, last = begin > horizon ? out[begin - 1] : 0;
    size_t i = begin;
    for (; i + 2 <= end; i += 2) {
        const double near = i ? entries[2 * i - 1] : 0, far = entries[2 * i + 1];
        const double first = masses[i] * in[i];
        const double second = scalar_multiply_add(-far, first, masses[i + 1] * in[i + 1]);
        out[i] = scalar_multiply_add(-near, last, first);
        out[i + 1] = last = scalar_multiply_add(near * far, last, second);
    }
    forward_band(job, i, end, horizon, 1);
}

static void backward_chain(const substitution *job, size_t begin, size_t end, size_t horizon) {
    const shifted_matrix *matrix = job->factor;
    const double *entries = matrix->cholesky.entries, *in = job->in;
    /* The last row of all has no entry below it, so it and its partner go singly. */
    size_t i = end < matrix->cholesky.shape.dim ? end : (end - 1) / 2 * 2;
    backward_band(job, i, end, horizon, 1);
    double *out = job->out, last = i < horizon ? out[i] : 0;
    for (; i > begin; i -= 2) {
        const double near = entries[2 * i - 1], far = entries[2 * i - 3];
        const double first = entries[2 * i - 2] * in[i - 1];
        const double second = scalar_multiply_add(-far, first, entries[2 * i - 4] * in[i - 2]);
        out[i - 1] = scalar_multiply_add(-near, last, first);
        out[i - 2] = last = scalar_multiply_add(near * far, last, second);
    }
}

static void forward(const substitution *job, size_t begin, size_t end, size_t horizon) {
    if (job->bandwidth == 1)
        forward_chain(job, begin, end, horizon);
    else
        forward_band(job, begin, end, horizon, job->bandwidth);
}

static void backward(const substitution *job, size_t begin, size_t end, size_t horizon) {
    if (job->bandwidth == 1)
        backward_chain(job, begin, end, horizon);
    else
        backward_band(job, begin, end, horizon, job->bandwidth);
}

/* Substitutes for all the columns of the identity at once, one in each lane. */
static void invert(shifted_matrix *matrix) {
    const symmetric_matrix factor = matrix->cholesky;
    const size_t dim = factor.shape.dim;
    for (size_t lane = 0; lane < dim; lane += LANES) {
        for (size_t i = 0; i < dim; i++) {
            lanes sum = unit_lane(i - lane);
            for (size_t j = excess(i, factor.shape.bandwidth); j < i; j++)
                sum = multiply_add(broadcast(-*symmetric_at(&factor, i, j)),
                                   load(matrix->inverse[j] + lane), sum);
            store(matrix->inverse[i] + lane, sum);
        }
        for (size_t i = dim; i-- > 0;) {
            lanes sum = load(matrix->inverse[i] + lane) * *symmetric_at(&factor, i, i);
            for (size_t j = shape_column_end(&factor.shape, i); --j > i;)
                sum = multiply_add(broadcast(-*symmetric_at(&factor, j, i)),
                                   load(matrix->inverse[j] + lane), sum);
            store(matrix->inverse[i] + lane, sum);
        }
        for (size_t i = 0; i < dim; i++)
            store(matrix->inverse[i] + lane, load(matrix->inverse[i] + lane) * matrix->masses[i]);
    }
}

/* The even and the odd columns are summed apart, as the next solve waits for this one. */
static void apply_inverse(const shifted_matrix *matrix, const double *f, double *y) {
    const size_t dim = matrix->cholesky.shape.dim;
    for (size_t lane = 0; lane < dim; lane += LANES) {
        lanes even = load(matrix->inverse[0] + lane) * f[0], odd = {0};
        size_t j = 1;
        for (; j + 1 < dim; j += 2) {
            odd = multiply_add(load(matrix->inverse[j] + lane), broadcast(f[j]), odd);
            even = multiply_add(load(matrix->inverse[j + 1] + lane), broadcast(f[j + 1]), even);
        }
        if (j < dim)
            odd = multiply_add(load(matrix->inverse[j] + lane), broadcast(f[j]), odd);
        store(y + lane, even + odd);
    }
}

const shifted_kernels PER_ISA(shifted_kernels) = {forward, backward, invert, apply_inverse};
