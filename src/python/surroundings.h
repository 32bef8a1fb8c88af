/* What the program can count on and a guest in another process cannot: numbers with a decimal
 * point, and a BLAS on one thread. Results are the same as the program's only with both. */
#ifndef HBVM_PYTHON_SURROUNDINGS_H
#define HBVM_PYTHON_SURROUNDINGS_H

#include <locale.h>

/* Each call of the first needs one of the second, on the same thread, with its result. */
locale_t enter_surroundings(void);
void leave_surroundings(locale_t before);

#endif
