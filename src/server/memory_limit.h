/* The option `maxmemory`. A write makes room for itself, and cron does the rest. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Call once the data is loaded, and whenever the limit or the policy has changed. */
void memory_limit_follow_options(void);

/* Whether half of the limit is in use, under a policy that evicts. */
bool memory_limit_is_near(void);

/* Cron's chore: evicts until the monotonic clock reaches `until_us`. True if it has more to do. */
bool memory_limit_enforce(int64_t until_us);

/* Bytes of mem_used that will soon be free again, and so do not count against the limit: clients'
 * buffers, the log's, and the tables that keyspaces are leaving. It visits every client. */
size_t memory_limit_exempt_bytes(void);
