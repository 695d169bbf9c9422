/* Redis's glob patterns: * ? [abc] [^a-z] and backslash. */
#pragma once

#include "base/slice.h"

/* No recursion; time is at most pattern length times text length. */
bool glob_match(Slice pattern, Slice text);
bool glob_match_any_case(Slice pattern, Slice text);
