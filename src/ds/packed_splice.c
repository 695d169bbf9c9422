#include "ds/packed_splice.h"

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
