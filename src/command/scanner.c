#include "command/scanner.h"

#include "base/number.h"
#include "command/work.h"

enum { DEFAULT_COUNT = 10, MOST_STEPS_PER_ENTRY = 10 };

static bool parse_count(Scanner *scanner, Call *call, size_t index) {
    int64_t count;
    if (!call_int(call, index, &count)) return false;
    if (count < 1) return call_fail(call, ERR_SYNTAX);
    scanner->count = (size_t)MIN(count, SCAN_MOST_COUNT);
    return true;
}

static bool parse_cursor(Scanner *scanner, Call *call, size_t index) {
    *scanner = (Scanner){.count = DEFAULT_COUNT, .budget = work_begin_matching()};
    return parse_uint(call->argv[index], &scanner->cursor) || call_fail(call, "ERR invalid cursor");
}

/* TYPE is an option only where no key precedes the cursor. */
static bool parse_options(Scanner *scanner, Call *call, size_t cursor_index) {
    for (size_t i = cursor_index + 1; i < call->argc; i += 2) {
        if (i + 1 == call->argc) return call_fail(call, ERR_SYNTAX);
        Slice option = call->argv[i];
        const Slice *value = &call->argv[i + 1];
        if (slice_is(option, "match")) scanner->pattern = value;
        else if (slice_is(option, "type") && cursor_index == 1) scanner->type_name = value;
        else if (!slice_is(option, "count")) return call_fail(call, ERR_SYNTAX);
        else if (!parse_count(scanner, call, i + 1)) return false;
    }
    return true;
}

bool scanner_visit(Scanner *scanner, Slice name) {
    scanner->visited++;
    if (!scanner->pattern) return true;
    return !scanner->budget.exhausted &&
           glob_match_within(&scanner->budget, *scanner->pattern, name);
}

void scanner_add(Scanner *scanner, Slice item) {
    reply_bulk(&scanner->items, item);
    scanner->item_count++;
}

void scanner_offer(Slice name, void *scanner) {
    if (scanner_visit(scanner, name)) scanner_add(scanner, name);
}

static bool has_failed(const Scanner *scanner) {
    return scanner->budget.exhausted || scanner->items.overflowed;
}

void scanner_reply_items(Scanner *scanner, Reply *reply) {
    const char *match_error = work_end_matching(&scanner->budget);
    if (has_failed(scanner)) {
        reply_error(reply, match_error ? match_error : ERR_NO_MEMORY);
    } else {
        reply_array(reply, scanner->item_count);
        for (struct iovec chunk; reply_peek(&scanner->items, &chunk, 1);) {
            reply_raw(reply, (Slice){chunk.iov_base, chunk.iov_len});
            reply_consume(&scanner->items, chunk.iov_len);
        }
    }
    reply_clear(&scanner->items);
}

/* Steps until about COUNT entries are visited, and replies. A NULL source is an empty one. */
static void run(Scanner *scanner, Reply *reply, ScanStep step, const void *source) {
    /* Steps are limited too, or a sparse table would be walked to its end in one call. */
    size_t steps_left = scanner->count * MOST_STEPS_PER_ENTRY;
    uint64_t cursor = scanner->cursor;
    do {
        cursor = source ? step(source, cursor, scanner) : 0;
    } while (cursor && scanner->visited < scanner->count && --steps_left);

    if (!has_failed(scanner)) {
        reply_array(reply, 2);
        reply_bulk_int(reply, (int64_t)cursor);
    }
    scanner_reply_items(scanner, reply);
}

void scan_keys(Call *call, ScanStep step) {
    Scanner scanner;
    if (parse_cursor(&scanner, call, 1) && parse_options(&scanner, call, 1))
        run(&scanner, call->reply, step, call->db);
}

/* As in Redis, the options are read only if there is something to scan. */
void scan_value(Call *call, ValueType type, ScanStep step) {
    Scanner scanner;
    const Object *object;
    if (!parse_cursor(&scanner, call, 2) || !call_read(call, 1, type, &object)) return;
    if (!object || parse_options(&scanner, call, 2)) run(&scanner, call->reply, step, object);
}
