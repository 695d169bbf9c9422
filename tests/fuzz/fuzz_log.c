/* A log is refused with a cause, or it replays as sound data. One that is torn gives the same data
 * once it is cut where the report says. */
#include "server/replay.h"
#include "support/input.h"
#include "support/scratch.h"
#include "support/store.h"

static AofVerdict replay(Slice log, size_t variant, AofReport *report) {
    store_reset(variant);
    AofVerdict verdict = replay_file(scratch_write("input.aof", log), report);
    CHECK((verdict == AOF_WHOLE) == (report->fault.len == 0));
    CHECK(report->whole_size <= log.len);
    buffer_free(&report->fault);
    return verdict;
}

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    store_start();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Slice log = {(const char *)data, size};
    AofReport report;
    AofVerdict verdict = replay(log, size, &report);
    if (verdict == AOF_WHOLE) {
        CHECK(report.whole_size == size);
        store_check_reload();
    } else if (verdict != AOF_REFUSED) {
        uint64_t digest = store_digest();
        CHECK(replay((Slice){log.data, report.whole_size}, size, &report) == AOF_WHOLE);
        CHECK(verdict == AOF_DAMAGED || store_digest() == digest);
    }
    store_empty();
    return 0;
}
