/* Nested dissection: a level of a breadth-first search separates a connected piece, and is
 * eliminated after both sides, which are cut in their turn. */
#include "linalg/ordering.h"
#include "support/error.h"

/* A graph that needs more cuts than this is no mesh, and is left to minimum degree. */
enum { DEEPEST_CUT = 48 };
#define PLACED 0

typedef struct dissection {
    const adjacency *net;
    uint32_t *queue;
    uint32_t *level;
    /* The number of the last search to reach a vertex, or PLACED. Separators close each piece. */
    uint32_t *reached_by;
    uint32_t searches;
} dissection;

/* Lists the root's piece, level by level, and returns its size. */
static size_t search(dissection *self, uint32_t root, uint32_t *queue) {
    const adjacency *net = self->net;
    const uint32_t mark = ++self->searches;
    size_t count = 1;
    queue[0] = root;
    self->reached_by[root] = mark;
    self->level[root] = 0;
    for (size_t next = 0; next < count; next++) {
        const uint32_t a = queue[next];
        for (size_t at = net->first[a]; at < net->first[a + 1]; at++) {
            const uint32_t b = net->neighbours[at];
            if (self->reached_by[b] == PLACED || self->reached_by[b] == mark)
                continue;
            self->reached_by[b] = mark;
            self->level[b] = self->level[a] + 1;
            queue[count++] = b;
        }
    }
    return count;
}

/* The level that is smallest for the sides that it parts; 0 if none has two sides. */
static uint32_t best_level(const dissection *self, const uint32_t *queue, size_t count) {
    uint32_t best = 0;
    double best_merit = 0;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        const uint32_t level = self->level[queue[begin]];
        while (end < count && self->level[queue[end]] == level)
            end++;
        const double merit = (double)begin * (double)(count - end) / (double)(end - begin);
        if (merit > best_merit)
            best_merit = merit, best = level;
    }
    return best;
}

static bool touches_next_level(const dissection *self, uint32_t a) {
    const adjacency *net = self->net;
    for (size_t at = net->first[a]; at < net->first[a + 1]; at++) {
        const uint32_t b = net->neighbours[at];
        if (self->reached_by[b] != PLACED && self->level[b] > self->level[a])
            return true;
    }
    return false;
}

/* Moves a separator to the end of a piece that a search has listed, and returns the number of
 * vertices that are still to be ordered. */
static size_t cut(dissection *self, uint32_t *piece, size_t count) {
    search(self, piece[count - 1], self->queue); /* from a far end the levels are thin */
    const uint32_t level = best_level(self, self->queue, count);
    if (level == 0)
        return 0;
    size_t kept = 0, end = count;
    for (size_t n = 0; n < count; n++) {
        const uint32_t a = self->queue[n];
        const bool separates = self->level[a] == level && touches_next_level(self, a);
        piece[separates ? --end : kept++] = a;
        if (separates)
            self->reached_by[a] = PLACED;
    }
    return kept;
}

/* Orders a stretch, which may hold several pieces. */
static void dissect(dissection *self, uint32_t *stretch, size_t count, int depth) {
    if (count < 3 || depth > DEEPEST_CUT)
        return;
    const uint32_t earlier = self->searches;
    size_t listed = 0;
    for (size_t n = 0; listed < count; n++)
        if (self->reached_by[stretch[n]] <= earlier)
            listed += search(self, stretch[n], self->queue + listed);
    memcpy(stretch, self->queue, count * sizeof *stretch);
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && self->reached_by[stretch[end]] == self->reached_by[stretch[begin]])
            end++;
        dissect(self, stretch + begin, cut(self, stretch + begin, end - begin), depth + 1);
    }
}

hbvm_status order_by_dissection(const adjacency *net, uint32_t *order, pool *scratch,
                                hbvm_error *error) {
    const size_t dim = net->dim;
    uint32_t *arrays = POOL_NEW(scratch, uint32_t, 3 * dim);
    REQUIRE_MEMORY(arrays, error);
    dissection self = {net, arrays, arrays + dim, arrays + 2 * dim, 1};
    size_t count = 0;
    for (uint32_t a = 0; a < dim; a++) {
        if (!is_hub(net, a)) {
            self.reached_by[a] = self.searches;
            order[count++] = a;
        }
    }
    dissect(&self, order, place_hubs_last(net, order), 0);
    return HBVM_OK;
}
