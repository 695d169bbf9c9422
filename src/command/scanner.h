/* What SCAN, HSCAN, SSCAN and ZSCAN share: their options, the bounded loop and the reply.
 * A Scanner holds memory only from its first scanner_add until it has replied. */
#pragma once

#include "base/glob.h"
#include "command/call.h"

/* COUNT is a hint, so a larger one is not an error: it counts as this. */
enum { SCAN_MOST_COUNT = 1000 * 1000 };

typedef struct Scanner {
    uint64_t cursor;
    size_t count;
    const Slice *pattern;   /* NULL matches everything */
    const Slice *type_name; /* NULL unless SCAN was given a TYPE */
    GlobBudget budget;      /* from work_begin_matching */
    size_t visited;
    size_t item_count;
    Reply items; /* they wait here, since the cursor and their count go first */
} Scanner;

/* Counts an entry as visited, and tells whether its name passes MATCH. */
bool scanner_visit(Scanner *scanner, Slice name);

/* Copies one item into the result. */
void scanner_add(Scanner *scanner, Slice item);

/* Both steps, as a visitor, for an entry that is only a name. */
void scanner_offer(Slice name, void *scanner);

/* Visits the entries at `cursor`, adds those that pass, and returns the next cursor or 0. */
typedef uint64_t (*ScanStep)(const void *source, uint64_t cursor, Scanner *scanner);

/* Each is a whole command. The step's source is the call's database, or the object at its key. */
void scan_keys(Call *call, ScanStep step);
void scan_value(Call *call, ValueType type, ScanStep step);

/* Replies with the items alone, for a caller that has walked everything itself. */
void scanner_reply_items(Scanner *scanner, Reply *reply);
