#include "command/registry.h"

#include <assert.h>
#include <stdlib.h>

#include "base/memory.h"

/* Open addressing, kept under a third full. */
enum { INDEX_BITS = 10, INDEX_SIZE = 1 << INDEX_BITS };

typedef struct IndexSlot {
    uint64_t signature;
    Command *command;
} IndexSlot;

static IndexSlot by_name[INDEX_SIZE];
static Command *first_command;

enum { LONGEST_SIGNED_NAME = 7, MOST_BRIEF_ARGC = 24 };

/* The name's length and first bytes with the lower-case bit set. Short commands are all letters,
 * so for them equal signatures mean equal names in any case. */
static inline uint64_t signature_of(Slice name) {
    uint64_t signature = name.len & 0xff;
    for (size_t i = 0; i < MIN(name.len, LONGEST_SIGNED_NAME); i++)
        signature = signature << 8 | (uint8_t)name.data[i] | 0x20;
    return signature;
}

static inline IndexSlot *slot_for(Slice name) {
    uint64_t signature = signature_of(name);
    for (size_t at = signature * 0x9e3779b97f4a7c15 >> (64 - INDEX_BITS);; at++) {
        IndexSlot *slot = &by_name[at % INDEX_SIZE];
        if (!slot->command) return slot;
        if (slot->signature == signature &&
            (name.len <= LONGEST_SIGNED_NAME || slice_is(name, slot->command->spec->name)))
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
        *slot = (IndexSlot){signature_of(name), command};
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
