/* Deadlines as commands take them, and as the change feed records them. */
#pragma once

#include "command/call.h"

/* How an argument gives a deadline. */
typedef enum DeadlineForm {
    IN_SECONDS,     /* EX */
    IN_MILLIS,      /* PX */
    AT_UNIX_SECOND, /* EXAT */
    AT_UNIX_MILLI,  /* PXAT */
} DeadlineForm;

/* Unix milliseconds for `amount`, never negative. Fails if that does not fit in 64 bits. */
bool call_deadline_from(Call *call, int64_t amount, DeadlineForm form, int64_t *deadline);

/* The same for an argument that must be an integer above zero, as SET and its like require. */
bool call_deadline(Call *call, size_t index, DeadlineForm form, int64_t *deadline);

/* Each of these is a whole change to a key that exists: it is counted, announced and fed. */

/* Sets the deadline, or deletes the key if that has passed. */
void call_expire_key(Call *call, Key *key, int64_t deadline);

/* Removes the deadline. False, with no change, if there is none. */
bool call_persist_key(Call *call, Key *key);

/* Deletes the key, and feeds DEL in place of the request. */
void call_delete_key(Call *call, Key *key);
