/* Which coordinates a formula's terms couple, and whether threads can share the terms. */
#include "formula/term.h"
#include "linalg/pattern.h"
#include "support/error.h"
#include "support/team.h"

enum { LARGEST_SHARED_SCRATCH = 1 << 16 }; /* doubles; each part needs as many */

typedef struct survey {
    size_t dim, bandwidth, count;
    bool has_clique;     /* a term with too many slots to list their pairs */
    coupling *couplings; /* if set, they are listed */
} survey;

static void survey_pair(survey *found, const term *compiled, size_t a, size_t b) {
    const uint32_t *first = compiled->coordinates + a * compiled->passes;
    const uint32_t *second = compiled->coordinates + b * compiled->passes;
    for (size_t pass = 0; pass < compiled->passes; pass++) {
        const size_t low = min_size(first[pass], second[pass]);
        const size_t high = max_size(first[pass], second[pass]);
        if (high >= found->dim || high == low)
            continue;
        found->bandwidth = max_size(found->bandwidth, high - low);
        if (found->couplings)
            found->couplings[found->count] = (coupling){first[pass], second[pass]};
        found->count++;
    }
}

static void survey_clique(survey *found, const term *compiled) {
    found->has_clique = true;
    for (size_t pass = 0; pass < compiled->passes; pass++) {
        size_t low = found->dim, high = 0;
        for (size_t slot = 0; slot < compiled->slots; slot++) {
            const size_t coordinate = compiled->coordinates[slot * compiled->passes + pass];
            if (coordinate < found->dim)
                low = min_size(low, coordinate), high = max_size(high, coordinate);
        }
        found->bandwidth = max_size(found->bandwidth, excess(high, low));
    }
}

static void survey_terms(survey *found, const term_list *list) {
    for (const term *compiled = list->terms; compiled < list->terms + list->count; compiled++) {
        if (!compiled->coupled)
            survey_clique(found, compiled);
        for (size_t a = 0; compiled->coupled && a < compiled->slots; a++)
            for (size_t b = 0; b < a; b++)
                if (slots_coupled(compiled, a, b))
                    survey_pair(found, compiled, a, b);
    }
}

static void survey_parts(survey *found, hbvm_problem *const *parts, size_t count) {
    found->count = 0;
    for (size_t n = 0; n < count; n++)
        survey_terms(found, parts[n]->data);
}

/* A chunk is evaluated by every part that it reaches, which pays only if most reach one. */
bool divides_well(const hbvm_problem *problem) {
    const term_list *list = problem->data;
    double repeats = 0;
    for (size_t n = 0; n < list->chunk_count; n++) {
        const span reach = list->chunks[n].reach;
        repeats += (double)excess(reach.high, reach.low) * MAX_PARTS / (double)problem->dim;
    }
    return repeats < (double)list->chunk_count / 2 &&
           problem->scratch_size <= LARGEST_SHARED_SCRATCH;
}

hbvm_status find_shape(hbvm_problem *problem, hbvm_problem *const *parts, size_t count,
                       hbvm_error *error) {
    survey found = {.dim = problem->dim};
    survey_parts(&found, parts, count);
    problem->shape = shape_with_band(problem->dim, found.bandwidth);
    if (found.bandwidth <= 1 || found.has_clique || found.count > MOST_COUPLINGS)
        return HBVM_OK;
    pool scratch = {0};
    found.couplings = POOL_NEW(&scratch, coupling, found.count);
    REQUIRE_MEMORY(found.couplings, error);
    survey_parts(&found, parts, count);
    const hbvm_status status =
        choose_storage(&problem->shape, found.couplings, found.count, &problem->memory, error);
    pool_free(&scratch);
    return status;
}
