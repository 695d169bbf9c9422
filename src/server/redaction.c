#include "server/redaction.h"

static bool follows(const Call *call, size_t index, size_t distance, const char *word) {
    return index > distance && slice_is(call->argv[index - distance], word);
}

/* This goes by the words before, not by position: a mistyped command holds a real password too. */
static bool is_secret(const Call *call, size_t index) {
    const Slice name = call->argv[0];
    if (slice_is(name, "auth")) return index > 0;
    if (slice_is(name, "hello"))
        return follows(call, index, 1, "auth") || follows(call, index, 2, "auth");
    return slice_is(name, "config") &&
           (follows(call, index, 1, "requirepass") || follows(call, index, 1, "masterauth"));
}

Slice redaction_argument(const Call *call, size_t index) {
    return is_secret(call, index) ? SLICE("(redacted)") : call->argv[index];
}
