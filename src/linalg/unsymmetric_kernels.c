/* Crout's order of elimination. L has a unit diagonal. Both diagonals hold the inverse of U's. */
#include "linalg/sparse.h"
#include "linalg/unsymmetric.h"
#include "simd/lanes_complex.h"

/* A pivot can vanish though the matrix is regular. This one then takes its place: the root of the
 * rounding, so that the change and the growth that follows each cost half the digits. Pivots have
 * no units, as the matrix is I - z A. */
#define LEAST_PIVOT 0x1p-26

typedef struct mirrored {
    lanes lower, upper;
} mirrored;

/* L and U lie apart, as each sweep of a solve reads only one of them. */
typedef struct triangles {
    lanes *lower, *upper;
} triangles;

ALWAYS_INLINE triangles plane_of(const lu_factors *self, size_t lane) {
    const size_t count = self->layout->first[self->layout->dim];
    lanes *lower = (lanes *)(void *)self->entries + lane / LANES * 2 * count;
    return (triangles){lower, lower + count};
}

ALWAYS_INLINE triangles from_place(triangles entries, size_t place) {
    return (triangles){entries.lower + place, entries.upper + place};
}

/* Units can make one of the two tiny, but only by making the other huge. */
ALWAYS_INLINE mirrored without_negligible(lanes lower, lanes upper) {
    const lane_bits negligible =
        (lane_bits)(lanes_abs(lower) + lanes_abs(upper) < NEGLIGIBLE_ENTRY * NEGLIGIBLE_ENTRY);
    return (mirrored){lanes_select(negligible, (lanes){0}, lower),
                      lanes_select(negligible, (lanes){0}, upper)};
}

ALWAYS_INLINE lanes inverse_of_pivot(lanes pivot) {
    const lanes squares = pivot * pivot, size = squares + swap_parts(squares);
    return lanes_select((lane_bits)(size < LEAST_PIVOT * LEAST_PIVOT),
                        (1 + conjugator()) / (2 * LEAST_PIVOT), reciprocal(pivot));
}

static void factor_column(const lu_factors *self, triangles entries, lanes shift, size_t j) {
    const lu_layout *layout = self->layout;
    mirrored *sums = (mirrored *)(void *)self->work;
    const triangles own = from_place(entries, layout->first[j]);
    const uint32_t *rows = layout->rows[j];
    const size_t count = layout->first[j + 1] - layout->first[j];
    const double *matrix = self->matrix + 2 * layout->first[j];
    for (size_t n = 0; n < count; n++)
        sums[rows[n]] = (mirrored){-shift * matrix[2 * n], -shift * matrix[2 * n + 1]};
    sums[j].lower += (1 + conjugator()) / 2;
    for (size_t at = layout->first_source[j]; at < layout->first_source[j + 1]; at++) {
        const size_t k = layout->sources[at], height = layout->first[k + 1] - layout->first[k];
        const triangles source = from_place(entries, layout->first[k]);
        const uint32_t *reached = layout->rows[k];
        const size_t top = find_row(reached, height, j);
        const mirrored factors = {source.lower[top], source.upper[top]};
        for (size_t n = top; n < height; n++) {
            mirrored *sum = &sums[reached[n]];
            sum->lower = subtract_product(sum->lower, factors.upper, source.lower[n]);
            sum->upper = subtract_product(sum->upper, factors.lower, source.upper[n]);
        }
    }
    const lanes inverse = *own.lower = *own.upper = inverse_of_pivot(sums[j].lower);
    for (size_t n = 1; n < count; n++) {
        const mirrored entry =
            without_negligible(product(inverse, sums[rows[n]].lower), sums[rows[n]].upper);
        own.lower[n] = entry.lower;
        own.upper[n] = entry.upper;
    }
}

static void factor(const lu_factors *self, const double *shifts) {
    for (size_t lane = 0; lane < self->width; lane += LANES)
        for (size_t j = 0; j < self->layout->dim; j++)
            factor_column(self, plane_of(self, lane), load(shifts + lane), j);
}

static void substitute(const lu_layout *layout, triangles entries, lanes *x) {
    for (size_t j = 0; j < layout->dim; j++) {
        const lanes *column = entries.lower + layout->first[j];
        const uint32_t *rows = layout->rows[j];
        const lanes known = x[j];
        for (size_t n = 1; n < layout->first[j + 1] - layout->first[j]; n++)
            x[rows[n]] = subtract_product(x[rows[n]], known, column[n]);
    }
    for (size_t j = layout->dim; j-- > 0;) {
        const lanes *row = entries.upper + layout->first[j];
        const uint32_t *columns = layout->rows[j];
        lanes sum = x[j];
        for (size_t n = layout->first[j + 1] - layout->first[j]; --n > 0;)
            sum = subtract_product(sum, row[n], x[columns[n]]);
        x[j] = product(*row, sum);
    }
}

static void solve(const lu_factors *self, double *f) {
    const lu_layout *layout = self->layout;
    lanes *x = (lanes *)(void *)self->work;
    for (size_t lane = 0; lane < self->width; lane += LANES) {
        for (size_t i = 0; i < layout->dim; i++)
            x[layout->row_of[i]] = load(f + i * self->width + lane);
        substitute(layout, plane_of(self, lane), x);
        for (size_t i = 0; i < layout->dim; i++)
            store(f + i * self->width + lane, x[layout->row_of[i]]);
    }
}

const lu_kernels PER_ISA(lu_kernels) = {factor, solve};
