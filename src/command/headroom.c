#include "command/headroom.h"

#include <string.h>

#include "base/memory.h"

/* What an argument may take besides its bytes: a header, rounding, and a place in an index. */
enum { BYTES_AN_ARGUMENT = 64 };

/* The reserve covers this much. */
enum { SMALL_NEED = 2 << 20 };

/* A key shares its allocation with its value, so a change may hold two more copies of its name. */
static size_t room_for_names(const Call *call) {
    const CommandSpec *spec = call->command->spec;
    size_t last = spec->more_keys ? call->argc - 1 : (size_t)MAX(spec->keys.first, spec->keys.last);
    size_t longest = 0;
    for (size_t i = 1; i <= last && i < call->argc; i++) longest = MAX(longest, call->argv[i].len);
    return 2 * mem_rounded(longest);
}

static size_t room_needed(const Call *call, unsigned flags) {
    size_t need = flags & CMD_WRITE ? room_for_names(call) : 0;
    bool keeps_no_arguments = (flags & (CMD_READ | CMD_WRITE)) && !(flags & CMD_GROWS);
    return keeps_no_arguments ? need : need + call->size + call->argc * BYTES_AN_ARGUMENT;
}

static bool is_hello_with_name(const Call *call) {
    if (strcmp(call->command->spec->name, "hello") != 0) return false;
    for (size_t i = 2; i < call->argc; i++)
        if (slice_is(call->argv[i], "setname")) return true;
    return false;
}

/* These lack CMD_GROWS, because `maxmemory` lets them pass. Yet each call may keep a deadline or a
 * name, so enough of them would use up the reserve. */
static bool keeps_a_little(const Call *call) {
    static const char *const names[] = {
        "expire",   "pexpire", "expireat", "pexpireat",      "getex",          "rename",
        "renamenx", "move",    "smove",    "client|setname", "client|setinfo",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(call->command->spec->name, names[i]) == 0) return true;
    return is_hello_with_name(call);
}

static bool must_wait_for_recovery(const Call *call, unsigned flags) {
    if (flags & CMD_GROWS) return !reserve_recover();
    if (!reserve_is_low()) return false;
    reserve_recover();
    return reserve_is_low() && keeps_a_little(call);
}

bool headroom_suffices(const Call *call) {
    if (headroom_is_certain(call) || !call->session->connected) return true;
    unsigned flags = call->command->spec->flags;
    if (must_wait_for_recovery(call, flags)) return false;
    size_t need = room_needed(call, flags);
    if (need <= SMALL_NEED) return true;
    void *trial = mem_try_alloc(need); /* never touched, so it costs no pages */
    mem_free(trial);
    return trial != NULL;
}
