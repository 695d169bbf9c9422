#include "command/registry.h"

#include <assert.h>
#include <stdlib.h>

#include "base/memory.h"

/* Open addressing, kept under a third full. */
enum { INDEX_BITS = 10, INDEX_SIZE = 1 << INDEX_BITS };

typedef struct IndexSlot {
    uint64_t signature;
    size_t exact_len; /* a name of this length with this signature is the command's; or NOT_EXACT */
    Command *command;
} IndexSlot;

static IndexSlot by_name[INDEX_SIZE];
static Command *first_command;

enum { MOST_BRIEF_ARGC = 24 };

#define NOT_EXACT SIZE_MAX

/* Up to 8 bytes from both ends of the name, with their lower-case bits set. */
static inline uint64_t signature_of(Slice name) {
    const uint8_t *bytes = (const uint8_t *)name.data;
    uint64_t ends = 0;
    if (name.len >= 4) ends = (uint64_t)load_u32(bytes) << 32 | load_u32(bytes + name.len - 4);
    else if (name.len) ends = bytes[0] | bytes[name.len / 2] << 8 | bytes[name.len - 1] << 16;
    return ends | 0x2020202020202020;
}

/* A signature tells all of a short name, if that has only letters. */
static size_t exact_len_of(const char *name) {
    size_t len = strlen(name);
    return len <= sizeof(uint64_t) && !name[strspn(name, "abcdefghijklmnopqrstuvwxyz")] ? len
                                                                                        : NOT_EXACT;
}

static inline IndexSlot *slot_for(Slice name) {
    uint64_t signature = signature_of(name);
    for (size_t at = signature * 0x9e3779b97f4a7c15 >> (64 - INDEX_BITS);; at++) {
        IndexSlot *slot = &by_name[at % INDEX_SIZE];
        if (!slot->command) return slot;
        if (slot->signature == signature &&
            (likely(name.len == slot->exact_len) || slice_is(name, slot->command->spec->name)))
            return slot;
    }
}

Command *registry_find(Slice name) {
    return slot_for(name)->command;
}

Command *registry_find_subcommand(const Command *container, Slice name) {
    size_t prefix_len = strlen(container->spec->name) + 1;
    for (Command *command = container->subcommands; command; command = command->next)
        if (slice_is(name, command->spec->name + prefix_len)) return command;
    return NULL;
}

Command *registry_resolve(const Slice *argv, size_t argc) {
    Command *command = registry_find(argv[0]);
    if (likely(!command || !command->subcommands || argc < 2)) return command;
    Command *subcommand = registry_find_subcommand(command, argv[1]);
    return subcommand ? subcommand : command;
}

static void append(Command **list, Command *command) {
    while (*list) list = &(*list)->next;
    *list = command;
}

static size_t count_brief_argcs(const CommandSpec *spec) {
    if (!(spec->flags & (CMD_FAST | CMD_BRIEF))) return 0;
    if (spec->flags & CMD_PUBSUB) return 0; /* publishing takes time for each subscriber */
    return spec->arity > 0 ? 1 : (size_t)(MOST_BRIEF_ARGC + spec->arity + 1);
}

static void add(const CommandSpec *spec, const char *group) {
    Command *command = mem_alloc(sizeof *command);
    *command = (Command){.spec = spec,
                         .group = group,
                         .least_argc = (size_t)abs(spec->arity),
                         .brief_argcs = count_brief_argcs(spec)};
    Slice name = {spec->name, strcspn(spec->name, "|")};
    IndexSlot *slot = slot_for(name);
    bool is_subcommand = spec->name[name.len] != '\0';
    assert(is_subcommand == (slot->command != NULL));
    if (is_subcommand) {
        append(&slot->command->subcommands, command);
        slot->command->brief_argcs = 0; /* its arity does not make a call valid */
    } else {
        *slot = (IndexSlot){signature_of(name), exact_len_of(spec->name), command};
        append(&first_command, command);
    }
}

void registry_add(const CommandFamily *family) {
    for (size_t i = 0; i < family->count; i++) add(&family->specs[i], family->group);
}

static void free_list(Command *command) {
    for (Command *next; command; command = next) {
        next = command->next;
        mem_free(command);
    }
}

void registry_clear(void) {
    for (Command *command = first_command; command; command = command->next)
        free_list(command->subcommands);
    free_list(first_command);
    first_command = NULL;
    memset(by_name, 0, sizeof by_name);
}

Command *registry_first(void) {
    return first_command;
}
