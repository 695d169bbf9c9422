/* What SCAN, HSCAN, SSCAN and ZSCAN share: their options, the bounded loop and the reply.
 *
 *     Scanner scanner;
 *     if (!scanner_parse(&scanner, call, 2)) return;
 *     if (!call_read(call, 1, type, &object)) return;
 *     scanner_run(&scanner, call->reply, step, object);
 *
 * A Scanner holds memory only from its first scanner_add until it has replied. */
#pragma once

#include "command/call.h"

/* COUNT is a hint, so a larger one is not an error: it counts as this. */
enum { SCAN_MOST_COUNT = 1000 * 1000 };

typedef struct Scanner {
    uint64_t cursor;
    size_t count;
    const Slice *pattern;   /* NULL matches everything */
    const Slice *type_name; /* NULL unless SCAN was given a TYPE */
    size_t visited;
    size_t item_count;
    Reply items; /* they wait here, since the cursor and their count go first */
} Scanner;

/* Reads the cursor at `cursor_index` and the options after it. TYPE is an option only where no key
 * precedes the cursor. On false it has replied with the error. */
bool scanner_parse(Scanner *scanner, Call *call, size_t cursor_index);

/* Counts an entry as visited, and tells whether its name passes MATCH. */
bool scanner_visit(Scanner *scanner, Slice name);

/* Copies one item into the result. */
void scanner_add(Scanner *scanner, Slice item);

/* Visits the entries at `cursor`, adds those that pass, and returns the next cursor or 0. */
typedef uint64_t (*ScanStep)(const void *source, uint64_t cursor, Scanner *scanner);

/* Steps until about COUNT entries are visited, and replies. A NULL source is an empty one. */
void scanner_run(Scanner *scanner, Reply *reply, ScanStep step, const void *source);

/* Replies with the items alone, for a caller that has walked everything itself. */
void scanner_reply_items(Scanner *scanner, Reply *reply);
