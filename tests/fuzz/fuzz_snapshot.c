/* A snapshot is refused with a cause, or it loads as data that saves and loads again the same. */
#include "persist/rdb_load.h"
#include "support/input.h"
#include "support/store.h"

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    store_start();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    store_reset(size);
    Slice file = exact_copy((Slice){(const char *)data, size});
    /* A checksum of 0 is not verified. */
    if (size > sizeof(uint64_t)) memset((char *)file.data + size - 8, 0, sizeof(uint64_t));

    RdbInput in = rdb_input_from_memory(file);
    if (rdb_load(&in, &(RdbLoadCounts){0})) store_check_reload();
    else CHECK(in.fault.len > 0);
    rdb_input_free(&in);
    free_copy(file);
    store_empty();
    return 0;
}
