/* Directives of Redis for which kvserver has no option. Tuning is ignored, with a warning. What
 * guards the data or the access to it is refused, unless its value asks for nothing. */
#pragma once

#include "base/buffer.h"

typedef struct Foreign {
    const char *name;
    const char *refusal;  /* NULL if it is ignored */
    const char *harmless; /* the one value that passes in spite of `refusal`, or NULL */
} Foreign;

extern const Foreign foreign_directives[];
extern const size_t foreign_count;

/* In any letter case. NULL if there is none. */
const Foreign *foreign_find(Slice name);

/* On refusal the cause is appended to `error`. It never shows the value, which may be a secret. */
bool foreign_accepts(const Foreign *foreign, const Slice *words, size_t count, Buffer *error);

/* Keeps an accepted directive for the next warning, if it is one that is ignored. */
void foreign_note(const Foreign *foreign);

/* Logs one warning that lists what has been noted, if anything has, and forgets it. */
void foreign_warn(void);
