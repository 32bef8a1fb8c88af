#include "checks.h"

#include "linalg/ordering.h"

#include <pthread.h>

enum { DIM = 3000, THREADS = 3 };

static fill_ordering *const orderings[] = {order_by_degree, order_by_dissection, order_by_band};

/* A random forest, with more links at random, and hubs that are joined to everything. */
static adjacency make_graph(size_t extra, size_t hubs, pool *memory) {
    coupling *links = POOL_NEW(memory, coupling, extra + (hubs + 1) * DIM);
    size_t count = 0;
    uint64_t seed = 7;
    for (uint32_t a = 1; a < DIM; a++)
        if (a % 100)
            links[count++] = (coupling){a, (uint32_t)(random_bits(&seed) % a)};
    for (size_t n = 0; n < extra; n++)
        links[count++] = (coupling){(uint32_t)(n % DIM), (uint32_t)(random_bits(&seed) % DIM)};
    for (size_t n = 0; n < hubs * DIM; n++)
        links[count++] = (coupling){(uint32_t)(n / DIM), (uint32_t)(n % DIM)};
    adjacency net;
    assert_ok(adjacency_create(&net, DIM, links, count, memory, NULL));
    return net;
}

typedef struct job {
    fill_ordering *ordering;
    const adjacency *net;
    uint32_t order[DIM];
    hbvm_status status;
} job;

static void *run_job(void *context) {
    job *self = context;
    pool scratch = {0};
    self->status = self->ordering(self->net, self->order, &scratch, NULL);
    pool_free(&scratch);
    return NULL;
}

TEST(an_order_lists_each_vertex_once_and_hubs_last_on_any_thread) {
    pool memory = {0};
    const adjacency net = make_graph(2000, 2, &memory);
    for (size_t n = 0; n < LENGTH(orderings); n++) {
        job jobs[THREADS];
        pthread_t threads[THREADS];
        for (size_t t = 0; t < THREADS; t++) {
            jobs[t] = (job){orderings[n], &net};
            assert_int_equal(pthread_create(&threads[t], NULL, run_job, &jobs[t]), 0);
        }
        for (size_t t = 0; t < THREADS; t++)
            pthread_join(threads[t], NULL);
        for (size_t t = 0; t < THREADS; t++) {
            assert_ok(jobs[t].status);
            assert_memory_equal(jobs[t].order, jobs[0].order, sizeof jobs[0].order);
        }
        bool is_listed[DIM] = {0};
        for (size_t row = 0; row < DIM; row++) {
            const uint32_t a = jobs[0].order[row];
            assert_true(a < DIM && !is_listed[a] && (a < 2) == (row >= DIM - 2));
            is_listed[a] = true;
        }
    }
    pool_free(&memory);
}

/* A vertex causes no fill if it has at most one neighbour left. */
TEST(the_order_of_the_band_leaves_no_fill_in_a_forest) {
    pool memory = {0};
    const adjacency net = make_graph(0, 0, &memory);
    job done = {order_by_band, &net};
    run_job(&done);
    assert_ok(done.status);
    bool is_gone[DIM] = {0};
    for (size_t row = 0; row < DIM; row++) {
        const uint32_t a = done.order[row];
        size_t left = 0;
        for (size_t at = net.first[a]; at < net.first[a + 1]; at++)
            left += !is_gone[net.neighbours[at]];
        assert_true(left <= 1);
        is_gone[a] = true;
    }
    pool_free(&memory);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_order_lists_each_vertex_once_and_hubs_last_on_any_thread),
        cmocka_unit_test(the_order_of_the_band_leaves_no_fill_in_a_forest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
