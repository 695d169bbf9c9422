/* What the files of set commands share. */
#pragma once

#include "command/call.h"

/* A NULL set is an empty one. */
void reply_set_members(Reply *reply, const Object *set);
