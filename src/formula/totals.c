/* Puts a problem together from a formula's pieces and the totals that they read. */
#include "formula/totals.h"

#include "support/error.h"

/* In additions for each row: to copy it in and out, and to weigh a total's gradient. */
enum { COPYING_COST = 4, WEIGHING_COST = 3 };

/* A bit for each total that the pieces read, by its place in the total_list. */
static uint64_t totals_in(const graph *g, piece_list list) {
    uint64_t found = 0;
    for (size_t n = 0; n < list.count; n++) {
        const piece *part = &list.pieces[n];
        for (size_t slot = 0; slot < part->slot_count; slot++)
            if (kind_of(g, part->slots[slot]) == TOTAL && total_number(g, part->slots[slot]) > 0)
                found |= UINT64_C(1) << (total_number(g, part->slots[slot]) - 1);
    }
    return found;
}

static uint64_t by_place(uint64_t by_number, const row_map *rows) {
    uint64_t places = 0;
    for (size_t n = 0; n < MOST_TOTALS; n++)
        places |= (by_number >> n & 1) << rows->total_places[n + 1];
    return places;
}

static void release(const void *data) {
    const total_plan *plan = data;
    for (size_t k = 0; k <= plan->count; k++)
        hbvm_problem_destroy(plan->parts[k]);
}

/* With sqrt(n) copies, a mean of n terms has about one rounding. */
static row_map add_total_rows(row_map rows, uint64_t needed, total_plan *plan) {
    for (size_t n = 0; n < MOST_TOTALS; n++)
        if (needed >> n & 1)
            rows.total_places[n + 1] = plan->count++;
    rows.total_places[0] = plan->count;
    rows.first[TOTAL] = plan->own_rows = rows.count;
    rows.copies = plan->copies = round_up((size_t)sqrt((double)rows.count), CHUNK);
    rows.count = plan->rows = total_row(plan, plan->count + 1);
    return rows;
}

static hbvm_status compile_parts(graph *g, const formula *source, const row_map *rows,
                                 piece_list pieces, const total_list *totals, uint64_t needed,
                                 total_plan *plan, hbvm_error *error) {
    formula of_total = *source;
    of_total.use = USE_POTENTIAL; /* even in a force, its whole gradient is needed */
    for (size_t n = 0, k = 0; n < totals->count; n++) {
        if (!(needed >> n & 1))
            continue;
        TRY(compile_pieces(g, &of_total, rows, totals->sums[n], &plan->parts[k], error));
        g->total_degrees[n + 1] =
            plan->parts[k]->degree ? (double)plan->parts[k]->degree : INFINITY;
        const term_list *list = plan->parts[k]->data;
        for (size_t i = 0; i < list->count; i++)
            plan->value_registers = max_size(plan->value_registers, list->terms[i].value.registers);
        plan->reads[k++] = by_place(totals_in(g, totals->sums[n]), rows);
    }
    plan->reads[plan->count] = by_place(totals_in(g, pieces), rows);
    return compile_pieces(g, source, rows, pieces, &plan->parts[plan->count], error);
}

static size_t reserve(hbvm_problem *problem, size_t doubles) {
    const size_t place = round_up(problem->scratch_size, WIDEST_LANES);
    problem->scratch_size = place + doubles;
    return place;
}

static void take_over(hbvm_problem *problem, total_plan *plan, potential_ops *ops) {
    static const total_kernels *const kernels[ISA_COUNT] = EVERY_ISA(total_kernels);
    static const potential_ops *const kinks[ISA_COUNT] = EVERY_ISA(total_kink_ops);
    bool is_singular = false, has_kinks = false;
    problem->gradient_cost = (double)(plan->rows * (COPYING_COST + WEIGHING_COST * plan->count));
    for (size_t k = 0; k <= plan->count; k++) {
        const hbvm_problem *part = plan->parts[k];
        is_singular |= part->ops[ISA_BASELINE]->singularities != NULL;
        has_kinks |= part->ops[ISA_BASELINE]->kinks != NULL;
        problem->gradient_cost += part->gradient_cost;
        problem->has_condition |= part->has_condition;
        problem->scratch_size = max_size(problem->scratch_size, part->scratch_size);
    }
    problem->degree = plan->parts[plan->count]->degree;
    problem->rank = plan->count;
    problem->diagnostics = &total_diagnostics;
    plan->array_size = plan->rows * WIDEST_LANES;
    plan->point = reserve(problem, plan->array_size);
    plan->gradient = reserve(problem, plan->array_size);
    plan->slopes = reserve(problem, plan->count * plan->array_size);
    plan->direction = reserve(problem, plan->array_size);
    plan->product = reserve(problem, plan->array_size);
    plan->path = reserve(problem, is_singular ? plan->rows * MOST_PATH_POINTS : 0);
    /* For each total: its registers, and itself over the whole step and over a stretch. */
    const size_t enclosures = has_kinks ? plan->count * (plan->value_registers + 2) : 0;
    plan->enclosures = reserve(problem, enclosures * sizeof(enclosure) / sizeof(double));
    for (size_t set = 0; set < ISA_COUNT; set++) {
        ops[set] = kernels[set]->ops;
        ops[set].singularities = is_singular ? ops[set].singularities : NULL;
        ops[set].kinks = has_kinks ? kinks[set]->kinks : NULL;
        problem->ops[set] = &ops[set];
    }
}

hbvm_status compile_with_totals(graph *g, const formula *source, const row_map *rows,
                                piece_list pieces, const total_list *totals, hbvm_problem **result,
                                hbvm_error *error) {
    uint64_t needed = totals_in(g, pieces);
    for (size_t n = totals->count; n-- > 0;)
        needed |= needed >> n & 1 ? totals_in(g, totals->sums[n]) : 0;
    if (!needed) {
        TRY(compile_pieces(g, source, rows, pieces, result, error));
        (*result)->divisible = divides_well(*result);
        return find_shape(*result, result, 1, error);
    }
    TRY(problem_create_part("formula", rows->count, result, error));
    hbvm_problem *problem = *result;
    total_plan *plan = POOL_NEW(&problem->memory, total_plan, 1);
    potential_ops *ops = POOL_NEW(&problem->memory, potential_ops, ISA_COUNT);
    REQUIRE_MEMORY(plan && ops, error);
    problem->data = plan;
    problem->release = release;
    const row_map longer = add_total_rows(*rows, needed, plan);
    TRY(compile_parts(g, source, &longer, pieces, totals, needed, plan, error));
    take_over(problem, plan, ops);
    /* In a force the weights have the multipliers as factors, and so are 0. */
    const size_t first = source->use == USE_FORCE ? plan->count : 0;
    return find_shape(problem, plan->parts + first, plan->count + 1 - first, error);
}
