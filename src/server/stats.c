#include "server/stats.h"

#include "db/db.h"
#include "db/resize.h"
#include "net/connection.h"
#include "server/child.h"
#include "server/durability.h"
#include "server/stats_commands.h"
#include "server/stats_rates.h"
#include "server/stats_slices.h"

void stats_reset(void) {
    command_stats_reset();
    rate_stats_reset();
    slice_stats_reset();
    child_reset_stats();
    durability_reset_stats();
    net_counters = (NetCounters){.open = net_counters.open};
    db_counters = (DbCounters){.changes = db_counters.changes};
    dict_counters = (DictCounters){0};
    resize_counters = (ResizeCounters){0};
}
