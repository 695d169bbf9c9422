#include "resp/request.h"

#include <stdio.h>

#include "base/compiler.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/words.h"

typedef struct Parse {
    const char *at, *end;
    const RequestLimits *limits;
    RequestArena *arena;
    Request *request;
} Parse;

typedef struct HeaderErrors {
    const char *too_long, *invalid;
} HeaderErrors;

static const HeaderErrors array_errors = {"too big mbulk count string", "invalid multibulk length"};
static const HeaderErrors bulk_errors = {"too big bulk count string", "invalid bulk length"};

static RequestStatus fail(Request *request, const char *error) {
    *request = (Request){.error = error};
    return REQUEST_INVALID;
}

static bool is_crlf(const char *at) {
    return memcmp(at, "\r\n", 2) == 0;
}

typedef struct Header {
    RequestStatus status;
    uint32_t size;
    int64_t number;
} Header;

static Header parse_any_header(Slice input, const HeaderErrors *errors, Request *request) {
    const char *cr = memchr(input.data, '\r', MIN(input.len, REQUEST_LONGEST_LINE));
    if (!cr && input.len > REQUEST_LONGEST_LINE) return (Header){fail(request, errors->too_long)};
    if (!cr || cr + 1 == input.data + input.len) return (Header){REQUEST_INCOMPLETE};
    size_t line_len = (size_t)(cr - input.data);
    int64_t number;
    if (!is_crlf(cr) || !parse_int((Slice){input.data + 1, line_len - 1}, &number))
        return (Header){fail(request, errors->invalid)};
    return (Header){REQUEST_COMPLETE, (uint32_t)line_len + 2, number};
}

/* Reads the "*3\r\n" or "$16\r\n" at the cursor. Nearly all have one or two digits. */
static inline Header parse_header(const Parse *parse, const HeaderErrors *errors) {
    const char *at = parse->at;
    if (likely(parse->end - at >= 5)) {
        unsigned first = (uint8_t)at[1] - (unsigned)'0', second = (uint8_t)at[2] - (unsigned)'0';
        if (first < 10 && is_crlf(at + 2)) return (Header){REQUEST_COMPLETE, 4, first};
        if (first - 1 < 9 && second < 10 && is_crlf(at + 3))
            return (Header){REQUEST_COMPLETE, 5, first * 10 + second};
    }
    return parse_any_header((Slice){at, (size_t)(parse->end - at)}, errors, parse->request);
}

static inline RequestStatus fail_limit(Request *request, Header header, const char *error,
                                       const HeaderErrors *errors) {
    return fail(request, error && header.number > 0 ? error : errors->invalid);
}

COLD static RequestStatus fail_marker(RequestArena *arena, Request *request, char marker) {
    char *message = arena->text + arena->text_used;
    int len = snprintf(message, REQUEST_LONGEST_LINE, "expected '$', got '%c'", marker ?: ' ');
    arena->text_used += (size_t)len + 1;
    return fail(request, message);
}

/* Moves the cursor over `*left` bulk strings, or as many as are whole. `out` may be NULL. */
static inline RequestStatus parse_bulks(Parse *parse, size_t *left, Slice *out) {
    for (; *left; --*left) {
        if (unlikely(parse->at == parse->end)) return REQUEST_INCOMPLETE;
        if (unlikely(*parse->at != '$'))
            return fail_marker(parse->arena, parse->request, *parse->at);
        Header header = parse_header(parse, &bulk_errors);
        if (unlikely(header.status != REQUEST_COMPLETE)) return header.status;
        size_t len = (size_t)header.number;
        if (unlikely(len > parse->limits->longest_arg))
            return fail_limit(parse->request, header, parse->limits->too_long_error, &bulk_errors);
        const char *bytes = parse->at + header.size;
        if (unlikely((size_t)(parse->end - bytes) < len + 2)) return REQUEST_INCOMPLETE;
        if (unlikely(!is_crlf(bytes + len)))
            return fail(parse->request, "expected CRLF after a bulk string");
        if (out) *out++ = (Slice){bytes, len};
        parse->at = bytes + len + 2;
    }
    return REQUEST_COMPLETE;
}

/* Checks the rest of an array without storing it: a count reserves nothing until it is true. */
OUT_OF_LINE static RequestStatus check_array(Parse parse, const char *front,
                                             RequestProgress *progress) {
    parse.at = front + progress->checked;
    RequestStatus status = parse_bulks(&parse, &progress->args_left, NULL);
    progress->checked = status == REQUEST_INCOMPLETE ? (size_t)(parse.at - front) : 0;
    return status;
}

static Slice *room_for_args(RequestArena *arena, size_t count) {
    if (likely(count <= REQUEST_USUAL_ARGS)) return arena->args + arena->args_used;
    return arena->oversize = mem_try_alloc(count * sizeof(Slice));
}

static inline RequestStatus complete(Parse *parse, const Slice *argv, size_t argc, size_t size) {
    if (likely(!parse->arena->oversize)) parse->arena->args_used += argc;
    *parse->request = (Request){.argv = argv, .argc = argc, .size = size};
    return REQUEST_COMPLETE;
}

static inline RequestStatus parse_array(Parse *parse, RequestProgress *progress) {
    const char *front = parse->at;
    Header header = parse_header(parse, &array_errors);
    if (unlikely(header.status != REQUEST_COMPLETE)) return header.status;
    size_t argc = (size_t)MAX(header.number, 0), left = argc;
    if (unlikely(argc > parse->limits->most_args))
        return fail_limit(parse->request, header, parse->limits->too_many_error, &array_errors);
    parse->at += header.size;

    if (unlikely(progress->checked || argc > REQUEST_USUAL_ARGS)) {
        if (!progress->checked) *progress = (RequestProgress){header.size, argc};
        RequestStatus status = check_array(*parse, front, progress);
        if (status != REQUEST_COMPLETE) return status;
    }
    Slice *argv = room_for_args(parse->arena, argc);
    if (unlikely(!argv)) return fail(parse->request, "not enough memory for so many arguments");
    RequestStatus status = parse_bulks(parse, &left, argv);
    size_t size = (size_t)(parse->at - front);
    if (likely(status == REQUEST_COMPLETE)) return complete(parse, argv, argc, size);
    if (status == REQUEST_INCOMPLETE) *progress = (RequestProgress){size, left};
    return status;
}

OUT_OF_LINE static RequestStatus parse_line(Parse parse, RequestProgress *progress) {
    size_t held = (size_t)(parse.end - parse.at), searched = MIN(held, REQUEST_LONGEST_LINE);
    const char *newline = memchr(parse.at + progress->checked, '\n', searched - progress->checked);
    progress->checked = newline ? 0 : searched;
    if (!newline)
        return held > searched ? fail(parse.request, "too big inline request") : REQUEST_INCOMPLETE;

    size_t size = (size_t)(newline + 1 - parse.at), argc = 0;
    Slice line = {parse.at, size - 1};
    if (line.len && newline[-1] == '\r') line.len--;
    RequestArena *arena = parse.arena;
    Slice *argv = room_for_args(arena, (line.len + 1) / 2);
    if (!argv) return fail(parse.request, "not enough memory for so many arguments");
    for (;;) {
        Slice word;
        WordResult result = words_next(&line, arena->text + arena->text_used, &word);
        if (result == WORD_NONE_LEFT) return complete(&parse, argv, argc, size);
        if (result == WORD_BAD_QUOTES) return fail(parse.request, "unbalanced quotes in request");
        arena->text_used += word.len;
        argv[argc++] = word;
    }
}

RequestStatus request_parse(Slice input, const RequestLimits *limits, RequestProgress *progress,
                            RequestArena *arena, Request *request) {
    if (input.len == 0) return REQUEST_INCOMPLETE;
    Parse parse = {input.data, input.data + input.len, limits, arena, request};
    return likely(input.data[0] == '*') ? parse_array(&parse, progress)
                                        : parse_line(parse, progress);
}

void request_arena_reset(RequestArena *arena) {
    if (arena->oversize) mem_free(arena->oversize);
    arena->oversize = NULL;
    arena->args_used = arena->text_used = 0;
}
