#include "db/feed.h"

static FeedReader the_reader;
static int atomic_depth;
static bool multi_written;
static int last_db_index;

void feed_set_reader(FeedReader reader) {
    the_reader = reader;
    multi_written = false;
}

bool feed_is_read(void) {
    return the_reader != NULL;
}

void feed_write(int db_index, const Slice *argv, size_t argc) {
    if (!the_reader) return;
    if (atomic_depth && !multi_written) {
        multi_written = true;
        the_reader(db_index, &SLICE("MULTI"), 1);
    }
    last_db_index = db_index;
    the_reader(db_index, argv, argc);
}

void feed_begin_atomic(void) {
    atomic_depth++;
}

void feed_end_atomic(void) {
    if (--atomic_depth || !multi_written) return;
    multi_written = false;
    the_reader(last_db_index, &SLICE("EXEC"), 1);
}
