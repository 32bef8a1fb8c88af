#ifndef HBVM_INPUT_TABLE_VALUES_H
#define HBVM_INPUT_TABLE_VALUES_H

#include "input/selection.h"

/* Makes the chosen cells the item's text, each on its own line of the file, and notes their shape.
 */
hbvm_status adopt_cells(option *item, table *source, const selection *chosen, options *set);
/* The same for a table that has values in place of cells. */
hbvm_status adopt_values(option *item, const table *source, const selection *chosen, options *set);
/* Refuses a cell that is empty, or is not one number or formula. */
hbvm_status check_cell(const table *source, options *set, size_t row, size_t column);
/* Refuses a last row such as "Total". */
hbvm_status reject_totals(const table *source, options *set);
/* Refuses what other programs write, and would be misread as a formula. */
hbvm_status reject_lookalikes(options *set, const option *item);

#endif
