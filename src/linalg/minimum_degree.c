/* Minimum degree, with the approximate degrees of Amestoy, Davis and Duff. An eliminated vertex
 * stays in the graph as a clique of its neighbours, so the graph never grows. Vertices with the
 * same neighbours merge, and are eliminated together. */
#include "linalg/ordering.h"
#include "support/error.h"

typedef struct vertex {
    uint32_t *links; /* to vertices and to cliques; for a clique, its members */
    uint32_t length;
    uint32_t weight;        /* the vertices that it stands for; 0 once merged or eliminated */
    uint32_t clique_weight; /* of its members; 0 unless it is a clique that no other holds */
    uint32_t outside;       /* the weight that it reaches outside the newest clique */
    uint32_t degree;
    uint32_t next, previous; /* among those of its degree; next also among those of its hash */
    uint32_t follower, last_follower; /* those merged into it */
    uint32_t hash;
    size_t mark;
} vertex;

typedef struct quotient_graph {
    size_t dim;
    vertex *vertices;
    uint32_t *by_degree, *by_hash; /* the heads of lists */
    uint32_t *members;             /* of all cliques, in the order of their making */
    size_t used, capacity, mark;
    uint32_t least_degree;
} quotient_graph;

static void enlist(quotient_graph *self, uint32_t a) {
    vertex *v = &self->vertices[a];
    v->previous = NO_VERTEX;
    v->next = self->by_degree[v->degree];
    if (v->next != NO_VERTEX)
        self->vertices[v->next].previous = a;
    self->by_degree[v->degree] = a;
    if (v->degree < self->least_degree)
        self->least_degree = v->degree;
}

static void delist(const quotient_graph *self, const vertex *v) {
    if (v->next != NO_VERTEX)
        self->vertices[v->next].previous = v->previous;
    if (v->previous != NO_VERTEX)
        self->vertices[v->previous].next = v->next;
    else
        self->by_degree[v->degree] = v->next;
}

static void compact_cliques(quotient_graph *self, const uint32_t *eliminated, size_t count) {
    self->used = 0;
    for (size_t n = 0; n < count; n++) {
        vertex *clique = &self->vertices[eliminated[n]];
        if (clique->clique_weight == 0)
            continue;
        clique->links =
            memmove(self->members + self->used, clique->links, clique->length * sizeof(uint32_t));
        self->used += clique->length;
    }
}

static void admit(quotient_graph *self, vertex *clique, uint32_t a) {
    vertex *v = &self->vertices[a];
    if (v->weight == 0 || v->mark == self->mark)
        return;
    v->mark = self->mark;
    delist(self, v);
    clique->clique_weight += v->weight;
    self->members[self->used++] = a;
}

/* The new clique absorbs those that the pivot was in. */
static void form_clique(quotient_graph *self, vertex *pivot) {
    const size_t begin = self->used;
    self->mark++;
    pivot->weight = 0;
    for (size_t n = 0; n < pivot->length; n++) {
        vertex *linked = &self->vertices[pivot->links[n]];
        admit(self, pivot, pivot->links[n]);
        for (size_t m = 0; linked->clique_weight > 0 && m < linked->length; m++)
            admit(self, pivot, linked->links[m]);
        linked->clique_weight = 0;
    }
    pivot->links = self->members + begin;
    pivot->length = (uint32_t)(self->used - begin);
}

static void weigh_other_cliques(const quotient_graph *self, const vertex *pivot) {
    for (size_t n = 0; n < pivot->length; n++) {
        const vertex *member = &self->vertices[pivot->links[n]];
        for (size_t m = 0; m < member->length; m++) {
            vertex *other = &self->vertices[member->links[m]];
            if (other->clique_weight == 0 || other == pivot)
                continue;
            if (other->mark != self->mark)
                other->outside = other->clique_weight;
            other->mark = self->mark;
            other->outside -= member->weight;
        }
    }
}

/* Drops the links that the new clique stands for. There is at least one, so its own link fits. */
static void relink(const quotient_graph *self, uint32_t a, uint32_t pivot) {
    vertex *v = &self->vertices[a];
    uint32_t kept = 0;
    size_t outside = 0, hash = 0;
    for (size_t n = 0; n < v->length; n++) {
        const uint32_t b = v->links[n];
        vertex *linked = &self->vertices[b];
        if (b == pivot)
            continue;
        if (linked->clique_weight > 0 && linked->outside == 0)
            linked->clique_weight = 0;
        const uint32_t reach = linked->clique_weight > 0    ? linked->outside
                               : linked->mark == self->mark ? 0
                                                            : linked->weight;
        if (reach == 0)
            continue;
        outside += reach;
        hash += b;
        v->links[kept++] = b;
    }
    v->links[kept] = pivot;
    v->length = kept + 1;
    v->outside = (uint32_t)min_size(outside, v->degree);
    v->hash = (uint32_t)hash % (uint32_t)self->dim;
    v->next = self->by_hash[v->hash];
    self->by_hash[v->hash] = a;
}

static bool has_only_marked_links(const quotient_graph *self, const vertex *v) {
    for (size_t n = 0; n < v->length; n++)
        if (self->vertices[v->links[n]].mark != self->mark)
            return false;
    return true;
}

/* Merges into v those after it in its hash list that have the same links. */
static void merge_twins(quotient_graph *self, vertex *v) {
    self->mark++;
    for (size_t n = 0; n < v->length; n++)
        self->vertices[v->links[n]].mark = self->mark;
    for (uint32_t b = v->next; b != NO_VERTEX; b = self->vertices[b].next) {
        vertex *twin = &self->vertices[b];
        if (twin->weight == 0 || twin->length != v->length || !has_only_marked_links(self, twin))
            continue;
        v->weight += twin->weight;
        twin->weight = 0;
        self->vertices[v->last_follower].follower = b;
        v->last_follower = twin->last_follower;
    }
}

static void eliminate(quotient_graph *self, uint32_t a, size_t remaining) {
    vertex *vertices = self->vertices, *pivot = &vertices[a];
    form_clique(self, pivot);
    weigh_other_cliques(self, pivot);
    for (size_t n = 0; n < pivot->length; n++)
        relink(self, pivot->links[n], a);
    for (size_t n = 0; n < pivot->length; n++) {
        uint32_t *head = &self->by_hash[vertices[pivot->links[n]].hash];
        for (; *head != NO_VERTEX; *head = vertices[*head].next)
            if (vertices[*head].weight > 0 && vertices[*head].next != NO_VERTEX)
                merge_twins(self, &vertices[*head]);
    }
    uint32_t kept = 0;
    for (size_t n = 0; n < pivot->length; n++) {
        vertex *v = &vertices[pivot->links[n]];
        if (v->weight == 0)
            continue;
        v->degree = (uint32_t)min_size(v->outside + pivot->clique_weight, remaining) - v->weight;
        enlist(self, pivot->links[n]);
        pivot->links[kept++] = pivot->links[n];
    }
    pivot->length = kept;
}

hbvm_status order_by_degree(const adjacency *net, uint32_t *order, pool *scratch,
                            hbvm_error *error) {
    const size_t dim = net->dim, links = net->first[dim];
    /* The live cliques never have more members than the graph had links. */
    quotient_graph self = {.dim = dim,
                           .vertices = POOL_NEW(scratch, vertex, dim),
                           .by_degree = POOL_NEW(scratch, uint32_t, 2 * dim),
                           .capacity = links + 2 * dim};
    uint32_t *lists = POOL_NEW(scratch, uint32_t, links + self.capacity);
    REQUIRE_MEMORY(self.vertices && self.by_degree && lists, error);
    self.by_hash = self.by_degree + dim;
    self.members = lists + links;
    memset(self.by_degree, 0xFF, 2 * dim * sizeof(uint32_t));
    memcpy(lists, net->neighbours, links * sizeof *lists);
    for (uint32_t a = 0; a < dim; a++) {
        if (is_hub(net, a))
            continue;
        const uint32_t degree = (uint32_t)adjacency_degree(net, a);
        self.vertices[a] = (vertex){.links = lists + net->first[a],
                                    .length = degree,
                                    .weight = 1,
                                    .degree = degree,
                                    .follower = NO_VERTEX,
                                    .last_follower = a};
        enlist(&self, a);
    }
    const size_t count = place_hubs_last(net, order);
    for (size_t placed = 0; placed < count;) {
        while (self.by_degree[self.least_degree] == NO_VERTEX)
            self.least_degree++;
        const uint32_t pivot = self.by_degree[self.least_degree];
        delist(&self, &self.vertices[pivot]);
        if (self.used + dim > self.capacity)
            compact_cliques(&self, order, placed);
        for (uint32_t a = pivot; a != NO_VERTEX; a = self.vertices[a].follower)
            order[placed++] = a;
        eliminate(&self, pivot, count - placed);
    }
    return HBVM_OK;
}
