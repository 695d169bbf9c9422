/* A packed list: short strings in one block, at one byte of overhead each.
 *
 *   | count 4 | item bytes 4 | item | item | ... | item | len | len | ... | len |
 *
 * The lengths lie apart from the items, so the list can be walked both ways, and an edit never
 * changes a neighbour. An item of 255 bytes or more has the length byte 255, and its real length in
 * four bytes on each side of it.
 *
 * A Packed allocates nothing: its owner provides the room, at any alignment. */
#pragma once

#include "base/compiler.h"
#include "base/slice.h"

typedef struct PACKED Packed {
    uint32_t count;
    uint32_t item_bytes;
    char bytes[];
} Packed;

/* A place between items: before the item with this index. An edit invalidates the cursors that are
 * after it. */
typedef struct PackedCursor {
    uint32_t index, offset;
} PackedCursor;

enum { PACKED_LONG = UINT8_MAX, PACKED_LONG_LEN = sizeof(uint32_t) };

static inline void packed_init(Packed *packed) {
    *packed = (Packed){0};
}

/* Bytes in use, with the header. */
static inline size_t packed_size(const Packed *packed) {
    return sizeof *packed + packed->item_bytes + packed->count;
}

/* What an item of `len` bytes adds to that. */
static inline size_t packed_item_size(size_t len) {
    return 1 + len + (len < PACKED_LONG ? 0 : 2 * PACKED_LONG_LEN);
}

static inline PackedCursor packed_begin(void) {
    return (PackedCursor){0, 0};
}

static inline PackedCursor packed_end(const Packed *packed) {
    return (PackedCursor){packed->count, packed->item_bytes};
}

/* Returns the item after the cursor, which must exist, and steps over it. */
static inline Slice packed_next(const Packed *packed, PackedCursor *cursor) {
    uint32_t len = (uint8_t)packed->bytes[packed->item_bytes + cursor->index++];
    const char *start = packed->bytes + cursor->offset;
    if (unlikely(len == PACKED_LONG)) {
        len = load_u32(start);
        start += PACKED_LONG_LEN;
        cursor->offset += 2 * PACKED_LONG_LEN;
    }
    cursor->offset += len;
    return (Slice){start, len};
}

/* Returns the item before the cursor, which must exist, and steps back over it. */
static inline Slice packed_previous(const Packed *packed, PackedCursor *cursor) {
    uint32_t len = (uint8_t)packed->bytes[packed->item_bytes + --cursor->index];
    const char *end = packed->bytes + cursor->offset;
    if (unlikely(len == PACKED_LONG)) {
        end -= PACKED_LONG_LEN;
        len = load_u32(end);
        cursor->offset -= 2 * PACKED_LONG_LEN;
    }
    cursor->offset -= len;
    return (Slice){end - len, len};
}

/* Walks from the nearer end. `index` is at most the count. */
PackedCursor packed_seek(const Packed *packed, size_t index);

/* Compares the item after the cursor and every `stride`th from there; a stride of 2 searches the
 * fields of pairs. Leaves the cursor before the first match, or else at the end. */
bool packed_find(const Packed *packed, Slice wanted, size_t stride, PackedCursor *cursor);

/* Removes `removed` items after `at` and puts `items` there, which must not lie in the list. */
typedef struct PackedEdit {
    PackedCursor at;
    size_t removed;
    const Slice *items;
    size_t item_count;
} PackedEdit;

size_t packed_size_after(const Packed *packed, const PackedEdit *edit);

/* The block must have room for the list both before and after. */
void packed_apply(Packed *packed, const PackedEdit *edit);

/* ---- Edits that a PackedEdit would make slowly: at the front, and of many items ---- */

/* These two leave the other items in place, and return the list's new address. */

/* Needs packed_item_size(item.len) - 1 bytes of room before the list, and one after it. */
Packed *packed_grow_front(Packed *packed, Slice item);
Packed *packed_drop_front(Packed *packed, size_t count);

/* Appends the items between two cursors of another list. The block must have room for them. */
void packed_append_run(Packed *packed, const Packed *source, PackedCursor from, PackedCursor to);

/* Removes up to `most` copies of `item`, the first ones or the last, and returns how many. */
size_t packed_remove_equal(Packed *packed, Slice item, size_t most, bool last_ones);
