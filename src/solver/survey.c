#include "solver/survey.h"

#include "support/error.h"

/* Coordinates smaller than this share of the largest are not waited for. */
#define NEGLIGIBLE_SHARE 0x1p-100
#define SMALLEST_FLOOR 0x1p-1000 /* its reciprocal leaves room for a product */

static size_t dim_of(const survey *self) {
    return self->equations->context->problem->dim;
}

hbvm_status survey_create(survey *self, const formulation *equations, curvature *hessian,
                          hbvm_error *error) {
    *self = (survey){equations, hessian};
    self->point = POOL_NEW(equations->context->memory, double, dim_of(self));
    self->floors = POOL_NEW(equations->context->memory, double, dim_of(self));
    REQUIRE_MEMORY(self->point && self->floors, error);
    return HBVM_OK;
}

void survey_forget(survey *self) {
    self->started = self->held = self->fresh = self->is_steady = false;
    self->squared_frequency = self->factored_h = 0;
}

static void set_floors(survey *self) {
    const formulation *equations = self->equations;
    const size_t dim = dim_of(self);
    equations->ops->reach(equations, self->refused ? POSITION_SHARE : NEGLIGIBLE_SHARE,
                          self->floors);
    for (size_t i = 0; i < dim; i++)
        self->floors[i] += SMALLEST_FLOOR;
    if (self->held)
        equations->ops->add_coupled_noise(equations, self->hessian, self->floors);
    self->started = true;
}

void survey_start(survey *self) {
    if (!self->started)
        set_floors(self);
}

void survey_follow_decay(survey *self) {
    const formulation *equations = self->equations;
    double *sizes = equations->spare;
    equations->ops->reach(equations, 1, sizes);
    for (size_t i = 0; i < moving_rows(equations->context->problem); i++) {
        if (self->floors[i] > sizes[i] + SMALLEST_FLOOR) {
            self->refused = !curvature_fits(self->hessian); /* which a checkpoint does not hold */
            set_floors(self);
            return;
        }
    }
}

static hbvm_status evaluate(survey *self, hbvm_error *error) {
    const hbvm_status status =
        self->refused ? HBVM_BAD_INPUT : curvature_reserve(self->hessian, error);
    self->refused = status == HBVM_BAD_INPUT;
    self->held = status == HBVM_OK;
    if (self->held) {
        curvature_update(self->hessian, self->point);
        self->squared_frequency = curvature_bound(self->hessian);
    }
    return self->refused ? HBVM_OK : status;
}

static hbvm_status take_at(survey *self, double share, hbvm_error *error) {
    const phase_state *start = self->equations->start;
    for (size_t i = 0; i < dim_of(self); i++)
        self->point[i] = start->q[i] + share * self->equations->h * start->v[i];
    self->fresh = share == 0;
    self->factored_h = 0;
    const double before = self->squared_frequency;
    TRY(evaluate(self, error));
    self->is_steady = fabs(self->squared_frequency - before) < before / 8;
    return HBVM_OK;
}

hbvm_status survey_take(survey *self, hbvm_error *error) {
    if (!self->fresh)
        TRY(take_at(self, 0, error));
    set_floors(self);
    return HBVM_OK;
}

hbvm_status survey_take_ahead(survey *self, hbvm_error *error) {
    TRY(take_at(self, 0.5, error));
    set_floors(self);
    return HBVM_OK;
}

void survey_replace(survey *self, bool replaced) {
    curvature_replace(self->hessian, replaced);
    self->fresh = false;
}

hbvm_status survey_doubt(survey *self, bool *replaced, hbvm_error *error) {
    *replaced = false;
    if (!curvature_is_unproven(self->hessian))
        return HBVM_OK;
    TRY(survey_take(self, error));
    *replaced = self->held && curvature_is_wrong(self->hessian, self->point);
    if (*replaced)
        survey_replace(self, true);
    return *replaced ? survey_take(self, error) : HBVM_OK;
}

hbvm_status survey_archive(survey *self, archive *bytes, hbvm_error *error) {
    const uint64_t version = archive_begin(bytes, "SURVEYED", 2);
    if (!version)
        return HBVM_OK;
    archive_flag(bytes, &self->started);
    archive_flag(bytes, &self->held);
    archive_doubles(bytes, &self->factored_h, 1);
    archive_doubles(bytes, &self->squared_frequency, 1);
    archive_doubles(bytes, self->floors, dim_of(self));
    archive_doubles(bytes, self->point, dim_of(self));
    if (version >= 2)
        archive_flag(bytes, &self->is_steady);
    archive_end(bytes);
    return bytes->source && self->held ? evaluate(self, error) : HBVM_OK;
}
