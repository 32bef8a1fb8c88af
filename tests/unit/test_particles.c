/* Softened gravity and test particles, on each set of kernels, against plain sums in long double.
 */
#include "checks.h"

#include "problem/evaluator.h"

enum { MOST_BODIES = 90, MOST_DIM = 3 * MOST_BODIES };

#define GRAVITY 0.7

typedef struct cluster {
    size_t bodies, axes;
    double softening, masses[MOST_BODIES], q[MOST_DIM];
} cluster;

static hbvm_problem *problem_of(const cluster *self) {
    hbvm_scope *scope;
    hbvm_problem *problem;
    assert_ok(hbvm_scope_create(&scope, NULL));
    assert_ok(hbvm_scope_set_dim(scope, self->bodies * self->axes, NULL));
    assert_ok(hbvm_scope_set_parameter(scope, "space", (double)self->axes, NULL));
    assert_ok(hbvm_scope_set_parameter(scope, "G", GRAVITY, NULL));
    assert_ok(hbvm_scope_set_parameter(scope, "softening", self->softening, NULL));
    assert_ok(hbvm_problem_from_catalog("nbody", scope, &problem, NULL));
    hbvm_scope_destroy(scope);
    assert_ok(hbvm_problem_set_positions(problem, self->q, self->bodies * self->axes, NULL));
    assert_ok(hbvm_problem_set_masses(problem, self->masses, self->bodies, NULL));
    return problem;
}

/* Every period'th body has a mass. */
static cluster scatter(size_t bodies, size_t axes, size_t period, double softening) {
    cluster self = {bodies, axes, softening};
    uint64_t seed = bodies;
    for (size_t body = 0; body < bodies; body++)
        self.masses[body] = (body + 1) % period ? 0 : random_between(&seed, 0.1, 3);
    for (size_t i = 0; i < bodies * axes; i++)
        self.q[i] = random_between(&seed, -20, 20);
    return self;
}

static long double offset(const cluster *self, size_t a, size_t b, size_t axis) {
    return (long double)self->q[a * self->axes + axis] - self->q[b * self->axes + axis];
}

static long double separation(const cluster *self, size_t a, size_t b) {
    long double square = (long double)self->softening * self->softening;
    for (size_t axis = 0; axis < self->axes; axis++)
        square += offset(self, a, b, axis) * offset(self, a, b, axis);
    return sqrtl(square);
}

/* How b's pull on a, along one axis, changes as a moves along another. */
static double tide(const cluster *self, size_t a, size_t b, size_t axis, size_t across) {
    const long double r = separation(self, a, b);
    return (double)(GRAVITY * self->masses[b] / (r * r * r) *
                    ((axis == across) -
                     3 * offset(self, a, b, axis) * offset(self, a, b, across) / (r * r)));
}

static void check_forces(const cluster *self, const evaluator *potential) {
    double gradient[MOST_DIM];
    evaluate_gradient(potential, self->q, gradient);
    long double energy = 0;
    for (size_t i = 0; i < self->bodies * self->axes; i++) {
        const size_t a = i / self->axes, axis = i % self->axes;
        long double pull = 0, size = 0;
        for (size_t b = 0; b < self->bodies; b++) {
            if (b == a)
                continue;
            const long double r = separation(self, a, b), depth = GRAVITY * self->masses[b] / r;
            pull += depth * offset(self, a, b, axis) / (r * r);
            size += depth / r;
            energy -= axis == 0 && b < a ? self->masses[a] * depth : 0;
        }
        assert_near(gradient[i] / potential->whole.problem->masses[i], (double)pull,
                    16 * DBL_EPSILON * (double)size);
    }
    assert_near(evaluate_potential(potential, self->q), (double)energy,
                -16 * DBL_EPSILON * (double)energy);
}

/* A test particle's row has only its own block. */
static double expected_bend(const cluster *self, size_t i, size_t j) {
    const size_t axes = self->axes, a = i / axes, b = j / axes;
    if (a != b)
        return self->masses[a] > 0 ? -tide(self, a, b, i % axes, j % axes) : 0;
    double sum = 0;
    for (size_t other = 0; other < self->bodies; other++)
        sum += other == a ? 0 : tide(self, a, other, i % axes, j % axes);
    return sum;
}

static void check_hessian(const cluster *self, const evaluator *potential, pool *memory) {
    const hbvm_problem *problem = potential->whole.problem;
    symmetric_matrix hessian;
    assert_ok(symmetric_create(&hessian, &problem->shape, memory, NULL));
    evaluate_hessian(potential, self->q, false, &hessian);
    for (size_t j = 0; j < problem->dim; j++) {
        double unit[MOST_DIM] = {0}, column[MOST_DIM];
        unit[shape_row(&problem->shape, j)] = 1;
        symmetric_product(&hessian, unit, column);
        for (size_t i = 0; i < problem->dim; i++) {
            const double expected = expected_bend(self, i, j);
            assert_near(column[shape_row(&problem->shape, i)] / problem->masses[i], expected,
                        1e-12 * (fabs(expected) + 1e-3));
        }
    }
}

typedef struct tally {
    singularity_visitor base;
    size_t singularities;
    double sum;
} tally;

static void count_singularity(singularity_visitor *base, singularity_kind kind,
                              const double *values) {
    tally *self = (tally *)(void *)base;
    assert_int_equal(kind, POLE);
    self->singularities++;
    self->sum += values[0];
}

/* The cluster swells along the path, so that no distance is calm. */
static void check_singularities(const cluster *self, const evaluator *potential) {
    double q[MOST_DIM * WIDEST_LANES], sum = 0;
    for (size_t at = 0; at < self->bodies * self->axes * WIDEST_LANES; at++)
        q[at] = self->q[at / WIDEST_LANES] * (double)(1 + at % WIDEST_LANES);
    const path_samples path = {WIDEST_LANES, WIDEST_LANES, .q = q};
    tally seen = {{&path, .visit = count_singularity}};
    potential->ops->singularities(&potential->whole, &seen.base);
    size_t pairs = 0;
    for (size_t a = 0; a < self->bodies; a++)
        for (size_t b = 0; b < a; b++)
            if (self->masses[a] + self->masses[b] > 0)
                pairs++, sum += (double)(separation(self, a, b) * separation(self, a, b));
    assert_int_equal(seen.singularities, pairs);
    assert_near(seen.sum, sum, 1e-12 * sum);
}

static void check_problem(const cluster *self, const hbvm_problem *problem) {
    for (size_t set = 0; set <= isa_widest(); set++) {
        pool memory = {0};
        evaluator potential;
        assert_ok(evaluator_create(&potential, problem, (isa)set, 1, &memory, NULL));
        check_forces(self, &potential);
        check_hessian(self, &potential, &memory);
        check_singularities(self, &potential);
        pool_free(&memory);
    }
}

TEST(every_operation_matches_the_plain_sums) {
    static const size_t sizes[][2] = {{2, 1}, {4, 1}, {7, 1},  {30, 1}, {2, 2},  {5, 2},
                                      {7, 2}, {9, 2}, {90, 9}, {60, 2}, {90, 50}};
    for (size_t n = 0; n < 4 * LENGTH(sizes); n++) {
        const cluster self =
            scatter(sizes[n / 4][0], 2 + n % 2, sizes[n / 4][1], n % 4 < 2 ? 0 : 1.5);
        hbvm_problem *problem = problem_of(&self);
        check_problem(&self, problem);
        hbvm_problem_destroy(problem);
    }
}

TEST(masses_may_be_set_again_and_a_refusal_changes_nothing) {
    static const size_t periods[] = {3, 1, 2}, particles[] = {8, 0, 6};
    cluster self = scatter(12, 3, 4, 1.5);
    hbvm_problem *problem = problem_of(&self);
    for (size_t n = 0; n < LENGTH(periods); n++) {
        self = scatter(12, 3, periods[n], 1.5);
        assert_ok(hbvm_problem_set_masses(problem, self.masses, 12, NULL));
        assert_int_equal(hbvm_problem_set_masses(problem, (double[]){0}, 1, NULL), HBVM_BAD_INPUT);
        assert_int_equal(hbvm_problem_set_masses(problem, (double[]){1, 0}, 2, NULL),
                         HBVM_BAD_INPUT);
        assert_int_equal(hbvm_problem_test_particles(problem), particles[n]);
        assert_near(problem_mass(problem, 0), self.masses[0], 0);
        check_problem(&self, problem);
    }
    hbvm_problem_destroy(problem);
}

TEST(a_particle_shows_its_velocity_and_no_momentum) {
    const cluster self = {2, 2, 0, {1 / GRAVITY, 0}, {0, 0, 1, 0}};
    hbvm_problem *problem = problem_of(&self);
    assert_ok(hbvm_problem_set_velocities(problem, (double[]){0, 0, 0, 1}, 4, NULL));
    hbvm_integrator *run = integrator_for(problem, "auto", 8, -1e-12, 2);
    assert_ok(hbvm_integrator_run(run, NULL));
    const hbvm_point *point = hbvm_integrator_point(run);
    assert_near(point->v[2], -sin(2), 1e-11);
    assert_near(point->v[3], cos(2), 1e-11);
    assert_true(point->p[2] == 0 && !signbit(point->p[2]) && point->energy == 0);
    hbvm_integrator_destroy(run);
    hbvm_problem_destroy(problem);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_operation_matches_the_plain_sums),
        cmocka_unit_test(masses_may_be_set_again_and_a_refusal_changes_nothing),
        cmocka_unit_test(a_particle_shows_its_velocity_and_no_momentum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
