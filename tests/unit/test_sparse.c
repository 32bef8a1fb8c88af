#include "checks.h"

#include "linalg/pattern.h"
#include "linalg/sparse.h"

typedef struct graph_system {
    pool memory;
    coupling *couplings;
    size_t dim, count;
    symmetric_matrix hessian;
    elimination plan;
    double *masses, *springs, *ground;
    uint64_t seed;
} graph_system;

static void join(graph_system *made, size_t a, size_t b) {
    if (a == b)
        return;
    made->couplings = pool_extend(&made->memory, made->couplings, made->count, sizeof(coupling));
    made->couplings[made->count++] = (coupling){(uint32_t)a, (uint32_t)b};
}

static graph_system grid(size_t side, size_t axes, bool periodic) {
    graph_system made = {.dim = axes == 2 ? side * side : side * side * side};
    for (size_t a = 0; a < made.dim; a++) {
        for (size_t step = 1; step < made.dim; step *= side) {
            if (a / step % side + 1 < side)
                join(&made, a, a + step);
            else if (periodic)
                join(&made, a, a - (side - 1) * step);
        }
    }
    return made;
}

/* With few links it falls into many pieces. The first coordinates are joined to all others. */
static graph_system random_graph(size_t dim, size_t links, size_t hubs) {
    graph_system made = {.dim = dim, .seed = dim + links};
    for (size_t n = 0; n < links; n++) {
        const size_t a = random_bits(&made.seed) % dim;
        join(&made, a, random_bits(&made.seed) % dim);
    }
    for (size_t n = 0; n < hubs * dim; n++)
        join(&made, n / dim, n % dim);
    return made;
}

static graph_system binary_tree(size_t dim) {
    graph_system made = {.dim = dim};
    for (size_t a = 1; a < dim; a++)
        join(&made, a, (a - 1) / 2);
    return made;
}

static matrix_shape shape_of(graph_system *made) {
    matrix_shape shape = shape_with_band(made->dim, made->dim);
    assert_ok(choose_storage(&shape, made->couplings, made->count, &made->memory, NULL));
    return shape;
}

/* Springs on the links, and one of the stiffness `ground` on every seventh coordinate. */
static void prepare(graph_system *made, double ground) {
    const matrix_shape shape = shape_of(made);
    assert_non_null(shape.pattern);
    assert_ok(symmetric_create(&made->hessian, &shape, &made->memory, NULL));
    assert_ok(elimination_create(&made->plan, &shape, &made->memory, NULL));
    made->masses = POOL_NEW(&made->memory, double, made->dim);
    made->ground = POOL_NEW(&made->memory, double, made->dim);
    made->springs = POOL_NEW(&made->memory, double, made->count);
    for (size_t a = 0; a < made->dim; a++) {
        made->masses[a] = random_between(&made->seed, 0.5, 2);
        made->ground[a] = a % 7 ? 0 : ground;
        symmetric_add(&made->hessian, a, a, made->ground[a]);
    }
    for (size_t n = 0; n < made->count; n++) {
        const coupling link = made->couplings[n];
        made->springs[n] = random_between(&made->seed, 1, 3);
        symmetric_add(&made->hessian, link.a, link.b, -made->springs[n]);
        symmetric_add(&made->hessian, link.a, link.a, made->springs[n]);
        symmetric_add(&made->hessian, link.b, link.b, made->springs[n]);
    }
}

/* H x from the list of springs, in the order of the rows. */
static double *forces(graph_system *made, const double *x, size_t stride) {
    const matrix_shape *shape = &made->hessian.shape;
    double *y = POOL_NEW(&made->memory, double, made->dim);
    for (size_t a = 0; a < made->dim; a++)
        y[shape_row(shape, a)] = made->ground[a] * x[shape_row(shape, a) * stride];
    for (size_t n = 0; n < made->count; n++) {
        const size_t i = shape_row(shape, made->couplings[n].a);
        const size_t j = shape_row(shape, made->couplings[n].b);
        y[i] += made->springs[n] * (x[i * stride] - x[j * stride]);
        y[j] -= made->springs[n] * (x[i * stride] - x[j * stride]);
    }
    return y;
}

static double *random_vector(graph_system *made, size_t count) {
    double *values = POOL_NEW(&made->memory, double, count);
    for (size_t n = 0; n < count; n++)
        values[n] = random_between(&made->seed, -1, 1);
    return values;
}

static sparse_factors factors_for(graph_system *made, size_t width, isa set) {
    sparse_factors factors;
    assert_ok(sparse_create(&factors, &made->plan, &made->hessian.shape, width, made->masses, set,
                            &made->memory, NULL));
    return factors;
}

static void check_real(graph_system *made, isa set, bool expected) {
    const sparse_factors factors = factors_for(made, 1, set);
    const double shift = 3.7, *f = random_vector(made, made->dim);
    double *y = random_vector(made, made->dim);
    sparse_factor_real(&factors, &made->hessian, 1); /* which must leave no trace */
    assert_int_equal(sparse_factor_real(&factors, &made->hessian, shift), expected);
    sparse_solve_real(&factors, f, y);
    const double *pull = forces(made, y, 1);
    for (size_t a = 0; a < made->dim; a++) {
        const size_t i = shape_row(&made->hessian.shape, a);
        assert_near(made->masses[a] * (y[i] - f[i]) + shift * pull[i], 0, 1e-10);
    }
}

static void check_complex(graph_system *made, isa set) {
    enum { WIDTH = 8 };
    static const double shifts[WIDTH] = {1, 2, -0.5, 0.7, 3, 0, 0, 0};
    const sparse_factors factors = factors_for(made, WIDTH, set);
    const double *f = random_vector(made, made->dim * WIDTH);
    double *y = memcpy(random_vector(made, made->dim * WIDTH), f, made->dim * WIDTH * sizeof *f);
    sparse_factor_complex(&factors, &made->hessian, shifts);
    sparse_solve_complex(&factors, y, factors.width);
    for (size_t lane = 0; lane < WIDTH; lane += 2) {
        const double *real = forces(made, y + lane, WIDTH);
        const double *imaginary = forces(made, y + lane + 1, WIDTH), *z = shifts + lane;
        for (size_t a = 0; a < made->dim; a++) {
            const size_t i = shape_row(&made->hessian.shape, a), at = i * WIDTH + lane;
            const double mass = made->masses[a];
            assert_near(mass * (f[at] - y[at]), z[0] * real[i] - z[1] * imaginary[i], 1e-10);
            assert_near(mass * (f[at + 1] - y[at + 1]), z[0] * imaginary[i] + z[1] * real[i],
                        1e-10);
        }
    }
}

TEST(systems_of_any_pattern_are_solved_definite_or_not) {
    for (int indefinite = 0; indefinite < 2; indefinite++) {
        graph_system systems[] = {
            grid(40, 2, false),        grid(23, 2, true),         grid(9, 3, false),
            grid(8, 3, true),          random_graph(700, 500, 0), random_graph(500, 2500, 0),
            random_graph(600, 900, 2), random_graph(300, 0, 1),   binary_tree(1000)};
        for (graph_system *made = systems; made < systems + LENGTH(systems); made++) {
            prepare(made, indefinite ? -5000 : 1);
            for (size_t set = 0; set <= isa_widest(); set++) {
                check_real(made, (isa)set, !indefinite);
                check_complex(made, (isa)set);
            }
            pool_free(&made->memory);
        }
    }
}

TEST(products_agree_with_the_springs) {
    graph_system made = random_graph(400, 1200, 1);
    prepare(&made, -2);
    const double *x = random_vector(&made, made.dim), *expected = forces(&made, x, 1);
    double *y = random_vector(&made, made.dim);
    symmetric_product(&made.hessian, x, y);
    for (size_t i = 0; i < made.dim; i++)
        assert_near(y[i], expected[i], 1e-11);
    pool_free(&made.memory);
}

TEST(a_singular_matrix_is_not_definite) {
    graph_system made = grid(20, 2, false);
    prepare(&made, 0);
    for (size_t a = 0; a < made.dim; a++)
        symmetric_add(&made.hessian, a, a, -made.masses[a] - 1e-15);
    const sparse_factors factors = factors_for(&made, 1, ISA_BASELINE);
    assert_false(sparse_factor_real(&factors, &made.hessian, 1));
    pool_free(&made.memory);
}

TEST(the_fill_is_small_and_near_its_estimate) {
    /* The tree and the star need no fill. The grids need dissection, and the random graph minimum
     * degree. */
    graph_system systems[] = {grid(100, 2, false),      grid(60, 2, true),
                              grid(20, 3, false),       binary_tree(4000),
                              random_graph(5000, 0, 1), random_graph(2000, 4000, 0)};
#ifdef HBVM_AMD
    const double most[] = {1.8e5, 7.5e4, 6e5, 7999, 9999, 1.2e5};
#else
    const double most[] = {1.8e5, 7.5e4, 6e5, 7999, 9999, 5e5};
#endif
    for (size_t n = 0; n < LENGTH(systems); n++) {
        prepare(&systems[n], 1);
        const double fill = systems[n].plan.diagonal[systems[n].dim];
        assert_near(fill, 0, most[n]);
        assert_near(log(systems[n].hessian.shape.pattern->fill / fill), 0, log(5));
        pool_free(&systems[n].memory);
    }
}

TEST(narrow_small_and_crowded_matrices_keep_their_band) {
    graph_system systems[] = {{.dim = 5000}, grid(12, 2, true), random_graph(300, 30000, 0)};
    for (size_t a = 0; a < systems[0].dim; a++)
        join(&systems[0], a, (a + 1) % systems[0].dim);
    for (size_t n = 0; n < LENGTH(systems); n++) {
        assert_null(shape_of(&systems[n]).pattern);
        pool_free(&systems[n].memory);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(systems_of_any_pattern_are_solved_definite_or_not),
        cmocka_unit_test(products_agree_with_the_springs),
        cmocka_unit_test(a_singular_matrix_is_not_definite),
        cmocka_unit_test(the_fill_is_small_and_near_its_estimate),
        cmocka_unit_test(narrow_small_and_crowded_matrices_keep_their_band),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
