#include "simd/isa.h"

#include "support/error.h"
#include "support/suggest.h"

#include <stdlib.h>

static const char *const names[] = {"baseline", "avx2", "avx512", NULL};

isa isa_widest(void) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") ? ISA_AVX512 : ISA_AVX2;
#endif
    return ISA_BASELINE;
}

hbvm_status isa_choose(size_t stages, isa *chosen, hbvm_error *error) {
    size_t limit = ISA_AVX512;
    const char *request = getenv("HBVM_KERNELS");
    if (request && *request && choose_word(request, names, "", &limit, error) != HBVM_OK) {
        error_prefix(error, "HBVM_KERNELS: ");
        return HBVM_BAD_INPUT;
    }
    if (limit == ISA_AVX512 && stages <= isa_lanes(ISA_AVX2))
        limit = ISA_AVX2;
    const isa widest = isa_widest();
    *chosen = limit < (size_t)widest ? (isa)limit : widest;
    return HBVM_OK;
}

const char *isa_name(isa set) {
    return names[set];
}
