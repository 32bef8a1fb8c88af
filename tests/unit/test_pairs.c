/* The loops over pairs of bodies, on each set of kernels, against plain sums in long double. */
#include "checks.h"

#include "problem/evaluator.h"

#ifdef _OPENMP
enum { THREADED = 1 };
#else
enum { THREADED = 0 };
#endif
enum { STAGES = 16, PATH_POINTS = STAGES };

#define GRAVITY 0.7
#define EPSILON 1.3
#define SIGMA 0.9

typedef struct crowd {
    bool gravity;
    size_t bodies, axes, dim;
    isa set;
    hbvm_problem *problem;
    pool memory;
    evaluator potential;
    double *q, *gradients; /* STAGES for each coordinate */
    double *point;         /* the first stage */
} crowd;

static double *numbers(crowd *self, size_t count) {
    double *made = POOL_NEW(&self->memory, double, count);
    if (!made)
        FAIL_TEST("no memory for %zu numbers", count);
    return made;
}

static hbvm_problem *pair_problem(const crowd *self, double unit) {
    hbvm_scope *scope;
    hbvm_problem *problem;
    assert_ok(hbvm_scope_create(&scope, NULL));
    assert_ok(hbvm_scope_set_dim(scope, self->dim, NULL));
    assert_ok(hbvm_scope_set_parameter(scope, "space", (double)self->axes, NULL));
    assert_ok(hbvm_scope_set_parameter(scope, "G", GRAVITY, NULL));
    assert_ok(hbvm_scope_set_parameter(scope, "epsilon", EPSILON, NULL));
    assert_ok(hbvm_scope_set_parameter(scope, "sigma", SIGMA * unit, NULL));
    assert_ok(hbvm_problem_from_catalog(self->gravity ? "nbody" : "lennard-jones", scope, &problem,
                                        NULL));
    hbvm_scope_destroy(scope);
    return problem;
}

/* Unequal masses on a shaken grid, whose spacing is the unit. */
static void gather_crowd(crowd *self, size_t bodies, double unit) {
    uint64_t seed = bodies;
    self->bodies = bodies;
    self->dim = bodies * self->axes;
    self->problem = pair_problem(self, unit);
    self->memory = (pool){0};
    self->q = numbers(self, self->dim * STAGES);
    self->gradients = numbers(self, self->dim * STAGES);
    self->point = numbers(self, self->dim);
    double *masses = numbers(self, bodies);
    for (size_t body = 0; body < bodies; body++) {
        const size_t place[] = {body % 5, self->axes == 2 ? body / 5 : body / 5 % 3, body / 15};
        masses[body] = random_between(&seed, 0.1, 3);
        for (size_t axis = 0; axis < self->axes && axis < LENGTH(place); axis++) {
            const size_t i = body * self->axes + axis;
            for (size_t l = 0; l < STAGES; l++)
                self->q[i * STAGES + l] =
                    unit * ((double)place[axis] + random_between(&seed, -0.2, 0.2));
            self->point[i] = self->q[i * STAGES];
        }
    }
    assert_ok(hbvm_problem_set_masses(self->problem, masses, bodies, NULL));
    assert_ok(evaluator_create(&self->potential, self->problem, self->set, 1, &self->memory, NULL));
}

static void disperse(crowd *self) {
    pool_free(&self->memory);
    hbvm_problem_destroy(self->problem);
}

static void for_each_kind(void (*check)(crowd *self)) {
    for (size_t set = 0; set <= (size_t)isa_widest(); set++)
        for (size_t kind = 0; kind < 4; kind++)
            check(&(crowd){.gravity = kind % 2, .axes = 2 + kind / 2, .set = (isa)set});
}

static void find_gradients(const crowd *self, const evaluator *potential, double *gradients) {
    for (size_t at = 0; at < self->dim * STAGES; at++)
        gradients[at] = NAN;
    evaluate_gradients(potential, &(stage_batch){STAGES, STAGES, self->q, gradients});
}

/* U, U' and U'' by the distance, and the magnitudes of their terms. */
typedef struct exact_pair {
    long double r, direction[3];
    long double derivative[3], size[3];
} exact_pair;

static void add_power(exact_pair *pair, long double term, int power) {
    for (int order = 0; order < 3; order++) {
        pair->derivative[order] += term;
        pair->size[order] += fabsl(term);
        term *= (long double)(power - order) / pair->r;
    }
}

static exact_pair pair_at(const crowd *self, size_t a, size_t b, size_t stage) {
    exact_pair pair = {0};
    for (size_t axis = 0; axis < self->axes; axis++) {
        pair.direction[axis] = (long double)self->q[(a * self->axes + axis) * STAGES + stage] -
                               self->q[(b * self->axes + axis) * STAGES + stage];
        pair.r += pair.direction[axis] * pair.direction[axis];
    }
    pair.r = sqrtl(pair.r);
    for (size_t axis = 0; axis < self->axes; axis++)
        pair.direction[axis] /= pair.r;
    const double *masses = self->problem->masses;
    if (self->gravity) {
        add_power(&pair, -GRAVITY / pair.r * masses[a * self->axes] * masses[b * self->axes], -1);
    } else {
        const long double x = self->problem->parameters[1] / pair.r, sixth = x * x * x * x * x * x;
        add_power(&pair, 4 * EPSILON * sixth * sixth, -12);
        add_power(&pair, -4 * EPSILON * sixth, -6);
    }
    return pair;
}

/* The rounding of r^2 is multiplied by its power, and a sum adds more. */
static double allowance(const crowd *self, long double size) {
    return (double)size * DBL_EPSILON * ((self->gravity ? 4 : 16) + sqrt((double)self->bodies));
}

static void check_value(const crowd *self) {
    long double sum = 0, size = 0;
    for (size_t a = 0; a < self->bodies; a++) {
        for (size_t b = 0; b < a; b++) {
            const exact_pair pair = pair_at(self, a, b, 0);
            sum += pair.derivative[0];
            size += pair.size[0];
        }
    }
    assert_near(evaluate_potential(&self->potential, self->point), (double)sum,
                allowance(self, size));
}

static void check_gradients(const crowd *self, size_t first_stage) {
    find_gradients(self, &self->potential, self->gradients);
    for (size_t stage = first_stage; stage < STAGES; stage++) {
        for (size_t a = 0; a < self->bodies; a++) {
            long double sum[3] = {0}, size = 0;
            for (size_t b = 0; b < self->bodies; b++) {
                const exact_pair pair = a == b ? (exact_pair){0} : pair_at(self, a, b, stage);
                for (size_t axis = 0; axis < 3; axis++)
                    sum[axis] += pair.derivative[1] * pair.direction[axis];
                size += pair.size[1];
            }
            for (size_t axis = 0; axis < self->axes; axis++)
                assert_near(self->gradients[(a * self->axes + axis) * STAGES + stage],
                            (double)sum[axis], allowance(self, size));
        }
    }
}

static void check_hessian(crowd *self) {
    symmetric_matrix hessian;
    assert_ok(symmetric_create(&hessian, &self->problem->shape, &self->memory, NULL));
    evaluate_hessian(&self->potential, self->point, false, &hessian);
    for (size_t i = 0; i < self->dim; i++) {
        for (size_t j = 0; j <= i; j++) {
            const size_t a = i / self->axes, x = i % self->axes, y = j % self->axes;
            const bool own = a == j / self->axes;
            long double sum = 0, size = 0;
            for (size_t b = 0; b < self->bodies; b++) {
                if (own ? b == a : b != j / self->axes)
                    continue;
                const exact_pair pair = pair_at(self, a, b, 0);
                const long double along = pair.direction[x] * pair.direction[y];
                sum +=
                    pair.derivative[2] * along + pair.derivative[1] / pair.r * ((x == y) - along);
                size += pair.size[2] + pair.size[1] / pair.r;
            }
            assert_near(*symmetric_at(&hessian, i, j), (double)(own ? sum : -sum),
                        allowance(self, size));
        }
    }
}

static void check_every_size(crowd *self) {
    for (size_t bodies = 1; bodies <= 35; bodies++) {
        gather_crowd(self, bodies, 1);
        check_value(self);
        check_gradients(self, 0);
        check_hessian(self);
        disperse(self);
    }
}

TEST(every_size_agrees_with_a_plain_sum) {
    for_each_kind(check_every_size);
}

/* Some of these are beyond a float, and some straddle the ends of its range. */
static void check_units(crowd *self) {
    static const double units[] = {1e-150, 1e-100, 1e-30, 1e-19, 1e19, 1e30, 1e100, 1e150};
    for (size_t i = self->gravity; i < LENGTH(units) - self->gravity; i++) {
        gather_crowd(self, 14, units[i]);
        check_value(self);
        check_gradients(self, 0);
        disperse(self);
    }
}

TEST(any_units_keep_the_accuracy) {
    for_each_kind(check_units);
}

static void check_extremes(crowd *self) {
    static const double far[] = {1e150, 1e200};
    for (size_t a = 1; a < 11; a++) {
        gather_crowd(self, 11, 1);
        double *moved = self->q + a * self->axes * STAGES;
        const double *pull = self->gradients + a * self->axes * STAGES;
        for (size_t axis = 0; axis < self->axes; axis++)
            moved[axis * STAGES] = self->q[axis * STAGES];
        check_gradients(self, 1);
        assert_false(isfinite(pull[0]) || isfinite(self->gradients[0]));
        for (size_t i = 0; i < LENGTH(far); i++) {
            moved[0] = far[i];
            find_gradients(self, &self->potential, self->gradients);
            assert_near(pull[0], 0, 1e-290);
            assert_true(isfinite(self->gradients[0]));
        }
        disperse(self);
    }
}

TEST(a_collision_is_not_finite_and_a_far_body_is_free) {
    for_each_kind(check_extremes);
}

/* One heavy body pulls on the others, which are too light to feel one another. */
static void check_bias(crowd *self) {
    enum { BODIES = 9, DRAWS = 1000 };
    if (!self->gravity)
        return;
    gather_crowd(self, BODIES, 1);
    for (size_t i = 0; i < self->dim; i++)
        self->problem->masses[i] = i < self->axes ? 1 : 0x1p-200;
    uint64_t seed = 1;
    double bias[BODIES] = {0};
    for (size_t draw = 0; draw < DRAWS; draw++) {
        for (size_t at = 0; at < self->dim * STAGES; at++)
            self->q[at] = random_between(&seed, -2, 2);
        find_gradients(self, &self->potential, self->gradients);
        for (size_t a = 1; a < BODIES; a++) {
            for (size_t stage = 0; stage < STAGES; stage++) {
                const exact_pair pair = pair_at(self, a, 0, stage);
                const double miss = (double)(self->gradients[a * self->axes * STAGES + stage] /
                                                 (pair.derivative[1] * pair.direction[0]) -
                                             1);
                assert_near(miss, 0, 5 * DBL_EPSILON);
                bias[a] += miss / (DRAWS * STAGES);
            }
        }
    }
    for (size_t a = 1; a < BODIES; a++)
        assert_near(bias[a], 0, 0.025 * DBL_EPSILON);
    disperse(self);
}

TEST(gravity_has_no_bias) {
    for_each_kind(check_bias);
}

static void check_threads(crowd *self) {
    gather_crowd(self, self->axes == 2 && self->gravity ? 1031 : 513 + (size_t)self->set, 1);
    check_value(self);
    check_gradients(self, STAGES - 1);
    double *shared = numbers(self, self->dim * STAGES);
    for (int threads = 2; threads <= 3; threads++) {
        evaluator potential;
        assert_ok(
            evaluator_create(&potential, self->problem, self->set, threads, &self->memory, NULL));
        assert_int_equal(potential.whole.own_team.threads, !THREADED             ? 1
                                                           : self->bodies > 1024 ? threads
                                                                                 : 2);
        find_gradients(self, &potential, shared);
        assert_memory_equal(shared, self->gradients, self->dim * STAGES * sizeof(double));
        assert_near(evaluate_potential(&potential, self->point),
                    evaluate_potential(&self->potential, self->point), 0);
    }
    disperse(self);
}

TEST(threads_change_no_bit) {
    for_each_kind(check_threads);
}

typedef struct tally {
    singularity_visitor base;
    size_t looks;
    double nearest;
} tally;

static void count_look(singularity_visitor *base, singularity_kind kind, const double *values) {
    tally *self = (tally *)(void *)base;
    assert_int_equal(kind, POLE);
    self->looks++;
    for (size_t l = 0; l < PATH_POINTS; l++)
        self->nearest = smaller(self->nearest, values[l]);
}

static tally follow_singularities(const crowd *self, double calm) {
    const path_samples path = {PATH_POINTS - BLURRED_POINTS, PATH_POINTS, .q = self->q};
    tally seen = {{&path, calm, count_look}, 0, INFINITY};
    self->potential.ops->singularities(&self->potential.whole, &seen.base);
    seen.base.path = NULL;
    return seen;
}

static size_t restless_pairs(const crowd *self, double calm) {
    size_t count = 0;
    for (size_t a = 0; a < self->bodies; a++) {
        for (size_t b = 0; b < a; b++) {
            const long double start = pair_at(self, a, b, 0).r;
            bool restless = false;
            for (size_t l = 1; l < PATH_POINTS && !restless; l++) {
                const long double ratio = pair_at(self, a, b, l).r / start;
                restless = fabsl(ratio * ratio - 1) >= calm;
            }
            count += restless;
        }
    }
    return count;
}

/* Straight paths, at speeds of their own and one that all share. */
static void set_moving(crowd *self, double speed, double common_speed) {
    uint64_t seed = 5;
    for (size_t i = 0; i < self->dim; i++) {
        const double velocity = common_speed + random_between(&seed, -speed, speed);
        for (size_t l = 0; l < PATH_POINTS; l++)
            self->q[i * PATH_POINTS + l] = self->point[i] + velocity * (double)l / PATH_POINTS;
    }
}

static void check_screen(crowd *self) {
    static const size_t sizes[] = {7, 24, 61};
    static const double calms[] = {0.002, 0.02, 0.1};
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        gather_crowd(self, sizes[i], 1);
        for (size_t j = 0; j < 2 * LENGTH(calms); j++) {
            const double calm = calms[j / 2];
            set_moving(self, 2 * calm, j % 2 ? 30 : 0);
            const size_t expected = restless_pairs(self, calm);
            assert_in_range(expected, 1, sizes[i] * (sizes[i] - 1) / 2 - 1);
            assert_int_equal(follow_singularities(self, calm).looks, expected);
        }
        disperse(self);
    }
}

TEST(the_singularities_show_exactly_the_pairs_whose_distance_changes) {
    for_each_kind(check_screen);
}

/* In a crowd at rest, one body visits a far one at a single point of the step. */
static void check_encounters(crowd *self) {
    enum { BODIES = 203 };
    gather_crowd(self, BODIES, 1);
    for (size_t a = 0; a < BODIES; a++) {
        const size_t b = (a + 97) % BODIES, l = 1 + a % (PATH_POINTS - 1);
        set_moving(self, 0, 0);
        assert_int_equal(follow_singularities(self, 0.1).looks, 0);
        for (size_t axis = 0; axis < self->axes; axis++)
            self->q[(a * self->axes + axis) * PATH_POINTS + l] =
                self->point[b * self->axes + axis] + (axis ? 0 : 1e-6);
        assert_near(follow_singularities(self, 0.1).nearest, 1e-12, 1e-18);
    }
    disperse(self);
}

TEST(a_close_encounter_in_a_crowd_is_seen) {
    for_each_kind(check_encounters);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_size_agrees_with_a_plain_sum),
        cmocka_unit_test(any_units_keep_the_accuracy),
        cmocka_unit_test(a_collision_is_not_finite_and_a_far_body_is_free),
        cmocka_unit_test(gravity_has_no_bias),
        cmocka_unit_test(threads_change_no_bit),
        cmocka_unit_test(the_singularities_show_exactly_the_pairs_whose_distance_changes),
        cmocka_unit_test(a_close_encounter_in_a_crowd_is_seen),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
