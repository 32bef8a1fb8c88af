#include "cli/sweep/fingerprint.h"

#include "input/vector_file.h"

#include <fcntl.h>
#include <unistd.h>

uint64_t fingerprint_add(uint64_t sum, const void *data, size_t size) {
    for (size_t i = 0; i < size; i++)
        sum = (sum ^ ((const unsigned char *)data)[i]) * UINT64_C(0x100000001b3);
    return sum;
}

uint64_t fingerprint_add_text(uint64_t sum, const char *text) {
    return fingerprint_add(sum, text, strlen(text) + 1);
}

/* One that cannot be read counts as empty: its runs are rows with a status, until it changes. */
static uint64_t add_file(uint64_t sum, const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    char buffer[1 << 14];
    for (ssize_t count; descriptor >= 0 && (count = read(descriptor, buffer, sizeof buffer)) > 0;)
        sum = fingerprint_add(sum, buffer, (size_t)count);
    if (descriptor >= 0)
        close(descriptor);
    return fingerprint_add_text(sum, path);
}

/* The options of spec files and the numbers of data files are in the set already. */
static uint64_t add_option(uint64_t sum, const option *item) {
    const option_id id = item->id;
    if (id == OPT_JOBS || id == OPT_SHARD || id == OPT_OUTPUT || id == OPT_SPEC)
        return sum;
    sum = fingerprint_add_text(sum, option_table[id].name);
    sum = fingerprint_add_text(sum, item->name ? item->name : "");
    sum = fingerprint_add_text(sum, item->file ? "from a file" : "typed");
    if (item->numbers.is_binary)
        return fingerprint_add(sum, item->numbers.values, item->numbers.count * sizeof(double));
    return id == OPT_PLUGIN ? add_file(sum, item->text) : fingerprint_add_text(sum, item->text);
}

hbvm_status fingerprint_sweep(options *set, const sweep_axes *varied, uint64_t *sum) {
    *sum = fingerprint_add_text(EMPTY_FINGERPRINT, hbvm_version());
    for (size_t i = 0; i < set->count; i++)
        *sum = add_option(*sum, &set->items[i]);
    if (varied->starts)
        *sum = fingerprint_add(*sum, &varied->starts->checksum, sizeof varied->starts->checksum);
    for (const axis *each = axes_typed(varied); each < varied->axes + varied->count; each++) {
        for (size_t i = 0; i < each->count; i++) {
            const char *path = NULL;
            TRY(find_data_file(set, &each->values[i], &path));
            *sum = path ? add_file(*sum, path) : *sum;
        }
    }
    return HBVM_OK;
}
