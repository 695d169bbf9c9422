/* The request parser gives the same requests and errors, however the input is cut into pieces. */
#include <sanitizer/asan_interface.h>

#include "resp/reply.h"
#include "resp/request.h"
#include "support/input.h"

/* Describes in `parsed` what the parser makes of `input`, when that arrives `piece` bytes at a
 * time. The bytes that have not arrived are poisoned. */
static void parse_all(Slice input, size_t piece, const RequestLimits *limits, Buffer *parsed) {
    static RequestArena arena;
    Slice copy = exact_copy(input), held = {copy.data, 0};
    ASAN_POISON_MEMORY_REGION(copy.data, copy.len);
    RequestProgress progress = {0};
    for (size_t to_come = copy.len;;) {
        if (request_arena_is_full(&arena)) request_arena_reset(&arena);
        Request request;
        RequestStatus status = request_parse(held, limits, &progress, &arena, &request);
        if (status == REQUEST_COMPLETE) {
            CHECK(request.size > 0 && request.size <= held.len);
            CHECK(resp_append_command(parsed, request.argv, request.argc));
            buffer_append(parsed, take_bytes(&held, request.size));
        } else if (status == REQUEST_INVALID) {
            buffer_append(parsed, slice_of(request.error));
            break;
        } else if (to_come) {
            size_t more = MIN(piece, to_come);
            ASAN_UNPOISON_MEMORY_REGION(held.data + held.len, more);
            held.len += more;
            to_come -= more;
        } else {
            break;
        }
    }
    request_arena_reset(&arena);
    ASAN_UNPOISON_MEMORY_REGION(copy.data, copy.len);
    free_copy(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const RequestLimits all_limits[] = {{INT32_MAX, UINT32_MAX}, {10, 16}};
    Slice input = {(const char *)data, size};
    const RequestLimits *limits = &TAKE_ONE_OF(&input, all_limits);
    size_t piece = take_below(&input, 16) + 1;

    /* One input in 256 has a part repeated, to reach the limits on lines and arguments. */
    Buffer stream = {0};
    if (take_below(&input, 256) == 255) {
        buffer_append(&stream, take_bytes(&input, take_below(&input, 16)));
        Slice unit = take_bytes(&input, take_below(&input, 16));
        while (unit.len && stream.len < REQUEST_LONGEST_LINE - 32) buffer_append(&stream, unit);
        piece *= 1021;
    }
    buffer_append(&stream, input);

    Buffer whole = {0}, split = {0};
    parse_all(buffer_slice(&stream), SIZE_MAX, limits, &whole);
    parse_all(buffer_slice(&stream), piece, limits, &split);
    CHECK(same_text(&whole, &split));
    buffer_free(&stream);
    buffer_free(&whole);
    buffer_free(&split);
    return 0;
}
