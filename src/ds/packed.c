#include "ds/packed.h"

PackedCursor packed_seek(const Packed *packed, size_t index) {
    PackedCursor cursor = index <= packed->count / 2 ? packed_begin() : packed_end(packed);
    while (cursor.index < index) packed_next(packed, &cursor);
    while (cursor.index > index) packed_previous(packed, &cursor);
    return cursor;
}

bool packed_find(const Packed *packed, Slice wanted, size_t stride, PackedCursor *cursor) {
    PackedCursor at = *cursor;
    while (at.index < packed->count) {
        PackedCursor before = at;
        if (slice_equal(packed_next(packed, &at), wanted)) {
            *cursor = before;
            return true;
        }
        for (size_t i = 1; i < stride && at.index < packed->count; i++) packed_next(packed, &at);
    }
    *cursor = at;
    return false;
}

static PackedCursor end_of_removed(const Packed *packed, const PackedEdit *edit) {
    if (edit->at.index + edit->removed == packed->count) return packed_end(packed);
    PackedCursor cursor = edit->at;
    for (size_t i = 0; i < edit->removed; i++) packed_next(packed, &cursor);
    return cursor;
}

static size_t added_size(const PackedEdit *edit) {
    size_t size = 0;
    for (size_t i = 0; i < edit->item_count; i++) size += packed_item_size(edit->items[i].len);
    return size;
}

size_t packed_size_after(const Packed *packed, const PackedEdit *edit) {
    size_t removed_size = end_of_removed(packed, edit).offset - edit->at.offset + edit->removed;
    return packed_size(packed) - removed_size + added_size(edit);
}

static char *put_item(char *out, Slice item) {
    if (likely(item.len < PACKED_LONG)) return slice_copy(out, item);
    uint32_t len = (uint32_t)item.len;
    Slice len_bytes = {(const char *)&len, sizeof len};
    return slice_copy(slice_copy(slice_copy(out, len_bytes), item), len_bytes);
}

static void shift(char *start, size_t len, ptrdiff_t by) {
    if (len && by) memmove(start + by, start, len);
}

/* Two runs of bytes stay and move: the later items with the earlier lengths, which are adjacent,
 * and the later lengths. */
void packed_apply(Packed *packed, const PackedEdit *edit) {
    PackedCursor at = edit->at, after = end_of_removed(packed, edit);
    ptrdiff_t more_items = (ptrdiff_t)edit->item_count - (ptrdiff_t)edit->removed;
    ptrdiff_t more_bytes =
        (ptrdiff_t)(added_size(edit) - edit->item_count) - (ptrdiff_t)(after.offset - at.offset);
    char *later_lengths = packed->bytes + packed->item_bytes + after.index;
    size_t later_count = packed->count - after.index;

    if (more_bytes > 0) shift(later_lengths, later_count, more_bytes + more_items);
    shift(packed->bytes + after.offset, packed->item_bytes - after.offset + at.index, more_bytes);
    if (more_bytes <= 0) shift(later_lengths, later_count, more_bytes + more_items);
    packed->item_bytes += (uint32_t)more_bytes;
    packed->count += (uint32_t)more_items;

    char *out = packed->bytes + at.offset, *lengths = packed->bytes + packed->item_bytes + at.index;
    for (size_t i = 0; i < edit->item_count; i++) {
        out = put_item(out, edit->items[i]);
        lengths[i] = (char)MIN(edit->items[i].len, PACKED_LONG);
    }
}

/* ---- Edits at the front, and of many items ---- */

static char *lengths_of(const Packed *packed) {
    return (char *)packed->bytes + packed->item_bytes;
}

Packed *packed_grow_front(Packed *packed, Slice item) {
    char *lengths = lengths_of(packed);
    memmove(lengths + 1, lengths, packed->count);
    lengths[0] = (char)MIN(item.len, PACKED_LONG);

    uint32_t len = (uint32_t)item.len, added = (uint32_t)packed_item_size(len) - 1;
    Packed header = {packed->count + 1, packed->item_bytes + added};
    packed = (Packed *)((char *)packed - added);
    *packed = header;
    char *out = packed->bytes;
    if (unlikely(len >= PACKED_LONG)) {
        memcpy(out, &len, PACKED_LONG_LEN);
        out += PACKED_LONG_LEN;
        memcpy(out + len, &len, PACKED_LONG_LEN);
    }
    slice_copy(out, item);
    return packed;
}

Packed *packed_drop_front(Packed *packed, size_t count) {
    PackedCursor kept = packed_seek(packed, count);
    Packed header = {packed->count - kept.index, packed->item_bytes - kept.offset};
    memmove(lengths_of(packed), lengths_of(packed) + kept.index, header.count);
    packed = (Packed *)((char *)packed + kept.offset);
    *packed = header;
    return packed;
}

void packed_append_run(Packed *packed, const Packed *source, PackedCursor from, PackedCursor to) {
    uint32_t bytes = to.offset - from.offset, count = to.index - from.index;
    char *end = lengths_of(packed);
    memmove(end + bytes, end, packed->count);
    memcpy(end, source->bytes + from.offset, bytes);
    memcpy(end + bytes + packed->count, lengths_of(source) + from.index, count);
    packed->item_bytes += bytes;
    packed->count += count;
}

/* The place before the earliest of the last `most` copies; the end if there is none. */
static PackedCursor find_last_ones(const Packed *packed, Slice item, size_t most) {
    PackedCursor found = packed_end(packed);
    for (PackedCursor at = found; at.index > 0 && most > 0;) {
        if (!slice_equal(packed_previous(packed, &at), item)) continue;
        found = at;
        most--;
    }
    return found;
}

size_t packed_remove_equal(Packed *packed, Slice item, size_t most, bool last_ones) {
    PackedCursor read = packed_begin();
    if (last_ones) read = find_last_ones(packed, item, most);
    if (!packed_find(packed, item, 1, &read)) return 0;

    /* Items and lengths each close up where they are; then the lengths follow the items. */
    char *lengths = lengths_of(packed);
    PackedCursor kept = read;
    size_t removed = 0;
    while (read.index < packed->count) {
        PackedCursor at = read;
        if (slice_equal(packed_next(packed, &read), item) && removed < most) {
            removed++;
            continue;
        }
        memmove(packed->bytes + kept.offset, packed->bytes + at.offset, read.offset - at.offset);
        kept.offset += read.offset - at.offset;
        lengths[kept.index++] = lengths[at.index];
    }
    memmove(packed->bytes + kept.offset, lengths, kept.index);
    *packed = (Packed){kept.index, kept.offset};
    return removed;
}
