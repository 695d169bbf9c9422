/* String values. A short one is the object's payload; a long one has a block of its own, with
 * spare room once it grows. Integers are kept as their digits: that is as small, and GET is faster.
 *
 * Functions that take a size from a client return NULL or false when memory runs out, and then
 * change nothing. Bytes passed in must not lie inside the object that is changed. */
#pragma once

#include "value/value.h"

extern const ValueClass string_class;

/* `deadline` may be NO_DEADLINE. */
Object *string_new(Slice key, Slice bytes, int64_t deadline);

/* A string of zeros with no deadline. `*bytes` is for the caller to edit, or NULL on failure. */
Object *string_new_zeroed(Slice key, size_t len, char **bytes);

/* Valid until the object changes. */
Slice string_get(const Object *string);

/* Overwrites the bytes where they are, if the object is a string that can take them without
 * moving. Accepts an object of any type. */
bool string_overwrite(Object *object, Slice bytes);

/* Replaces the bytes. */
bool string_set(ObjectRef *string, Slice bytes);

/* Sets the length, filling with zeros, and returns the bytes for the caller to edit. Repeated
 * growth takes amortized constant time a byte. */
char *string_resize(ObjectRef *string, size_t len);

/* Moves a long string's block out of a sparse page of the heap, and returns how many bytes it has
 * moved. The object stays where it is. Accepts an object of any type. */
size_t string_relocate(Object *object);
