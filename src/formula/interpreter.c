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

static double quantity(const interpreter *self, const syntax *node) {
    const hbvm_problem *problem = self->source->problem;
    const quantity_family *family = &problem->quantities[(size_t)node->number];
    const size_t end = node->which ? node->which : family->count;
    double sum = 0;
    for (size_t index = excess(node->which, 1); self->point.q && index < end; index++)
        sum += family->value(problem, index, &self->point);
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

static void add_landmark(interpreter *self, landmark_kind kind, double value) {
    if (self->landmark_count == MOST_LANDMARKS)
        return;
    if (self->landmark_kinds)
        self->landmark_kinds[self->landmark_count] = kind;
    if (self->landmarks)
        self->landmarks[self->landmark_count] = value;
    self->landmark_count++;
}

/* Which there are must not depend on the state. */
static void note_landmarks(interpreter *self, operation op, const syntax *last, double a,
                           double b) {
    switch (op) {
    case OP_DIVIDE: add_landmark(self, LANDMARK_ZERO, b); break;
    case OP_POW:
        if (last->kind != SYNTAX_NUMBER || b != floor(b) || b < 0)
            add_landmark(self, LANDMARK_ZERO, a);
        break;
    case OP_ABS: add_landmark(self, LANDMARK_KINK, a); break;
    case OP_SQRT:
    case OP_LOG: add_landmark(self, LANDMARK_ZERO, a); break;
    case OP_ASIN:
    case OP_ACOS: add_landmark(self, LANDMARK_ZERO, 1 - a * a); break;
    case OP_EXP:
    case OP_TANH:
    case OP_COSH:
    case OP_ATAN: add_landmark(self, LANDMARK_ZERO, 1 + fabs(a)); break;
    case OP_TAN:
        add_landmark(self, LANDMARK_ZERO, cos(a));
        add_landmark(self, LANDMARK_PHASE, 2 * a);
        break;
    case OP_SIN:
    case OP_COS: add_landmark(self, LANDMARK_PHASE, a); break;
    case OP_FLOOR: add_landmark(self, LANDMARK_PHASE, 2 * PI * a); break;
    case OP_MOD: add_landmark(self, LANDMARK_PHASE, 2 * PI * a / b); break;
    default: break;
    }
}

/* `last` is the node's operand that gave b; or a, if there is only one. */
static double apply(interpreter *self, operation op, const syntax *node, const syntax *last,
                    double a, double b) {
    if ((self->landmarks || self->landmark_kinds) && (op == OP_DIVIDE ? last : node)->varies)
        note_landmarks(self, op, last, a, b);
    const double result = apply_operation(op, a, b);
    if (!isfinite(result) && isfinite(a) && isfinite(b))
        self->fault = (formula_fault){op, span_of(node), a, b};
    return result;
}

static double fold(interpreter *self, const syntax *list, operation plain, operation inverse) {
    double result = interpret(self, list->first);
    for (const syntax *item = list->first->next; item; item = item->next)
        result = apply(self, item->inverted ? inverse : plain, list, item, result,
                       interpret(self, item));
    return result;
}

double interpret(interpreter *self, const syntax *node) {
    switch (node->kind) {
    case SYNTAX_NUMBER: return node->number;
    case SYNTAX_INDEX: return self->indices[node->which];
    case SYNTAX_TIME: return self->point.t;
    case SYNTAX_POSITION: return element(self, node, self->point.q);
    case SYNTAX_MOMENTUM: return element(self, node, self->point.p);
    case SYNTAX_QUANTITY: return quantity(self, node);
    case SYNTAX_TERMS: return fold(self, node, OP_ADD, OP_SUBTRACT);
    case SYNTAX_FACTORS: return fold(self, node, OP_MULTIPLY, OP_DIVIDE);
    case SYNTAX_SUM: return add_up(self, node);
    case SYNTAX_CALL: break;
    }
    const double a = interpret(self, node->first);
    const syntax *second = node->first->next;
    return second && is_binary(node->op)
               ? apply(self, node->op, node, second, a, interpret(self, second))
               : apply(self, node->op, node, node->first, a, 0);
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
