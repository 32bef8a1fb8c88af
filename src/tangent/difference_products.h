/* The Hessian's products with tangents, by central differences of the true gradient along them. The
 * differences themselves show whether the push suits the length over which the force changes. */
#ifndef HBVM_TANGENT_DIFFERENCE_PRODUCTS_H
#define HBVM_TANGENT_DIFFERENCE_PRODUCTS_H

#include "tangent/linearised.h"

/* For batches of a stride up to `widest`. */
hbvm_status difference_products_create(linearised *linear, size_t widest, hbvm_error *error);
/* Call it when the step has been solved. */
void difference_products_update(const linearised *linear);
/* The gradient of the linearised problem. */
void difference_product(const potential_part *part, const stage_batch *batch);

#endif
