/* What every fuzz target has: the entry points, a check, and a reader of its input. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "base/buffer.h"
#include "base/memory.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define CHECK(condition) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition))

static inline _Noreturn void check_failed(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: check failed: %s\n", file, line, condition);
    abort();
}

static inline bool same_text(const Buffer *a, const Buffer *b) {
    return slice_equal(buffer_slice(a), buffer_slice(b));
}

/* Up to `most` bytes from the front. */
static inline Slice take_bytes(Slice *input, size_t most) {
    Slice front = {input->data, MIN(most, input->len)};
    *input = slice_skip(*input, front.len);
    return front;
}

/* A number under `bound`, which is at most 256. An input that is used up gives 0. */
static inline size_t take_below(Slice *input, size_t bound) {
    return input->len ? (uint8_t)take_bytes(input, 1).data[0] % bound : 0;
}

#define TAKE_ONE_OF(input, array) ((array)[take_below(input, COUNT_OF(array))])

/* A copy in a block of its own, so that ASan sees a read past its end. */
static inline Slice exact_copy(Slice bytes) {
    char *copy = mem_alloc(bytes.len);
    slice_copy(copy, bytes);
    return (Slice){copy, bytes.len};
}

static inline void free_copy(Slice copy) {
    mem_free((char *)copy.data);
}
