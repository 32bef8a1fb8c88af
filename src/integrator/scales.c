#include "integrator/scales.h"

#include "support/error.h"

hbvm_status scales_create(motion_scales *self, const formulation *equations,
                          const phase_state *start, hbvm_error *error) {
    const size_t units = equations->rows / equations->unit_rows;
    double *room = POOL_NEW(equations->context->memory, double, 3 * units + 2 * equations->rows);
    REQUIRE_MEMORY(room, error);
    *self = (motion_scales){units,
                            room,
                            room + units,
                            room + 2 * units,
                            room + 3 * units,
                            room + 3 * units + equations->rows};
    memcpy(self->origin, start->q, equations->rows * sizeof *room);
    return HBVM_OK;
}

static double largest_in_unit(const formulation *equations, const double *values, size_t unit) {
    const size_t rows = equations->unit_rows;
    return rows == 1 ? fabs(values[unit])
                     : equations->kernels->largest_magnitude(values + unit * rows, rows);
}

/* One step's bend shows an oscillation at once. A motion that is far slower than the steps shows
 * only in the mean distance of its graph from its chord. */
void scales_widen(motion_scales *self, const formulation *equations, chord_step step) {
    const double to_mean = 0.5 / larger(fabs(step.elapsed + step.h), DBL_MIN);
    step.origin = self->origin;
    equations->kernels->add_areas(&step, self->areas, equations->rows);
    for (size_t unit = 0; unit < self->units; unit++) {
        const double area = largest_in_unit(equations, self->areas, unit);
        self->extents[unit] = larger(self->scales[unit], to_mean * area);
        /* The areas cannot show a motion within the rounding of its values. */
        if (area == 0 && self->extents[unit] > 0)
            self->extents[unit] = larger(self->extents[unit],
                                         DBL_EPSILON * largest_in_unit(equations, step.to, unit));
    }
}

void scales_note_jump(const motion_scales *self, size_t row, double change, double elapsed) {
    if (self->areas)
        self->areas[row] -= change * elapsed;
}

void scales_keep(const motion_scales *self) {
    memcpy(self->extents, self->scales, self->units * sizeof *self->extents);
}

void scales_set_tolerances(const motion_scales *self, const formulation *equations,
                           double tolerance, const double *atol) {
    const size_t rows = equations->unit_rows;
    for (size_t unit = 0; unit < self->units; unit++) {
        double least = atol && unit * rows < equations->m ? INFINITY : 0;
        for (size_t i = unit * rows; least > 0 && atol && i < (unit + 1) * rows; i++)
            least = smaller(least, atol[i]);
        double extent = self->extents[unit];
        for (size_t i = unit * rows; self->extents[unit] == 0 && i < (unit + 1) * rows; i++)
            extent = larger(extent, row_motion(equations, i));
        self->tolerances[unit] = (tolerance * extent + least) / 8;
    }
}

double scales_least_fraction(const motion_scales *self, const formulation *equations,
                             const phase_state *state) {
    double least = 1;
    for (size_t unit = 0; unit < self->units; unit++)
        least = smaller(least, self->extents[unit] / largest_in_unit(equations, state->q, unit));
    return least;
}
