#include "plot/colours.h"

#include "plot/figure.h"

/* Okabe and Ito's set without its yellow, then some of Paul Tol's muted one. */
unsigned series_colour(size_t number) {
    static const unsigned colours[MOST_NAMED_SERIES] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7,
                                                        0xe69f00, 0x56b4e9, 0x000000, 0x999933,
                                                        0x882255, 0x44aa99, 0x777777, 0x332288};
    return colours[number % MOST_NAMED_SERIES];
}

/* Viridis, ColorBrewer's blue to red, and viridis without its yellow end. */
unsigned palette_colour(palette kind, double share) {
    static const unsigned stops[][PALETTE_STOPS] = {
        {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725},
        {0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b},
        {0x440154, 0x482475, 0x414487, 0x355f8d, 0x2a788e, 0x21918c, 0x22a884, 0x44bf70, 0x7ad151},
    };
    const double along = share * (PALETTE_STOPS - 1);
    const size_t stop = min_size((size_t)along, PALETTE_STOPS - 2);
    unsigned colour = 0;
    for (unsigned shift = 0; shift < 24; shift += 8) {
        const double from = stops[kind][stop] >> shift & 0xFF,
                     to = stops[kind][stop + 1] >> shift & 0xFF;
        colour |= (unsigned)lround(from + (along - (double)stop) * (to - from)) << shift;
    }
    return colour;
}
