/* A growing, binary-safe string. A zeroed Buffer is empty and valid. */
#pragma once

#include <stdarg.h>

#include "base/compiler.h"
#include "base/slice.h"

typedef struct Buffer {
    char *data;
    size_t len;
    size_t capacity;
} Buffer;

/* Makes room for `extra` more bytes and returns where they go; `len` is the caller's to advance.
 * Growth is geometric. */
char *buffer_reserve(Buffer *buffer, size_t extra);

/* The same for a size that a client picks: NULL when memory runs out. */
char *buffer_try_reserve(Buffer *buffer, size_t extra);

void buffer_append(Buffer *buffer, Slice bytes);
void buffer_append_byte(Buffer *buffer, char byte);
void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void buffer_vprintf(Buffer *buffer, const char *format, va_list args)
    __attribute__((format(printf, 2, 0)));

/* The contents as a C string, valid until the next change. */
const char *buffer_text(Buffer *buffer);

/* Releases the memory and leaves the buffer empty. */
void buffer_free(Buffer *buffer);

static inline Slice buffer_slice(const Buffer *buffer) {
    return (Slice){buffer->data ? buffer->data : "", buffer->len};
}
