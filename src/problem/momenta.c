/* From velocities to momenta, by Newton's method on dH/dp = v. */
#include "problem/phase_problem.h"
#include "support/error.h"

enum { MOST_STEPS = 200, MOST_HALVINGS = 60, MOST_SWEEPS = 2000 };
/* The share of the velocity's terms that may be left when no step helps any more. */
#define CLOSE_ENOUGH 0x1p-40

typedef struct search {
    const evaluator *energy;
    const double *velocity;
    size_t m;
    symmetric_matrix hessian;
    double *state, *trial, *field, *in, *out;
    double *miss, *step, *scales, *slope, *direction, *image;
} search;

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Sets the miss, and returns its largest entry; infinity if one is not finite. */
static double measure_miss(const search *self, const double *state) {
    evaluate_field(self->energy, state, self->field);
    double largest = 0;
    for (size_t i = 0; i < self->m; i++) {
        self->miss[i] = self->velocity[i] - self->field[i];
        largest = isfinite(self->miss[i]) ? larger(largest, fabs(self->miss[i])) : INFINITY;
    }
    return largest;
}

/* By the Hessian's block of the momenta, scaled to a unit diagonal. */
static void multiply(const search *self, const double *x, double *y) {
    const matrix_shape *shape = &self->hessian.shape;
    for (size_t i = 0; i < self->m; i++)
        self->in[shape_row(shape, self->m + i)] = self->scales[i] * x[i];
    symmetric_product(&self->hessian, self->in, self->out);
    for (size_t i = 0; i < self->m; i++)
        y[i] = self->scales[i] * self->out[shape_row(shape, self->m + i)];
}

/* Conjugate gradients for least squares, as the block may be indefinite or singular. */
static void find_step(search *self) {
    const size_t m = self->m;
    evaluate_hessian(self->energy, self->state, false, &self->hessian);
    for (size_t i = 0; i < m; i++) {
        const double diagonal =
            self->hessian.entries[shape_place(&self->hessian.shape, m + i, m + i)];
        self->scales[i] = diagonal != 0 ? 1 / sqrt(fabs(diagonal)) : 1;
        self->miss[i] *= self->scales[i];
        self->step[i] = self->direction[i] = 0;
    }
    double first = 0, last = 1;
    for (size_t sweep = 0; sweep < min_size(MOST_SWEEPS, 8 * m); sweep++) {
        multiply(self, self->miss, self->slope);
        const double steepness = dot(self->slope, self->slope, m);
        first = sweep ? first : steepness;
        if (!(steepness > DBL_EPSILON * DBL_EPSILON * first))
            break;
        for (size_t i = 0; i < m; i++)
            self->direction[i] = self->slope[i] + steepness / last * self->direction[i];
        multiply(self, self->direction, self->image);
        const double length = steepness / dot(self->image, self->image, m);
        for (size_t i = 0; i < m; i++) {
            self->step[i] += length * self->direction[i] * self->scales[i];
            self->miss[i] -= length * self->image[i];
        }
        last = steepness;
    }
}

/* Returns the miss that is left. */
static double descend(search *self) {
    double *p = self->state + self->m, *tried = self->trial + self->m;
    double best = measure_miss(self, self->state);
    for (int steps = 0; steps < MOST_STEPS && best > 0 && isfinite(best); steps++) {
        find_step(self);
        double miss = INFINITY;
        for (int halvings = 0; halvings < MOST_HALVINGS && !(miss < best); halvings++) {
            for (size_t i = 0; i < self->m; i++)
                tried[i] = p[i] + ldexp(self->step[i], -halvings);
            miss = measure_miss(self, self->trial);
        }
        if (!(miss < best))
            break;
        memcpy(p, tried, self->m * sizeof *p);
        best = miss;
    }
    return best;
}

static hbvm_status solve(search *self, pool *memory, hbvm_error *error) {
    const hbvm_problem *problem = self->energy->whole.problem;
    const size_t m = self->m, rows = problem->dim;
    TRY(error_blame(symmetric_create(&self->hessian, &problem->shape, memory, error), "v0", error));
    double **const vectors[] = {&self->trial,     &self->field, &self->in,     &self->out,
                                &self->miss,      &self->step,  &self->scales, &self->slope,
                                &self->direction, &self->image};
    for (size_t n = 0; n < LENGTH(vectors); n++)
        *vectors[n] = POOL_NEW(memory, double, rows);
    REQUIRE_MEMORY(!memory->failed, error);
    memcpy(self->trial, self->state, rows * sizeof(double));
    /* From 0 comes the physical branch where there are several; but H may be flat or singular
     * there. */
    static const double starts[] = {0, 1, 0x1p-10, 0x1p10};
    double scale = largest_magnitude(self->velocity, m), least = INFINITY;
    for (size_t n = 0; n < LENGTH(starts); n++) {
        for (size_t i = 0; i < m; i++)
            self->state[m + i] = starts[n] * self->velocity[i];
        const double at_first = measure_miss(self, self->state);
        scale = n == 0 && isfinite(at_first) ? larger(scale, at_first) : scale;
        least = smaller(least, descend(self));
        if (least <= CLOSE_ENOUGH * scale)
            return HBVM_OK;
    }
    error_describe(error, "v0", "no momenta give these velocities: ");
    if (isfinite(least))
        error_append(error, "dH/dp misses them by %.3g at best", least);
    else
        error_append(error, "dH/dp is not finite");
    return HBVM_BAD_INPUT;
}

hbvm_status solve_for_momenta(const evaluator *energy, const double *velocity, double *state,
                              hbvm_error *error) {
    pool memory = {0};
    search self = {energy, velocity, energy->whole.problem->phase.m};
    self.state = state;
    const hbvm_status status = solve(&self, &memory, error);
    pool_free(&memory);
    return status;
}
