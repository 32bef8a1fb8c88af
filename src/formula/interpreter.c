#include "formula/interpreter.h"

#include "support/error.h"

static double element(interpreter *self, const syntax *node, const double *vector) {
    const double index = interpret(self, node->first);
    size_t coordinate = 0;
    if (self->status == HBVM_OK)
        self->status =
            formula_coordinate(self->source, node->place, index, &coordinate, self->error);
    if (self->status != HBVM_OK)
        return NAN;
    return vector && coordinate < self->source->dim ? vector[coordinate] : 0;
}

static double quantity(const interpreter *self, size_t number) {
    const hbvm_problem *problem = self->source->problem;
    const size_t end = number ? number : problem->quantities.count;
    double sum = 0;
    for (size_t index = excess(number, 1); self->q && index < end; index++)
        sum += problem->quantities.value(problem, index, self->q, self->p);
    return sum;
}

static hbvm_status bounds(interpreter *self, const syntax *sum, int64_t *low, int64_t *high) {
    const syntax *from = sum->first, *to = from->next;
    TRY(formula_whole_number(self->source, from->place, interpret(self, from), low, self->error));
    return formula_whole_number(self->source, to->place, interpret(self, to), high, self->error);
}

static double add_up(interpreter *self, const syntax *sum) {
    int64_t low = 1, high = 0;
    if (self->status == HBVM_OK)
        self->status = bounds(self, sum, &low, &high);
    double total = 0;
    for (int64_t index = low; index <= high && self->status == HBVM_OK; index++) {
        self->indices[sum->which] = (double)index;
        total += interpret(self, sum->first->next->next);
    }
    return total;
}

static double fold(interpreter *self, const syntax *list, operation plain, operation inverse) {
    double result = interpret(self, list->first);
    for (const syntax *item = list->first->next; item; item = item->next)
        result = apply_operation(item->inverted ? inverse : plain, result, interpret(self, item));
    return result;
}

double interpret(interpreter *self, const syntax *node) {
    switch (node->kind) {
    case SYNTAX_NUMBER: return node->number;
    case SYNTAX_INDEX: return self->indices[node->which];
    case SYNTAX_TIME: return self->t;
    case SYNTAX_POSITION: return element(self, node, self->q);
    case SYNTAX_MOMENTUM: return element(self, node, self->p);
    case SYNTAX_QUANTITY: return quantity(self, node->which);
    case SYNTAX_TERMS: return fold(self, node, OP_ADD, OP_SUBTRACT);
    case SYNTAX_FACTORS: return fold(self, node, OP_MULTIPLY, OP_DIVIDE);
    case SYNTAX_SUM: return add_up(self, node);
    case SYNTAX_CALL: break;
    }
    const double a = interpret(self, node->first);
    return apply_operation(node->op, a,
                           is_binary(node->op) ? interpret(self, node->first->next) : 0);
}

typedef struct workload {
    interpreter walk;
    double terms, operations;
} workload;

static hbvm_status count_sums(workload *load, const syntax *node, double repeats);

/* Whether any sum in the tree has a bound that depends on an index. */
static bool is_ragged(const syntax *node) {
    if (node->kind == SYNTAX_SUM && (node->first->has_index || node->first->next->has_index))
        return true;
    for (const syntax *child = node->first; child; child = child->next)
        if (child->has_sum && is_ragged(child))
            return true;
    return false;
}

static hbvm_status count_loop(workload *load, const syntax *body, size_t depth, int64_t low,
                              int64_t high, double repeats) {
    const double count = larger(0, (double)(high - low + 1)) * repeats;
    load->terms += count;
    load->operations += count * (double)body->size;
    if (load->terms > MOST_TERMS || load->operations > MOST_OPERATIONS)
        return FORMULA_ERROR(load->walk.source, body->place, load->walk.error,
                             "the sums are past the limit of %d terms or %.0e operations",
                             MOST_TERMS, MOST_OPERATIONS);
    if (!body->has_sum || count == 0)
        return HBVM_OK;
    if (!is_ragged(body))
        return count_sums(load, body, count);
    for (int64_t index = low; index <= high; index++) {
        load->walk.indices[depth] = (double)index;
        TRY(count_sums(load, body, repeats));
    }
    return HBVM_OK;
}

static hbvm_status count_sums(workload *load, const syntax *node, double repeats) {
    if (node->kind == SYNTAX_SUM) {
        int64_t low = 1, high = 0;
        TRY(bounds(&load->walk, node, &low, &high));
        return count_loop(load, node->first->next->next, node->which, low, high, repeats);
    }
    for (const syntax *child = node->first; child; child = child->next)
        if (child->has_sum)
            TRY(count_sums(load, child, repeats));
    return HBVM_OK;
}

hbvm_status check_workload(const formula *source, hbvm_error *error) {
    workload load = {.walk = {.source = source, .error = error}};
    if (source->use == USE_SEQUENCE)
        return count_loop(&load, source->root, 0, 1, (int64_t)source->dim, 1);
    return count_sums(&load, source->root, 1);
}
