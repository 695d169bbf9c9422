/* What a command is: one row in its family's table. Arity checks, prefetching, COMMAND, HELP and
 * the reference page all come from these rows. */
#pragma once

#include <stdint.h>

#include "base/compiler.h"
#include "base/slice.h"
#include "base/slice_list.h"

typedef struct Call Call;

typedef enum CommandFlag {
    CMD_READ = 1 << 0,  /* reads keys and changes none */
    CMD_WRITE = 1 << 1, /* may change keys */
    CMD_GROWS = 1 << 2, /* may need more memory */
    CMD_FAST = 1 << 3,  /* O(1) or O(log n) for each argument */
    CMD_ADMIN = 1 << 4,
    CMD_BLOCKING = 1 << 5,
    CMD_PUBSUB = 1 << 6,
    CMD_LOADING = 1 << 7,     /* allowed while the data loads */
    CMD_NO_AUTH = 1 << 8,     /* allowed before AUTH */
    CMD_NO_MULTI = 1 << 9,    /* refused inside a transaction */
    CMD_UNQUEUED = 1 << 10,   /* runs at once inside a transaction */
    CMD_WRITE_LIKE = 1 << 11, /* is no write, but CLIENT PAUSE WRITE holds it */
    CMD_BRIEF = 1 << 12,      /* as quick as CMD_FAST, though Redis does not list it as fast */
    CMD_KEEPS = 1 << 13,      /* may keep a name or a deadline, though `maxmemory` lets it pass */
} CommandFlag;

/* Where the keys are among the arguments. */
typedef struct KeyPositions {
    int8_t first, last, step; /* a negative `last` counts from the end; all 0 for none */
    int8_t count_at;          /* if not 0, this argument counts further keys, which follow it */
} KeyPositions;

// clang-format off
#define NO_KEYS {0}
#define ONE_KEY {1, 1, 1}
#define TWO_KEYS {1, 2, 1}
#define ALL_KEYS {1, -1, 1}
// clang-format on

typedef struct CommandSpec {
    /* In lower case. A subcommand is "object|encoding", and its container, "object", has a row too.
     * A container needs no handler unless it can be called bare, and gets HELP for free. */
    const char *name;
    void (*handler)(Call *call);
    int arity; /* counts the name; -n means at least n */
    unsigned flags;
    KeyPositions keys;

    /* The arguments after the name, as in "key [NX|XX] [EX seconds] member [member ...]". */
    const char *syntax;
    const char *summary;

    /* The argument that is looked up inside the first key's value, for prefetching; -1 is the last
     * one, and 0 none. */
    int8_t member_at;

    /* Adds the keys that `keys` cannot describe, such as the one after STORE. */
    void (*more_keys)(const Slice *argv, size_t argc, SliceList *keys);
} CommandSpec;

typedef struct CommandFamily {
    const char *group; /* Redis's name for it: "string", "generic", "sorted-set"... */
    const CommandSpec *specs;
    size_t count;
} CommandFamily;

#define COMMAND_FAMILY(group, specs)                                                               \
    { group, specs, COUNT_OF(specs) }
