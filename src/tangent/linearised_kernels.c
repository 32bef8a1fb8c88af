#include "simd/blocks.h"
#include "tangent/linearised.h"

ALWAYS_INLINE void multiply_rows(const linearised *self, const stage_batch *batch, size_t begin,
                                 size_t end, size_t lane, size_t width) {
    const size_t stride = batch->stride;
    const double *entries = self->entries + lane, *x = batch->q + lane;
    double *out = batch->gradient + lane;
    const size_t *first = self->first;
    const neighbour *neighbours = self->neighbours;
    for (size_t i = begin; i < end; i++) {
        lanes sums[2] = {{0}, {0}};
        for (const neighbour *at = neighbours + first[i], *stop = neighbours + first[i + 1];
             at < stop; at++)
            for (size_t n = 0; n < width; n++)
                sums[n] = multiply_add(load(entries + at->place * stride + n * LANES),
                                       load(x + at->row * stride + n * LANES), sums[n]);
        for (size_t n = 0; n < width; n++)
            store(out + i * stride + n * LANES, sums[n]);
    }
}

/* A chain's Hessian needs no indices, and each value is loaded once. */
static void multiply_tridiagonal(const linearised *self, const stage_batch *batch, size_t begin,
                                 size_t end) {
    const size_t stride = batch->stride, last = self->problem.dim - 1;
    for (size_t lane = 0; lane < stride; lane += LANES) {
        const double *entries = self->entries + lane, *x = batch->q + lane;
        double *out = batch->gradient + lane;
        lanes here = load(x + begin * stride), from_left = {0};
        if (begin > 0)
            from_left = load(entries + (2 * begin - 1) * stride) * load(x + (begin - 1) * stride);
        for (size_t i = begin; i < end; i++) {
            const lanes bond = load(entries + (2 * i + 1) * stride);
            const lanes next = i < last ? load(x + (i + 1) * stride) : (lanes){0};
            store(out + i * stride,
                  multiply_add(bond, next,
                               multiply_add(load(entries + 2 * i * stride), here, from_left)));
            from_left = bond * here;
            here = next;
        }
    }
}

static void multiply_at_middle(const linearised *self, const stage_batch *batch, size_t begin,
                               size_t end) {
    const tableau *method = self->step->method;
    const double *entries = self->entries + method->k / 2;
    for (size_t i = begin; i < end; i++) {
        for (size_t lane = 0; lane < batch->stride; lane += LANES) {
            lanes sum = {0};
            for (size_t n = self->first[i]; n < self->first[i + 1]; n++)
                sum += entries[self->neighbours[n].place * method->k_stride] *
                       load(batch->q + self->neighbours[n].row * batch->stride + lane);
            store(batch->gradient + i * batch->stride + lane, sum);
        }
    }
}

static void multiply_stored(const potential_part *part, const stage_batch *batch) {
    const linearised *self = part->problem->data;
    if (batch->q != self->stages) {
        multiply_at_middle(self, batch, part->begin, part->end);
        return;
    }
    const matrix_shape *shape = &self->shape;
    if (shape->bandwidth == 1 && !shape->row_of && !shape->pattern && !self->problem.phase.m &&
        shape->banded) {
        multiply_tridiagonal(self, batch, part->begin, part->end);
        return;
    }
    size_t lane = 0;
    for (; lane + 2 * (size_t)LANES <= batch->stride; lane += 2 * (size_t)LANES)
        multiply_rows(self, batch, part->begin, part->end, lane, 2);
    if (lane < batch->stride)
        multiply_rows(self, batch, part->begin, part->end, lane, 1);
}

/* The vector's entry in a row, at the points that these lanes of the batch act at. */
ALWAYS_INLINE lanes entry_at(const linearised *self, const stage_batch *batch, const double *vector,
                             size_t row, size_t lane) {
    const tableau *method = self->step->method;
    const double *stages = vector + row * method->k_stride;
    return batch->q == self->stages ? load(stages + lane) : broadcast(stages[method->k / 2]);
}

/* The sum goes by blocks, or its rounding would grow with the number of rows. */
static void add_outer_product(const linearised *self, const stage_batch *batch, const double *left,
                              const double *right, size_t lane) {
    enum { SUMMED_ROWS = 256 };
    const size_t rows = moving_rows(&self->problem), stride = batch->stride;
    lanes sum = {0};
    for (size_t first = 0; first < rows; first += SUMMED_ROWS) {
        lanes block = {0};
        for (size_t i = first; i < min_size(first + SUMMED_ROWS, rows); i++)
            block = multiply_add(entry_at(self, batch, right, i, lane),
                                 load(batch->q + i * stride + lane), block);
        sum += block;
    }
    for (size_t i = 0; i < self->problem.dim; i++) {
        double *out = batch->gradient + i * stride + lane;
        store(out, multiply_add(entry_at(self, batch, left, i, lane), sum, load(out)));
    }
}

static void gradient(const potential_part *part, const stage_batch *batch) {
    const linearised *self = part->problem->data;
    multiply_stored(part, batch);
    const size_t spacing = self->problem.dim * self->step->method->k_stride;
    for (size_t n = 0; self->low_rank && n < 2 * self->problem.rank; n++)
        for (size_t lane = 0; lane < batch->stride; lane += LANES)
            add_outer_product(self, batch, self->low_rank + n * spacing,
                              self->low_rank + (n ^ 1) * spacing, lane);
}

/* With the stride a constant, and all its vectors at once. */
ALWAYS_INLINE void multiply_whole(const linearised *self, const double *x, double *out,
                                  size_t width) {
    const size_t stride = width * LANES, *first = self->first;
    const double *entries = self->entries;
    const neighbour *const neighbours = self->neighbours, *at = neighbours;
    for (size_t i = 0, dim = self->problem.dim; i < dim; i++) {
        lanes sums[4] = {{0}};
        for (const neighbour *stop = neighbours + first[i + 1]; at < stop; at++)
            UNROLLED for (size_t n = 0; n < width; n++) sums[n] =
                multiply_add(load(entries + at->place * stride + n * LANES),
                             load(x + at->row * stride + n * LANES), sums[n]);
        UNROLLED for (size_t n = 0; n < width; n++) store(out + i * stride + n * LANES, sums[n]);
    }
}

static void multiply_one_vector(const double *x, double *out, void *self) {
    multiply_whole(self, x, out, 1);
}

static void multiply_two_vectors(const double *x, double *out, void *self) {
    multiply_whole(self, x, out, 2);
}

static void multiply_four_vectors(const double *x, double *out, void *self) {
    multiply_whole(self, x, out, 4);
}

/* With more rows the way to the product costs nothing beside it. */
static gradient_call direct_gradient(const potential_part *part, const stage_batch *batch) {
    enum { FEW_ROWS = 32 };
    const linearised *self = part->problem->data;
    const size_t width = batch->stride / LANES;
    if (batch->q != self->stages || self->low_rank || self->problem.dim > FEW_ROWS)
        return (gradient_call){0};
    return (gradient_call){width == 1   ? multiply_one_vector
                           : width == 2 ? multiply_two_vectors
                           : width == 4 ? multiply_four_vectors
                                        : NULL,
                           batch->q, batch->gradient, self->itself};
}

const potential_ops PER_ISA(stored_hessian_ops) = {.gradient = gradient,
                                                   .direct_gradient = direct_gradient};
