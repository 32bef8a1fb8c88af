#include "solver/variation.h"

#include "solver/automatic.h"
#include "support/error.h"
#include "tangent/linearised.h"

/* Floors, as shares of the vector's size: only its norm need be right. Differences of the gradient
 * are good to about 1e-10. */
#define STORED_FLOOR 0.125
#define DIFFERENCED_FLOOR 0x1p11
enum { SURE_ITERATIONS = 4 }; /* fewer than the step's, which are not worth judging */

struct variation {
    bundle_plan plan;
    linearised linear;
    evaluator products;
    hbvm_statistics counts; /* which are not the run's */
    run_context context, true_context;
    formulation *equations;
    bool relaxes;
    phase_state start, end;
    double *floors;

    /* Made when first needed. */
    curvature *hessian;
    iteration newton;
    double *factored_at, factored_h;
};

hbvm_status variation_create(variation **result, const formulation *step, const bundle_plan *plan,
                             hbvm_error *error) {
    const run_context *context = step->context;
    pool *memory = context->memory;
    const size_t dim = context->problem->dim;
    variation *self = POOL_NEW(memory, variation, 1);
    REQUIRE_MEMORY(self, error);
    self->plan = *plan;
    TRY(linearised_create(&self->linear, step, error));
    TRY(evaluator_create(&self->products, &self->linear.problem, context->set,
                         context->workers.threads, memory, error));
    self->true_context = *context;
    self->true_context.counts = &self->counts;
    self->context = self->true_context;
    self->context.problem = &self->linear.problem;
    self->context.potential = &self->products;
    TRY(formulation_create(&self->equations, &self->context, step->method, error));
    TRY(self->equations->ops->relax_prepare(self->equations, &self->relaxes, error));
    self->linear.stages = self->equations->stages;
    self->start = phase_state_allocate(memory, dim);
    self->end = phase_state_allocate(memory, dim);
    self->floors = POOL_NEW(memory, double, dim);
    self->factored_at = POOL_NEW(memory, double, dim);
    REQUIRE_MEMORY(!memory->failed, error);
    *result = self;
    return HBVM_OK;
}

/* Leaves factored_h at 0 if there are no factors to be had. */
static hbvm_status prepare_newton(variation *self, const double *point, hbvm_error *error) {
    const formulation *step = self->linear.step;
    const size_t bytes = step->context->problem->dim * sizeof *point;
    const bool replaced = step->context->counts->hessian_replaced;
    if (self->factored_h == step->h && replaced == self->counts.hessian_replaced &&
        memcmp(point, self->factored_at, bytes) == 0)
        return HBVM_OK;
    if (!self->hessian)
        TRY(curvature_create(&self->hessian, &self->true_context, error));
    hbvm_status status = curvature_reserve(self->hessian, error);
    if (status == HBVM_OK && !self->newton.ops) {
        const newton_choice choice =
            self->equations->ops->choose_newton(self->equations, self->hessian);
        status = choice.ops->create(self->equations, self->hessian, &choice.options,
                                    &self->newton.state, error);
        self->newton.ops = status == HBVM_OK ? choice.ops : NULL;
    }
    if (status == HBVM_OK) {
        curvature_replace(self->hessian, replaced);
        curvature_update(self->hessian, memcpy(self->factored_at, point, bytes));
        status = self->newton.ops->factor(self->newton.state, step->h, error);
    }
    self->factored_h = status == HBVM_OK ? step->h : 0;
    return status == HBVM_BAD_INPUT || status == HBVM_NO_CONVERGENCE ? HBVM_OK : status;
}

/* A test particle has its velocity in place of a momentum. */
static double mass_or_one(const hbvm_problem *problem, size_t i) {
    return problem->given_masses[i] > 0 ? problem->given_masses[i] : 1;
}

static void load_vector(variation *self, const double *vector) {
    const hbvm_problem *problem = &self->linear.problem;
    const size_t m = self->plan.size / 2;
    memcpy(self->start.q, vector, (problem->phase.m ? 2 * m : m) * sizeof *vector);
    if (problem->phase.m)
        evaluate_field(&self->products, self->start.q, self->start.v);
    for (size_t i = 0; i < m && !problem->phase.m; i++)
        self->start.v[i] = vector[m + i] / mass_or_one(problem, i);
}

static void store_vector(const variation *self, double *vector) {
    const hbvm_problem *problem = &self->linear.problem;
    const size_t m = self->plan.size / 2;
    for (size_t i = 0; i < m; i++) {
        vector[i] = self->end.q[i];
        vector[m + i] =
            problem->phase.m ? self->end.q[m + i] : self->end.v[i] * mass_or_one(problem, i);
    }
}

static bool try_iteration(variation *self, bool by_newton, int expected) {
    static const iteration fixed_point = {&fixed_point_ops, NULL};
    formulation *equations = self->equations;
    const stop_rule rule = {STOP_EACH,
                            MOST_ITERATIONS,
                            self->floors,
                            USUAL_NOISE,
                            USUAL_NOISE,
                            DBL_EPSILON,
                            by_newton ? 0 : (int)equations->method->s / 2 + 1};
    equations->ops->guess(equations, by_newton ? GUESS_REST : GUESS_FREE_FLIGHT);
    const int blind = (int)excess(min_size((size_t)expected, MOST_ITERATIONS / 2), SURE_ITERATIONS);
    const attempt result =
        self->relaxes && !by_newton
            ? relax(equations, false, blind, &rule)
            : iterate(equations, by_newton ? &self->newton : &fixed_point, NULL, &rule);
    return is_solved(result.outcome);
}

/* An orbit at rest needs no factors, however stiff its neighbours are. */
static hbvm_status solve(variation *self, const variation_request *request, bool *by_newton,
                         hbvm_error *error) {
    formulation *equations = self->equations;
    const formulation *step = self->linear.step;
    equations->ops->pose(equations, &self->start, step->h);
    equations->ops->reach(equations, self->linear.entries ? STORED_FLOOR : DIFFERENCED_FLOOR,
                          self->floors);
    for (size_t i = 0; i < step->context->problem->dim; i++)
        self->floors[i] += 0x1p-500;
    if (!*by_newton && try_iteration(self, false, request->iterations))
        return HBVM_OK;
    *by_newton = true;
    TRY(prepare_newton(
        self, request->hessian_at ? request->hessian_at : self->linear.step->start->q, error));
    if ((self->factored_h != 0 && try_iteration(self, true, 0)) || try_iteration(self, false, 0))
        return HBVM_OK;
    return FAIL(error, HBVM_NO_CONVERGENCE, "h",
                "the iteration for the tangent vectors did not converge");
}

static hbvm_status judge_vector(variation *self, error_budget budget, local_error *worst,
                                hbvm_error *error) {
    const size_t m = self->plan.size / 2, second = self->linear.problem.phase.m;
    budget.extent =
        (extents){larger(largest_magnitude(self->start.q, m), largest_magnitude(self->end.q, m)),
                  larger(largest_magnitude(self->start.q + second, second),
                         largest_magnitude(self->end.q + second, second))};
    local_error own;
    TRY(self->equations->ops->estimate_error(self->equations, &self->end, &budget, &own, error));
    if (own.excess / own.order > worst->excess / worst->order)
        *worst = own;
    return HBVM_OK;
}

static double length_halfway(variation *self) {
    const formulation_ops *ops = self->equations->ops;
    double *vector = self->equations->spare, sum = 0;
    ops->accept(self->equations);
    ops->dense_output(self->equations, &self->start, 0.5, &self->end);
    store_vector(self, vector);
    for (size_t i = 0; i < self->plan.size; i++)
        sum += vector[i] * vector[i];
    return sqrt(sum);
}

hbvm_status variation_follow(variation *self, const variation_request *request, local_error *worst,
                             hbvm_error *error) {
    const bundle_plan *plan = &self->plan;
    linearised_update(&self->linear);
    memmove(request->to, request->from, bundle_length(plan) * sizeof(double));
    *worst = (local_error){.excess = -INFINITY, .order = 1};
    bool by_newton = request->hessian_at != NULL;
    double halfway = 0;
    for (size_t n = 0; n < bundle_vectors(plan); n++) {
        double *vector = request->to + n * plan->size;
        load_vector(self, vector);
        TRY(solve(self, request, &by_newton, error));
        self->equations->ops->advance(self->equations, &self->end);
        store_vector(self, vector);
        if (request->budget)
            TRY(judge_vector(self, *request->budget, worst, error));
        /* Within a stiff step the polynomial says nothing of the size of a fast mode. */
        if (n == 0 && plan->count > 0 && !by_newton && self->equations->method->s > 2)
            halfway = length_halfway(self);
    }
    if (!bundle_settle(plan, request->to, self->linear.step->h, halfway))
        return FAIL(error, HBVM_NO_CONVERGENCE, "h",
                    "a tangent vector overflowed or vanished within one step");
    return HBVM_OK;
}
