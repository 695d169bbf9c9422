/* The arguments that LMPOP, ZMPOP and their blocking forms share:
 *
 *     numkeys key [key ...] where [COUNT count] */
#pragma once

#include "command/call.h"

typedef struct MultiPop {
    size_t first_key, key_count; /* among the arguments */
    bool from_back;              /* `where` is RIGHT or MAX */
    size_t count;                /* at least 1 */
} MultiPop;

/* `front` and `back` are the two words for `where`, in lower case. */
bool call_multi_pop(Call *call, size_t numkeys_at, const char *front, const char *back,
                    MultiPop *pop);
