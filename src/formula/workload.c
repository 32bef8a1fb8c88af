#include "formula/workload.h"

#include "formula/interpreter.h"
#include "support/error.h"

typedef struct workload {
    interpreter walk;
    double terms, operations;
    uint64_t pass, passes; /* the number of the pass at hand, and the last one given out */
    uint64_t *counted; /* the last pass that counted each shared part, which is worked out once */
} workload;

static hbvm_status count_sums(workload *load, const syntax *node, double repeats);

static hbvm_status add_work(workload *load, const syntax *body, double count) {
    const formula *source = load->walk.source;
    load->terms += count;
    load->operations += count * (double)min_size(body->size, source->node_count);
    if (load->terms > MOST_TERMS || load->operations > MOST_OPERATIONS)
        return FORMULA_ERROR(source, body->place, load->walk.error,
                             "the sums are past the limit of %d terms or %.0e operations",
                             MOST_TERMS, MOST_OPERATIONS);
    return HBVM_OK;
}

static hbvm_status count_pass(workload *load, const syntax *body, double repeats) {
    const uint64_t outer = load->pass;
    load->pass = ++load->passes;
    TRY(count_sums(load, body, repeats));
    load->pass = outer;
    return HBVM_OK;
}

static hbvm_status count_loop(workload *load, const syntax *sum, double repeats) {
    const syntax *body = sum->first->next->next;
    int64_t low = 1, high = 0;
    TRY(interpret_bounds(&load->walk, sum, &low, &high));
    const double count = larger(0, (double)(high - low + 1)) * repeats;
    TRY(add_work(load, body, count));
    if (!body->nested_sums || count == 0)
        return HBVM_OK;
    if (!body->is_ragged)
        return count_pass(load, body, count);
    const double outer = load->walk.indices[sum->depth];
    for (int64_t index = low; index <= high; index++) {
        interpreter_set_index(&load->walk, sum->depth, (double)index);
        TRY(count_pass(load, body, repeats));
    }
    interpreter_set_index(&load->walk, sum->depth, outer);
    return HBVM_OK;
}

/* The branch that the indices alone choose, or NULL. They are set only round a ragged part. */
static const syntax *chosen_branch(workload *load, const syntax *choice) {
    const syntax *condition = choice->first;
    if (condition->varies || condition->draws || condition->nested_sums ||
        (condition->indices && !choice->is_ragged))
        return NULL;
    const double holds = interpret(&load->walk, condition);
    return isnan(holds) ? NULL : holds != 0 ? condition->next : condition->next->next;
}

static hbvm_status count_sums(workload *load, const syntax *node, double repeats) {
    if (node->shared && load->counted) {
        /* A potential's programs work out in each pass even what does not change. */
        const bool once = !node->indices && !is_compiled(load->walk.source);
        const uint64_t pass = once ? UINT64_MAX : load->pass;
        if (load->counted[node->shared - 1] == pass)
            return HBVM_OK;
        load->counted[node->shared - 1] = pass;
        repeats = once ? 1 : repeats;
    }
    if (node->kind == SYNTAX_SUM)
        return count_loop(load, node, repeats);
    const syntax *chosen =
        node->kind == SYNTAX_CHOICE && node->nested_sums ? chosen_branch(load, node) : NULL;
    TRY(load->walk.status);
    for (const syntax *child = node->first; child; child = child->next)
        if (child->nested_sums && (!chosen || child == chosen))
            TRY(count_sums(load, child, repeats));
    return HBVM_OK;
}

static hbvm_status count_vector(workload *load) {
    const formula *source = load->walk.source;
    TRY(add_work(load, source->root, (double)source->dim));
    if (!source->root->is_ragged)
        return count_pass(load, source->root, (double)source->dim);
    for (size_t entry = 0; entry < source->dim; entry++) {
        interpreter_set_entry(&load->walk, entry);
        TRY(count_pass(load, source->root, 1));
    }
    return HBVM_OK;
}

hbvm_status check_workload(const formula *source, pool *memory, hbvm_error *error) {
    workload load = {.walk = {.source = source, .error = error}};
    if (source->shared_count > 0) {
        load.counted = POOL_NEW(memory, uint64_t, source->shared_count);
        load.walk.known.entries = POOL_NEW(memory, memo_entry, source->shared_count);
        REQUIRE_MEMORY(load.counted && load.walk.known.entries, error);
    }
    return source->use == USE_SEQUENCE ? count_vector(&load) : count_pass(&load, source->root, 1);
}
