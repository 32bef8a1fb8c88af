/* Elimination as a straight-line program, and mechanics through hbvm.h. */
#include "checks.h"

#include "linalg/line_factors.h"
#include "linalg/small.h"

enum { DIM = 7, FIRST_LATE = 5, STRIDE = WIDEST_LANES };
enum { WORK, MATRIX, RIGHT_SIDE, SOLUTION, ARRAYS };

/* A ring of unknowns, and two constraints on them. */
static bool is_stored(size_t i, size_t j) {
    const size_t low = min_size(i, j), high = max_size(i, j);
    return high < FIRST_LATE ? high - low <= 1 || high - low == FIRST_LATE - 1
                             : low < FIRST_LATE && (high + low) % 3 != 0;
}

static line_program write_solve(bool pivots, bool transposed, pool *memory) {
    line_builder code = line_begin(memory);
    line_matrix matrix = {0};
    line_value x[DIM], work[DIM];
    for (size_t i = 0; i < DIM; i++) {
        x[i] = line_input(&code, RIGHT_SIDE, i);
        for (size_t j = 0; j < DIM; j++)
            if (is_stored(i, j))
                line_matrix_add(&code, &matrix, i, j, line_input(&code, MATRIX, i * DIM + j));
    }
    line_factors factors;
    line_program result;
    assert_ok(line_factor(&factors, &code, &matrix, DIM, FIRST_LATE, pivots, NULL));
    line_solve(&factors, transposed, x, work);
    assert_ok(line_compile(&code, x, DIM, SOLUTION, &result, memory, NULL));
    return result;
}

static void compare_with_inverse(double *const *arrays, size_t lane, bool transposed) {
    double dense[SMALL_ENTRIES], inverse[SMALL_ENTRIES];
    for (size_t at = 0; at < (size_t)DIM * DIM; at++)
        dense[at] = arrays[MATRIX][at * STRIDE + lane];
    small_invert(DIM, dense, inverse);
    for (size_t i = 0; i < DIM; i++) {
        double expected = 0;
        for (size_t j = 0; j < DIM; j++)
            expected += inverse[transposed ? j * DIM + i : i * DIM + j] *
                        arrays[RIGHT_SIDE][j * STRIDE + lane];
        assert_near(arrays[SOLUTION][i * STRIDE + lane], expected, 1e-11 * (1 + fabs(expected)));
    }
}

/* Each lane has a matrix of its own. With pivoting, the whole diagonal is 0. */
TEST(programs_solve_as_a_dense_inverse_does) {
    static const line_kernels *const builds[ISA_COUNT] = EVERY_ISA(line_kernels);
    uint64_t seed = 1;
    for (int kind = 0; kind < 4; kind++) {
        const bool pivots = kind / 2, transposed = kind % 2;
        pool memory = {0};
        const line_program code = write_solve(pivots, transposed, &memory);
        double *arrays[ARRAYS];
        for (size_t n = 0; n < ARRAYS; n++)
            arrays[n] = POOL_NEW(&memory, double, (code.rows + (size_t)DIM * DIM) * STRIDE);
        for (size_t at = 0; at < (size_t)DIM * DIM * STRIDE; at++) {
            const size_t i = at / STRIDE / DIM, j = at / STRIDE % DIM;
            const double entry = i != j ? random_between(&seed, 0.5, 1) : pivots ? 0 : 4;
            arrays[MATRIX][at] = is_stored(i, j) ? entry : 0;
            arrays[RIGHT_SIDE][at] = random_between(&seed, -1, 1);
        }
        for (size_t set = 0; set <= isa_widest(); set++) {
            builds[set]->run(&code, arrays, STRIDE);
            for (size_t lane = 0; lane < STRIDE; lane++)
                compare_with_inverse(arrays, lane, transposed);
        }
        pool_free(&memory);
    }
}

static hbvm_problem *in_the_plane(hbvm_problem_maker *make, const char *formula) {
    hbvm_scope *scope = NULL;
    hbvm_problem *problem = NULL;
    assert_ok(hbvm_scope_create(&scope, NULL));
    assert_ok(hbvm_scope_set_dim(scope, 2, NULL));
    assert_ok(make(formula, scope, &problem, NULL));
    assert_ok(hbvm_problem_set_positions(problem, (const double[]){1, 0}, 2, NULL));
    hbvm_scope_destroy(scope);
    return problem;
}

/* Goes round the unit circle at a rate of 2, and frees the problem. */
static void check_circle(hbvm_problem *problem) {
    hbvm_integrator *run = integrator_for(problem, "auto", 0, -1e-12, 3);
    assert_ok(hbvm_integrator_run(run, NULL));
    const hbvm_point *end = hbvm_integrator_point(run);
    assert_near(end->q[0], cos(6), 1e-11);
    assert_near(end->q[1], sin(6), 1e-11);
    for (size_t c = 0; c < hbvm_problem_constraints(problem); c++)
        assert_near(end->multipliers[c], 6, 1e-10);
    hbvm_integrator_destroy(run);
    hbvm_problem_destroy(problem);
}

TEST(a_charge_on_a_rod) {
    hbvm_problem *problem = in_the_plane(hbvm_problem_from_lagrangian, "v1^2 + v2^2 + 2*q1*v2");
    assert_ok(hbvm_problem_add_constraint(problem, "q1^2 + q2^2 - 1", NULL, NULL));
    assert_ok(hbvm_problem_set_velocities(problem, (const double[]){0, 2}, 2, NULL));
    assert_int_equal(hbvm_problem_constraints(problem), 1);
    assert_int_equal(hbvm_problem_add_bracket(problem, "q1,q2=1", NULL, NULL), HBVM_BAD_INPUT);
    check_circle(problem);
}

TEST(a_bracket_that_is_refused_leaves_the_problem_as_it_was) {
    hbvm_problem *problem = in_the_plane(hbvm_problem_from_poisson, "q1^2 + q2^2");
    assert_ok(hbvm_problem_add_bracket(problem, "q2,q1=1", NULL, NULL));
    assert_int_equal(hbvm_problem_add_bracket(problem, "q1,q2=1", NULL, NULL), HBVM_BAD_INPUT);
    assert_false(hbvm_problem_has_momenta(problem));
    check_circle(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(programs_solve_as_a_dense_inverse_does),
        cmocka_unit_test(a_charge_on_a_rod),
        cmocka_unit_test(a_bracket_that_is_refused_leaves_the_problem_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
