#include "value/set_entry.h"

#include "base/compiler.h"
#include "base/memory.h"

/* Only a block of at least UNIT bytes is aligned well enough to leave room for the form. */
enum { UNIT = 16, FORM_SHORT = 0, FORM_LONG = UNIT - 1 };

static size_t form_of(const void *entry) {
    return (uintptr_t)entry % UNIT;
}

static size_t form_for(size_t len) {
    if (len % UNIT == 0 && len / UNIT < FORM_LONG) return len / UNIT;
    return len <= UINT8_MAX ? FORM_SHORT : FORM_LONG;
}

static size_t header_size(size_t form) {
    if (form == FORM_SHORT) return sizeof(uint8_t);
    return form == FORM_LONG ? sizeof(uint32_t) : 0;
}

static size_t block_size(size_t form, size_t len) {
    return MAX(header_size(form) + len, UNIT);
}

void *set_entry_try_new(Slice member) {
    size_t form = form_for(member.len);
    char *block = mem_try_alloc(block_size(form, member.len));
    if (!block) return NULL;
    uint32_t len = (uint32_t)member.len;
    if (form == FORM_SHORT) block[0] = (char)len;
    else if (form == FORM_LONG) memcpy(block, &len, sizeof len);
    slice_copy(block + header_size(form), member);
    return block + form;
}

void *set_entry_new(Slice member) {
    void *entry = set_entry_try_new(member);
    if (unlikely(!entry)) mem_exhausted(member.len);
    return entry;
}

Slice set_entry_member(const void *entry) {
    size_t form = form_of(entry);
    const char *block = (const char *)entry - form;
    if (form == FORM_SHORT) return (Slice){block + sizeof(uint8_t), (uint8_t)block[0]};
    if (unlikely(form == FORM_LONG)) return (Slice){block + sizeof(uint32_t), load_u32(block)};
    return (Slice){block, form * UNIT};
}

void set_entry_free(void *entry) {
    size_t form = form_of(entry);
    mem_free_sized((char *)entry - form, block_size(form, set_entry_member(entry).len));
}

size_t set_entry_memory(const void *entry) {
    return mem_rounded(block_size(form_of(entry), set_entry_member(entry).len));
}
