/* A member of a big set, as an entry of its dict. The low four bits of the pointer give the form:
 *
 *   0         | length 1 | bytes |
 *   1 to 14   | bytes |               16 times that many
 *   15        | length 4 | bytes |
 *
 * Ids and digests tend to fill a size class exactly, where a length byte would cost 16. */
#pragma once

#include "base/slice.h"

void *set_entry_new(Slice member);
void *set_entry_try_new(Slice member); /* NULL if memory runs out */
void set_entry_free(void *entry);
Slice set_entry_member(const void *entry);

/* Bytes of its allocation. */
size_t set_entry_memory(const void *entry);
