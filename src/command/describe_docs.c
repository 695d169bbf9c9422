/* COMMAND DOCS: summaries and arguments, from which redis-cli makes its help and hints. */
#include "base/glob.h"
#include "command/describe.h"
#include "command/request_keys.h"
#include "command/syntax.h"
#include "resp/field.h"

typedef struct DocsWriter {
    Reply *reply;
    const CommandSpec *spec;
    bool past_key_count;
} DocsWriter;

/* A syntax line has no types, so they go by the customary names. The first match counts. */
static const char *type_of_value(Slice name) {
    static const struct {
        const char *pattern, *type;
    } rows[] = {
        {"*key", "key"},         {"key[12]", "key"},
        {"source", "key"},       {"destination", "key"},
        {"src", "key"},          {"dst", "key"},
        {"*pattern", "pattern"}, {"unix-time*", "unix-time"},
        {"*seconds", "integer"}, {"*count", "integer"},
        {"num*", "integer"},     {"index*", "integer"},
        {"*db", "integer"},      {"cursor", "integer"},
        {"offset", "integer"},   {"protover", "integer"},
        {"score", "double"},     {"l*itude", "double"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (glob_match(slice_of(rows[i].pattern), name)) return rows[i].type;
    return "string";
}

static const char *type_of(const Argument *argument) {
    switch (argument->kind) {
    case ARGUMENT_KEYWORD: return "pure-token";
    case ARGUMENT_CHOICE: return "oneof";
    case ARGUMENT_BLOCK: return "block";
    default: return type_of_value(argument->name);
    }
}

/* Key specifications come in this order: by position, by count, by keyword. */
static int key_spec_index(const DocsWriter *writer, const Argument *key) {
    int by_position = writer->spec->keys.first != 0, by_count = writer->spec->keys.count_at != 0;
    if (key->keyword.len && writer->spec->more_keys) return by_position + by_count;
    return writer->past_key_count && by_count ? by_position : 0;
}

static void write_name(Reply *reply, Slice name) {
    char lower[64];
    size_t len = MIN(name.len, sizeof lower);
    for (size_t i = 0; i < len; i++) lower[i] = ascii_lower(name.data[i]);
    field_bulk(reply, "name", (Slice){lower, len});
}

static void write_arguments(DocsWriter *writer, const Argument *list);

static void write_argument(DocsWriter *writer, const Argument *argument) {
    Reply *reply = writer->reply;
    const char *type = type_of(argument);
    bool is_key = strcmp(type, "key") == 0 && spec_has_keys(writer->spec);
    bool has_keyword = argument->keyword.len > 0;
    size_t flags = (size_t)argument->optional + argument->repeats + argument->keyword_repeats;
    writer->past_key_count |= slice_is(argument->name, "numkeys");

    reply_map(reply, (size_t)2 + is_key + has_keyword + (flags > 0) + (argument->parts != NULL));
    write_name(reply, argument->name);
    field_text(reply, "type", type);
    if (is_key) field_int(reply, "key_spec_index", key_spec_index(writer, argument));
    if (has_keyword) field_bulk(reply, "token", argument->keyword);
    if (flags) {
        reply_text(reply, "flags");
        reply_set(reply, flags);
        if (argument->optional) reply_status(reply, "optional");
        if (argument->repeats) reply_status(reply, "multiple");
        if (argument->keyword_repeats) reply_status(reply, "multiple_token");
    }
    if (argument->parts) write_arguments(writer, argument->parts);
}

static void write_arguments(DocsWriter *writer, const Argument *list) {
    size_t count = 0;
    for (const Argument *each = list; each; each = each->next) count++;
    reply_text(writer->reply, "arguments");
    reply_array(writer->reply, count);
    for (const Argument *each = list; each; each = each->next) write_argument(writer, each);
}

void describe_docs(Reply *reply, const Command *command) {
    const CommandSpec *spec = command->spec;
    Argument *arguments = syntax_parse(spec->syntax);
    reply_text(reply, spec->name);
    reply_map(reply, (size_t)2 + (arguments != NULL) + (command->subcommands != NULL));
    field_text(reply, "summary", spec->summary);
    field_text(reply, "group", command->group);
    if (arguments) write_arguments(&(DocsWriter){reply, spec, false}, arguments);
    syntax_free(arguments);

    if (!command->subcommands) return;
    reply_text(reply, "subcommands");
    reply_map(reply, commands_count(command->subcommands));
    for (const Command *sub = command->subcommands; sub; sub = sub->next) describe_docs(reply, sub);
}
