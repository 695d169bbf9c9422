/* Parses requests, as RESP arrays or inline lines, in place and without changing the input. */
#pragma once

#include <stdint.h>

#include "base/slice.h"

enum { REQUEST_LONGEST_LINE = 64 * 1024, REQUEST_USUAL_ARGS = 1024 };

typedef struct RequestLimits {
    size_t most_args;
    size_t longest_arg;
    const char *too_many_error, *too_long_error; /* NULL for the errors of a malformed length */
} RequestLimits;

/* How far an incomplete request has been checked, so that one that arrives in many pieces is not
 * read again for each. Zero it to start at another place in the input. */
typedef struct RequestProgress {
    size_t checked;
    size_t args_left;
} RequestProgress;

/* Holds the argument arrays of a batch of requests. A zeroed arena is empty. */
typedef struct RequestArena {
    size_t args_used, text_used;
    Slice *oversize; /* the array of one request with more than the usual arguments */
    Slice args[2 * REQUEST_USUAL_ARGS];
    char text[2 * REQUEST_LONGEST_LINE]; /* decoded inline words, and error messages */
} RequestArena;

typedef struct Request {
    const Slice *argv; /* point into the input or the arena */
    size_t argc;       /* 0 for an empty request, which gets no reply */
    size_t size;       /* bytes of input that it takes */
    const char *error; /* for REQUEST_INVALID: what follows "Protocol error: " */
} Request;

typedef enum RequestStatus { REQUEST_COMPLETE, REQUEST_INCOMPLETE, REQUEST_INVALID } RequestStatus;

/* Parses the request at the front of `input`. The arena must not be full. After
 * REQUEST_INCOMPLETE, call again with the same front and more bytes. */
RequestStatus request_parse(Slice input, const RequestLimits *limits, RequestProgress *progress,
                            RequestArena *arena, Request *request);

static inline bool request_arena_is_full(const RequestArena *arena) {
    return arena->args_used > REQUEST_USUAL_ARGS || arena->text_used > REQUEST_LONGEST_LINE ||
           arena->oversize;
}

/* Ends the life of every request that was parsed into it. */
void request_arena_reset(RequestArena *arena);
