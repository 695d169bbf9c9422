/* The one entry to commands, for the network, log replay and tests alike. */
#pragma once

#include "command/call.h"

/* Resolves a request's name. An empty request may be prepared, but not dispatched. */
void dispatch_prepare(Call *call, Session *session, const Slice *argv, size_t argc);

/* Checks and runs a prepared call, in the database that its session has selected by now. */
void dispatch(Call *call);

/* Both steps for a single request. */
void dispatch_request(Session *session, const Slice *argv, size_t argc);

typedef struct DispatchCounters {
    uint64_t commands;
} DispatchCounters;

extern DispatchCounters dispatch_counters;
