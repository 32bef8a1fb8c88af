/* The functions of a formula with totals, for one vector of points at a time. */
#include "formula/machine.h"
#include "formula/totals.h"

typedef struct evaluation {
    const potential_part *part;
    const total_plan *plan;
    lanes *point, *gradient;
    lanes weights[MOST_TOTALS];
} evaluation;

static lanes *array_at(const potential_part *part, size_t place) {
    return (lanes *)(void *)(part->scratch + place);
}

static lanes *slopes_of(const evaluation *self, size_t k) {
    return array_at(self->part, self->plan->slopes + k * self->plan->array_size);
}

static void start(evaluation *self, const potential_part *part) {
    self->part = part;
    self->plan = part->problem->data;
    self->point = array_at(part, self->plan->point);
    self->gradient = array_at(part, self->plan->gradient);
}

static stage_batch batch_into(const evaluation *self, lanes *out) {
    return (stage_batch){LANES, LANES, (const double *)self->point, (double *)out};
}

static lanes add_pairwise(const lanes *terms, size_t count) {
    if (count > 8)
        return add_pairwise(terms, count / 2) + add_pairwise(terms + count / 2, count - count / 2);
    lanes sum = terms[0];
    for (size_t n = 1; n < count; n++)
        sum += terms[n];
    return sum;
}

static lanes sum_of_run(const total_plan *plan, const lanes *rows, size_t k) {
    return add_pairwise(rows + total_row(plan, k), plan->copies);
}

static void fill_run(const total_plan *plan, lanes *rows, size_t k, lanes value) {
    for (size_t n = 0; n < plan->copies; n++)
        rows[total_row(plan, k) + n] = value;
}

static bool is_zero(lanes values) {
    bool zero = true;
    for (size_t l = 0; l < LANES; l++)
        zero &= values[l] == 0;
    return zero;
}

/* A total on a branch that is not taken has the factor 0, and need not be finite. */
static void add_multiple(lanes *sums, lanes factor, const lanes *terms, size_t count) {
    const lane_bits counts = (lane_bits)(factor != 0);
    for (size_t i = 0, end = is_zero(factor) ? 0 : count; i < end; i++)
        sums[i] += lanes_select(counts, factor * terms[i], (lanes){0});
}

static void find_gradient_of(const evaluation *self, size_t k, lanes *out) {
    const potential_part own = part_of(self->part, k);
    const stage_batch batch = batch_into(self, out);
    own.problem->ops[THIS_ISA]->gradient(&own, &batch);
}

/* With a stride of 1, every lane has the one point. */
static void find_totals(const evaluation *self, const double *q, size_t stride,
                        const double *offsets) {
    const total_plan *plan = self->plan;
    for (size_t i = 0; i < plan->own_rows; i++)
        self->point[i] = stride == 1 ? broadcast(q[i]) : load(q + i * stride);
    fill_run(plan, self->point, plan->count, broadcast(1));
    for (size_t k = 0; k < plan->count; k++) {
        find_gradient_of(self, k, slopes_of(self, k));
        const lanes total = sum_of_run(plan, slopes_of(self, k), plan->count);
        fill_run(plan, self->point, k, offsets ? total + offsets[k] : total);
    }
}

static void find_weights(evaluation *self) {
    const total_plan *plan = self->plan;
    find_gradient_of(self, plan->count, self->gradient);
    for (size_t k = plan->count; k-- > 0;) {
        self->weights[k] = sum_of_run(plan, self->gradient, k);
        add_multiple(self->gradient, self->weights[k], slopes_of(self, k), total_row(plan, k));
    }
}

/* Sets the weight for a part of L. False if the part counts for nothing. */
static bool weigh(const evaluation *self, size_t k) {
    if (k == self->plan->count)
        return true;
    fill_run(self->plan, self->point, self->plan->count, self->weights[k]);
    return !is_zero(self->weights[k]);
}

static double value(const potential_part *part, const double *q) {
    const total_plan *plan = part->problem->data;
    double *point = memcpy(part->scratch + plan->point, q, plan->own_rows * sizeof *q), sum = 0;
    set_run(plan, point, plan->count, 1);
    for (size_t k = 0; k <= plan->count; k++) {
        const potential_part own = part_of(part, k);
        sum = own.problem->ops[THIS_ISA]->value(&own, point);
        set_run(plan, point, k, sum);
    }
    return sum;
}

static void gradient(const potential_part *part, const stage_batch *batch) {
    evaluation self;
    start(&self, part);
    for (size_t lane = 0; lane < batch->stride; lane += LANES) {
        find_totals(&self, batch->q + lane, batch->stride, NULL);
        find_weights(&self);
        for (size_t i = 0; i < self.plan->own_rows; i++)
            store(batch->gradient + i * batch->stride + lane, self.gradient[i]);
    }
}

static void settle(const potential_part *part, const double *q, const double *offsets,
                   total_point *point) {
    evaluation self;
    start(&self, part);
    find_totals(&self, q, 1, offsets);
    find_weights(&self);
    point->rows = part->scratch + self.plan->direction;
    for (size_t i = 0; i < self.plan->rows; i++)
        point->rows[i] = self.point[i][0];
    for (size_t k = 0; k < self.plan->count; k++)
        point->weights[k] = self.weights[k][0];
}

static void hessian(const potential_part *part, const double *q, symmetric_matrix *matrix) {
    const total_plan *plan = part->problem->data;
    total_point point = {0};
    settle(part, q, NULL, &point);
    for (size_t k = 0; k <= plan->count; k++) {
        const potential_part own = part_of(part, k);
        const double weight = k < plan->count ? point.weights[k] : 1;
        set_run(plan, point.rows, plan->count, weight);
        if (weight != 0)
            own.problem->ops[THIS_ISA]->hessian(&own, point.rows, matrix);
    }
}

static void hessians(const potential_part *part, const stage_batch *points,
                     const matrix_shape *shape, double *entries) {
    evaluation self;
    start(&self, part);
    const stage_batch batch = batch_into(&self, NULL);
    for (size_t lane = 0; lane < points->stride; lane += LANES) {
        find_totals(&self, points->q + lane, points->stride, NULL);
        find_weights(&self);
        for (size_t k = 0; k <= self.plan->count; k++) {
            const potential_part own = part_of(part, k);
            if (weigh(&self, k))
                PER_ISA(hessian_kernels)
                    .add_hessians(&own, &batch, &part->problem->phase, shape, entries + lane,
                                  points->stride);
        }
    }
}

/* Turns the slopes into the v_k, by the chain rule. */
static void chain_slopes(const evaluation *self) {
    const total_plan *plan = self->plan;
    for (size_t k = 0; k < plan->count; k++)
        for (size_t j = 0; j < k; j++)
            add_multiple(slopes_of(self, k), sum_of_run(plan, slopes_of(self, k), j),
                         slopes_of(self, j), plan->own_rows);
}

static const lanes *find_u(const evaluation *self, size_t k) {
    const total_plan *plan = self->plan;
    lanes *direction = array_at(self->part, plan->direction);
    lanes *u = array_at(self->part, plan->product);
    memset(direction, 0, plan->rows * sizeof *direction);
    memset(u, 0, plan->rows * sizeof *u);
    fill_run(plan, direction, k, broadcast(1));
    const stage_batch batch = batch_into(self, u);
    for (size_t j = k + 1; j <= plan->count; j++) {
        const potential_part own = part_of(self->part, j);
        if (plan->reads[j] >> k & 1 && weigh(self, j))
            PER_ISA(hessian_kernels).add_products(&own, &batch, (const double *)direction);
    }
    for (size_t j = 0; j < plan->count; j++)
        add_multiple(u, sum_of_run(plan, u, j) / 2, slopes_of(self, j), plan->own_rows);
    return u;
}

/* As in a Hessian, the time's row and what is not finite are left out. */
static void store_vector(const evaluation *self, const lanes *vector, size_t stride, double *out) {
    const phase_layout *phase = &self->part->problem->phase;
    for (size_t i = 0; i < self->plan->own_rows; i++) {
        const lanes entry = is_time_row(phase, i) ? (lanes){0} : finite_or_zero(vector[i]);
        if (stride == 1)
            out[i] = entry[0];
        else
            store(out + i * stride, entry);
    }
}

static void low_rank(const potential_part *part, const stage_batch *points, double *vectors,
                     size_t spacing) {
    evaluation self;
    start(&self, part);
    for (size_t lane = 0; lane < points->stride; lane += LANES) {
        find_totals(&self, points->q + lane, points->stride, NULL);
        find_weights(&self);
        chain_slopes(&self);
        for (size_t k = 0; k < self.plan->count; k++) {
            double *pair = vectors + 2 * k * spacing + lane;
            store_vector(&self, find_u(&self, k), points->stride, pair);
            store_vector(&self, slopes_of(&self, k), points->stride, pair + spacing);
        }
    }
}

/* Whether a total is on a branch that is taken somewhere on the path. It then has a weight, or else
 * a NaN in its place spoils the gradient. */
static bool is_taken(evaluation *self, const path_samples *path, size_t k) {
    double offsets[MOST_TOTALS] = {0};
    offsets[k] = NAN;
    for (size_t lane = 0; lane < path->stride; lane += LANES) {
        find_totals(self, path->q + lane, path->stride, offsets);
        find_weights(self);
        if (!is_zero(self->weights[k]) ||
            !is_zero(0 * add_pairwise(self->gradient, self->plan->own_rows)))
            return true;
    }
    return false;
}

/* For the time of the call, the visitor's path has the rows of the totals too. */
static void singularities(const potential_part *part, singularity_visitor *visitor) {
    evaluation self;
    start(&self, part);
    const path_samples *given = visitor->path;
    path_samples path = *given;
    path.q = part->scratch + self.plan->path;
    for (size_t lane = 0; lane < path.stride; lane += LANES) {
        find_totals(&self, given->q + lane, path.stride, NULL);
        for (size_t i = 0; i < self.plan->rows; i++)
            store(path.q + i * path.stride + lane, self.point[i]);
    }
    visitor->path = &path;
    for (size_t k = 0; k <= self.plan->count; k++) {
        const potential_part own = part_of(part, k);
        if (own.problem->ops[THIS_ISA]->singularities &&
            (k == self.plan->count || !part->problem->has_condition || is_taken(&self, given, k)))
            own.problem->ops[THIS_ISA]->singularities(&own, visitor);
    }
    visitor->path = given;
}

const total_kernels PER_ISA(total_kernels) = {
    {value, gradient, hessian, singularities, hessians, .low_rank = low_rank}, settle};
