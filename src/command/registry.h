/* Finds commands by name, and keeps their counters. */
#pragma once

#include "command/command.h"

typedef struct CommandCounters {
    uint64_t calls, ns;
    uint64_t rejected; /* refused before the handler ran; not among `calls` */
    uint64_t failed;   /* the handler replied with an error */
} CommandCounters;

typedef struct Command {
    const CommandSpec *spec;
    struct Command *subcommands; /* the first of them */

    /* See timing.h. */
    size_t least_argc, brief_argcs; /* that many counts from the least on are valid and brief */
    uint64_t calls_in_stretch;
    struct Command *next_in_stretch;

    CommandCounters counters;
    const char *group;
    struct Command *next; /* the next command, or the next subcommand of one container */
} Command;

/* A container must be registered before its subcommands, which may be in any family. */
void registry_add(const CommandFamily *family);
void registry_clear(void);

/* The first command; follow `next`, in order of registration. */
Command *registry_first(void);

/* These take any letter case, and return NULL for an unknown name. */
Command *registry_find(Slice name);
Command *registry_find_subcommand(const Command *container, Slice name);

/* What a request runs: its subcommand if it names a known one, else its command, else NULL. */
Command *registry_resolve(const Slice *argv, size_t argc);

static inline bool command_takes(const Command *command, size_t argc) {
    int arity = command->spec->arity;
    return arity >= 0 ? argc == (size_t)arity : argc >= (size_t)-arity;
}
