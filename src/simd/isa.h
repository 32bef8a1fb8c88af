/* The instruction sets that have kernels, and the choice among them at run time. */
#ifndef HBVM_SIMD_ISA_H
#define HBVM_SIMD_ISA_H

#include "hbvm.h"

typedef enum isa { ISA_BASELINE, ISA_AVX2, ISA_AVX512, ISA_COUNT } isa;

enum { WIDEST_LANES = 8 };

/* A kernel file exports one table under PER_ISA(name). These two declare and list its builds. */
#define DECLARE_PER_ISA(type, name) extern const type name##_baseline, name##_avx2, name##_avx512
#if defined(__x86_64__)
#define EVERY_ISA(name)                                                                            \
    { &name##_baseline, &name##_avx2, &name##_avx512 }
#else
#define EVERY_ISA(name)                                                                            \
    { &name##_baseline, &name##_baseline, &name##_baseline }
#endif

/* The widest set that the processor has, that the stages can fill, and that the environment
 * variable HBVM_KERNELS allows. */
hbvm_status isa_choose(size_t stages, isa *chosen, hbvm_error *error);
isa isa_widest(void);
const char *isa_name(isa set);

static inline size_t isa_lanes(isa set) {
    return (size_t)2 << set;
}

#endif
