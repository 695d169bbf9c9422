/* ROLE. Without replication, the answer is always a master with no replicas. */
#include "command/call.h"
#include "command/families.h"

static void role(Call *call) {
    reply_array(call->reply, 3);
    reply_bulk(call->reply, SLICE("master"));
    reply_int(call->reply, 0); /* the replication offset */
    reply_array(call->reply, 0);
}

static const CommandSpec specs[] = {
    {"role", role, 1, CMD_FAST | CMD_LOADING, NO_KEYS, "",
     "Returns the role in replication: always a master with no replicas."},
};

const CommandFamily role_commands = COMMAND_FAMILY("server", specs);
