/* The change feed: every write, as a command that gives the same result whenever it is replayed. */
#pragma once

#include "base/slice.h"

/* Must not touch the keyspace. The arguments are valid only during the call. */
typedef void (*FeedReader)(int db_index, const Slice *argv, size_t argc);

/* Sets the reader; NULL for none. */
void feed_set_reader(FeedReader reader);

/* Lets a writer skip the work of building a command that nobody reads. */
bool feed_is_read(void);

void feed_write(int db_index, const Slice *argv, size_t argc);

/* What is written between these replays whole or not at all: it is wrapped in MULTI and EXEC,
 * unless it is nothing. Pairs may nest. */
void feed_begin_atomic(void);
void feed_end_atomic(void);
