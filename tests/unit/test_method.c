#include "checks.h"

#include "linalg/small.h"
#include "method/eigenbasis.h"
#include "method/legendre.h"
#include "method/splitting.h"

TEST(equal_k_and_s_give_the_gauss_tableaux) {
    const double r3 = sqrt(3), r15 = sqrt(15);
    const double nodes[][3] = {
        {0.5}, {0.5 - r3 / 6, 0.5 + r3 / 6}, {0.5 - r15 / 10, 0.5, 0.5 + r15 / 10}};
    const double weights[][3] = {{1}, {0.5, 0.5}, {5. / 18, 4. / 9, 5. / 18}};
    const double matrices[][9] = {{0.5},
                                  {0.25, 0.25 - r3 / 6, 0.25 + r3 / 6, 0.25},
                                  {5. / 36, 2. / 9 - r15 / 15, 5. / 36 - r15 / 30,
                                   5. / 36 + r15 / 24, 2. / 9, 5. / 36 - r15 / 24,
                                   5. / 36 + r15 / 30, 2. / 9 + r15 / 15, 5. / 36}};
    for (int s = 1; s <= 3; s++) {
        double c[3], b[3], a[9];
        assert_ok(hbvm_tableau(s, s, c, b, a, NULL));
        for (int i = 0; i < s * s; i++) {
            assert_near(a[i], matrices[s - 1][i], 2e-16);
            assert_near(c[i % s], nodes[s - 1][i % s], 2e-16);
            assert_near(b[i % s], weights[s - 1][i % s], 2e-16);
        }
    }
}

TEST(every_quadrature_is_exact_far_beyond_double_precision) {
    legendre basis[HBVM_MAX_K + 1];
    dd nodes[HBVM_MAX_K], weights[HBVM_MAX_K];
    legendre_prepare(basis, HBVM_MAX_K);
    for (size_t k = 1; k <= HBVM_MAX_K; k++) {
        legendre_quadrature(basis, k, nodes, weights);
        for (size_t degree = 0; degree < 2 * k; degree++) {
            dd integral = dd_of(0);
            for (size_t l = 0; l < k; l++) {
                integral = dd_add(integral, weights[l]);
                weights[l] = dd_multiply(weights[l], nodes[l]);
            }
            assert_near(
                dd_subtract(dd_multiply(integral, dd_of((double)degree + 1)), dd_of(1)).high, 0,
                1e-26);
        }
    }
}

TEST(the_better_abscissae_contract_as_stated) {
    const double rho_star[] = {0, 0.25, 0.311, 0.417, 0.493, 0.546, 0.596, 0.708};
    for (int s = 1; s <= HBVM_MAX_SPLITTING_S; s++) {
        hbvm_splitting result;
        splitting parts;
        assert_ok(hbvm_splitting_get(s, HBVM_ABSCISSAE_BEST, &result, NULL));
        assert_ok(splitting_build(&parts, s, HBVM_ABSCISSAE_BEST, NULL));
        assert_near(result.rho_star, rho_star[s - 1], 1e-3);
        for (int j = 0; j < s; j++)
            assert_near(parts.lower[j * s + j] / parts.d, 1, 1e-12);
    }
}

TEST(a_splitting_that_does_not_exist_is_refused) {
    hbvm_splitting result;
    assert_int_equal(hbvm_splitting_get(7, HBVM_ABSCISSAE_PAPER, &result, NULL), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_splitting_get(9, HBVM_ABSCISSAE_BEST, &result, NULL), HBVM_BAD_INPUT);
    assert_int_equal(hbvm_splitting_solve(3, (double[]){0.5, 0.5, 0.5}, &result, NULL),
                     HBVM_NO_CONVERGENCE);
}

/* Solves (I + x2 X^2) y = r in the eigenbasis. */
static void solve_by_modes(const tableau *method, const eigenbasis *modes, double x2,
                           const double *r, double *y) {
    const size_t s = method->s, stride = method->s_stride;
    memset(y, 0, s * sizeof *y);
    for (size_t mode = 0; mode < s; mode += 2) {
        double re = 0, im = 0;
        for (size_t j = 0; j < s; j++) {
            re += r[j] * modes->to_modes[j * stride + mode];
            im += r[j] * modes->to_modes[j * stride + mode + 1];
        }
        const double a = 1 + x2 * modes->eigenvalues[mode], b = x2 * modes->eigenvalues[mode + 1];
        for (size_t j = 0; j < s; j++) {
            y[j] += (re * a + im * b) / (a * a + b * b) * modes->from_modes[mode * stride + j];
            if (mode + 1 < s)
                y[j] += (im * a - re * b) / (a * a + b * b) *
                        modes->from_modes[(mode + 1) * stride + j];
        }
    }
}

TEST(the_eigenbasis_solves_newtons_system_for_every_s) {
    uint64_t seed = 1;
    for (size_t s = 1; s <= HBVM_MAX_S; s++) {
        pool memory = {0};
        tableau method;
        eigenbasis modes;
        double square[SMALL_ENTRIES], y[HBVM_MAX_S], r[HBVM_MAX_S] = {0}, found[HBVM_MAX_S];
        assert_ok(tableau_build(&method, s, s, 2, &memory, NULL));
        assert_ok(eigenbasis_build(&modes, &method, &memory, NULL));
        integration_matrix_squared(s, square);
        for (int power = -2; power <= 30; power++) {
            for (size_t j = 0; j < s; j++)
                r[j] = y[j] = random_between(&seed, -1, 1);
            for (size_t at = 0; at < s * s; at++)
                r[at / s] += ldexp(square[at], power) * y[at % s];
            solve_by_modes(&method, &modes, ldexp(1, power), r, found);
            for (size_t j = 0; j < s; j++)
                assert_near(found[j], y[j], s <= 8 ? 1e-10 : 1e-4);
        }
        pool_free(&memory);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_k_and_s_give_the_gauss_tableaux),
        cmocka_unit_test(every_quadrature_is_exact_far_beyond_double_precision),
        cmocka_unit_test(the_better_abscissae_contract_as_stated),
        cmocka_unit_test(a_splitting_that_does_not_exist_is_refused),
        cmocka_unit_test(the_eigenbasis_solves_newtons_system_for_every_s),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
