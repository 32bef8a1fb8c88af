#include "formula/interpreter.h"

#include "support/error.h"

void interpreter_set_index(interpreter *self, size_t depth, double index) {
    self->indices[depth] = index;
    memo_note_index(&self->known, depth);
}

void interpreter_set_entry(interpreter *self, size_t entry) {
    for (size_t axis = formula_axes(self->source); --axis > 0; entry /= self->source->grid[axis])
        interpreter_set_index(self, axis, (double)(entry % self->source->grid[axis] + 1));
    interpreter_set_index(self, 0, (double)(entry + 1));
}

static subscript subscript_of(interpreter *self, const syntax *node) {
    subscript at = {node->place};
    for (const syntax *index = node->first; index; index = index->next)
        at.indices[at.count++] = interpret(self, index);
    return at;
}

static double coordinate_value(interpreter *self, const syntax *node) {
    const subscript at = subscript_of(self, node);
    size_t i = 0;
    if (self->status == HBVM_OK)
        self->status = formula_coordinate(self->source, &at, &i, self->error);
    if (self->status != HBVM_OK)
        return NAN;
    if (!self->point.q || i == self->source->dim)
        return 0;
    switch (node->kind) {
    case SYNTAX_POSITION: return self->point.q[i];
    case SYNTAX_MOMENTUM: return self->point.p[i];
    case SYNTAX_VELOCITY: return self->point.v[i];
    default: return problem_mass(self->source->problem, i);
    }
}

static double element(interpreter *self, const syntax *node) {
    const subscript at = subscript_of(self, node);
    double value = NAN;
    if (self->status == HBVM_OK)
        self->status = formula_element(self->source, node->array, &at, &value, self->error);
    return value;
}

static double member(interpreter *self, size_t number, size_t index) {
    enum { MOST_READ_SINGLY = 48 }; /* which cost about as much as a whole family */
    const hbvm_problem *problem = self->source->problem;
    const quantity_family *family = &problem->quantities[number];
    if (!family->values || !self->memory || ++self->members_read <= MOST_READ_SINGLY)
        return family->value(problem, index, &self->point);
    if (!self->families[number])
        self->families[number] = family->values(problem, &self->point, self->memory);
    if (self->families[number])
        return self->families[number][index];
    self->status = NO_MEMORY(self->error);
    return NAN;
}

static double quantity(interpreter *self, const syntax *node) {
    const hbvm_problem *problem = self->source->problem;
    const quantity_family *family = &problem->quantities[node->family];
    const subscript at = subscript_of(self, node);
    size_t first = 0;
    if (node->first && self->status == HBVM_OK)
        self->status = formula_member(self->source, family, &at, &first, self->error);
    const size_t end = node->first ? first + 1 : family->count;
    double sum = self->status == HBVM_OK ? 0 : NAN;
    if (self->point.q && !node->first && family->sum)
        return sum + family->sum(problem, &self->point);
    for (size_t index = first; self->point.q && index < end; index++)
        sum += member(self, node->family, index);
    return sum;
}

hbvm_status interpret_bounds(interpreter *self, const syntax *sum, int64_t *low, int64_t *high) {
    const syntax *from = sum->first, *to = from->next;
    const double start = interpret(self, from), end = interpret(self, to);
    TRY(self->status);
    TRY(formula_whole_number(self->source, from->place, start, low, self->error));
    return formula_whole_number(self->source, to->place, end, high, self->error);
}

/* A definition's sum may have the depth of one that is round its use. */
static double add_up(interpreter *self, const syntax *sum) {
    const double outer = self->indices[sum->depth];
    int64_t low = 1, high = 0;
    self->status = interpret_bounds(self, sum, &low, &high);
    double total = 0;
    for (int64_t index = low; index <= high && self->status == HBVM_OK; index++) {
        interpreter_set_index(self, sum->depth, (double)index);
        total += interpret(self, sum->first->next->next);
    }
    interpreter_set_index(self, sum->depth, outer);
    return total;
}

static double apply(interpreter *self, operation op, const syntax *node, double a, double b) {
    const double result = apply_operation(op, a, b);
    if (!isfinite(result) && isfinite(a) && isfinite(b))
        self->fault = (formula_fault){op, span_of(node), a, b};
    return result;
}

static double fold(interpreter *self, const syntax *list, operation plain, operation inverse) {
    double result = interpret(self, list->first);
    for (const syntax *item = list->first->next; item; item = item->next)
        result = apply(self, item->inverted ? inverse : plain, list, result, interpret(self, item));
    return result;
}

/* Where the state decides, the other branch is walked too, if its indices are to be checked. */
static double choose(interpreter *self, const syntax *condition) {
    const double holds = interpret(self, condition);
    const bool walks_both = condition->varies && self->checks_indices;
    double result = NAN;
    const syntax *branch = condition->next;
    for (bool taken = holds != 0; branch; branch = branch->next, taken = holds == 0) {
        const formula_fault fault = self->fault;
        const double value = taken || walks_both ? interpret(self, branch) : 0;
        if (taken && !isnan(holds))
            result = value;
        else
            self->fault = fault;
    }
    return result;
}

static double call_function(interpreter *self, const syntax *node) {
    const double a = interpret(self, node->first);
    const syntax *second = node->first->next;
    return second && is_binary(node->op) ? apply(self, node->op, node, a, interpret(self, second))
                                         : apply(self, node->op, node, a, 0);
}

static double work_out(interpreter *self, const syntax *node) {
    switch (node->kind) {
    case SYNTAX_NUMBER: return node->number;
    case SYNTAX_INDEX: return self->indices[node->depth];
    case SYNTAX_UNIFORM: return random_uniform(self->source->stream);
    case SYNTAX_NORMAL: return random_normal(self->source->stream);
    case SYNTAX_TIME: return self->point.t;
    case SYNTAX_ENERGY: return self->point.energy;
    case SYNTAX_ELEMENT: return element(self, node);
    case SYNTAX_QUANTITY: return quantity(self, node);
    case SYNTAX_TERMS: return fold(self, node, OP_ADD, OP_SUBTRACT);
    case SYNTAX_FACTORS: return fold(self, node, OP_MULTIPLY, OP_DIVIDE);
    case SYNTAX_CALL: return call_function(self, node);
    case SYNTAX_CHOICE: return choose(self, node->first);
    case SYNTAX_SUM: return add_up(self, node);
    case SYNTAX_USE: return interpret(self, node->first);
    default: return coordinate_value(self, node);
    }
}

double interpret(interpreter *self, const syntax *node) {
    if (!node->shared)
        return work_out(self, node);
    const memo_result *known = memo_find(&self->known, node);
    if (known)
        return known->value;
    const double result = work_out(self, node);
    memo_keep(&self->known, node, (memo_result){.value = result});
    return result;
}
