#include "checks.h"

#include "linalg/multishift.h"
#include "linalg/shifted.h"

typedef struct system {
    pool memory;
    symmetric_matrix hessian;
    double *masses, *f, *y;
    isa set;
} linear_system;

/* A positive `dominance` makes the matrix definite; the nearer to 1, the longer its inverse
 * reaches. */
static linear_system random_system(size_t dim, size_t bandwidth, size_t width, double dominance) {
    linear_system made = {0};
    const matrix_shape shape = shape_with_band(dim, bandwidth);
    uint64_t seed = dim + bandwidth;
    assert_ok(isa_choose(8, &made.set, NULL));
    assert_ok(symmetric_create(&made.hessian, &shape, &made.memory, NULL));
    made.masses = POOL_NEW(&made.memory, double, dim);
    made.f = POOL_NEW(&made.memory, double, dim *width);
    made.y = POOL_NEW(&made.memory, double, 2 * dim * width + TINY_DIM);
    for (size_t j = 0; j < dim; j++) {
        made.masses[j] = random_between(&seed, 0.5, 2);
        for (size_t i = j + 1; i < shape_column_end(&shape, j); i++) {
            const double coupling = random_between(&seed, 1, 3);
            symmetric_add(&made.hessian, i, j, -coupling);
            symmetric_add(&made.hessian, i, i, dominance * coupling);
            symmetric_add(&made.hessian, j, j, dominance * coupling);
        }
    }
    for (size_t at = 0; at < dim * width; at++)
        made.f[at] = random_between(&seed, -1, 1);
    return made;
}

static double hessian_times(const linear_system *made, size_t i, const double *x, size_t stride) {
    const matrix_shape *shape = &made->hessian.shape;
    double sum = 0;
    for (size_t j = excess(i, shape->bandwidth); j < shape_column_end(shape, i); j++)
        sum += *symmetric_at(&made->hessian, max_size(i, j), min_size(i, j)) * x[j * stride];
    return sum;
}

static const size_t shapes[][2] = {{1, 0},  {5, 0}, {7, 1},   {20, 1},   {21, 1}, {30, 2},
                                   {40, 3}, {9, 8}, {70, 30}, {200, 30}, {60, 59}};

static void solve_shifted(linear_system *made, double shift, int threads, bool indefinite,
                          double *y) {
    const team workers = team_for(made->hessian.shape.dim, threads);
    shifted_matrix matrix;
    assert_ok(shifted_create(&matrix, &made->hessian.shape, made->masses, made->set, &workers,
                             &made->memory, NULL));
    assert_ok(shifted_factor(&matrix, &made->hessian, shift, NULL));
    assert_int_equal(matrix.indefinite, indefinite);
    shifted_solve(&matrix, made->f, y);
}

TEST(shifted_systems_are_solved_definite_or_not) {
    for (size_t n = 0; n < 2 * LENGTH(shapes); n++) {
        const size_t dim = shapes[n / 2][0], bandwidth = shapes[n / 2][1];
        linear_system made = random_system(dim, bandwidth, 1, n % 2 ? 0.01 : 1.5);
        solve_shifted(&made, 3.7, 1, n % 2 && bandwidth > 0, made.y);
        for (size_t i = 0; i < dim; i++)
            assert_near(made.masses[i] * made.y[i] + 3.7 * hessian_times(&made, i, made.y, 1),
                        made.masses[i] * made.f[i], 1e-11);
        pool_free(&made.memory);
    }
}

static const double shifts[] = {0.3, 0.4, -2, 0.5, 7, 0, -0.1, -3};

static void solve_multishift(linear_system *made, int threads, double *y) {
    const size_t dim = made->hessian.shape.dim;
    const team workers = team_for(dim, threads);
    multishift_matrix matrix;
    assert_ok(multishift_create(&matrix, &made->hessian.shape, 8, made->masses, made->set, &workers,
                                &made->memory, NULL));
    multishift_factor(&matrix, &made->hessian, shifts);
    memcpy(y, made->f, 8 * dim * sizeof *y);
    multishift_solve(&matrix, y, POOL_NEW(&made->memory, double, 8 * dim));
}

TEST(complex_shifts_are_solved_side_by_side) {
    for (size_t n = 0; n < LENGTH(shapes); n++) {
        linear_system made = random_system(shapes[n][0], shapes[n][1], 8, 1.5);
        solve_multishift(&made, 1, made.y);
        for (size_t at = 0; at < 8 * shapes[n][0]; at += 2) {
            const size_t i = at / 8, lane = at % 8;
            const double re = hessian_times(&made, i, made.y + lane, 8);
            const double im = hessian_times(&made, i, made.y + lane + 1, 8);
            assert_near(made.masses[i] * (made.f[at] - made.y[at]),
                        shifts[lane] * re - shifts[lane + 1] * im, 1e-12);
            assert_near(made.masses[i] * (made.f[at + 1] - made.y[at + 1]),
                        shifts[lane] * im + shifts[lane + 1] * re, 1e-12);
        }
        pool_free(&made.memory);
    }
}

TEST(threads_give_the_serial_solution_however_far_it_reaches) {
    enum { DIM = 40001 };
    for (size_t bandwidth = 1; bandwidth <= 3; bandwidth++) {
        linear_system made = random_system(DIM, bandwidth, 8, 1);
        double *threaded = made.y + (size_t)8 * DIM;
        for (int power = 0; power <= 10; power += 5) {
            solve_shifted(&made, pow(10, power), 1, false, made.y);
            solve_shifted(&made, pow(10, power), 3, false, threaded);
            assert_memory_equal(made.y, threaded, DIM * sizeof(double));
        }
        solve_multishift(&made, 1, made.y);
        solve_multishift(&made, 3, threaded);
        assert_memory_equal(made.y, threaded, sizeof(double) * 8 * DIM);
        pool_free(&made.memory);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shifted_systems_are_solved_definite_or_not),
        cmocka_unit_test(complex_shifts_are_solved_side_by_side),
        cmocka_unit_test(threads_give_the_serial_solution_however_far_it_reaches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
