/* With HBVM_REFERENCE_LAPACK, the Makefile joins this object with the members of the reference's
 * archives that it calls, and makes every name local but small_lapack. */
#include "linalg/lapack.h"

#ifdef HBVM_REFERENCE_LAPACK
/* The reference calls these two, which would otherwise bring in Fortran's run-time library. */
void xerbla_(const char *routine, const int *argument, size_t length);
void join_strings(size_t room, char *joined, size_t first_length, const char *first,
                  size_t second_length, const char *second) __asm__("_gfortran_concat_string");

/* LAPACK's own would print and stop. The routine still reports the illegal argument in `info`. */
void xerbla_(const char *routine, const int *argument, size_t length) {
    (void)routine, (void)argument, (void)length;
}

/* Fortran's //, which cuts the result or pads it with blanks. */
void join_strings(size_t room, char *joined, size_t first_length, const char *first,
                  size_t second_length, const char *second) {
    const size_t head = min_size(room, first_length), tail = min_size(room - head, second_length);
    memcpy(joined, first, head);
    memcpy(joined + head, second, tail);
    memset(joined + head + tail, ' ', room - head - tail);
}

/* LAPACK's unblocked forms, which at these sizes take half the time of its recursive ones. */
lapack_dpotrf dpotf2_;
lapack_dgetrf dgetf2_;

static const lapack_routines routines = {dpotf2_, dpotrs_, dpbtrf_, dpbtrs_,
                                         dgetf2_, dgbtrf_, dgeev_,  .is_built_in = true};
#else
static const lapack_routines routines = {dpotrf_, dpotrs_, dpbtrf_, dpbtrs_,
                                         dgetrf_, dgbtrf_, dgeev_};
#endif

const lapack_routines *small_lapack(void) {
    return &routines;
}
