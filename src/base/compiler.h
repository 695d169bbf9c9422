/* Hints to the compiler, and small macros that every layer uses. */
#pragma once

#include <stddef.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* Keeps a rare path out of the hot function that calls it. */
#define COLD __attribute__((cold, noinline))
#define ALWAYS_INLINE inline __attribute__((always_inline))

/* Inlines all that a function calls, across modules, up to COLD and OUT_OF_LINE functions. For the
 * few that every pipelined request passes through, where calls are a fifth of the instructions. */
#define HOT_PATH __attribute__((flatten))
#define OUT_OF_LINE __attribute__((noinline))

#define PACKED __attribute__((packed))
#define UNUSED __attribute__((unused))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* The struct of `type` whose `member` is at `pointer`. */
#define CONTAINER_OF(pointer, type, member)                                                        \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
