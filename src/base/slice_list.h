/* A growing array of slices. It owns the array, not the bytes. A zeroed list is empty. */
#pragma once

#include "base/slice.h"

typedef struct SliceList {
    Slice *items;
    size_t count;
    size_t capacity;
} SliceList;

void slice_list_push(SliceList *list, Slice slice);
void slice_list_free(SliceList *list);
