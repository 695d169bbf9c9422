/* Edits of a packed list that PackedEdit would make slowly: at the front, and of many items. */
#pragma once

#include "ds/packed.h"

/* These two leave the other items in place, and return the list's new address. */

/* Needs packed_item_size(item.len) - 1 bytes of room before the list, and one after it. */
Packed *packed_grow_front(Packed *packed, Slice item);
Packed *packed_drop_front(Packed *packed, size_t count);

/* Appends the items between two cursors of another list. The block must have room for them. */
void packed_append_run(Packed *packed, const Packed *source, PackedCursor from, PackedCursor to);

/* Removes up to `most` copies of `item`, the first ones or the last, and returns how many. */
size_t packed_remove_equal(Packed *packed, Slice item, size_t most, bool last_ones);
