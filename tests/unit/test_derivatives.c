#include "checks.h"

#include "problem/low_rank.h"
#include "support/rough.h"

#include <stdio.h>

typedef struct bench {
    pool memory;
    evaluator potential;
    size_t dim;
    double *q, *gradient, *nearby, *slopes;
    symmetric_matrix hessian;
    low_rank_part low_rank;
} bench;

static void open_bench(bench *self, const hbvm_problem *problem, isa set) {
    *self = (bench){.dim = problem->dim};
    assert_ok(evaluator_create(&self->potential, problem, set, 1, &self->memory, NULL));
    assert_ok(symmetric_create(&self->hessian, &problem->shape, &self->memory, NULL));
    assert_ok(low_rank_create(&self->low_rank, problem, &self->memory, NULL));
    double **const vectors[] = {&self->q, &self->gradient, &self->nearby, &self->slopes};
    for (size_t i = 0; i < LENGTH(vectors); i++)
        *vectors[i] = POOL_NEW(&self->memory, double, 16 * self->dim);
    memcpy(self->q, problem->positions, self->dim * sizeof(double));
}

static double value_and_gradient(bench *self, double *gradient) {
    evaluate_gradient(&self->potential, self->q, gradient);
    return evaluate_potential(&self->potential, self->q);
}

/* Zero outside the band, so a wrong band fails too. */
static double hessian_entry(const bench *self, size_t a, size_t b) {
    const matrix_shape *shape = &self->hessian.shape;
    const size_t i = max_size(shape_row(shape, a), shape_row(shape, b));
    const size_t j = min_size(shape_row(shape, a), shape_row(shape, b));
    double entry = i - j > shape->bandwidth ? 0 : *symmetric_at(&self->hessian, i, j);
    for (size_t n = 0; n < self->low_rank.count; n++)
        entry +=
            low_rank_vector(&self->low_rank, n)[i] * low_rank_vector(&self->low_rank, n ^ 1)[j];
    return entry;
}

/* Of fourth order, as a random formula can swing fast. The gradient's go into self->slopes. */
static double differentiate(bench *self, size_t j) {
    static const double offsets[] = {-2, -1, 1, 2}, weights[] = {1, -8, 8, -1};
    const double step = 1e-5, centre = self->q[j];
    double slope = 0;
    memset(self->slopes, 0, self->dim * sizeof(double));
    for (size_t n = 0; n < LENGTH(offsets); n++) {
        const double weight = weights[n] / (12 * step);
        self->q[j] = centre + offsets[n] * step;
        slope += weight * value_and_gradient(self, self->nearby);
        for (size_t i = 0; i < self->dim; i++)
            self->slopes[i] += weight * self->nearby[i];
    }
    self->q[j] = centre;
    return slope;
}

static void check_against_differences(bench *self, const char *what) {
    const double value = value_and_gradient(self, self->gradient);
    evaluate_hessian(&self->potential, self->q, false, &self->hessian);
    low_rank_update(&self->low_rank, &self->potential, self->q);
    const double size =
        fabs(value) + largest_magnitude(self->gradient, self->dim) +
        largest_magnitude(self->hessian.entries, shape_entries(&self->hessian.shape));
    for (size_t j = 0; j < self->dim; j++) {
        bool agree = fabs(differentiate(self, j) - self->gradient[j]) <= 1e-8 * (1 + size);
        for (size_t i = 0; i < self->dim; i++)
            agree &= fabs(self->slopes[i] - hessian_entry(self, i, j)) <= 1e-7 * (1 + size);
        if (!agree)
            FAIL_TEST("the derivatives by coordinate %zu are wrong for %s", j + 1, what);
    }
}

/* The Hessians at many points at once are those at each point alone. */
static void check_hessians(bench *self, size_t stride, const char *what) {
    const matrix_shape *shape = &self->hessian.shape;
    const size_t count = shape_entries(shape);
    double *points = POOL_NEW(&self->memory, double, self->dim *stride);
    double *entries = POOL_NEW(&self->memory, double, count *stride);
    for (size_t at = 0; at < self->dim * stride; at++)
        points[at] = self->q[at / stride] + 1e-3 * irregular_weight(at);
    self->potential.ops->hessians(&self->potential.whole, &(stage_batch){stride, stride, points},
                                  shape, entries);
    for (size_t l = 0; l < stride; l++) {
        for (size_t i = 0; i < self->dim; i++)
            self->nearby[i] = points[i * stride + l];
        evaluate_hessian(&self->potential, self->nearby, false, &self->hessian);
        const double size = largest_magnitude(self->hessian.entries, count);
        for (size_t at = 0; at < count; at++)
            if (!(fabs(entries[at * stride + l] - self->hessian.entries[at]) <= 1e-13 * (1 + size)))
                FAIL_TEST("the Hessian at point %zu of %zu is wrong for %s", l, stride, what);
    }
}

/* The interpreter shares nothing with the compiled programs but the parser. */
static void check_value(bench *self, const hbvm_problem *problem, hbvm_scope *scope,
                        const char *text) {
    hbvm_expression *expression;
    assert_ok(hbvm_expression_create(text, scope, problem, &expression, NULL));
    const double expected = hbvm_expression_evaluate(expression, 0, self->q, self->q);
    assert_near(evaluate_potential(&self->potential, self->q), expected,
                1e-12 * (1 + fabs(expected)));
    hbvm_expression_destroy(expression);
}

static void check_problem(hbvm_problem *problem, hbvm_scope *scope, const char *text,
                          uint64_t *seed) {
    isa widest;
    assert_ok(isa_choose(8, &widest, NULL));
    const uint64_t first_seed = *seed; /* so that every processor meets the same formulas */
    for (isa set = ISA_BASELINE; set <= widest; set++) {
        bench self;
        *seed = first_seed;
        open_bench(&self, problem, set);
        for (size_t i = 0; i < self.dim; i++)
            self.q[i] += random_between(seed, 0.01, 0.1);
        check_against_differences(&self, text ? text : problem->name);
        for (size_t vectors = 1; self.potential.ops->hessians && vectors <= 9; vectors *= 3)
            check_hessians(&self, vectors * isa_lanes(set), text ? text : problem->name);
        if (text)
            check_value(&self, problem, scope, text);
        pool_free(&self.memory);
    }
    hbvm_problem_destroy(problem);
    hbvm_scope_destroy(scope);
}

TEST(the_catalog_agrees_with_differences_and_with_its_stated_formulas) {
    uint64_t seed = 1;
    const hbvm_catalog_info *info;
    for (size_t n = 0; (info = hbvm_catalog_at(n / 2)); n++) {
        hbvm_scope *scope;
        hbvm_problem *problem;
        if (info->is_hamiltonian) /* it is compiled from its stated formula */
            continue;
        assert_ok(hbvm_scope_create(&scope, NULL));
        assert_ok(hbvm_scope_set_parameter(scope, "space", 2 + (double)(n % 2), NULL));
        assert_ok(hbvm_scope_set_parameter(scope, "beta", 0.7, NULL));
        if (n % 2)
            assert_ok(hbvm_scope_set_parameter(scope, "n", 2, NULL));
        assert_ok(hbvm_problem_from_catalog(info->name, scope, &problem, NULL));
        for (size_t i = 0; i < problem->dim; i++)
            problem->masses[i] = 1.5 + floor((double)i / (double)problem->body_size);
        const char *ends = strstr(info->potential, ", with ");
        hbvm_scope_set_boundary(scope, ends && strstr(ends, "periodic") ? HBVM_BOUNDARY_PERIODIC
                                                                        : HBVM_BOUNDARY_FIXED);
        char text[256];
        snprintf(text, sizeof text, "%.*s", ends ? (int)(ends - info->potential) : 255,
                 info->potential);
        check_problem(problem, scope, problem->body_size > 1 ? NULL : text, &seed);
    }
}

static void check_formula(const char *text, size_t dim, hbvm_boundary boundary, uint64_t *seed) {
    hbvm_scope *scope;
    hbvm_problem *problem = formula_problem(text, dim, boundary);
    assert_ok(hbvm_scope_create(&scope, NULL));
    hbvm_scope_set_boundary(scope, boundary);
    for (size_t i = 0; i < dim; i++)
        problem->positions[i] = random_between(seed, -0.9, 0.9);
    check_problem(problem, scope, text, seed);
}

/* In a pattern, @ is a subformula and # an index. Each keeps its functions within their domains. */
static void write_random(char *text, const char *pattern, int depth, int sums, uint64_t *seed) {
    static const char *const leaves[] = {"q[#]", "q[#]", "q[#]", "0.7", "(#)/3"};
    static const char *const branches[] = {"@+@",
                                           "@-(@)",
                                           "(@)*(@)",
                                           "(@)/(2+(@)^2)",
                                           "-(@)",
                                           "(@)^2",
                                           "sin(@)^3",
                                           "(2+cos(@))^-2",
                                           "sqrt(1+(@)^2)",
                                           "exp(sin(@))",
                                           "log(2+sin(@))",
                                           "tan(sin(@))",
                                           "asin(sin(@)/2)",
                                           "acos(cos(@)/2)",
                                           "atan(@)",
                                           "sinh(cos(@))",
                                           "cosh(sin(@))",
                                           "tanh(@)",
                                           "abs(sin(@)-2)",
                                           "(2+sin(@))^cos(@)",
                                           "(2+cos(@))^1.5",
                                           "(3+sin(@))^0.3",
                                           "2^sin(@)",
                                           "(2+sin(@))^mod(#,3)",
                                           "3*(@)/7",
                                           "max(@,0.123)",
                                           "min(0.317+@,(@))",
                                           "if(@>0.123,(@),(@))",
                                           "if(#<3,(@),0)",
                                           "max(sin(@)-0.123,0)^3.5",
                                           "hypot(1,(@))",
                                           "atan2(@,2+sin(@))",
                                           "cbrt(2+sin(@))",
                                           "cbrt(sin(@)-2)^4",
                                           "cbrt(sin(@)-2)^5",
                                           "erf(@)",
                                           "sinc(3*(@))",
                                           "log1p(sin(@)/2)",
                                           "expm1(sin(@))",
                                           "sum($=#..3,@)/3",
                                           "sum($=1..#,@)/3",
                                           "sum($=#..#,@)/3"};
    for (; *pattern; pattern++) {
        char *end = text + strlen(text);
        const int number = (int)(random_bits(seed) % 4),
                  which = sums ? (int)(random_bits(seed) % (unsigned)sums) : 0;
        if (*pattern == '@') {
            const char *next = depth ? branches[random_bits(seed) % LENGTH(branches)]
                                     : leaves[random_bits(seed) % LENGTH(leaves)];
            write_random(text, next, depth - 1, sums, seed);
        } else if (*pattern == '#' && sums) {
            snprintf(end, 16, "i%d+%d", which, number - 1);
        } else if (*pattern == '#' || *pattern == '$') {
            snprintf(end, 16, *pattern == '$' ? "i%d" : "%d", *pattern == '$' ? sums : number + 1);
        } else {
            snprintf(end, 2, "%c", *pattern);
            sums += *pattern == ',' && pattern[1] == '@';
        }
    }
}

TEST(random_formulas_agree_with_differences) {
    uint64_t seed = 2;
    for (int trial = 0; trial < 1500; trial++) {
        char text[8192] = "";
        write_random(text, trial % 3 ? "@+sum($=1..n,@)" : "@", 1 + trial % 4, 0, &seed);
        check_formula(text, 1 + (size_t)trial % 7,
                      trial % 2 ? HBVM_BOUNDARY_FIXED : HBVM_BOUNDARY_PERIODIC, &seed);
    }
}

TEST(wide_and_ragged_sums_agree_with_differences) {
    static const char *const formulas[] = {
        "sum(i=1..n, q[i]^2)^2/n",
        "sum(i=1..n, cos(sum(j=1..i, q[j])))",
        "sum(i=1..n, q[i]*sum(j=1..i-1, q[j]/(i-j)))",
        "sum(i=1..n/2, sum(j=i+1..n/2, 1/sqrt(1 + sum(a=0..1, (q[2*i-a]-q[2*j-a])^2))))",
        "sum(i=1..n, sum(j=1..i, 1/j)*q[i]^4) - sum(i=3..2, q[i])",
    };
    uint64_t seed = 3;
    for (size_t i = 0; i < LENGTH(formulas); i++)
        check_formula(formulas[i], 70, HBVM_BOUNDARY_NONE, &seed);
}

TEST(powers_are_exact_at_zero_and_below) {
    static const struct {
        const char *text;
        double q, slope, hessian_operator;
    } cases[] = {
        {"q^1", 0, 1, 0},
        {"q^2", 0, 0, 2},
        {"q^3", 0, 0, 0},
        {"q^0", 0, 0, 0},
        {"q^3", -2, 12, -12},
        {"q^-2", -2, 0.25, 0.375},
        {"-q^2", -2, 4, -2},
        {"q^2^3", -1, -8, 56},
        {"abs(q)^2", 0, 0, 2},
        {"sqrt(q^2)^4", 0, 0, 0},
        {"abs(q)^2.5", 0, 0, 0},
        {"cbrt(q)^3", 0, 1, 0},
        {"cbrt(q)^4", 0, 0, 0},
        {"cbrt(q)^5", 0, 0, 0},
        {"cbrt(q)^6", 0, 0, 2},
        {"cbrt(q)^4.5", 4, 3, 0.375},
        {"abs(q)^(3 + q)", 0, 0, 0},
        {"q^2001", -1, 2001, -4002000},
        {"sum(j=0..3, q^j)", 0, 1, 2},
        {"sum(j=0..400, q^j)", 0, 1, 2},
        {"sum(j=0..400, q^j)", -1, -200, 80000},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        hbvm_problem *problem = formula_problem(cases[i].text, 1, HBVM_BOUNDARY_NONE);
        bench self;
        open_bench(&self, problem, ISA_BASELINE);
        self.q[0] = cases[i].q;
        value_and_gradient(&self, self.gradient);
        evaluate_hessian(&self.potential, self.q, false, &self.hessian);
        assert_near(self.gradient[0], cases[i].slope, 0);
        assert_near(self.hessian.entries[0], cases[i].hessian_operator, 0);
        pool_free(&self.memory);
        hbvm_problem_destroy(problem);
    }
}

TEST(vector_functions_match_libm) {
    hbvm_problem *problem = formula_problem("exp(q1) + sin(q2) - cos(q3)", 3, HBVM_BOUNDARY_NONE);
    uint64_t seed = 4;
    isa widest;
    assert_ok(isa_choose(8, &widest, NULL));
    for (isa set = ISA_BASELINE; set <= widest; set++) {
        bench self;
        open_bench(&self, problem, set);
        for (int trial = 0; trial < 100000; trial++) {
            const double x = random_between(&seed, -1, 1) * pow(10, trial % 14 - 6);
            self.q[0] = fmod(x, 709);
            self.q[1] = self.q[2] = trial % 5 ? x : round(x) * PI / 2;
            value_and_gradient(&self, self.gradient);
            const double expected[] = {exp(self.q[0]), cos(self.q[1]), sin(self.q[2])};
            for (size_t i = 0; i < 3; i++)
                assert_near(self.gradient[i], expected[i],
                            2 * DBL_EPSILON * fabs(expected[i]) + 1e-30);
        }
        pool_free(&self.memory);
    }
    hbvm_problem_destroy(problem);
}

TEST(vector_logarithms_match_libm) {
    hbvm_problem *problem =
        formula_problem("q2 * log(q1) + q4 * log(1 + q3)", 4, HBVM_BOUNDARY_NONE);
    uint64_t seed = 5;
    isa widest;
    assert_ok(isa_choose(8, &widest, NULL));
    for (isa set = ISA_BASELINE; set <= widest; set++) {
        bench self;
        open_bench(&self, problem, set);
        for (int trial = 0; trial < 100000; trial++) {
            const double x = random_between(&seed, -1, 1) * pow(10, -(trial % 20));
            self.q[0] = trial % 3 ? 1 + x : ldexp(1.5 + x / 2, trial % 2090 - 1070);
            self.q[2] = trial % 3 ? x : self.q[0];
            value_and_gradient(&self, self.gradient);
            const double expected[] = {log(self.q[0]), log1p(self.q[2])};
            for (size_t i = 0; i < 2; i++)
                assert_near(self.gradient[2 * i + 1], expected[i],
                            2 * DBL_EPSILON * fabs(expected[i]));
        }
        pool_free(&self.memory);
    }
    hbvm_problem_destroy(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_catalog_agrees_with_differences_and_with_its_stated_formulas),
        cmocka_unit_test(random_formulas_agree_with_differences),
        cmocka_unit_test(wide_and_ragged_sums_agree_with_differences),
        cmocka_unit_test(powers_are_exact_at_zero_and_below),
        cmocka_unit_test(vector_functions_match_libm),
        cmocka_unit_test(vector_logarithms_match_libm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
