/* A private folder under TMPDIR, which holds every file that a target touches. It is removed at
 * exit, but not after a finding. */
#pragma once

#include "base/slice.h"

const char *scratch_folder(void);

/* Valid until the next call of this or scratch_write. */
const char *scratch_path(const char *name);

/* Replaces the file, and returns its path. */
const char *scratch_write(const char *name, Slice bytes);
