/* Runs the programs slowly, one pass at a time, to tell which part of a formula is at fault. */
#include "formula/rounded.h"
#include "formula/term.h"
#include "support/error.h"
#include "support/rough.h"

/* The force's rounding is put down to that of the positions up to this many times its effect. */
#define POSITION_ROUNDINGS 64
#define LUCK 16 /* by which the rounding at one point may fall short of its bound */

/* A register. If it is not finite, it also holds the operation that began that. */
typedef struct cell {
    rounded number;
    formula_fault fault;
} cell;
_Static_assert(sizeof(cell) <= WIDEST_LANES * sizeof(double),
               "the machine's registers must hold it");

typedef struct slow_run {
    const term *compiled;
    size_t pass, dim;
    const double *q;
    double blur; /* the slope of each position, times its irregular weight */
    cell *cells;
    bool counts_underflow, rounds_inputs;
} slow_run;

static size_t coordinate_in(const slow_run *run, size_t slot) {
    return run->compiled->coordinates[slot * run->compiled->passes + run->pass];
}

static text_span origin_of(const slow_run *run) {
    return run->compiled->pass_origins ? run->compiled->pass_origins[run->pass]
                                       : run->compiled->origin;
}

static bool underflows(operation op, double a, double b, double result) {
    return fabs(result) < DBL_MIN && a != 0 &&
           (op == OP_EXP || op == OP_POW || op == OP_DIVIDE || (op == OP_MULTIPLY && b != 0));
}

/* The target may be one of the operands. */
static void compute(const slow_run *run, operation op, const cell *a, const cell *b,
                    text_span origin, cell *target) {
    const double x = a->number.value, y = b->number.value;
    rounded result = rounded_apply(op, a->number, b->number);
    if (run->counts_underflow && underflows(op, x, y, result.value))
        result.deviation = result.error += DBL_MIN;
    if (!isfinite(result.value))
        target->fault = !isfinite(x)   ? a->fault
                        : !isfinite(y) ? b->fault
                                       : (formula_fault){op, origin, x, y};
    target->number = result;
}

static rounded input_of(const slow_run *run, const instruction *step) {
    if (step->op == OP_CONSTANT)
        return (rounded){step->value};
    if (step->op == OP_TABLE)
        return (rounded){run->compiled->columns[step->column * run->compiled->passes + run->pass]};
    const size_t i = coordinate_in(run, step->slot);
    if (i == run->dim)
        return (rounded){0};
    const double weight = irregular_weight(i), error = run->rounds_inputs ? ulp_of(run->q[i]) : 0;
    return (rounded){run->q[i], run->blur * weight, error, error * weight};
}

static void run_instruction(const slow_run *run, const instruction *step, text_span origin) {
    static const cell unused;
    cell *target = &run->cells[step->target];
    switch (step->op) {
    case OP_CONSTANT:
    case OP_TABLE:
    case OP_COORDINATE: *target = (cell){input_of(run, step), {OP_CONSTANT, origin}}; break;
    case OP_SCALE:
    case OP_OFFSET:
        compute(run, step->op == OP_SCALE ? OP_MULTIPLY : OP_ADD, &run->cells[step->a],
                &(cell){{step->value}, {OP_CONSTANT, origin}}, origin, target);
        break;
    default:
        compute(run, step->op, &run->cells[step->a],
                is_binary(step->op) ? &run->cells[step->b] : &unused, origin, target);
    }
}

static void run_program(const slow_run *run, const program *code) {
    for (size_t n = 0; n < code->length; n++)
        run_instruction(run, &code->instructions[n],
                        run->compiled->pass_origins ? origin_of(run) : code->origins[n]);
}

static slow_run start_run(const potential_part *part, const double *q) {
    return (slow_run){.dim = part->problem->dim, .q = q, .cells = (cell *)(void *)part->scratch};
}

static const formula_fault *find_fault(slow_run *run, const term_list *list, bool in_gradient) {
    for (run->compiled = list->terms; run->compiled < list->terms + list->count; run->compiled++) {
        const program *code = in_gradient ? &run->compiled->gradient : &run->compiled->value;
        for (run->pass = 0; run->pass < run->compiled->passes; run->pass++) {
            run_program(run, code);
            for (size_t n = 0; n < (in_gradient ? run->compiled->slots : 1); n++) {
                const int32_t source = code->outputs[n].source;
                const bool counts = !in_gradient || coordinate_in(run, n) < run->dim;
                if (counts && source != NO_REGISTER && !isfinite(run->cells[source].number.value))
                    return &run->cells[source].fault;
            }
        }
    }
    return NULL;
}

static void blame_not_finite(const potential_part *part, const double *q, hbvm_error *error) {
    const term_list *list = part->problem->data;
    slow_run run = start_run(part, q);
    const formula_fault *fault = find_fault(&run, list, false);
    const bool in_gradient = !fault;
    if (in_gradient)
        fault = find_fault(&run, list, true);
    if (!fault)
        return;
    describe_fault(list->text, fault, in_gradient, error);
    const size_t m = part->problem->phase.m ? part->problem->phase.m : list->state_rows;
    size_t shown = 0;
    for (size_t slot = 0; run.compiled->passes > 1 && slot < min_size(run.compiled->slots, 4);
         slot++) {
        const size_t row = coordinate_in(&run, slot);
        if (row <
            min_size(list->state_rows, part->problem->phase.form == FORM_CANONICAL ? 2 * m : m))
            error_append(error, "%s %c[%zu] = %.17g", shown++ ? "," : ", at", row < m ? 'q' : 'p',
                         row % m + 1, q[row]);
    }
}

static double lost_in(rounded number) {
    const double lost = smaller(number.error, LUCK * fabs(number.deviation));
    return isfinite(lost) ? lost : 0;
}

static force_audit audit(const potential_part *part, const double *q, double *work,
                         hbvm_error *error) {
    const hbvm_problem *problem = part->problem;
    const term_list *list = problem->data;
    const size_t dim = problem->dim;
    double *values = work, *slopes = work + dim, *errors = work + 2 * dim, worst = 0;
    memset(work, 0, 3 * dim * sizeof *work);
    slow_run run = start_run(part, q);
    const double size = largest_magnitude(q, dim);
    run.blur = DBL_EPSILON * (size > 0 ? size : 1);
    text_span culprit = {0};
    for (run.compiled = list->terms; run.compiled < list->terms + list->count; run.compiled++) {
        for (run.pass = 0; run.pass < run.compiled->passes; run.pass++) {
            run_program(&run, &run.compiled->gradient);
            for (size_t slot = 0; slot < run.compiled->slots; slot++) {
                const program_output *output = &run.compiled->gradient.outputs[slot];
                const size_t i = coordinate_in(&run, slot);
                if (output->source == NO_REGISTER || i == dim)
                    continue;
                const rounded force = run.cells[output->source].number;
                values[i] += output->sign * force.value;
                slopes[i] += output->sign * force.slope;
                const double lost = lost_in(force);
                errors[i] += lost;
                if (lost / problem->masses[i] > worst)
                    worst = lost / problem->masses[i], culprit = origin_of(&run);
            }
        }
    }
    error_append(error, ": large terms cancel in the derivative of ");
    quote_part(list->text, culprit, error);
    const double excused = POSITION_ROUNDINGS * largest_acceleration(problem, slopes);
    return (force_audit){largest_acceleration(problem, values),
                         larger(0, largest_acceleration(problem, errors) - excused)};
}

/* A running error bound (Higham, Accuracy and Stability of Numerical Algorithms, section 3.3). The
 * last part is for the sum that the output goes into. */
static double rounding_of(const slow_run *run, const program_output *output) {
    if (output->source == NO_REGISTER)
        return 0;
    const rounded number = run->cells[output->source].number;
    return lost_in(number) + DBL_EPSILON * fabs(number.value);
}

/* Returns the value's, or else adds the gradient's to its rows. */
static double bound_rounding(const potential_part *part, const double *q, double *by_row) {
    const term_list *list = part->problem->data;
    slow_run run = start_run(part, q);
    run.counts_underflow = true;
    run.rounds_inputs =
        by_row != NULL; /* what they do to the value, the gradient tells far better */
    double sum = 0;
    for (run.compiled = list->terms; run.compiled < list->terms + list->count; run.compiled++) {
        const program *code = by_row ? &run.compiled->gradient : &run.compiled->value;
        for (run.pass = 0; run.pass < run.compiled->passes; run.pass++) {
            run_program(&run, code);
            sum += by_row ? 0 : rounding_of(&run, code->outputs);
            for (size_t slot = 0; by_row && slot < run.compiled->slots; slot++)
                if (coordinate_in(&run, slot) < run.dim)
                    by_row[coordinate_in(&run, slot)] += rounding_of(&run, &code->outputs[slot]);
        }
    }
    return sum;
}

static double value_rounding(const potential_part *part, const double *q, const double *travel) {
    (void)travel;
    return bound_rounding(part, q, NULL);
}

static int64_t gradient_rounding(const potential_part *part, const double *q, const double *travel,
                                 double *rounding) {
    (void)travel;
    bound_rounding(part, q, rounding);
    return 0;
}

const potential_diagnostics formula_diagnostics = {blame_not_finite, audit, value_rounding,
                                                   gradient_rounding};
