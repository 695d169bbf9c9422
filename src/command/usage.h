/* Answers a request that no handler can take. */
#pragma once

#include "command/call.h"

/* Replies with a container's HELP, or says what is wrong: the name, the subcommand or the arity. */
COLD void usage_reply(Call *call);
