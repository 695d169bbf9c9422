#include "command/headroom.h"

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

static bool must_wait_for_recovery(unsigned flags) {
    if (flags & CMD_GROWS) return !reserve_recover();
    return reserve_stays_low() && flags & CMD_KEEPS;
}

bool headroom_suffices(const Call *call) {
    if (headroom_is_certain(call) || !call->session->connected) return true;
    unsigned flags = call->command->spec->flags;
    if (must_wait_for_recovery(flags)) return false;
    size_t need = room_needed(call, flags);
    if (need <= SMALL_NEED) return true;
    void *trial = mem_try_alloc(need); /* never touched, so it costs no pages */
    mem_free(trial);
    return trial != NULL;
}
