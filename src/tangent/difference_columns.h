/* The dense Hessian at each stage, column by column, from differences of the true gradient. */
#ifndef HBVM_TANGENT_DIFFERENCE_COLUMNS_H
#define HBVM_TANGENT_DIFFERENCE_COLUMNS_H

#include "tangent/linearised.h"

hbvm_status difference_columns_create(linearised *linear, hbvm_error *error);
/* Fills in the entries for the step that has been solved. */
void difference_columns_update(const linearised *linear);

#endif
