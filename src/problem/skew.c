#include "problem/skew.h"

#include "support/error.h"
#include "support/rough.h"

/* An array of entries begins with a row for each input, which a small function clears. */
static size_t input_rows(const skew_operator *self) {
    return state_rows(&self->phase) + 1;
}

static hbvm_status prepare_lists(skew_operator *self, const entry_list *lists, size_t count,
                                 isa set, pool *memory, evaluator **result, hbvm_error *error) {
    evaluator *own = *result = POOL_NEW(memory, evaluator, count);
    REQUIRE_MEMORY(own, error);
    for (size_t n = 0; n < count; n++) {
        const hbvm_problem *function = lists[n].function;
        double *scratch = POOL_NEW(memory, double, function->scratch_size);
        REQUIRE_MEMORY(scratch, error);
        own[n] = (evaluator){function->ops[set],
                             {function, input_rows(self), function->dim, scratch, {1, 1, 1}},
                             {function->dim, 1, 1}};
    }
    return HBVM_OK;
}

static size_t rows_for(const skew_operator *self, const entry_list *lists, size_t count) {
    size_t rows = count ? input_rows(self) : 0;
    for (size_t n = 0; n < count; n++)
        rows += lists[n].count;
    return rows;
}

/* The last goes first, as each may clear the rows before its own. */
static void evaluate_lists(const evaluator *lists, size_t count, size_t rows,
                           const stage_batch *points, double *entries) {
    for (const evaluator *own = lists + count; own-- > lists;) {
        stage_batch batch = {points->count, points->stride, points->q};
        batch.gradient = entries + (rows - own->whole.end) * points->stride;
        own->ops->gradient(&own->whole, &batch);
        rows -= own->whole.end - own->whole.begin;
    }
}

static bool needs_curvature(const skew_operator *self) {
    return self->constraints > 0 && self->phase.form == FORM_CANONICAL &&
           self->given->hamiltonian && self->given->is_whole_energy;
}

hbvm_status skew_compile(skew_operator *self, pool *memory, hbvm_error *error) {
    pool scratch = {0};
    const hbvm_status status = build_skew_programs(self, &scratch, memory, error);
    pool_free(&scratch);
    TRY(status);
    const skew_programs *all = &self->programs;
    const size_t rows[] = {all->normals.rows, all->field.rows,       all->residuals.rows,
                           all->momenta.rows, all->multipliers.rows, all->pivots.rows,
                           all->admit.rows,   all->canonical.rows};
    size_t most = 0;
    for (size_t n = 0; n < LENGTH(rows); n++)
        most = max_size(most, rows[n]);
    self->arrays[SKEW_WORK] = POOL_NEW(memory, double, most * self->widest);
    self->normals = POOL_NEW(memory, double, self->normal_count * self->widest);
    REQUIRE_MEMORY(!memory->failed, error);
    return HBVM_OK;
}

hbvm_status skew_create(skew_operator *self, const hbvm_problem *given, hbvm_problem *energy,
                        isa set, size_t widest, pool *memory, hbvm_error *error) {
    static const line_kernels *const builds[ISA_COUNT] = EVERY_ISA(line_kernels);
    const mechanics *parts = &given->mechanics;
    *self = (skew_operator){given,  energy->phase, parts->constraint_count,
                            widest, energy,        .kernels = builds[set]};
    self->phase.is_skew = true;
    self->structure_rows = rows_for(self, parts->structure, parts->structure_lists);
    self->entry_rows = rows_for(self, parts->constraints, parts->constraint_lists);
    TRY(evaluator_create(&self->of_energy, energy, set, 1, memory, error));
    TRY(prepare_lists(self, parts->structure, parts->structure_lists, set, memory,
                      &self->of_structure, error));
    TRY(prepare_lists(self, parts->constraints, parts->constraint_lists, set, memory,
                      &self->of_constraints, error));
    const size_t rows = phase_rows(&self->phase), both = 2 * (given->dim + self->constraints);
    const hbvm_problem *hamiltonian = given->hamiltonian;
    const size_t curvature =
        needs_curvature(self) ? shape_entries(&hamiltonian->shape) + 2 * rows : 0;
    TRY(check_matrix_size(curvature, widest, "the Hessian of H", error));
    self->arrays[SKEW_STRUCTURE] = POOL_NEW(memory, double, self->structure_rows *widest);
    self->arrays[SKEW_ENTRIES] = POOL_NEW(memory, double, self->entry_rows *widest);
    self->arrays[SKEW_CURVATURE] = POOL_NEW(memory, double, curvature *widest);
    self->arrays[SKEW_VELOCITIES] = POOL_NEW(memory, double, self->constraints ? rows *widest : 0);
    self->arrays[SKEW_GIVEN] = POOL_NEW(memory, double, both *WIDEST_LANES);
    self->points = POOL_NEW(memory, double, rows *WIDEST_LANES);
    self->gradients = POOL_NEW(memory, double, rows *widest);
    self->result = POOL_NEW(memory, double, both *widest);
    self->spare = POOL_NEW(memory, double, 3 * (rows + 2 * self->constraints));
    if (needs_curvature(self))
        TRY(evaluator_create(&self->of_hamiltonian, hamiltonian, set, 1, memory, error));
    REQUIRE_MEMORY(!memory->failed, error);
    return skew_compile(self, memory, error);
}

/* The Hessians of a formula leave t out, so that column comes from a product. */
static void evaluate_curvature(const skew_operator *self, const stage_batch *points) {
    const evaluator *own = &self->of_hamiltonian;
    const hbvm_problem *energy = own->whole.problem;
    const size_t stride = points->stride, count = shape_entries(&energy->shape) * stride;
    double *entries = memset(self->arrays[SKEW_CURVATURE], 0, count * sizeof(double));
    own->ops->hessians(&own->whole, points, &energy->shape, entries);
    if (!energy->phase.is_driven)
        return;
    double *direction = entries + count + energy->dim * stride;
    for (size_t at = 0; at < energy->dim * stride; at++)
        direction[at] = at >= time_row(&self->phase) * stride;
    own->ops->hessian_product(
        &own->whole, &(stage_batch){points->count, stride, points->q, entries + count}, direction);
}

void skew_gather(skew_operator *self, const stage_batch *batch) {
    evaluate_gradients(&self->of_energy, batch);
    if (self->constraints == 0)
        return;
    const size_t stride = batch->stride, half = self->phase.m * stride;
    const double *velocities = self->phase.form == FORM_LAGRANGIAN ? batch->q : batch->gradient;
    double *points = self->arrays[SKEW_VELOCITIES];
    memcpy(points, batch->q, half * sizeof *points);
    memcpy(points + half, velocities + half, half * sizeof *points);
    memcpy(points + 2 * half, batch->q + 2 * half, self->phase.is_driven * stride * sizeof *points);
    evaluate_lists(self->of_constraints, self->given->mechanics.constraint_lists, self->entry_rows,
                   &(stage_batch){batch->count, stride, points}, self->arrays[SKEW_ENTRIES]);
    if (self->of_hamiltonian.ops)
        evaluate_curvature(self, batch);
    skew_run(self, &self->programs.normals, NULL, NULL, stride, self->normals);
}

void skew_place(skew_operator *self, const stage_batch *points) {
    evaluate_lists(self->of_structure, self->given->mechanics.structure_lists, self->structure_rows,
                   points, self->arrays[SKEW_STRUCTURE]);
}

void skew_run(skew_operator *self, const line_program *code, double *gradients, double *normals,
              size_t stride, double *result) {
    self->arrays[SKEW_GRADIENT] = gradients;
    self->arrays[SKEW_NORMALS] = normals;
    self->arrays[SKEW_RESULT] = result;
    self->kernels->run(code, self->arrays, stride);
}

static void look_at_points(skew_operator *self, size_t stride) {
    const stage_batch batch = {stride, stride, self->points, self->gradients};
    skew_gather(self, &batch);
    skew_place(self, &batch);
}

static void spread_state(const skew_operator *self, const double *y, size_t stride) {
    for (size_t i = 0; i < force_row(&self->phase); i++)
        for (size_t l = 0; l < stride; l++)
            self->points[i * stride + l] = y[i];
}

void skew_look(skew_operator *self, const double *y) {
    spread_state(self, y, self->of_energy.lanes);
    look_at_points(self, self->of_energy.lanes);
}

static void blur(double *values, size_t rows, double fraction, const double *sizes, size_t seed) {
    for (size_t at = 0; at < rows * BLURRED; at++)
        if (at % BLURRED)
            values[at] += fraction * irregular_weight(4 * at + seed) *
                          (sizes ? sizes[at / BLURRED] : values[at]);
}

void skew_look_blurred(skew_operator *self, const double *y, double fraction,
                       const double *rounding) {
    spread_state(self, y, BLURRED);
    blur(self->points, state_rows(&self->phase), fraction, NULL, 0);
    look_at_points(self, BLURRED);
    blur(self->normals, self->normal_count, fraction, NULL, 1);
    blur(self->arrays[SKEW_STRUCTURE], self->structure_rows, fraction, NULL, 2);
    if (rounding)
        blur(self->gradients, self->energy->dim, fraction / DBL_EPSILON, rounding, 3);
}

void skew_read(skew_operator *self, const line_program *code, size_t count, double *values) {
    const size_t lanes = self->of_energy.lanes;
    skew_run(self, code, self->gradients, self->normals, lanes, self->result);
    for (size_t i = 0; i < count; i++)
        values[i] = self->result[i * lanes];
}
