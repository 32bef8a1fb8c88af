#include "solver/hessian_cache.h"

#include "formulation/rounding.h"
#include "support/error.h"

/* Coordinates smaller than this fraction of the largest are not waited for. */
#define NEGLIGIBLE_FRACTION 0x1p-100

static size_t dim_of(const hessian_cache *self) {
    return self->equations->context->problem->dim;
}

hbvm_status cache_create(hessian_cache *self, const formulation *equations,
                         hessian_operator *hessian, hbvm_error *error) {
    *self = (hessian_cache){equations, hessian};
    self->point = POOL_NEW(equations->context->memory, double, dim_of(self));
    self->abs_tols = POOL_NEW(equations->context->memory, double, dim_of(self));
    REQUIRE_MEMORY(self->point && self->abs_tols, error);
    return HBVM_OK;
}

void cache_forget(hessian_cache *self) {
    self->started = self->held = self->fresh = self->is_steady = false;
    self->squared_frequency = self->factored_h = 0;
}

static void set_abs_tols(hessian_cache *self) {
    const formulation *equations = self->equations;
    unit_sizes(equations, self->refused ? POSITION_FRACTION : NEGLIGIBLE_FRACTION, self->abs_tols);
    for (size_t i = 0; i < equations->rows; i++)
        self->abs_tols[i] += equations->least_scale;
    if (self->held)
        add_coupled_noise(equations, self->hessian, self->abs_tols);
    self->started = true;
}

void cache_start(hessian_cache *self) {
    if (!self->started)
        set_abs_tols(self);
}

void cache_follow_decay(hessian_cache *self) {
    const formulation *equations = self->equations;
    double *sizes = equations->spare;
    unit_sizes(equations, 1, sizes);
    for (size_t i = 0; i < equations->rows; i++) {
        if (self->abs_tols[i] > sizes[i] + equations->least_scale) {
            self->refused = !hessian_fits(self->hessian); /* which a checkpoint does not hold */
            set_abs_tols(self);
            return;
        }
    }
}

static hbvm_status evaluate(hessian_cache *self, hbvm_error *error) {
    const hbvm_status status =
        self->refused ? HBVM_BAD_INPUT : hessian_reserve(self->hessian, error);
    self->refused = status == HBVM_BAD_INPUT;
    self->held = status == HBVM_OK;
    if (self->held) {
        hessian_update(self->hessian, self->point);
        self->squared_frequency = hessian_bound(self->hessian);
    }
    return self->refused ? HBVM_OK : status;
}

static hbvm_status take_at(hessian_cache *self, double fraction, hbvm_error *error) {
    const phase_state *start = self->equations->start;
    for (size_t i = 0; i < dim_of(self); i++)
        self->point[i] = start->q[i] + fraction * self->equations->h * start->v[i];
    self->fresh = fraction == 0;
    self->factored_h = 0;
    const double before = self->squared_frequency;
    TRY(evaluate(self, error));
    self->is_steady = fabs(self->squared_frequency - before) < before / 8;
    return HBVM_OK;
}

hbvm_status cache_update(hessian_cache *self, hbvm_error *error) {
    if (!self->fresh)
        TRY(take_at(self, 0, error));
    set_abs_tols(self);
    return HBVM_OK;
}

hbvm_status cache_update_ahead(hessian_cache *self, hbvm_error *error) {
    TRY(take_at(self, 0.5, error));
    set_abs_tols(self);
    return HBVM_OK;
}

void cache_replace(hessian_cache *self, bool replaced) {
    hessian_replace(self->hessian, replaced);
    self->fresh = false;
}

hbvm_status cache_doubt(hessian_cache *self, bool *replaced, hbvm_error *error) {
    *replaced = false;
    if (!hessian_is_unproven(self->hessian))
        return HBVM_OK;
    TRY(cache_update(self, error));
    *replaced = self->held && hessian_is_wrong(self->hessian, self->point);
    if (*replaced)
        cache_replace(self, true);
    return *replaced ? cache_update(self, error) : HBVM_OK;
}

hbvm_status cache_archive(hessian_cache *self, archive *bytes, hbvm_error *error) {
    const uint64_t version = archive_begin(bytes, "SURVEYED", 2);
    if (!version)
        return HBVM_OK;
    archive_flag(bytes, &self->started);
    archive_flag(bytes, &self->held);
    archive_doubles(bytes, &self->factored_h, 1);
    archive_doubles(bytes, &self->squared_frequency, 1);
    archive_doubles(bytes, self->abs_tols, dim_of(self));
    archive_doubles(bytes, self->point, dim_of(self));
    if (version >= 2)
        archive_flag(bytes, &self->is_steady);
    archive_end(bytes);
    return bytes->source && self->held ? evaluate(self, error) : HBVM_OK;
}
