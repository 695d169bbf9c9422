/* Commands that list the keys of a database. */
#include "command/families.h"
#include "command/scanner.h"
#include "command/work.h"
#include "value/value.h"

static void collect_key(const Object *object, void *context) {
    Scanner *scanner = context;
    Slice name = object_key(object);
    if (!scanner_visit(scanner, name)) return;
    if (!scanner->type_name || slice_is(*scanner->type_name, value_type_name(object->type)))
        scanner_add(scanner, name);
}

static uint64_t step_through_keys(const void *db, uint64_t cursor, Scanner *scanner) {
    return db_scan(db, cursor, collect_key, scanner);
}

static void scan(Call *call) {
    scan_keys(call, step_through_keys);
}

static void keys(Call *call) {
    Scanner scanner = {.pattern = &call->argv[1], .budget = work_begin_matching()};
    db_for_each(call->db, collect_key, &scanner);
    scanner_reply_items(&scanner, call->reply);
}

// clang-format off
static const CommandSpec specs[] = {
    {"scan", scan, -2, CMD_READ, NO_KEYS, "cursor [MATCH pattern] [COUNT count] [TYPE type]",
     "Lists keys a few at a time, from cursor 0 until it returns 0. COUNT is capped at a million."},
    {"keys", keys, 2, CMD_READ, NO_KEYS, "pattern",
     "Lists every key that matches, in one step that other clients wait for. Prefer SCAN."},
};
// clang-format on

const CommandFamily scan_commands = COMMAND_FAMILY("generic", specs);
