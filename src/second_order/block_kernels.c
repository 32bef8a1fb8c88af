#include "second_order/blocks.h"
#include "simd/blocks.h"

ALWAYS_INLINE void add_terms(const block_sum *sum, size_t begin, size_t end, size_t count) {
    for (size_t i = begin; i < end; i += LANES) {
        lanes total = load(sum->terms[0] + i) * sum->weights[0];
        for (size_t j = 1; j < count; j++)
            total = multiply_add(broadcast(sum->weights[j]), load(sum->terms[j] + i), total);
        store(sum->out + i, total);
    }
}

static void add(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const block_sum *sum = context;
    if (sum->count == 2) /* every pull, and most else when s = 2 */
        add_terms(sum, begin, end, 2);
    else
        add_terms(sum, begin, end, sum->count);
}

ALWAYS_INLINE void transfer_rows(const block_transfer *job, size_t begin, size_t end, size_t s,
                                 bool to_blocks) {
    const step_equations *eq = job->space->eq;
    const uint32_t *rows = job->space->rows;
    const size_t length = job->space->length, stride = eq->base.method->s_stride;
    const size_t in_step = to_blocks ? 1 : length, out_step = to_blocks ? length : 1;
    const double *restrict matrix = job->matrix;
    for (size_t i = begin; i < end; i++) {
        double *row = eq->base.delta + i * stride, *column = job->blocks + row_in(rows, i);
        const double *restrict in = to_blocks ? row : column;
        double *restrict out = to_blocks ? column : row;
        for (size_t j = 0; j < s; j++) {
            double sum = matrix[j * s] * in[0];
            for (size_t l = 1; l < s; l++)
                sum = scalar_multiply_add(matrix[j * s + l], in[l * in_step], sum);
            out[j * out_step] = sum;
        }
    }
}

/* The same sums for a vector of rows that are in the Hessian's order. */
ALWAYS_INLINE void transfer_vector(const block_transfer *job, size_t i, size_t s, bool to_blocks) {
    const formulation *base = &job->space->eq->base;
    const size_t length = job->space->length, stride = base->method->s_stride;
    const double *matrix = job->matrix;
    double *rows = base->delta + i * stride, *columns = job->blocks + i;
    lanes in[HBVM_MAX_S];
    for (size_t l = 0; l < s; l++)
        in[l] = to_blocks ? load_strided(rows + l, stride) : load(columns + l * length);
    for (size_t j = 0; j < s; j++) {
        lanes sum = matrix[j * s] * in[0];
        for (size_t l = 1; l < s; l++)
            sum = multiply_add(broadcast(matrix[j * s + l]), in[l], sum);
        if (to_blocks)
            store(columns + j * length, sum);
        else
            UNROLLED for (size_t row = 0; row < LANES; row++) rows[row * stride + j] = sum[row];
    }
}

ALWAYS_INLINE void transfer(const block_transfer *job, size_t begin, size_t end, bool to_blocks) {
    const size_t s = job->space->eq->base.method->s;
    if (s == 2) { /* the default, where the loops would cost more than their bodies */
        transfer_rows(job, begin, end, 2, to_blocks);
        return;
    }
    for (; !job->space->rows && begin + LANES <= end; begin += LANES)
        transfer_vector(job, begin, s, to_blocks);
    transfer_rows(job, begin, end, s, to_blocks);
}

static void gather(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    transfer(context, begin, end, true);
}

static void scatter(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    transfer(context, begin, end, false);
}

const block_kernels PER_ISA(block_kernels) = {add, gather, scatter};
