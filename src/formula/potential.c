/* From a formula's pieces to a problem: derivatives, programs, tables. */
#include "formula/derivative.h"
#include "formula/enclosure.h"
#include "formula/native.h"
#include "support/error.h"

#define MOST_SCRATCH 0x1p27 /* doubles, which make 1 GiB */

/* Which directions each output depends on. */
static void find_couplings(graph *g, const piece *part, const node_id *rows, uint64_t *coupled) {
    const node_id *order;
    const size_t reached = graph_reach(g, rows, part->slot_count, REACH_WRITTEN, &order);
    for (size_t i = 0; i < reached; i++) {
        graph_node *node = &g->nodes[order[i]];
        node_id operands[2];
        const size_t arity = graph_operands(g, order[i], REACH_WRITTEN, operands);
        node->directions = 0;
        for (size_t n = 0; n < arity; n++)
            node->directions |= g->nodes[operands[n]].directions;
        for (size_t slot = 0; node->op == OP_DIRECTION && slot < part->slot_count; slot++)
            node->directions |= (uint64_t)(part->slots[slot] == node->a) << slot;
    }
    uint64_t of_kind[COORDINATE_KINDS] = {0};
    for (size_t slot = 0; slot < part->slot_count; slot++)
        of_kind[kind_of(g, part->slots[slot])] |= UINT64_C(1) << slot;
    /* The Jacobian needs nothing of t, and of a force only its first derivatives. */
    const uint64_t state = of_kind[POSITION] | of_kind[MOMENTUM],
                   partners = of_kind[MULTIPLIER] ? of_kind[MULTIPLIER] : state;
    const uint64_t wanted[COORDINATE_KINDS] = {
        [POSITION] = partners, [MOMENTUM] = partners, [MULTIPLIER] = state};
    for (size_t slot = 0; slot < part->slot_count; slot++)
        coupled[slot] = g->nodes[rows[slot]].directions & wanted[kind_of(g, part->slots[slot])];
}

static hbvm_status compile_term(graph *g, const formula *source, const row_map *places,
                                const piece *part, term *result, double *cells, pool *memory,
                                hbvm_error *error) {
    const size_t slots = result->slots = part->slot_count;
    node_id *gradient = POOL_NEW(g->memory, node_id, 2 * slots);
    if (slots <= MASKED_SLOTS)
        result->coupled = POOL_NEW(memory, uint64_t, slots);
    REQUIRE_MEMORY(gradient && !memory->failed, error);
    node_id *rows = gradient + slots;
    if (part->outputs) {
        gradient = part->outputs;
    } else {
        differentiate(g, part->value, part->slots, slots, gradient);
        differentiate_along(g, gradient, slots, rows);
        if (result->coupled)
            find_couplings(g, part, rows, result->coupled);
    }
    /* What a multiplier of 0 multiplies is left out, as it need not be finite. */
    const bool is_force = source->use == USE_FORCE;
    for (size_t slot = 0; slot < slots && is_force; slot++)
        if (kind_of(g, part->slots[slot]) != MULTIPLIER)
            gradient[slot] = ZERO;
    column_list columns = {0};
    TRY(compile_program(g, part, &(node_id){is_force || part->outputs ? ZERO : part->value}, 1,
                        &columns, &result->value, memory, error));
    TRY(compile_program(g, part, gradient, slots, &columns, &result->gradient, memory, error));
    TRY(compile_program(g, part, rows, slots, &columns, &result->hessian, memory, error));
    switching_nodes nodes = {0};
    TRY(find_switching_nodes(g, part, &nodes, result, memory, error));
    if (result->singularity_count > 0)
        TRY(compile_program(g, part, nodes.singularities, result->singularity_count, &columns,
                            &result->singularities, memory, error));
    if (result->kink_count > 0)
        TRY(compile_program(g, part, nodes.kinks, 2 * result->kink_count, &columns, &result->kinks,
                            memory, error));
    result->origin = part->origin;
    return tabulate_term(g, source, places, part, &columns, result, cells, memory, error);
}

static size_t scratch_for(const term *compiled) {
    const size_t registers =
        max_size(compiled->value.registers,
                 max_size(compiled->gradient.registers, compiled->hessian.registers));
    const size_t for_singularities = compiled->singularities.registers * WIDEST_LANES +
                                     compiled->singularity_count * MOST_PATH_POINTS;
    const size_t for_kinks = compiled->kinks.registers * sizeof(enclosure) / sizeof(double);
    return for_kinks +
           max_size(max_size((registers + 1) * WIDEST_UNROLLED, for_singularities) *
                        min_size(compiled->passes, CHUNK),
                    is_spread(compiled) ? compiled->hessian.registers * SPREAD_DOUBLES : 0);
}

/* Rough, in additions. */
static double operation_cost(operation op) {
    enum { QUOTIENT_OR_CHOICE = 8, SERIES = 30 };
    if ((op >= OP_DIVIDE && op <= OP_GATE) || op == OP_SQRT)
        return QUOTIENT_OR_CHOICE;
    return op >= OP_EXPM1 && op < OP_ABS ? SERIES : 1;
}

static double program_cost(const program *code) {
    double cost = 0;
    for (size_t n = 0; n < code->length; n++)
        cost += operation_cost(code->instructions[n].op);
    return cost;
}

/* Call it before the derivatives are taken, as those of abs and max have conditions too. */
static bool has_condition(const graph *g) {
    for (const graph_node *node = g->nodes; node < g->nodes + g->count; node++)
        if (node->varies && (is_comparison(node->op) || node->op == OP_SIGN ||
                             node->op == OP_FLOOR || node->op == OP_MOD))
            return true;
    return false;
}

static void release(const void *list) {
    native_release(list);
}

static potential_ops ops_for(size_t set, bool is_singular, bool has_kinks) {
    static const potential_ops *const gradients[ISA_COUNT] = EVERY_ISA(formula_gradient_ops);
    static const potential_ops *const hessians[ISA_COUNT] = EVERY_ISA(formula_hessian_ops);
    static const potential_ops *const singularities[ISA_COUNT] = EVERY_ISA(formula_singularity_ops);
    static const enclosure_kernels *const kinks[ISA_COUNT] = EVERY_ISA(enclosure_kernels);
    return (potential_ops){
        gradients[set]->value,          gradients[set]->gradient,
        hessians[set]->hessian,         is_singular ? singularities[set]->singularities : NULL,
        hessians[set]->hessians,        has_kinks ? kinks[set]->visit_kinks : NULL,
        hessians[set]->hessian_product, gradients[set]->direct_gradient};
}

hbvm_status compile_pieces(graph *g, const formula *source, const row_map *rows, piece_list given,
                           hbvm_problem **result, hbvm_error *error) {
    const piece *pieces = given.pieces;
    const size_t count = given.count;
    /* Lists of entries can be as many as the coordinates, and need no masses and no start. */
    TRY(problem_create_part("formula", rows->first[ENTRY] ? 0 : rows->count, result, error));
    hbvm_problem *problem = *result;
    problem->dim = rows->count;
    term_list *list = POOL_NEW(&problem->memory, term_list, 1);
    term *terms = POOL_NEW(&problem->memory, term, count);
    const char *copy = pool_copy_text(&problem->memory, source->text, source->text_size);
    potential_ops *ops = POOL_NEW(&problem->memory, potential_ops, ISA_COUNT);
    REQUIRE_MEMORY(list && terms && copy && ops, error);
    *list = (term_list){terms, count, .text = copy,
                        .state_rows = rows->copies ? rows->first[TOTAL] : rows->count};
    problem->has_condition = has_condition(g);
    bool is_singular = false, has_kinks = false;
    double degree = 1, cells = 0;
    const size_t written = g->count;
    for (size_t i = 0; i < count; i++) {
        TRY(compile_term(g, source, rows, &pieces[i], &terms[i], &cells, &problem->memory, error));
        is_singular |= terms[i].singularity_count > 0;
        has_kinks |= terms[i].kink_count > 0;
        problem->gradient_cost += (double)terms[i].passes * program_cost(&terms[i].gradient);
        degree = larger(degree, polynomial_degree(g, pieces[i].value));
        graph_truncate(g, written); /* so that many terms take no more room, nor time to search */
    }
    TRY(graph_status(g, error));
    TRY(arrange_terms(list, problem->dim, &problem->memory, g->memory, error));
    for (size_t i = 0; i < list->count; i++)
        problem->scratch_size = max_size(problem->scratch_size, scratch_for(&terms[i]));
    REQUIRE((double)problem->scratch_size <= MOST_SCRATCH, error, "",
            "the body of a sum needs more than the limit of 1 GiB to evaluate");
    if (source->reads_time && !rows->copies) { /* the parts of a total share their scratch */
        list->time_row = rows->first[TIME];
        list->remembered_at = problem->scratch_size;
        problem->scratch_size += (size_t)MOST_REMEMBERED * REMEMBERED_DOUBLES;
    }
    problem->data = list;
    problem->release = release;
    TRY(native_prepare(list, problem->dim, &problem->memory, error));
    problem->degree = isfinite(degree) ? (int)degree : 0;
    problem->diagnostics = &formula_diagnostics;
    for (size_t set = 0; set < ISA_COUNT; set++) {
        ops[set] = ops_for(set, is_singular, has_kinks);
        problem->ops[set] = &ops[set];
    }
    return HBVM_OK;
}
