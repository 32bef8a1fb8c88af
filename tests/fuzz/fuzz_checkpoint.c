/* Both checksums are put right first, or no changed input would get past them. */
#include "harness.h"

#include "session/checkpoint.h"
#include "support/archive.h"

static void reseal(file_bytes bytes) {
    if (bytes.size >= 8)
        archive_seal(
            &(archive){.target = bytes.data, .capacity = bytes.size, .used = bytes.size - 8});
}

hbvm_status fuzz_one(options *set, file_bytes input) {
    checkpoint saved = {0};
    reseal(input);
    TRY(checkpoint_decode(&saved, set, "fuzz.checkpoint", input));
    const size_t offset = (size_t)((const unsigned char *)saved.state - input.data);
    reseal((file_bytes){input.data + offset, saved.state_size});
    return try_run(set, saved.state, saved.state_size);
}
