#include "hbvm.h"

const char *hbvm_version(void) {
    return HBVM_VERSION;
}
