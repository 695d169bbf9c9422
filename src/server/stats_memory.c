#include "server/stats_memory.h"

#include <stdio.h>

#include "base/heap.h"
#include "base/memory.h"
#include "command/call.h"
#include "net/connection.h"
#include "persist/aof_writer.h"
#include "server/info.h"
#include "server/memory_info.h"

typedef struct Split {
    size_t used, overhead, dataset;
    size_t clients, log_buffer; /* parts of the overhead */
    size_t keys, databases_in_use;
} Split;

static size_t used_at_startup;

void memory_stats_start(void) {
    used_at_startup = mem_used();
}

static Split take_split(void) {
    Split split = {.used = mem_used(), .log_buffer = aof_writer_pending_bytes()};
    for (Connection *each = connection_first(); each; each = connection_next(each))
        split.clients += connection_facts(each).memory;
    split.overhead = used_at_startup + split.clients + split.log_buffer;
    for (int i = 0; i < databases_count(); i++) {
        const Db *db = db_at(i);
        if (db_size(db) == 0) continue;
        split.keys += db_size(db);
        split.databases_in_use++;
        split.overhead += dict_memory(db->keys.objects) + deadline_heap_memory(db->keys.deadlines);
    }
    split.dataset = split.used - MIN(split.overhead, split.used);
    return split;
}

void memory_stats_info(Buffer *out) {
    const Split split = take_split();
    info_int(out, "used_memory_overhead", (int64_t)split.overhead);
    info_int(out, "used_memory_startup", (int64_t)used_at_startup);
    info_int(out, "used_memory_dataset", (int64_t)split.dataset);
    info_int(out, "mem_clients_normal", (int64_t)split.clients);
    info_int(out, "mem_aof_buffer", (int64_t)split.log_buffer);
}

static void reply_size(Reply *reply, const char *name, size_t size) {
    reply_text(reply, name);
    reply_int(reply, (int64_t)size);
}

static void reply_ratio(Reply *reply, const char *name, size_t part, size_t whole) {
    reply_text(reply, name);
    reply_double(reply, (double)part / (double)MAX(whole, 1));
}

static void reply_database(Reply *reply, const Db *db) {
    char name[sizeof "db.-2147483648"];
    snprintf(name, sizeof name, "db.%d", db->index);
    reply_text(reply, name);
    reply_map(reply, 2);
    reply_size(reply, "overhead.hashtable.main", dict_memory(db->keys.objects));
    reply_size(reply, "overhead.hashtable.expires", deadline_heap_memory(db->keys.deadlines));
}

static void memory_stats(Call *call) {
    enum { FIXED_FIELDS = 16 };
    const Split split = take_split();
    const size_t peak = MAX(memory_peak(), split.used), resident = mem_resident();
    const size_t grown = split.used - MIN(used_at_startup, split.used);
    const HeapFigures allocator = heap_figures();
    Reply *reply = call->reply;
    reply_map(reply, FIXED_FIELDS + split.databases_in_use);
    reply_size(reply, "peak.allocated", peak);
    reply_size(reply, "total.allocated", split.used);
    reply_size(reply, "startup.allocated", used_at_startup);
    reply_size(reply, "clients.normal", split.clients);
    reply_size(reply, "aof.buffer", split.log_buffer);
    for (int i = 0; i < databases_count(); i++)
        if (db_size(db_at(i))) reply_database(reply, db_at(i));
    reply_size(reply, "overhead.total", split.overhead);
    reply_size(reply, "keys.count", split.keys);
    reply_size(reply, "keys.bytes-per-key", split.keys ? grown / split.keys : 0);
    reply_size(reply, "dataset.bytes", split.dataset);
    reply_ratio(reply, "dataset.percentage", 100 * split.dataset, grown);
    reply_ratio(reply, "peak.percentage", 100 * split.used, peak);
    reply_size(reply, "allocator.allocated", allocator.allocated);
    reply_size(reply, "allocator.active", allocator.active);
    reply_size(reply, "allocator.resident", allocator.resident);
    reply_ratio(reply, "fragmentation", resident, split.used);
    reply_text(reply, "fragmentation.bytes");
    reply_int(reply, (int64_t)resident - (int64_t)split.used);
}

static const CommandSpec specs[] = {
    {"memory|stats", memory_stats, 2, 0, NO_KEYS, "",
     "Splits the used memory into the data and what comes on top of it."},
};

const CommandFamily memory_stats_commands = COMMAND_FAMILY("server", specs);
