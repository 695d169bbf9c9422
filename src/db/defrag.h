/* Deleted keys leave holes in the allocator's pages, and a page goes back to the system only when
 * it is empty. A pass over all keys moves those in sparse pages together. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts a pass if `slack`, the bytes in holes now, is worth one. */
void defrag_check(size_t slack);

/* Cron's turn: the same, if the heap has changed. */
void defrag_tick(void);

bool defrag_is_running(void);

/* Bytes in holes that no pass can close, such as those between the members of large collections. */
size_t defrag_stubborn_slack(void);

/* Goes on with the pass for about `buckets` buckets, or until the monotonic clock reaches
 * `until_us`. Does nothing while a child shares our pages. Returns true if it could go on. No Key
 * may be open. */
bool defrag_advance(size_t buckets, int64_t until_us);
