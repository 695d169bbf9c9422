/* COMMAND: what the registry knows, for clients. */
#include "command/call.h"
#include "command/describe.h"
#include "command/families.h"
#include "command/request_keys.h"
#include "command/work.h"

/* Finds "get" or "object|encoding". */
static const Command *find_by_full_name(Slice name) {
    const char *bar = memchr(name.data, '|', name.len);
    if (!bar) return registry_find(name);
    size_t len = (size_t)(bar - name.data);
    const Command *container = registry_find((Slice){name.data, len});
    return container ? registry_find_subcommand(container, slice_skip(name, len + 1)) : NULL;
}

static void command_count(Call *call) {
    reply_int(call->reply, (int64_t)commands_count(registry_first()));
}

/* A short name orders a long description, and may be repeated. */
static bool check_name_count(Call *call) {
    enum { MOST_NAMES = 10000 };
    if (call->argc <= 2 + MOST_NAMES) return true;
    reply_errorf(call->reply, "ERR at most %d commands can be described at once", MOST_NAMES);
    return false;
}

static void command_info(Call *call) {
    if (!check_name_count(call)) return;
    if (call->argc <= 2) {
        reply_array(call->reply, commands_count(registry_first()));
        for (const Command *each = registry_first(); each; each = each->next)
            describe_info(call->reply, each);
        return;
    }
    reply_array(call->reply, call->argc - 2);
    for (size_t i = 2; i < call->argc; i++) {
        const Command *command = find_by_full_name(call->argv[i]);
        if (command) describe_info(call->reply, command);
        else reply_null(call->reply);
    }
}

static void command_docs(Call *call) {
    if (!check_name_count(call)) return;
    if (call->argc == 2) {
        reply_map(call->reply, commands_count(registry_first()));
        for (const Command *each = registry_first(); each; each = each->next)
            describe_docs(call->reply, each);
        return;
    }
    size_t known = 0;
    for (size_t i = 2; i < call->argc; i++) known += find_by_full_name(call->argv[i]) != NULL;
    reply_map(call->reply, known);
    for (size_t i = 2; i < call->argc; i++) {
        const Command *command = find_by_full_name(call->argv[i]);
        if (command) describe_docs(call->reply, command);
    }
}

/* ---- COMMAND LIST ---- */

typedef struct Filter {
    Slice wanted;
    bool by_category; /* else by pattern */
    GlobBudget budget;
} Filter;

static bool passes(Filter *filter, const Command *command) {
    if (filter->by_category) return command_in_category(command, filter->wanted);
    return glob_match_any_case(&filter->budget, filter->wanted, slice_of(command->spec->name));
}

static void collect_names(const Command *first, Filter *filter, SliceList *names) {
    for (const Command *each = first; each; each = each->next) {
        if (passes(filter, each)) slice_list_push(names, slice_of(each->spec->name));
        collect_names(each->subcommands, filter, names);
    }
}

static void list_names(Reply *reply, Filter filter) {
    SliceList names = {0};
    filter.budget = work_begin_matching();
    collect_names(registry_first(), &filter, &names);
    const char *error = work_end_matching(&filter.budget);
    if (error) reply_error(reply, error);
    else reply_bulk_array(reply, names.items, names.count);
    slice_list_free(&names);
}

static void command_list(Call *call) {
    const Slice *argv = call->argv;
    Slice filter = call->argc == 5 && slice_is(argv[2], "filterby") ? argv[3] : SLICE("");
    if (call->argc == 2) list_names(call->reply, (Filter){SLICE("*")});
    else if (slice_is(filter, "pattern")) list_names(call->reply, (Filter){argv[4]});
    else if (slice_is(filter, "aclcat"))
        list_names(call->reply, (Filter){argv[4], .by_category = true});
    else if (slice_is(filter, "module")) reply_array(call->reply, 0); /* there are no modules */
    else reply_error(call->reply, ERR_SYNTAX);
}

/* ---- COMMAND GETKEYS ---- */

static bool find_keys(Call *call, const Command *command, SliceList *keys) {
    size_t argc = call->argc - 2;
    if (!command || (command->subcommands && argc > 1))
        return call_fail(call, "ERR Invalid command specified");
    if (!spec_has_keys(command->spec))
        return call_fail(call, "ERR The command has no key arguments");
    if (!command_takes(command, argc))
        return call_fail(call, "ERR Invalid number of arguments specified for command");
    if (!request_keys(command->spec, call->argv + 2, argc, keys) || !keys->count)
        return call_fail(call, "ERR Invalid arguments specified for command");
    return true;
}

static void reply_keys(Call *call, bool with_flags) {
    const Command *command = registry_resolve(call->argv + 2, call->argc - 2);
    SliceList keys = {0};
    if (!find_keys(call, command, &keys)) return;
    reply_array(call->reply, keys.count);
    for (size_t i = 0; i < keys.count; i++) {
        if (with_flags) reply_array(call->reply, 2);
        reply_bulk(call->reply, keys.items[i]);
        if (with_flags) describe_key_flags(call->reply, command->spec);
    }
    slice_list_free(&keys);
}

static void command_getkeys(Call *call) {
    reply_keys(call, false);
}

static void command_getkeysandflags(Call *call) {
    reply_keys(call, true);
}

// clang-format off
static const CommandSpec specs[] = {
    {"command", command_info, -1, CMD_LOADING, NO_KEYS, "",
     "Describes every command."},
    {"command|count", command_count, 2, CMD_LOADING, NO_KEYS, "",
     "Counts the commands."},
    {"command|info", command_info, -2, CMD_LOADING, NO_KEYS, "[command-name [command-name ...]]",
     "Gives the arity, flags and key positions of the named commands, or of all."},
    {"command|docs", command_docs, -2, CMD_LOADING, NO_KEYS, "[command-name [command-name ...]]",
     "Gives the summary and arguments of the named commands, or of all."},
    {"command|list", command_list, -2, CMD_LOADING, NO_KEYS,
     "[FILTERBY <MODULE module-name|ACLCAT category|PATTERN pattern>]",
     "Lists the names of commands and subcommands."},
    {"command|getkeys", command_getkeys, -3, CMD_LOADING, NO_KEYS, "command [arg [arg ...]]",
     "Picks out the keys of a request."},
    {"command|getkeysandflags", command_getkeysandflags, -3, CMD_LOADING, NO_KEYS,
     "command [arg [arg ...]]",
     "Picks out the keys of a request, and says whether it may change them."},
};
// clang-format on

const CommandFamily introspection_commands = COMMAND_FAMILY("server", specs);
