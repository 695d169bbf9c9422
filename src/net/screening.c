/* Requests that must not run: big ones from strangers, and those of a web browser. */
#include "net/connection_state.h"
#include "net/warnings.h"

static const RequestLimits STRANGER_LIMITS = {
    .most_args = 10,
    .longest_arg = 16 * 1024,
    .too_many_error = "unauthenticated multibulk length",
    .too_long_error = "unauthenticated bulk length",
};

OUT_OF_LINE RequestStatus screening_parse_for_stranger(Slice input, RequestProgress *progress,
                                                       RequestArena *arena, Request *request) {
    return request_parse(input, &STRANGER_LIMITS, progress, arena, request);
}

/* A web page can make a browser send HTTP here, and the lines of its body would run as commands. */
bool screening_is_http(const Request *request) {
    const Slice header = SLICE("host:");
    if (!request->argc) return false;
    Slice word = request->argv[0];
    return slice_is(word, "post") ||
           slice_is((Slice){word.data, MIN(word.len, header.len)}, header.data);
}

void screening_drop_http(Connection *connection) {
    static int64_t next_warning_ms;
    if (warning_is_due(&next_warning_ms))
        connection_drop(connection, "it sent an HTTP request, which may be an attack through a "
                                    "web browser. This is logged at most once a minute");
    else connection_close(connection);
}
