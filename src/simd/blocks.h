/* Loops over rows in blocks, so that several rows share each load of a coefficient. */
#ifndef HBVM_SIMD_BLOCKS_H
#define HBVM_SIMD_BLOCKS_H

#include "simd/lanes.h"

enum { BLOCK = 4 };

/* Clang would unroll nested loops before it knows their lengths, and a sanitizer would check every
 * copy. Either makes the code huge. */
#if defined(__clang__) || defined(HBVM_ADDRESS_SANITIZER)
#define UNROLLED
#define UNROLLED_LONG
#else
#define UNROLLED _Pragma("GCC unroll 8")
#define UNROLLED_LONG _Pragma("GCC unroll 16")
#endif
#define EACH_ROW UNROLLED for (size_t row = 0; row < rows; row++)

/* Calls the function on blocks of rows, with the block's size as a constant. */
#define IN_BLOCKS(function, begin, end, ...)                                                       \
    do {                                                                                           \
        size_t first = begin;                                                                      \
        for (; first + BLOCK <= (end); first += BLOCK)                                             \
            function(first, BLOCK, __VA_ARGS__);                                                   \
        if (first + 3 == (end))                                                                    \
            function(first, 3, __VA_ARGS__);                                                       \
        else if (first + 2 == (end))                                                               \
            function(first, 2, __VA_ARGS__);                                                       \
        else if (first + 1 == (end))                                                               \
            function(first, 1, __VA_ARGS__);                                                       \
    } while (0)

#endif
