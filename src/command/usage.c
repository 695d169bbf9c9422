#include "command/usage.h"

#include <ctype.h>

#include "base/buffer.h"
#include "command/missing.h"

enum { LONGEST_QUOTE = 128 };

static void reply_unknown_command(Call *call) {
    Buffer args = {0};
    for (size_t i = 1; i < call->argc && args.len < LONGEST_QUOTE; i++)
        buffer_printf(&args, "'%.*s' ", SLICE_PRINT(call->argv[i], LONGEST_QUOTE - args.len));
    reply_errorf(call->reply, "ERR unknown command '%.*s', with args beginning with: %s",
                 SLICE_PRINT(call->argv[0], LONGEST_QUOTE), buffer_text(&args));
    buffer_free(&args);
}

static void append_upper(Buffer *out, const char *text) {
    for (; *text; text++) buffer_append_byte(out, (char)toupper((unsigned char)*text));
}

static void reply_unknown_subcommand(Call *call) {
    Buffer container = {0};
    append_upper(&container, call->command->spec->name);
    reply_errorf(call->reply, "ERR unknown subcommand '%.*s'. Try %s HELP.",
                 SLICE_PRINT(call->argv[1], LONGEST_QUOTE), buffer_text(&container));
    buffer_free(&container);
}

/* Two lines of HELP. */
static void reply_help_entry(Reply *reply, const char *name, const char *syntax,
                             const char *summary) {
    Buffer line = {0};
    append_upper(&line, name);
    if (syntax && *syntax) buffer_printf(&line, " %s", syntax);
    reply_status(reply, buffer_text(&line));
    line.len = 0;
    buffer_printf(&line, "    %s", summary);
    reply_status(reply, buffer_text(&line));
    buffer_free(&line);
}

static void reply_help(Call *call) {
    const Command *container = call->command;
    size_t entries = 2;
    for (const Command *sub = container->subcommands; sub; sub = sub->next) entries++;
    reply_array(call->reply, 2 * entries);
    reply_help_entry(call->reply, container->spec->name, "<subcommand> [<arg> ...]",
                     container->spec->summary);
    for (const Command *sub = container->subcommands; sub; sub = sub->next)
        reply_help_entry(call->reply, strchr(sub->spec->name, '|') + 1, sub->spec->syntax,
                         sub->spec->summary);
    reply_help_entry(call->reply, "help", NULL, "Prints this help.");
}

void usage_reply(Call *call) {
    const MissingFeature *missing = missing_feature_of(call->argv, call->argc);
    if (missing) call_fail(call, missing->error);
    else if (!call->command) reply_unknown_command(call);
    else if (!call->command->subcommands || call->argc == 1) call_fail_arity(call);
    else if (!slice_is(call->argv[1], "help")) reply_unknown_subcommand(call);
    else if (call->argc == 2) reply_help(call);
    else
        reply_errorf(call->reply, "ERR wrong number of arguments for '%s|help' command",
                     call->command->spec->name);
}
