/* Rows of factors times a small matrix, a few rows and vectors at a time. */
#ifndef HBVM_FORMULATION_TILES_H
#define HBVM_FORMULATION_TILES_H

#include "simd/blocks.h"

enum { TWO_VECTORS = 2 * LANES };
/* Fewer sums than this cannot keep two multiply-add units busy, each with a latency of four. */
enum { BUSY_SUMS = 8, MOST_SUMS = 12 };

typedef struct tile {
    size_t rows, width; /* the width in vectors */
    /* With nothing else under way, a small tile sums its even and its odd terms apart. */
    bool is_alone;
    bool is_paired; /* the matrix is laid out by pair_rows */
} tile;

typedef struct tile_product {
    const double *factors, *matrix; /* at the tile's first row, and at its first lane */
    size_t count, factor_stride, stride;
} tile_product;

#define EACH_SUM UNROLLED_LONG for (size_t n = 0; n < shape.rows * shape.width; n++)

ALWAYS_INLINE lanes add_term(tile shape, tile_product of, size_t l, size_t n, lanes sum) {
    return multiply_add(load(of.matrix + l * of.stride + n % shape.width * LANES),
                        broadcast(of.factors[n / shape.width * of.factor_stride + l]), sum);
}

ALWAYS_INLINE void multiply_plain(tile shape, tile_product of, lanes *sums) {
    const bool splits = shape.is_alone && shape.rows * shape.width < BUSY_SUMS - 1;
    lanes odd[MOST_SUMS], *second = splits ? odd : sums;
    EACH_SUM sums[n] = odd[n] = broadcast(-0.0);
    size_t l = 0;
    for (; l + 2 <= of.count; l += 2) {
        EACH_SUM sums[n] = add_term(shape, of, l, n, sums[n]);
        EACH_SUM second[n] = add_term(shape, of, l + 1, n, second[n]);
    }
    if (l < of.count)
        EACH_SUM sums[n] = add_term(shape, of, l, n, sums[n]);
    if (splits)
        EACH_SUM sums[n] += odd[n];
}

/* A matrix that is one vector wide would need a load for each multiply-add. So the factors are
 * loaded in pairs, and a second sum takes what each lane owes to its neighbour. */
ALWAYS_INLINE void multiply_paired(tile shape, tile_product of, lanes *sums) {
    lanes owed[MOST_SUMS];
    EACH_SUM sums[n] = owed[n] = broadcast(-0.0);
    for (size_t l = 0; l < of.count; l += 2) {
        EACH_SUM {
            const lanes pair = broadcast_pair(of.factors + n * of.factor_stride + l);
            sums[n] = multiply_add(load(of.matrix + l * LANES), pair, sums[n]);
            owed[n] = multiply_add(load(of.matrix + (l + 1) * LANES), pair, owed[n]);
        }
    }
    EACH_SUM sums[n] += PERMUTE_PAIRS(owed[n], 1);
}

/* For an even count of rows. */
static inline void pair_rows(double *matrix, size_t count) {
    for (double *row = matrix; row < matrix + count * LANES; row += TWO_VECTORS) {
        const lanes even = load(row), odd = load(row + LANES);
        for (size_t lane = 0; lane < LANES; lane++) {
            row[lane] = (lane % 2 ? odd : even)[lane];
            row[LANES + lane] = (lane % 2 ? odd : even)[lane ^ 1];
        }
    }
}

/* sums[row * width + vector] = the sum over l of factors[row][l] matrix[l][vector]. */
ALWAYS_INLINE void multiply_tile(tile shape, tile_product of, lanes *sums) {
    if (shape.is_paired)
        multiply_paired(shape, of, sums);
    else
        multiply_plain(shape, of, sums);
}

/* Takes the neighbour on the side of `low` for that share of the dithers. */
ALWAYS_INLINE lanes dithered(lanes high, lanes low, double dither) {
    const lane_bits gap =
        (lane_bits)((lanes)((lane_bits)high & UINT64_C(0x7FF) << 52) * DBL_EPSILON);
    const lane_bits moves = (lane_bits)(lanes_abs(low) > dither * (lanes)gap);
    return high + (lanes)(moves & (gap | ((lane_bits)low & UINT64_C(1) << 63)));
}

#define AS_TILE(first, rows, function, lane, width, is_paired, ...)                                \
    function(first, lane, (tile){rows, width, false, is_paired}, __VA_ARGS__)

/* Calls function(first row, first lane, shape, ...) on tiles whose shapes are constants. */
#define IN_TILES(function, begin, end, stride, is_paired, ...)                                     \
    do {                                                                                           \
        size_t lane = 0;                                                                           \
        for (; lane + TWO_VECTORS <= (stride); lane += TWO_VECTORS)                                \
            IN_BLOCKS(AS_TILE, begin, end, function, lane, 2, false, __VA_ARGS__);                 \
        if (is_paired)                                                                             \
            IN_BLOCKS(AS_TILE, begin, end, function, lane, 1, true, __VA_ARGS__);                  \
        else if (lane < (stride))                                                                  \
            IN_BLOCKS(AS_TILE, begin, end, function, lane, 1, false, __VA_ARGS__);                 \
    } while (0)

#endif
