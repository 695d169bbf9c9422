/* Keeps passwords out of the places that show commands. */
#pragma once

#include "command/call.h"

/* The argument, or "(redacted)" if it may be a secret. */
Slice redaction_argument(const Call *call, size_t index);
