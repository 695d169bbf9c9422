/* Features of Redis that kvserver lacks. Their commands are in no family, so COMMAND and the log's
 * replay know nothing of them; a client that sends one is told what is missing. */
#pragma once

#include "base/slice.h"

typedef struct MissingFeature {
    const char *error;
    const char *const *commands; /* named as in a CommandSpec; ends with NULL */
} MissingFeature;

extern const MissingFeature missing_features[];
extern const size_t missing_feature_count;

/* The feature that a request needs, or NULL. */
const MissingFeature *missing_feature_of(const Slice *argv, size_t argc);
