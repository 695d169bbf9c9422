#include "server/stats.h"

#include "command/dispatch.h"
#include "db/resize.h"
#include "net/connection.h"

void stats_reset(void) {
    dispatch_counters = (DispatchCounters){0};
    net_counters = (NetCounters){.open = net_counters.open};
    db_counters = (DbCounters){.changes = db_counters.changes};
    dict_counters = (DictCounters){0};
    resize_counters = (ResizeCounters){0};
}
