#include "problem/declared_pattern.h"

#include "linalg/pattern.h"
#include "support/error.h"

hbvm_status check_pattern_list(const hbvm_potential *user, hbvm_error *error) {
    REQUIRE(user->pattern, error, "plugin",
            "the potential has a pattern_count or a pattern_hessian, but no pattern");
    REQUIRE(user->pattern_count >= 1 && user->pattern_count <= MOST_COUPLINGS, error, "plugin",
            "the potential's pattern_count is %zu, but must be from 1 to %d", user->pattern_count,
            MOST_COUPLINGS);
    REQUIRE(!user->banded && !user->hessian, error, "plugin",
            "a potential with a pattern gives its Hessian by pattern_hessian, and sets neither "
            "banded nor hessian");
    for (size_t n = 0; n < user->pattern_count; n++)
        REQUIRE(user->pattern[n].i < user->dim && user->pattern[n].j < user->dim, error, "plugin",
                "pattern[%zu] is {%zu, %zu}, but its indices must be from 0 to %zu", n,
                user->pattern[n].i, user->pattern[n].j, user->dim - 1);
    return HBVM_OK;
}

/* Greedily. A hub has a colour to itself, and its column then gives its row too. */
static void colour_coordinates(declared_pattern *self, uint32_t *barred_for) {
    const adjacency *net = &self->net;
    for (uint32_t a = 0; a < net->dim; a++) {
        if (is_hub(net, a))
            continue;
        for (size_t at = net->first[a]; at < net->first[a + 1]; at++) {
            const uint32_t b = net->neighbours[at];
            if (is_hub(net, b))
                continue;
            if (b < a)
                barred_for[self->colour[b]] = a + 1;
            for (size_t far = net->first[b]; far < net->first[b + 1]; far++)
                if (net->neighbours[far] < a && !is_hub(net, net->neighbours[far]))
                    barred_for[self->colour[net->neighbours[far]]] = a + 1;
        }
        while (barred_for[self->colour[a]] == a + 1)
            self->colour[a]++;
        self->colours = max_size(self->colours, (size_t)self->colour[a] + 1);
    }
    for (size_t a = 0; a < net->dim; a++)
        if (is_hub(net, a))
            self->colour[a] = (uint32_t)self->colours++;
}

static hbvm_status adopt_list(hbvm_problem *problem, const hbvm_potential *user, pool *scratch,
                              hbvm_error *error) {
    pool *memory = &problem->memory;
    declared_pattern *self = POOL_NEW(memory, declared_pattern, 1);
    coupling *entries = POOL_NEW(memory, coupling, user->pattern_count);
    uint32_t *colour = POOL_NEW(memory, uint32_t, user->dim);
    coupling *couplings = POOL_NEW(scratch, coupling, user->pattern_count);
    uint32_t *marks = POOL_NEW(scratch, uint32_t, user->dim);
    REQUIRE_MEMORY(self && entries && colour && couplings && marks, error);
    *self = (declared_pattern){.entries = entries, .count = user->pattern_count, .colour = colour};
    size_t count = 0;
    for (size_t n = 0; n < self->count; n++) {
        const size_t i = user->pattern[n].i, j = user->pattern[n].j;
        entries[n] = (coupling){(uint32_t)i, (uint32_t)j};
        if (i != j)
            couplings[count++] = entries[n];
    }
    TRY(adjacency_create(&self->net, user->dim, couplings, count, memory, error));
    colour_coordinates(self, marks);
    problem->declared = self;
    return shape_of_couplings(&problem->shape, user->dim, couplings, count, memory, error);
}

hbvm_status declare_pattern(hbvm_problem *problem, const hbvm_potential *user, hbvm_error *error) {
    TRY(check_pattern_list(user, error));
    pool scratch = {0};
    const hbvm_status status = adopt_list(problem, user, &scratch, error);
    pool_free(&scratch);
    return status;
}
