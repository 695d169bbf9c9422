/* The heap of a process whose address space is capped.
 *
 * Left alone, jemalloc never unmaps, so what it once had is lost to tables, to the reserve and to
 * bigger blocks. It also leaks a new mapping when there is no room for the records of it.
 *
 * So it gets one window of addresses, far bigger than the cap, and makes its records for that at
 * the start. Only the grains of the window that are in use are mapped, and count against the cap:
 *
 *     window  |##..|....|....|.###|####|....|      # pages that jemalloc has committed
 *     mapped  |----|         |---------|
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* From now on the calling thread's blocks come from the window. Call it once. With the system's
 * allocator it does nothing. */
void capped_heap_start(size_t cap);

/* Whether free pages are still to be given back. It takes about a tenth of a millisecond. */
bool capped_heap_has_unused(void);
