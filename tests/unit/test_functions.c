/* The vector forms of the formulas' functions, against libm in long double. */
#include "checks.h"

#include "formula/native.h"

enum { SAMPLES = 4000 };

typedef void vector_call(any_function *function, bool is_pair, const double *a, const double *b,
                         double *result);

#define DEFINE_CALL(name, width)                                                                   \
    static void name(any_function *function, bool is_pair, const double *a, const double *b,       \
                     double *result) {                                                             \
        typedef double vector __attribute__((vector_size(8 * (width))));                           \
        for (size_t at = 0; at < WIDEST_LANES; at += (width)) {                                    \
            vector x, y;                                                                           \
            memcpy(&x, a + at, sizeof x);                                                          \
            memcpy(&y, b + at, sizeof y);                                                          \
            x = is_pair ? ((vector(*)(vector, vector))function)(x, y)                              \
                        : ((vector(*)(vector))function)(x);                                        \
            memcpy(result + at, &x, sizeof x);                                                     \
        }                                                                                          \
    }
DEFINE_CALL(call_baseline, 2)
#ifdef __x86_64__
__attribute__((target("avx2"))) static vector_call call_avx2;
__attribute__((target("avx512f"))) static vector_call call_avx512;
DEFINE_CALL(call_avx2, 4)
DEFINE_CALL(call_avx512, 8)
static vector_call *const calls[ISA_COUNT] = {call_baseline, call_avx2, call_avx512};
#else
static vector_call *const calls[ISA_COUNT] = {call_baseline};
#endif

static void apply_to_lanes(size_t set, operation op, const double *a, const double *b,
                           double *result) {
    static const function_table *const builds[ISA_COUNT] = EVERY_ISA(formula_functions);
    calls[set](builds[set]->by_operation[op], is_binary(op), a, b, result);
}

/* The nth derivative of sin(x) / x, by the series where the closed forms cancel. */
static long double exact_sinc(long double x, int order) {
    if (fabsl(x) > 0.5L) {
        const long double sinc = sinl(x) / x, slope = (cosl(x) - sinc) / x;
        return order == 0 ? sinc : order == 1 ? slope : -sinc - 2 * slope / x;
    }
    long double sum = 0, power = order == 0 ? 1 : order == 1 ? -x : -1;
    for (int n = order % 2; n < 24; n += 2) {
        sum += power / (n + order + 1);
        power *= -x * x / ((n + 1) * (n + 2));
    }
    return sum;
}

static long double exact(operation op, long double a, long double b) {
    switch (op) {
    case OP_TAN: return tanl(a);
    case OP_ASIN: return asinl(a);
    case OP_ACOS: return acosl(a);
    case OP_ATAN: return atanl(a);
    case OP_ATAN2: return atan2l(a, b);
    case OP_SINH: return sinhl(a);
    case OP_COSH: return coshl(a);
    case OP_TANH: return tanhl(a);
    case OP_SECH: return 1 / coshl(a);
    case OP_ASINH: return asinhl(a);
    case OP_ASINH_SLOPE: return 1 / hypotl(1, a);
    case OP_ACOSH: return acoshl(a);
    case OP_ATANH: return atanhl(a);
    case OP_CBRT: return cbrtl(a);
    case OP_ERF: return erfl(a);
    case OP_POW: return powl(a, b);
    default: return exact_sinc(a, (int)op - OP_SINC);
    }
}

/* In units in the last place, and positive if the result is too large. A derivative of sinc cancels
 * near its zeros, and is measured there against its terms, of about 1 / x. */
static double error_of(operation op, double a, double b, double result) {
    const long double wanted = exact(op, a, b);
    const bool cancels = (op == OP_SINC_SLOPE || op == OP_SINC_BEND) && fabs(a) > 1.5;
    const double size = larger(fabs((double)wanted), cancels ? 1 / fabs(a) : DBL_MIN);
    return (double)((result - wanted) / ldexpl(wanted < 0 ? -1 : 1, ilogb(size) - 52));
}

typedef struct trial {
    operation op;
    double low, high; /* of the first operand; it is spread by its logarithm if low > 0 */
    double second;    /* the largest size of the other */
    double worst, bias;
} trial;

static void check_accuracy(size_t set, const trial *range) {
    uint64_t seed = 1;
    double sum = 0;
    for (int n = 0; n < SAMPLES; n += WIDEST_LANES) {
        double a[WIDEST_LANES], b[WIDEST_LANES], result[WIDEST_LANES];
        for (size_t l = 0; l < WIDEST_LANES; l++) {
            a[l] = range->low > 0 ? exp(random_between(&seed, log(range->low), log(range->high)))
                                  : random_between(&seed, range->low, range->high);
            b[l] = random_between(&seed, -range->second, range->second);
        }
        apply_to_lanes(set, range->op, a, b, result);
        for (size_t l = 0; l < WIDEST_LANES; l++) {
            const double error = error_of(range->op, a[l], b[l], result[l]);
            if (!(fabs(error) <= range->worst))
                FAIL_TEST("operation %d of %a, %a is %g units off", (int)range->op, a[l], b[l],
                          error);
            sum += error;
        }
    }
    if (!(fabs(sum) <= range->bias * SAMPLES))
        FAIL_TEST("operation %d from %g has the bias %g", (int)range->op, range->low,
                  sum / SAMPLES);
}

TEST(errors_are_small_and_unbiased) {
    static const trial trials[] = {{OP_TAN, -4, 4, 0, 1.5, 0.03},
                                   {OP_TAN, 1e-9, 1e7, 0, 1.5, 0.03},
                                   {OP_ASIN, -1, 1, 0, 1.5, 0.03},
                                   {OP_ASIN, 1e-9, 1, 0, 1.5, 0.03},
                                   {OP_ASIN, 0.99999, 1, 0, 1.5, 0.03},
                                   {OP_ACOS, -1, 1, 0, 1.5, 0.03},
                                   {OP_ACOS, 1e-9, 1, 0, 1.5, 0.03},
                                   {OP_ACOS, 0.99999, 1, 0, 1.5, 0.03},
                                   {OP_ATAN, -4, 4, 0, 1.5, 0.03},
                                   {OP_ATAN, 1e-9, 1e9, 0, 1.5, 0.03},
                                   {OP_ATAN2, -3, 3, 3, 1.6, 0.03},
                                   {OP_ATAN2, 1e-9, 1e9, 1, 1.6, 0.03},
                                   {OP_SINH, -4, 4, 0, 1.6, 0.03},
                                   {OP_SINH, 1e-9, 700, 0, 1.6, 0.03},
                                   {OP_COSH, -4, 4, 0, 1.6, 0.03},
                                   {OP_COSH, 1e-5, 700, 0, 1.6, 0.03},
                                   {OP_TANH, -3, 3, 0, 1.5, 0.03},
                                   {OP_TANH, 1e-9, 30, 0, 1.5, 0.03},
                                   {OP_SECH, -4, 4, 0, 3, 0.05},
                                   {OP_SECH, 1e-5, 705, 0, 3, 0.05},
                                   {OP_ASINH, -4, 4, 0, 3, 0.05},
                                   {OP_ASINH, 1e-289, 1e289, 0, 3, 0.05},
                                   {OP_ASINH_SLOPE, -4, 4, 0, 3, 0.05},
                                   {OP_ASINH_SLOPE, 1, 1e289, 0, 3, 0.05},
                                   {OP_ACOSH, 1, 1.001, 0, 3, 0.1},
                                   {OP_ACOSH, 1, 1e149, 0, 3, 0.1},
                                   {OP_ACOSH, 1e150, 1e289, 0, 3, 0.5 /* the C library's */},
                                   {OP_ATANH, -1, 1, 0, 3, 0.05},
                                   {OP_ATANH, 1e-20, 1, 0, 3, 0.05},
                                   {OP_CBRT, -9, 9, 0, 0.51, 0.03},
                                   {OP_CBRT, 1e-289, 1e289, 0, 0.51, 0.03},
                                   {OP_ERF, -7, 7, 0, 1.5, 0.05},
                                   {OP_ERF, 1e-9, 2, 0, 1.5, 0.05},
                                   {OP_POW, 0.1, 10, 3, 1, 0.03},
                                   {OP_POW, 0.5, 2, 40, 1, 0.03},
                                   {OP_POW, 1e-300, 1e300, 1, 1, 0.03},
                                   {OP_SINC, -20, 20, 0, 2.6, 0.1},
                                   {OP_SINC, 1e-5, 1e7, 0, 2.6, 0.1},
                                   {OP_SINC_SLOPE, -20, 20, 0, 3, 0.1},
                                   {OP_SINC_SLOPE, 1e-5, 1e7, 0, 3, 0.1},
                                   {OP_SINC_BEND, -20, 20, 0, 3, 0.1},
                                   {OP_SINC_BEND, 1e-5, 1e7, 0, 3, 0.1}};
    for (size_t set = 0; set <= isa_widest(); set++)
        for (size_t n = 0; n < LENGTH(trials); n++)
            check_accuracy(set, &trials[n]);
}

static bool same_bits(double a, double b) {
    return (a == b && !signbit(a) == !signbit(b)) || (isnan(a) && isnan(b));
}

/* Among ordinary neighbours, which it must not change, and alone. */
static void check_edge(size_t set, operation op, double a, double b) {
    double first[WIDEST_LANES], second[WIDEST_LANES], ordinary[WIDEST_LANES], mixed[WIDEST_LANES],
        alone[WIDEST_LANES];
    for (size_t l = 0; l < WIDEST_LANES; l++)
        first[l] = 0.7 - 0.06 * (double)l, second[l] = 1.3;
    apply_to_lanes(set, op, first, second, ordinary);
    first[1] = a, second[1] = b;
    apply_to_lanes(set, op, first, second, mixed);
    for (size_t l = 0; l < WIDEST_LANES; l++) {
        assert_true(l == 1 || same_bits(mixed[l], ordinary[l]));
        first[l] = a, second[l] = b;
    }
    apply_to_lanes(set, op, first, second, alone);
    assert_true(same_bits(alone[0], mixed[1]));
    const double wanted = apply_operation(op, a, b);
    if (!same_bits(alone[0], wanted) &&
        !(isfinite(wanted) && wanted != 0 && fabs(error_of(op, a, b, alone[0])) <= 3))
        FAIL_TEST("operation %d of %a, %a is %a, not %a", (int)op, a, b, alone[0], wanted);
}

TEST(edges_are_those_of_libm) {
    static const operation operations[] = {
        OP_TAN,  OP_ASIN,  OP_ACOS,        OP_ATAN,  OP_ATAN2, OP_SINH,       OP_COSH,
        OP_TANH, OP_CBRT,  OP_ERF,         OP_POW,   OP_SINC,  OP_SINC_SLOPE, OP_SINC_BEND,
        OP_SECH, OP_ASINH, OP_ASINH_SLOPE, OP_ACOSH, OP_ATANH};
    static const double sizes[] = {0,           DBL_TRUE_MIN,
                                   DBL_MIN,     1e-290,
                                   1e-160,      0.5,
                                   0.75,        1 - DBL_EPSILON / 2,
                                   1,           1 + DBL_EPSILON,
                                   PI / 2,      2,
                                   3,           PI,
                                   6,           20,
                                   31,          32,
                                   29 * PI / 2, 699.9,
                                   710,         711,
                                   99999.9,     1e5,
                                   0x1p52 + 1,  1e160,
                                   1e290,       DBL_MAX,
                                   INFINITY,    NAN};
    for (size_t set = 0; set <= isa_widest(); set++)
        for (const operation *op = operations; op < operations + LENGTH(operations); op++)
            for (size_t i = 0; i < 2 * LENGTH(sizes); i++)
                for (size_t j = 0; j < (is_binary(*op) ? 2 * LENGTH(sizes) : 1); j++)
                    check_edge(set, *op, i % 2 ? -sizes[i / 2] : sizes[i / 2],
                               j % 2 ? -sizes[j / 2] : sizes[j / 2]);
}

TEST(whole_powers_and_roots_are_exact) {
    static const double bases[WIDEST_LANES] = {-3, -2, -0.5, 1, 1.5, 2, 7, 10};
    for (size_t set = 0; set <= isa_widest(); set++) {
        double wanted[WIDEST_LANES], exponents[WIDEST_LANES], result[WIDEST_LANES];
        for (int power = 0; power <= 15; power++) {
            for (size_t l = 0; l < WIDEST_LANES; l++)
                wanted[l] = power ? wanted[l] * bases[l] : 1, exponents[l] = power;
            apply_to_lanes(set, OP_POW, bases, exponents, result);
            assert_memory_equal(result, wanted, sizeof wanted);
            if (power == 3) {
                apply_to_lanes(set, OP_CBRT, wanted, wanted, result);
                assert_memory_equal(result, bases, sizeof bases);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_are_small_and_unbiased),
        cmocka_unit_test(edges_are_those_of_libm),
        cmocka_unit_test(whole_powers_and_roots_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
