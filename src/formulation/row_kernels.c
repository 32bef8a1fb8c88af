#include "formulation/row_kernels.h"

#include "formulation/tiles.h"

ALWAYS_INLINE void transform_tile(size_t first, size_t lane, tile shape, const row_transform *job,
                                  bool has_low_parts) {
    const size_t stride = job->stride;
    const double *base = job->base, *carry = job->carry, *addend = job->addend;
    double *out = job->out;
    const dd scale = job->scale;
    lanes sums[MOST_SUMS], low[MOST_SUMS];
    tile_product product = {job->in + first * job->in_stride, job->matrix.high + lane, job->count,
                            job->in_stride, stride};
    multiply_tile(shape, product, sums);
    EACH_SUM low[n] = (lanes){0};
    if (has_low_parts && job->matrix.low) {
        product.matrix = job->matrix.low + lane;
        multiply_tile(shape, product, low);
    }
    EACH_SUM {
        const size_t i = first + n / shape.width, at = i * stride + lane + n % shape.width * LANES;
        /* From the smallest term to the largest. */
        lanes result = addend ? load(addend + at) : broadcast(carry ? carry[i] : 0);
        if (has_low_parts)
            result = multiply_add(broadcast(scale.low), sums[n],
                                  multiply_add(broadcast(scale.high + scale.low), low[n], result));
        result = multiply_add(broadcast(scale.high), sums[n], result);
        store(out + at, base ? result + base[i] : result);
    }
}

static void transform(void *context, size_t begin, size_t end, size_t part) {
    (void)part;
    const row_transform *job = context;
    begin += job->first_row;
    end += job->first_row;
    if (job->matrix.low || job->scale.low != 0)
        IN_TILES(transform_tile, begin, end, job->stride, false, job, true);
    else
        IN_TILES(transform_tile, begin, end, job->stride, false, job, false);
}

/* The even and the odd terms are summed apart, which halves the wait. */
ALWAYS_INLINE lanes combine(const double *factors, size_t count, const double *matrix,
                            size_t stride) {
    lanes sums[MOST_SUMS];
    multiply_plain((tile){1, 1, true}, (tile_product){factors, matrix, count, 0, stride}, sums);
    return sums[0];
}

static void extrapolate(const extrapolation *plan, const row_transform *job, size_t rows) {
    const size_t terms = plan->terms, powers = plan->powers, stride = job->stride;
    lanes scales[MOST_POWERS / LANES] = {broadcast(1)};
    lane_bits numbers;
    double factor = plan->ratio, series[HBVM_MAX_S][MOST_POWERS];
    for (size_t l = 0; l < LANES; l++)
        numbers[l] = l;
    for (uint64_t bit = 1; bit < LANES; bit *= 2) {
        scales[0] *=
            lanes_select((lane_bits)((numbers & bit) != 0), broadcast(factor), broadcast(1));
        factor *= factor;
    }
    for (size_t n = 1; n < LENGTH(scales); n++)
        scales[n] = scales[n - 1] * factor;
    for (size_t lane = 0; lane < powers; lane += LANES)
        for (size_t i = 0; i < rows; i++)
            store(series[i] + lane,
                  scales[lane / LANES] * combine(job->in + i * job->in_stride, terms,
                                                 plan->taylor[0] + lane, MOST_POWERS));
    for (size_t i = 0; i < rows; i++) {
        const double base = job->base ? job->base[i] : 0;
        for (size_t lane = 0, at = i * stride; lane < stride; lane += LANES, at += LANES)
            store(job->out + at,
                  multiply_add(broadcast(job->scale.high),
                               combine(series[i], powers, job->matrix.high + lane, stride),
                               job->addend ? load(job->addend + at) + base : broadcast(base)));
    }
}

static void measure_terms(const term_job *job, const double *factors, term_sizes *sizes) {
    for (size_t lane = 0; lane < job->stride; lane += LANES) {
        const lanes below = load(job->weights + lane), own = load(job->weights + HBVM_MAX_S + lane),
                    above = load(job->weights + 2 * (size_t)HBVM_MAX_S + lane);
        lanes term = {0}, integral = {0}, square = {0}, product = {0};
        const double *row = job->series + lane;
        for (size_t i = 0; i < job->rows; i++, row += job->stride) {
            const double factor = factors ? factors[i] : 1;
            const lanes twice = multiply_add(
                below, load(row), multiply_add(own, load(row + 2), above * load(row + 4)));
            const lanes own_term = load(row) * factor;
            term = lanes_max(term, lanes_abs(own_term));
            square = multiply_add(own_term, own_term, square);
            product = multiply_add(own_term, load(row + 1) * factor, product);
            integral = lanes_max(integral, lanes_abs(twice * factor));
        }
        store(sizes->terms + lane, term);
        store(sizes->integrals + lane, integral);
        store(sizes->squares + lane, square);
        store(sizes->products + lane, product);
    }
}

static void sum_products(const term_job *a, const double *b, const double *factors, double *sums) {
    for (size_t lane = 0; lane < a->stride; lane += LANES) {
        const double *x = a->series + lane, *y = b + lane;
        lanes sum = {0};
        for (size_t i = 0; i < a->rows && factors; i++, x += a->stride)
            sum = multiply_add(load(x) * factors[i], load(x), sum);
        for (size_t i = 0; i < a->rows && !factors; i++, x += a->stride, y += a->stride)
            sum += lanes_abs(load(x) * load(y + 1)) + lanes_abs(load(x + 1) * load(y)) +
                   lanes_abs(load(x) * load(y));
        store(sums + lane, sum);
    }
}

static void legendre_rows(const tableau *method, const double *places, size_t count, size_t terms,
                          double *rows) {
    for (size_t lane = 0; lane < count; lane += LANES) {
        const lanes x = load(places + lane) - 0.5;
        lanes last = broadcast(1), before = {0};
        store(rows + lane, last);
        for (size_t j = 1; j < terms; j++) {
            const lanes next = multiply_add(x * method->rise[j], last, before * -method->fall[j]);
            store(rows + j * count + lane, next);
            before = last;
            last = next;
        }
    }
}

static void integrate_rows(const tableau *method, const double *restrict in, size_t terms,
                           size_t count, size_t wanted, double *restrict out) {
    for (size_t j = 0; j < wanted; j++) {
        const double *below = in + excess(j, 1) * count;
        const double *above = in + min_size(j + 1, terms - 1) * count;
        const double by_below = j ? -method->xi[j] : 0.5;
        const double by_above = j + 1 < terms ? method->xi[j + 1] : 0;
        size_t l = 0;
        for (; l + LANES <= count; l += LANES)
            store(out + j * count + l, by_below * load(below + l) + by_above * load(above + l));
        for (; l < count; l++)
            out[j * count + l] = by_below * below[l] + by_above * above[l];
    }
}

static double twice_kinetic(const double *masses, const double *v, size_t count) {
    double sum = 0;
    size_t i = 0;
    if (count >= LANES) {
        lanes sums = {0};
        for (; i + LANES <= count; i += LANES)
            sums += load(masses + i) * load(v + i) * load(v + i);
        sum = lanes_sum(sums);
    }
    for (; i < count; i++)
        sum += masses[i] * v[i] * v[i];
    return sum;
}

static double largest(const double *values, size_t count) {
    if (count < LANES)
        return largest_magnitude(values, count);
    lanes most = lanes_max(lanes_abs(load(values + count - LANES)), (lanes){0});
    for (size_t i = 0; i + LANES <= count; i += LANES)
        most = lanes_max(lanes_abs(load(values + i)), most);
    return lanes_largest(most);
}

static void add_areas(const chord_step *step, double *restrict areas, size_t count) {
    const chord_step at = *step;
    for (size_t i = 0; i < count; i++)
        areas[i] += (at.from[i] - at.origin[i]) * at.h - (at.to[i] - at.from[i]) * at.elapsed;
}

const row_kernels PER_ISA(row_kernels) = {transform,     extrapolate,   measure_terms,
                                          sum_products,  legendre_rows, integrate_rows,
                                          twice_kinetic, largest,       add_areas};
