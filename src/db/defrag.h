/* Deleted keys leave holes in the allocator's pages, and a page goes back to the system only when
 * it is empty. A pass over all keys moves those in sparse pages together. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts a pass if the holes are worth one. It takes some tens of microseconds. */
void defrag_check(void);

bool defrag_is_running(void);

/* Goes on with the pass for about `buckets` buckets, or until the monotonic clock reaches
 * `until_us`. Does nothing while a child shares our pages. Returns true if it could go on. No Key
 * may be open. */
bool defrag_advance(size_t buckets, int64_t until_us);
