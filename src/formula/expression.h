#ifndef HBVM_FORMULA_EXPRESSION_H
#define HBVM_FORMULA_EXPRESSION_H

#include "problem/event.h"

event expression_as_event(const hbvm_expression *expression);

#endif
