/* Runs gnuplot, with no shell. It writes the picture to a descriptor, so it never sees a path. */
#ifndef HBVM_PLOT_GNUPLOT_H
#define HBVM_PLOT_GNUPLOT_H

#include "output/sink.h"

typedef void script_writer(const void *context, sink *script);

hbvm_status run_gnuplot(script_writer *write_script, const void *context, int picture,
                        hbvm_error *error);

#endif
