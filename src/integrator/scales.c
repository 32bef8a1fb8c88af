#include "integrator/scales.h"

#include "support/error.h"

hbvm_status scales_create(motion_scales *self, const formulation *equations, hbvm_error *error) {
    const size_t units = equations->rows / equations->unit_rows;
    double *room = POOL_NEW(equations->context->memory, double, 3 * units + equations->rows);
    REQUIRE_MEMORY(room, error);
    *self = (motion_scales){units, room, room + units, room + 2 * units, room + 3 * units};
    return HBVM_OK;
}

/* One step's bend shows an oscillation at once. A motion that is far slower than the steps shows
 * only in the mean distance of its graph from its chord. */
void scales_widen(motion_scales *self, const formulation *equations, const phase_state *end,
                  double elapsed) {
    const size_t rows = equations->unit_rows;
    const chord_step step = {equations->context->problem->positions, equations->start->q, end->q,
                             equations->h, elapsed};
    const double to_mean = 0.5 / fabs(elapsed + equations->h);
    equations->kernels->add_areas(&step, self->areas, equations->rows);
    for (size_t unit = 0; unit < self->units; unit++) {
        const double area =
            rows == 1 ? fabs(self->areas[unit])
                      : equations->kernels->largest_magnitude(self->areas + unit * rows, rows);
        self->extents[unit] = larger(self->scales[unit], to_mean * area);
    }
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
    const size_t rows = equations->unit_rows;
    double least = 1;
    for (size_t unit = 0; unit < self->units; unit++)
        least = smaller(least, self->extents[unit] / equations->kernels->largest_magnitude(
                                                         state->q + unit * rows, rows));
    return least;
}
