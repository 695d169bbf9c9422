/* Finds the files that an `include` names. */
#pragma once

#include <glob.h>

#include "base/buffer.h"

/* Remembers the working folder, so that an `include` means the same after the server has left it.
 */
void include_note_start_folder(void);

/* `words` is the directive's value: a path or a pattern. As in Redis, a relative one starts at
 * `dir`, and only a pattern may match nothing. Fills the zeroed `paths` in order of name, or
 * appends the cause to `error`. The caller calls globfree either way. */
bool include_find(const Slice *words, size_t count, const char *dir, glob_t *paths, Buffer *error);
