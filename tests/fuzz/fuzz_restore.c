/* RESTORE refuses a payload and stores nothing, or it stores a sound value that DUMP gives back.
 * The input is a payload without its version and checksum. */
#include "persist/rdb_format.h"
#include "persist/rdb_output.h"
#include "support/input.h"
#include "support/replies.h"
#include "support/store.h"

#define KEY SLICE("k")

/* Frees the payload. */
static bool restore(Slice payload) {
    bool stored = slice_equal(RUN(SLICE("restore"), KEY, SLICE("0"), payload), SLICE("+OK\r\n"));
    free_copy(payload);
    return stored;
}

static Slice seal(Slice body) {
    RdbOutput out = rdb_output_to_memory(false);
    rdb_write_raw(&out, body);
    rdb_write_fixed(&out, RDB_VERSION_WRITTEN, 2);
    CHECK(rdb_output_finish(&out));
    Slice payload = exact_copy(buffer_slice(&out.pending));
    rdb_output_free(&out);
    return payload;
}

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    store_start();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    store_reset(size);
    if (!restore(seal((Slice){(const char *)data, size}))) {
        CHECK(store_digest() == 0);
        return 0;
    }
    uint64_t digest = store_digest();
    Slice dumped = exact_copy(replies_bulk(RUN(SLICE("dump"), KEY)));

    /* Under other thresholds, a member that one encoding let in twice would be found out. */
    store_reset(size + 2);
    CHECK(restore(dumped));
    CHECK(store_digest() == digest);
    store_empty();
    return 0;
}
