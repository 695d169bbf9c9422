#include "base/buffer.h"

#include <stdio.h>

#include "base/memory.h"

enum { LEAST_CAPACITY = 64 };

char *buffer_try_reserve(Buffer *buffer, size_t extra) {
    if (unlikely(!buffer->data || extra > buffer->capacity - buffer->len)) {
        size_t needed = MAX(buffer->len + extra, LEAST_CAPACITY);
        size_t capacity = mem_rounded(MAX(needed, buffer->capacity + buffer->capacity / 2));
        char *data = mem_try_realloc(buffer->data, capacity);
        if (!data) return NULL;
        buffer->data = data;
        buffer->capacity = capacity;
    }
    return buffer->data + buffer->len;
}

char *buffer_reserve(Buffer *buffer, size_t extra) {
    char *room = buffer_try_reserve(buffer, extra);
    if (!room) mem_exhausted(buffer->len + extra);
    return room;
}

void buffer_append(Buffer *buffer, Slice bytes) {
    slice_copy(buffer_reserve(buffer, bytes.len), bytes);
    buffer->len += bytes.len;
}

void buffer_append_byte(Buffer *buffer, char byte) {
    *buffer_reserve(buffer, 1) = byte;
    buffer->len++;
}

void buffer_vprintf(Buffer *buffer, const char *format, va_list args) {
    va_list measuring;
    va_copy(measuring, args);
    int len = vsnprintf(NULL, 0, format, measuring);
    va_end(measuring);
    if (len <= 0) return;
    size_t room = (size_t)len + 1;
    vsnprintf(buffer_reserve(buffer, room), room, format, args);
    buffer->len += (size_t)len;
}

void buffer_printf(Buffer *buffer, const char *format, ...) {
    va_list args;
    va_start(args, format);
    buffer_vprintf(buffer, format, args);
    va_end(args);
}

const char *buffer_text(Buffer *buffer) {
    *buffer_reserve(buffer, 1) = '\0';
    return buffer->data;
}

void buffer_free(Buffer *buffer) {
    mem_free(buffer->data);
    *buffer = (Buffer){0};
}
