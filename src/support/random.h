/* Random numbers that are the same on every machine and in every release: only integers and
 * correctly rounded operations go into them. docs/problems.md states the recipe. */
#ifndef HBVM_SUPPORT_RANDOM_H
#define HBVM_SUPPORT_RANDOM_H

#include <stdint.h>

typedef struct random_stream {
    uint64_t state;
} random_stream;

random_stream random_stream_named(uint64_t seed, const char *name);
/* On [0, 1). */
double random_uniform(random_stream *stream);
/* Of mean 0 and variance 1. */
double random_normal(random_stream *stream);

#endif
