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
