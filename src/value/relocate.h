/* Moves a value's blocks out of the allocator's sparse pages. */
#pragma once

#include "value/object.h"

/* Moves the block of a long string, if that is worth it, and returns how many bytes it moved. The
 * object stays where it is. The blocks of a large collection never move. */
size_t value_relocate_blocks(Object *object);
