/* A request that runs later, and so owns its arguments. One allocation: mem_free releases it. */
#pragma once

#include "command/call.h"

typedef struct SavedCall {
    struct SavedCall *next; /* for its owner's use */
    Command *command;
    size_t argc, size;
    Slice argv[];
} SavedCall;

/* The bytes that saving the call takes. */
size_t saved_call_size(const Call *call);

/* NULL if memory runs out. */
SavedCall *saved_call_new(const Call *call);

/* A prepared call, valid while `saved` is. */
Call saved_call_prepare(const SavedCall *saved, Session *session);
