#include "formula/pieces.h"

#include "formula/algebra.h"
#include "support/error.h"

enum { LONGEST_UNROLLED_POWERS = 256, JOIN_WINDOW = 64 };

typedef struct splitter {
    graph *g;
    node_id indices[DEEPEST_SUMS + 1];
    piece *pieces;
    size_t count;
    size_t loops;
    /* Reasons to write out the enclosing loop after all. */
    bool ragged; /* it must be: a sum inside a function has bounds that depend on its index */
    bool indexed_power; /* it is better: the degree shows only when the exponents are numbers */
} splitter;

static node_id lower(splitter *self, const syntax *node);

static bool is_stopped(const splitter *self) {
    return self->ragged || self->g->failed;
}

/* False if a bound depends on a loop. The workload check has seen that the bounds are whole. */
static bool known_bounds(splitter *self, const syntax *sum, int64_t *low, int64_t *high) {
    const node_id from = lower(self, sum->first), to = lower(self, sum->first->next);
    if (!is_constant(self->g, from) || !is_constant(self->g, to))
        return false;
    *low = llround(self->g->nodes[from].value);
    *high = llround(self->g->nodes[to].value);
    return true;
}

/* Takes the constants that are added to a node into *offset, and returns the rest. */
static node_id without_offset(const graph *g, node_id id, double *offset) {
    for (; g->nodes[id].op == OP_ADD && is_constant(g, g->nodes[id].a); id = g->nodes[id].b)
        *offset += g->nodes[g->nodes[id].a].value;
    *offset += is_constant(g, id) ? g->nodes[id].value : 0;
    return is_constant(g, id) ? ZERO : id;
}

/* The bounds may move with a loop, as in j = i-1..i+1, if their distance stays the same. */
static node_id write_out(splitter *self, const syntax *sum) {
    graph *g = self->g;
    double low = 0, high = 0;
    const node_id base = without_offset(g, lower(self, sum->first), &low);
    self->ragged |= base != without_offset(g, lower(self, sum->first->next), &high);
    node_id total = ZERO;
    for (int64_t step = 0; (double)step < high - low + 0.5 && !is_stopped(self); step++) {
        const double offset = (base == ZERO ? round(low) : low) + (double)step;
        self->indices[sum->which] = plus(g, base, constant(g, offset));
        total = plus(g, total, lower(self, sum->first->next->next));
        g->failed |=
            step > MOST_TERMS; /* in a loop of no passes, the workload check saw none of it */
    }
    return total;
}

/* The list's items but one, joined on to `start`. */
static node_id lower_list(splitter *self, const syntax *list, const syntax *skipped,
                          node_id start) {
    const bool terms = list->kind == SYNTAX_TERMS;
    for (const syntax *item = list->first; item; item = item->next) {
        const operation op =
            item->inverted ? (terms ? OP_SUBTRACT : OP_DIVIDE) : (terms ? OP_ADD : OP_MULTIPLY);
        if (item == skipped)
            continue;
        const node_id operand = lower(self, item);
        self->g->origin = span_of(list);
        start = combine(self->g, op, start, operand);
    }
    return start;
}

static node_id lower_position(splitter *self, const syntax *node) {
    graph *g = self->g;
    const node_id index = lower(self, node->first);
    g->origin = span_of(node);
    return graph_intern(g, OP_COORDINATE, index, ZERO, 0);
}

static node_id lower(splitter *self, const syntax *node) {
    graph *g = self->g;
    switch (node->kind) {
    case SYNTAX_INDEX: return self->indices[node->which];
    case SYNTAX_POSITION: return lower_position(self, node);
    case SYNTAX_TERMS: return lower_list(self, node, NULL, ZERO);
    case SYNTAX_FACTORS: return lower_list(self, node, NULL, ONE);
    case SYNTAX_SUM: return write_out(self, node);
    case SYNTAX_CALL: break;
    default: return constant(g, node->number);
    }
    const node_id a = lower(self, node->first);
    const node_id b = is_binary(node->op) ? lower(self, node->first->next) : ZERO;
    self->indexed_power |=
        node->op == OP_POW && g->nodes[a].varies && !g->nodes[b].varies && !is_constant(g, b);
    g->origin = span_of(node);
    return combine(g, node->op, a, b);
}

static void collect(splitter *self, const syntax *node, node_id factor, const loop *nest);

static void collect_sum(splitter *self, const syntax *sum, node_id factor, const loop *nest) {
    graph *g = self->g;
    const syntax *body = sum->first->next->next;
    int64_t low = 1, high = 0;
    const bool fixed = known_bounds(self, sum, &low, &high);
    if (fixed && high < low)
        return;
    loop *inner = POOL_NEW(g->memory, loop, 1);
    g->failed |= !inner || self->loops == MOST_PIECES;
    if (!inner)
        return;
    *inner = (loop){nest, graph_intern(g, OP_LOOP_INDEX, ZERO, ZERO, (double)self->loops++),
                    lower(self, sum->first), lower(self, sum->first->next)};
    const size_t count = self->count;
    const bool earlier_power = self->indexed_power;
    self->indexed_power = false;
    self->indices[sum->which] = inner->index;
    collect(self, body, factor, inner);

    if (fixed && (self->ragged || (self->indexed_power && high - low < LONGEST_UNROLLED_POWERS))) {
        self->count = count;
        self->ragged = self->indexed_power = false;
        for (int64_t index = low; index <= high && !is_stopped(self); index++) {
            self->indices[sum->which] = constant(g, (double)index);
            collect(self, body, factor, nest);
        }
    }
    self->indexed_power |= earlier_power;
}

/* The one factor that the others can be moved into: the only one that varies, or else the only sum.
 */
static const syntax *distributing_factor(const syntax *product) {
    const syntax *varying = NULL, *with_sum = NULL;
    size_t varying_count = 0, sum_count = 0;
    for (const syntax *item = product->first; item; item = item->next) {
        if (item->varies)
            varying = item, varying_count++;
        if (item->varies && item->has_sum)
            with_sum = item, sum_count++;
    }
    const syntax *chosen = varying_count == 1 ? varying : sum_count == 1 ? with_sum : NULL;
    return chosen && !chosen->inverted ? chosen : NULL;
}

static void add_piece(splitter *self, node_id value, const loop *nest, text_span origin) {
    piece *grown = pool_extend(self->g->memory, self->pieces, self->count, sizeof *grown);
    self->g->failed |= !grown || self->count == MOST_PIECES;
    if (!grown)
        return;
    self->pieces = grown;
    self->pieces[self->count++] = (piece){.nest = nest, .value = value, .origin = origin};
}

static void collect(splitter *self, const syntax *node, node_id factor, const loop *nest) {
    graph *g = self->g;
    const syntax *inside = node->kind == SYNTAX_FACTORS ? distributing_factor(node) : NULL;
    if (is_stopped(self))
        return;
    if (node->kind == SYNTAX_SUM) {
        collect_sum(self, node, factor, nest);
    } else if (node->kind == SYNTAX_TERMS) {
        for (const syntax *item = node->first; item; item = item->next)
            collect(self, item, item->inverted ? call(g, OP_NEGATE, factor) : factor, nest);
    } else if (node->kind == SYNTAX_CALL && node->op == OP_NEGATE) {
        collect(self, node->first, call(g, OP_NEGATE, factor), nest);
    } else if (inside) {
        collect(self, inside, lower_list(self, node, inside, factor), nest);
    } else {
        add_piece(self, times(g, factor, lower(self, node)), nest, span_of(node));
    }
}

static void find_slots(graph *g, piece *part) {
    const node_id *nodes;
    const size_t reached = graph_reach(g, &part->value, 1, REACH_WRITTEN, &nodes);
    size_t count = 0;
    for (size_t i = 0; i < reached; i++)
        count += g->nodes[nodes[i]].op == OP_COORDINATE;
    part->slots = POOL_NEW(g->memory, node_id, count);
    for (size_t i = 0; i < reached && part->slots; i++)
        if (g->nodes[nodes[i]].op == OP_COORDINATE)
            part->slots[part->slot_count++] = nodes[i];
}

static bool covers(const piece *whole, const piece *part) {
    size_t matched = 0;
    for (size_t i = 0; i < whole->slot_count && matched < part->slot_count; i++)
        matched += whole->slots[i] == part->slots[matched];
    return matched == part->slot_count;
}

/* Joins the piece to one of the last few, if it can, and returns that one. */
static piece *join(graph *g, piece *earlier, size_t count, const piece *part) {
    for (size_t i = count; i-- > excess(count, JOIN_WINDOW);) {
        piece *other = &earlier[i];
        if (other->nest != part->nest || !(covers(other, part) || covers(part, other)))
            continue;
        const node_id value = plus(g, other->value, part->value);
        const text_span origin = span_union(other->origin, part->origin);
        if (part->slot_count > other->slot_count)
            *other = *part;
        other->origin = origin;
        other->value = value;
        return other;
    }
    return NULL;
}

hbvm_status split_into_pieces(graph *g, const formula *source, piece **pieces, size_t *count,
                              hbvm_error *error) {
    splitter self = {.g = g};
    collect(&self, source->root, ONE, NULL);
    *pieces = self.pieces;
    *count = 0;
    size_t slots = 0;
    for (size_t i = 0; i < self.count && !g->failed; i++) {
        piece part = self.pieces[i];
        find_slots(g, &part);
        slots += part.slot_count;
        g->failed |= slots > MOST_TERMS;
        /* A piece that has grown by joining may now cover others. */
        for (piece *joined; (joined = join(g, self.pieces, *count, &part));) {
            part = *joined;
            memmove(joined, joined + 1, (size_t)(self.pieces + --*count - joined) * sizeof part);
        }
        self.pieces[(*count)++] = part;
    }
    return graph_status(g, error);
}
