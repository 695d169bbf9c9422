#include "command/saved_call.h"

#include "base/memory.h"

size_t saved_call_size(const Call *call) {
    size_t size = sizeof(SavedCall) + call->argc * sizeof(Slice);
    for (size_t i = 0; i < call->argc; i++) size += call->argv[i].len;
    return size;
}

SavedCall *saved_call_new(const Call *call) {
    size_t size = saved_call_size(call);
    SavedCall *saved = mem_try_alloc(size);
    if (!saved) return NULL;
    *saved = (SavedCall){.command = call->command, .argc = call->argc, .size = size};
    char *bytes = (char *)(saved->argv + call->argc);
    for (size_t i = 0; i < call->argc; i++) {
        saved->argv[i] = (Slice){bytes, call->argv[i].len};
        bytes = slice_copy(bytes, call->argv[i]);
    }
    return saved;
}

Call saved_call_prepare(const SavedCall *saved, Session *session) {
    return (Call){.argv = saved->argv,
                  .argc = saved->argc,
                  .size = saved->size,
                  .reply = session->reply,
                  .session = session,
                  .command = saved->command};
}
