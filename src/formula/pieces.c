#include "formula/pieces.h"

#include "formula/algebra.h"
#include "formula/lowering.h"
#include "support/error.h"

enum {
    LONGEST_UNROLLED_POWERS =
        256,           /* a longer sum such as that of x^j stays a loop, and calls pow */
    JOIN_WINDOW = 64,  /* earlier pieces that one is compared with, which keeps the time linear */
    MOST_UNSHARED = 8, /* times the whole formula's size, for a shared part that is taken apart */
};

typedef struct splitter {
    graph *g;
    lowering tree;
    piece *pieces;
    size_t count;
    size_t loops;
} splitter;

static bool is_known_index(const graph *g, node_id id) {
    return is_constant(g, id) && fabs(g->nodes[id].value) <= LARGEST_INDEX;
}

/* False if a bound depends on a loop, or is no index. The workload check has seen that the bounds
 * are whole, unless no pass reaches the sum. */
static bool known_bounds(splitter *self, const syntax *sum, int64_t *low, int64_t *high) {
    const node_id from = lower(&self->tree, sum->first), to = lower(&self->tree, sum->first->next);
    if (!is_known_index(self->g, from) || !is_known_index(self->g, to))
        return false;
    *low = llround(self->g->nodes[from].value);
    *high = llround(self->g->nodes[to].value);
    return true;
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
    *inner =
        (loop){nest, graph_intern(g, &(graph_node){OP_LOOP_INDEX, .loop_number = self->loops++}),
               lower(&self->tree, sum->first), lower(&self->tree, sum->first->next)};
    const size_t count = self->count;
    const bool earlier_power = self->tree.indexed_power;
    self->tree.indexed_power = false;
    const node_id outer = self->tree.indices[sum->depth];
    lowering_set_index(&self->tree, sum->depth, inner->index);
    collect(self, body, factor, inner);

    if (fixed &&
        (self->tree.ragged || (self->tree.indexed_power && high - low < LONGEST_UNROLLED_POWERS))) {
        self->count = count;
        self->tree.ragged = self->tree.indexed_power = false;
        for (int64_t index = low; index <= high && !is_stopped(&self->tree); index++) {
            lowering_write_pass(&self->tree, sum->depth, constant(g, (double)index));
            collect(self, body, factor, nest);
        }
    }
    self->tree.indexed_power |= earlier_power;
    lowering_set_index(&self->tree, sum->depth, outer);
}

/* The one factor that the others can be moved into: the only one that varies, or else the only sum.
 */
static const syntax *distributing_factor(const syntax *product) {
    const syntax *varying = NULL, *with_sum = NULL;
    size_t varying_count = 0, sum_count = 0;
    for (const syntax *item = product->first; item; item = item->next) {
        if (item->varies)
            varying = item, varying_count++;
        if (item->varies && item->nested_sums)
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

/* A part that is much larger written out than shared stays one piece. */
static const syntax *stands_for(splitter *self, const syntax *node) {
    if (node->kind == SYNTAX_USE && node->size <= MOST_UNSHARED * self->tree.source->node_count)
        return node->first;
    return node->kind == SYNTAX_CHOICE ? known_branch(&self->tree, node) : NULL;
}

static void collect(splitter *self, const syntax *node, node_id factor, const loop *nest) {
    graph *g = self->g;
    const syntax *inside = node->kind == SYNTAX_FACTORS ? distributing_factor(node) : NULL;
    if (is_stopped(&self->tree))
        return;
    const syntax *meant = stands_for(self, node);
    if (meant) {
        collect(self, meant, factor, nest);
    } else if (node->kind == SYNTAX_SUM) {
        collect_sum(self, node, factor, nest);
    } else if (node->kind == SYNTAX_TERMS) {
        for (const syntax *item = node->first; item; item = item->next)
            collect(self, item, item->inverted ? call(g, OP_NEGATE, factor) : factor, nest);
    } else if (node->kind == SYNTAX_CALL && node->op == OP_NEGATE) {
        collect(self, node->first, call(g, OP_NEGATE, factor), nest);
    } else if (inside) {
        collect(self, inside, lower_list(&self->tree, node, inside, factor), nest);
    } else {
        add_piece(self, times(g, factor, lower(&self->tree, node)), nest, span_of(node));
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
    splitter self = {g,
                     {g, source, .known = {POOL_NEW(g->memory, memo_entry, source->shared_count)}}};
    REQUIRE_MEMORY(self.tree.known.entries, error);
    collect(&self, source->root, ONE, NULL);
    TRY(graph_status(g, error));
    REQUIRE(!self.tree.ragged, error, "",
            "the bounds of a sum inside a function cannot be worked out");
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
