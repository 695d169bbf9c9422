#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/random.h"
#include "resp/request.h"

static const RequestLimits limits = {.most_args = 100000, .longest_arg = 1000};
static RequestArena arena;

/* Feeds `input` in pieces, each in a block of its exact size, so that ASan sees an overread. Every
 * request becomes "[word][word];", and an error "!message". */
static Buffer parse_in_pieces(Slice input, size_t piece) {
    Buffer seen = {0};
    RequestProgress progress = {0};
    for (size_t front = 0, arrived = 0; front < input.len;) {
        Slice held = {input.data + front, arrived - front};
        char *block = mem_alloc(held.len + !held.len);
        slice_copy(block, held);
        Request request;
        RequestStatus status =
            request_parse((Slice){block, held.len}, &limits, &progress, &arena, &request);
        if (status == REQUEST_COMPLETE) {
            for (size_t i = 0; i < request.argc; i++) {
                buffer_append_byte(&seen, '[');
                buffer_append(&seen, request.argv[i]);
                buffer_append_byte(&seen, ']');
            }
            buffer_append_byte(&seen, ';');
            front += request.size;
        } else if (status == REQUEST_INVALID) {
            buffer_printf(&seen, "!%s", request.error);
            front = input.len;
        } else if (arrived == input.len) {
            front = input.len;
        } else {
            arrived = MIN(arrived + piece, input.len);
        }
        request_arena_reset(&arena);
        mem_free(block);
    }
    return seen;
}

static void assert_parses(Slice input, Slice expected, size_t least_piece) {
    const size_t pieces[] = {least_piece, least_piece + 1, least_piece * 7, input.len};
    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        Buffer seen = parse_in_pieces(input, pieces[i]);
        assert_int_equal(seen.len, expected.len);
        assert_memory_equal(buffer_text(&seen), expected.data, expected.len);
        buffer_free(&seen);
    }
}

#define ASSERT_PARSES(input, expected) assert_parses(SLICE(input), SLICE(expected), 1)

static void arrays_and_lines_mix(UNUSED void **state) {
    ASSERT_PARSES("*2\r\n$3\r\nGET\r\n$0\r\n\r\nset a \"b c\"\r\nping\n",
                  "[GET][];[set][a][b c];[ping];");
    ASSERT_PARSES("*1\r\n$10\r\n\r\n\0*$\r\nabc\r\n", "[\r\n\0*$\r\nabc];");
    ASSERT_PARSES("*0\r\n*-1\r\n\r\n\n", ";;;;");
    ASSERT_PARSES("*2\r\n$1\r\na\r\n$1\r\n", "");
}

static void faults_are_named(UNUSED void **state) {
    ASSERT_PARSES("ping\r\n*x\r\n", "[ping];!invalid multibulk length");
    ASSERT_PARSES("*01\r\n$1\r\na\r\n", "!invalid multibulk length");
    ASSERT_PARSES("*100001\r\n", "!invalid multibulk length");
    ASSERT_PARSES("*1\r\n:1\r\n", "!expected '$', got ':'");
    ASSERT_PARSES("*1\r\n$-1\r\n", "!invalid bulk length");
    ASSERT_PARSES("*1\r\n$\r\n", "!invalid bulk length");
    ASSERT_PARSES("*1\r\n$1001\r\n", "!invalid bulk length");
    ASSERT_PARSES("*1\r\n$1\r\nab\r\n", "!expected CRLF after a bulk string");
    ASSERT_PARSES("get \"a\r\n", "!unbalanced quotes in request");
}

static void assert_endless_line_fails(const char *start, const char *error) {
    Buffer input = {0};
    buffer_append(&input, slice_of(start));
    for (size_t i = 0; i <= REQUEST_LONGEST_LINE; i++) buffer_append_byte(&input, '1');
    assert_parses(buffer_slice(&input), slice_of(error), 4096);
    buffer_free(&input);
}

static void endless_lines_are_refused(UNUSED void **state) {
    assert_endless_line_fails("", "!too big inline request");
    assert_endless_line_fails("*", "!too big mbulk count string");
    assert_endless_line_fails("*1\r\n$", "!too big bulk count string");
}

static void random_arrays_read_back(UNUSED void **state) {
    random_seed(1);
    Buffer input = {0}, expected = {0};
    const size_t counts[] = {1,    9, 10, 99, 100, REQUEST_USUAL_ARGS, REQUEST_USUAL_ARGS + 1,
                             3000, 2};
    for (size_t request = 0; request < COUNT_OF(counts); request++) {
        buffer_printf(&input, "*%zu\r\n", counts[request]);
        for (size_t arg = 0; arg < counts[request]; arg++) {
            char bytes[120];
            Slice word = {bytes, random_below(sizeof bytes)};
            for (size_t i = 0; i < word.len; i++) bytes[i] = "\r\n$*0a"[random_below(7)];
            buffer_printf(&input, "$%zu\r\n", word.len);
            buffer_append(&input, word);
            buffer_append(&input, SLICE("\r\n"));
            buffer_append_byte(&expected, '[');
            buffer_append(&expected, word);
            buffer_append_byte(&expected, ']');
        }
        buffer_append_byte(&expected, ';');
    }
    assert_parses(buffer_slice(&input), buffer_slice(&expected), 501);
    buffer_free(&input);
    buffer_free(&expected);
}

static void an_announced_count_reserves_nothing(UNUSED void **state) {
    size_t before = mem_used();
    Request request;
    assert_int_equal(request_parse(SLICE("*100000\r\n$1\r\na\r\n"), &limits, &(RequestProgress){0},
                                   &arena, &request),
                     REQUEST_INCOMPLETE);
    assert_int_equal(mem_used(), before);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arrays_and_lines_mix),
        cmocka_unit_test(faults_are_named),
        cmocka_unit_test(endless_lines_are_refused),
        cmocka_unit_test(random_arrays_read_back),
        cmocka_unit_test(an_announced_count_reserves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
