/* Wraps the calls that can fail, in the program build/tests/hbvm-faulty. FAIL_ALLOCATION=N fails
 * the Nth allocation, and FAIL_OUTPUT=N the Nth call that writes. At exit the counts go to the file
 * FAULT_REPORT: allocations, those never freed, and calls that write. */
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static long allocations, live, outputs;

static bool strikes(const char *variable, long *count, int cause) {
    const char *chosen = getenv(variable);
    if (++*count != (chosen ? strtol(chosen, NULL, 10) : 0))
        return false;
    errno = cause;
    return true;
}

static bool allocation_fails(void) {
    const bool fails = strikes("FAIL_ALLOCATION", &allocations, ENOMEM);
    live += !fails;
    return fails;
}

static bool output_fails(int descriptor) {
    return descriptor != STDERR_FILENO && strikes("FAIL_OUTPUT", &outputs, ENOSPC);
}

static bool release_fails(const void *address) {
    live -= address != NULL;
    return false;
}

/* The linker's --wrap sends calls of NAME to __wrap_NAME, and those of __real_NAME to the original.
 */
#define WRAP(type, name, parameters, arguments, fails, failure)                                    \
    type real_##name parameters __asm__("__real_" #name);                                          \
    type wrap_##name parameters __asm__("__wrap_" #name);                                          \
    type wrap_##name parameters {                                                                  \
        return (fails) ? (failure) : real_##name arguments; /* NOLINT: an argument list */         \
    }

WRAP(void *, calloc, (size_t count, size_t size), (count, size), allocation_fails(), NULL)
WRAP(void *, mmap64, (void *at, size_t size, int access, int flags, int file, off_t offset),
     (at, size, access, flags, file, offset), allocation_fails(), MAP_FAILED)
WRAP(int, munmap, (void *at, size_t size), (at, size), release_fails(at), 0)
WRAP(ssize_t, write, (int file, const void *data, size_t size), (file, data, size),
     output_fails(file), -1)
WRAP(ssize_t, pwrite64, (int file, const void *data, size_t size, off_t offset),
     (file, data, size, offset), output_fails(file), -1)
WRAP(int, fsync, (int file), (file), output_fails(file), -1)
WRAP(int, ftruncate64, (int file, off_t size), (file, size), output_fails(file), -1)
WRAP(int, rename, (const char *from, const char *to), (from, to), output_fails(-1), -1)

void real_free(void *address) __asm__("__real_free");
void wrap_free(void *address) __asm__("__wrap_free");
void wrap_free(void *address) {
    release_fails(address);
    real_free(address);
}

__attribute__((destructor)) static void report(void) {
    const char *path = getenv("FAULT_REPORT");
    FILE *file = path ? fopen(path, "w") : NULL;
    if (file) {
        fprintf(file, "%ld %ld %ld\n", allocations, live, outputs);
        fclose(file);
    }
}
