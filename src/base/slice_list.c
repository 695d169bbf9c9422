#include "base/slice_list.h"

#include "base/compiler.h"
#include "base/memory.h"

void slice_list_push(SliceList *list, Slice slice) {
    if (unlikely(list->count == list->capacity)) {
        list->capacity = MAX(16, list->capacity * 2);
        list->items = mem_realloc(list->items, list->capacity * sizeof *list->items);
    }
    list->items[list->count++] = slice;
}

void slice_list_free(SliceList *list) {
    mem_free(list->items);
    *list = (SliceList){0};
}

Slice *slices_clone(const Slice *slices, size_t count) {
    size_t size = count * sizeof *slices;
    for (size_t i = 0; i < count; i++) size += slices[i].len;
    Slice *clones = mem_alloc(size);
    char *bytes = (char *)(clones + count);
    for (size_t i = 0; i < count; i++) {
        clones[i] = (Slice){bytes, slices[i].len};
        bytes = slice_copy(bytes, slices[i]);
    }
    return clones;
}
