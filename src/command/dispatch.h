/* The one entry to commands, for the network, log replay and tests alike. */
#pragma once

#include "command/call.h"

/* Resolves a request's name. An empty request may be prepared, but not dispatched. */
void dispatch_prepare(Call *call, Session *session, const Slice *argv, size_t argc);

/* Checks and runs a prepared call, in the database that its session has selected by now. */
void dispatch(Call *call);

/* Both steps for a single request. */
void dispatch_request(Session *session, const Slice *argv, size_t argc);

/* Runs a call that has passed the checks, as one that MULTI has queued. */
void dispatch_admitted(Call *call);

/* Runs a call that has waited for a key. It has been counted already, and only GATE_MEMORY is
 * asked again. */
void dispatch_again(Call *call);

/* ---- Gates: checks that a well-formed request must pass before it runs or is queued ---- */

/* `flags` are the command's; for EXEC, see call_flags. Returns true to let the call pass. To refuse
 * it, a gate returns dispatch_refuse. To hold it, a gate saves it (saved_call.h), pauses its
 * connection and returns false; the call is later dispatched anew. */
typedef bool (*Gate)(Call *call, unsigned flags);

/* In the order in which they are asked. */
typedef enum GateSlot {
    GATE_AUTH,
    GATE_MEMORY,
    GATE_DISK,
    GATE_SUBSCRIBER,
    GATE_LOADING,
    GATE_PAUSE,
    GATE_SLOTS,
} GateSlot;

/* The gate is asked about the connected sessions that have one of `modes`; others pay nothing for
 * it. A gate may set and clear gates, itself included. */
void dispatch_set_gate(GateSlot slot, unsigned modes, Gate gate);
void dispatch_clear_gate(GateSlot slot);

/* Replies with the error and returns false. Inside MULTI it makes EXEC fail; a refused EXEC
 * discards its transaction. */
bool dispatch_refuse(Call *call, const char *message);

/* ---- Replies that acknowledge a write ---- */

/* Is told of each write command that a connected session has run, with or without a change. EXEC
 * is one command. Its reply is what is pending from offset `reply_start` on. */
typedef void (*WriteObserver)(Session *session, size_t reply_start);

/* NULL for none. */
void dispatch_set_write_observer(WriteObserver observer);
