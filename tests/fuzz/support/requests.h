/* Turns any bytes into requests that mostly follow the syntax lines of the registry, so that a new
 * command is fuzzed with no change here. */
#pragma once

#include "base/slice_list.h"

/* Call once the commands are registered. */
void requests_start(void);

/* Fills the empty `argv`. `recalled` is a string that an earlier command gave, such as a DUMP. */
void requests_take(Slice *input, Slice recalled, SliceList *argv);

void requests_free(SliceList *argv);
