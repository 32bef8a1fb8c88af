/* Colours, as 0xRRGGBB, that stay apart for colour-blind readers. */
#ifndef HBVM_CLI_PLOT_COLOURS_H
#define HBVM_CLI_PLOT_COLOURS_H

#include <stdbool.h>
#include <stddef.h>

enum { GAP_COLOUR = 0xb0b0b0, STRIP_COLOUR = 0x444444, PALETTE_STOPS = 9 };

/* They repeat after MOST_NAMED_SERIES. */
unsigned series_colour(size_t number);
/* At a share of the colour bar, from 0 to 1. It is linear between PALETTE_STOPS even stops. */
unsigned palette_colour(bool is_diverging, double share);

#endif
