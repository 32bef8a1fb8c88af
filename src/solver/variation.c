#include "solver/variation.h"

#include "solver/outer.h"
#include "support/error.h"
#include "tangent/linearised.h"

/* Floors, as shares of the vector's size: only its norm need be right. Differences of the gradient
 * are good to about 1e-10. */
#define STORED_FLOOR 2
#define DIFFERENCED_FLOOR 0x1p11
#define SMALLEST_FLOOR 0x1p-500 /* for a half of the vector that is zero */
/* A single vector is scaled back when its length, or the reciprocal, has grown to this. */
#define LONGEST 0x1p60
enum { WATCHED = 3 }; /* of as many iterations as the step took; the others are not judged */
/* The length of a vector this long is a mean over many modes, and bends little within a step. */
enum { SMOOTH_SIZE = 64 };

struct variation {
    bundle_plan plan;
    linearised linear;
    evaluator products;
    hbvm_statistics counts;   /* which are not the run's */
    run_context context;      /* of the linearised problem */
    run_context true_context; /* of the run's own, for its Hessian */
    formulation *equations;
    bool relaxes;
    phase_state start, end;
    double *floors;
    double *masses, *inverse_masses; /* 1 for a test particle, which has v in place of p */
    /* A single vector is solved for at the length that it has grown to, so that its last step can
     * be continued. */
    double length;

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
    self->masses = POOL_NEW(memory, double, dim);
    self->inverse_masses = POOL_NEW(memory, double, dim);
    REQUIRE_MEMORY(!memory->failed, error);
    for (size_t i = 0; i < dim; i++) {
        const double mass = problem_mass(context->problem, i);
        self->masses[i] = mass > 0 ? mass : 1;
        self->inverse_masses[i] = 1 / self->masses[i];
    }
    self->length = 1;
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

/* The weights may be NULL. */
static void scale_each(double *restrict out, double scale, const double *in, const double *weights,
                       size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = scale * in[i] * (weights ? weights[i] : 1);
}

static void load_vector(variation *self, const double *vector) {
    const hbvm_problem *problem = &self->linear.problem;
    const size_t m = self->plan.size / 2;
    scale_each(self->start.q, self->length, vector, NULL, moving_rows(problem));
    if (problem->phase.m)
        evaluate_field(&self->products, self->start.q, self->start.v);
    else
        scale_each(self->start.v, self->length, vector + m, self->inverse_masses, m);
}

static void store_vector(const variation *self, double *vector) {
    const hbvm_problem *problem = &self->linear.problem;
    const size_t m = self->plan.size / 2;
    const double scale = 1 / self->length,
                 *second = problem->phase.m ? self->end.q + m : self->end.v;
    scale_each(vector, scale, self->end.q, NULL, m);
    scale_each(vector + m, scale, second, self->masses, m);
}

static bool try_iteration(variation *self, bool by_newton, int expected) {
    formulation *equations = self->equations;
    const stop_rule rule = {.kind = STOP_EACH,
                            .max_iterations = MOST_ITERATIONS,
                            .floors = self->floors,
                            .noise = USUAL_NOISE,
                            .plateau = USUAL_NOISE,
                            .negligible = DBL_EPSILON,
                            .rising = by_newton ? 0 : (int)equations->method->s / 2 + 1};
    const bool onward = !by_newton && expected > 0 && equations->ops->has_last_step(equations);
    if (!onward || !self->relaxes)
        equations->ops->guess(equations, by_newton ? GUESS_REST
                                         : onward  ? GUESS_ONWARD
                                                   : GUESS_FREE_FLIGHT);
    const int blind = (int)excess(min_size((size_t)expected, MOST_ITERATIONS / 2), WATCHED);
    const attempt result =
        self->relaxes && !by_newton
            ? relax(equations, onward, blind, &rule)
            : iterate(equations, by_newton ? &self->newton : &fixed_point_iteration, NULL, &rule);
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
    for (size_t i = 0, rows = step->context->problem->dim; i < rows; i++)
        self->floors[i] += SMALLEST_FLOOR;
    if (!*by_newton && try_iteration(self, false, request->iterations))
        return HBVM_OK;
    *by_newton = true;
    TRY(prepare_newton(self, request->hessian_at ? request->hessian_at : step->start->q, error));
    if ((self->factored_h != 0 && try_iteration(self, true, 0)) || try_iteration(self, false, 0))
        return HBVM_OK;
    return FAIL(error, HBVM_NO_CONVERGENCE, "h",
                "the iteration for the tangent vectors did not converge");
}

static hbvm_status judge_vector(variation *self, error_budget budget, local_error *worst,
                                hbvm_error *error) {
    const size_t m = self->plan.size / 2, momenta = self->linear.problem.phase.m;
    double (*largest)(const double *, size_t) = state_kernels_of(&self->context)->largest_magnitude;
    budget.extent =
        (extents){larger(largest(self->start.q, m), largest(self->end.q, m)),
                  larger(largest(self->start.q + m, momenta), largest(self->end.q + m, momenta))};
    local_error own;
    TRY(self->equations->ops->estimate_error(self->equations, &self->end, &budget, &own, error));
    if (own.excess / own.order > worst->excess / worst->order)
        *worst = own;
    return HBVM_OK;
}

static double length_halfway(variation *self) {
    double *vector = self->equations->spare;
    self->equations->ops->dense_output(self->equations, &self->start, 0.5, &self->end);
    store_vector(self, vector);
    return bundle_norm(&self->plan, vector);
}

static bool length_is_in_range(const variation *self) {
    return self->length > 1 / LONGEST && self->length < LONGEST;
}

void variation_forget(variation *self) {
    self->length = 1;
    self->equations->ops->forget(self->equations);
}

void variation_archive(variation *self, archive *bytes) {
    bytes->damaged |= !archive_begin(bytes, "VARIANTS", 1);
    archive_doubles(bytes, &self->length, 1);
    archive_end(bytes);
    bytes->damaged |= !length_is_in_range(self);
    self->equations->ops->archive(self->equations, bytes);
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
        if (worst->excess > 0 || n > 0)
            continue;
        self->equations->ops->accept(self->equations);
        /* Within a stiff step the polynomial says nothing of the size of a fast mode. */
        if (plan->count > 0 && plan->size < SMOOTH_SIZE && !by_newton &&
            self->equations->method->s > 2)
            halfway = length_halfway(self);
        self->length *= bundle_norm(plan, vector);
        if (bundle_vectors(plan) > 1 || !length_is_in_range(self))
            variation_forget(self);
    }
    if (!bundle_settle(plan, request->to, self->linear.step->h, halfway))
        return FAIL(error, HBVM_NO_CONVERGENCE, "h",
                    "a tangent vector overflowed or vanished within one step");
    return HBVM_OK;
}
