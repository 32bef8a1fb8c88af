/* The gnuplot commands for a page. Every text of the user's goes through text.h. */
#ifndef HBVM_PLOT_SCRIPT_H
#define HBVM_PLOT_SCRIPT_H

#include "output/sink.h"
#include "plot/page.h"

void write_terminal(sink *script, medium target, int width, int height);
/* A script_writer, whose context is a page. */
void write_script(const void *context, sink *script);

/* In script_data.c: a frame's data blocks, which hold numbers only, and the command that draws
 * them. */
void write_blocks(sink *script, const page *sheet, const frame *box);
void write_plot_command(sink *script, const page *sheet, const frame *box);
/* Their parts for the series' errors, which lie beneath the series. */
void write_error_blocks(sink *script, const page *sheet, const frame *box);
void write_error_clauses(sink *script, const page *sheet, const frame *box);

#endif
