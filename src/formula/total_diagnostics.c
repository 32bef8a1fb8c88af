/* The diagnostics of a formula with totals, from those of its parts. */
#include "formula/totals.h"

static total_point settle(const potential_part *part, const double *q, const double *offsets) {
    total_point point;
    total_kernels_baseline.settle(part, q, offsets, &point);
    return point;
}

/* Of an array that `settle` has filled. */
static double entry_of(const potential_part *part, size_t place, size_t row) {
    return part->scratch[place + row * isa_lanes(ISA_BASELINE)];
}

/* Sets the weight for a part of L, and returns it. */
static double weigh(const total_plan *plan, const total_point *point, size_t k) {
    const double weight = k < plan->count ? point->weights[k] : 1;
    set_run(plan, point->rows, plan->count, weight);
    return weight;
}

static double sum_of_run(const total_plan *plan, const double *rows, size_t k) {
    double sum = 0;
    for (size_t n = 0; n < plan->copies; n++)
        sum += rows[total_row(plan, k) + n];
    return sum;
}

static void blame_not_finite(const potential_part *part, const double *q, hbvm_error *error) {
    const total_plan *plan = part->problem->data;
    const total_point point = settle(part, q, NULL);
    const size_t length = strlen(error->message);
    for (size_t k = 0; k <= plan->count && strlen(error->message) == length; k++) {
        hbvm_problem placed = *plan->parts[k];
        placed.phase = part->problem->phase;
        potential_part own = part_of(part, k);
        own.problem = &placed;
        formula_diagnostics.blame_not_finite(&own, point.rows, error);
    }
}

/* The rows of the totals are no accelerations, so their masses are infinite. */
static force_audit audit_part(const potential_part *part, const total_point *point, size_t k,
                              hbvm_error *error) {
    const total_plan *plan = part->problem->data;
    if (weigh(plan, point, k) == 0)
        return (force_audit){0};
    hbvm_problem weighed = *plan->parts[k];
    weighed.masses = part->scratch + plan->product;
    for (size_t i = 0; i < plan->rows; i++)
        weighed.masses[i] = i < plan->own_rows ? part->problem->masses[i] : INFINITY;
    potential_part own = part_of(part, k);
    own.problem = &weighed;
    return formula_diagnostics.audit(&own, point->rows, weighed.masses + plan->rows, error);
}

static force_audit audit(const potential_part *part, const double *q, double *work,
                         hbvm_error *error) {
    const total_plan *plan = part->problem->data;
    const total_point point = settle(part, q, NULL);
    for (size_t i = 0; i < plan->own_rows; i++)
        work[i] = entry_of(part, plan->gradient, i);
    force_audit worst = {largest_acceleration(part->problem, work)};
    size_t culprit = plan->count;
    for (size_t k = 0; k <= plan->count; k++) {
        const double rounding = audit_part(part, &point, k, NULL).rounding;
        if (rounding > worst.rounding)
            worst.rounding = rounding, culprit = k;
    }
    if (error)
        audit_part(part, &point, culprit, error);
    return worst;
}

static double value_rounding(const potential_part *part, const double *q, const double *travel) {
    const total_plan *plan = part->problem->data;
    const total_point point = settle(part, q, NULL);
    double sum = 0;
    for (size_t k = 0; k <= plan->count; k++) {
        const potential_part own = part_of(part, k);
        if (weigh(plan, &point, k) != 0)
            sum += formula_diagnostics.value_rounding(&own, point.rows, travel);
    }
    return sum;
}

/* Adds the rounding of the parts and of the weights to `rounding`, and sets that of the totals. */
static void bound_parts(const potential_part *part, const total_point *point, double *rounding,
                        double *of_totals) {
    const total_plan *plan = part->problem->data;
    double *bounds = memset(part->scratch + plan->product, 0, plan->rows * sizeof *bounds);
    for (size_t k = plan->count + 1; k-- > 0;) {
        const potential_part own = part_of(part, k);
        if (k < plan->count && !isfinite(point->rows[total_row(plan, k)]))
            continue;
        weigh(plan, point, k);
        set_run(plan, bounds, plan->count, 0);
        formula_diagnostics.gradient_rounding(&own, point->rows, NULL, bounds);
        if (k == plan->count)
            continue;
        of_totals[k] = sum_of_run(plan, bounds, plan->count);
        const double of_weight = sum_of_run(plan, bounds, k);
        for (size_t i = 0; i < total_row(plan, k) && of_weight > 0; i++)
            bounds[i] += of_weight * fabs(entry_of(part, plan->slopes + k * plan->array_size, i));
    }
    for (size_t i = 0; i < plan->own_rows; i++)
        rounding[i] += isfinite(bounds[i]) ? bounds[i] : 0;
}

/* Where its terms cancel, a total errs by far more than its own last place. What that does to the
 * gradient is found by trying. */
static int64_t gradient_rounding(const potential_part *part, const double *q, const double *travel,
                                 double *rounding) {
    (void)travel;
    const total_plan *plan = part->problem->data;
    const total_point point = settle(part, q, NULL);
    double of_totals[MOST_TOTALS] = {0}, offsets[MOST_TOTALS] = {0};
    bound_parts(part, &point, rounding, of_totals);
    double *unmoved = part->scratch + plan->product;
    for (size_t i = 0; i < plan->own_rows; i++)
        unmoved[i] = entry_of(part, plan->gradient, i);
    for (size_t k = 0; k < plan->count; k++) {
        offsets[k] = of_totals[k];
        settle(part, q, offsets);
        offsets[k] = 0;
        for (size_t i = 0; i < plan->own_rows; i++) {
            const double change = fabs(entry_of(part, plan->gradient, i) - unmoved[i]);
            rounding[i] += isfinite(change) ? change : 0;
        }
    }
    return 0;
}

const potential_diagnostics total_diagnostics = {blame_not_finite, audit, value_rounding,
                                                 gradient_rounding};
