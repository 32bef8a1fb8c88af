/* Runs a fuzz target over saved inputs, with any compiler. */
#include "harness.h"

#include <stdio.h>

int main(int count, char **paths) {
    for (int i = 1; i < count; i++) {
        pool memory = {0};
        file_bytes input;
        if (read_file(paths[i], 1 << 20, &memory, &input, NULL) != HBVM_OK)
            return 1;
        LLVMFuzzerTestOneInput(input.data, input.size);
        pool_free(&memory);
    }
    printf("%d\n", count - 1);
    return 0;
}
