/* Puts options into effect in the layers that cannot read them. */
#pragma once

#include "config/option.h"

/* What must happen when an option changes. */
typedef struct Effect {
    const void *field;

    /* Makes the process match `config`, or appends to `error` why it cannot. To undo it, it is
     * called again with the old values, also after its own failure. */
    bool (*apply)(Buffer *error);

    const char *failure; /* what Redis says, if anything; it comes before the cause */
} Effect;

/* NULL if the option needs none. */
const Effect *settings_effect_of(const Option *option);

/* Applies the options at the start: the folder, the log level. Exits with a clear line on a
 * fault. */
void settings_start(void);
