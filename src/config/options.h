/* The table of options. A new option is a row in options.c and a field in config.h. */
#pragma once

#include "config/option.h"

/* Room for one entry an option, in arrays that are indexed like the table. */
enum { OPTIONS_MAX = 128 };

extern const Option options[];
extern const size_t option_count;

/* By name or alias, in any letter case. NULL if there is none. */
const Option *options_find(Slice name);
