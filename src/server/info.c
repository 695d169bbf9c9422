#include "server/info.h"

#include <inttypes.h>
#include <sys/resource.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/random.h"
#include "base/version.h"
#include "command/blocking.h"
#include "command/call.h"
#include "command/pubsub.h"
#include "config/config.h"
#include "db/resize.h"
#include "net/connection.h"
#include "net/transfers.h"
#include "server/child.h"
#include "server/durability.h"
#include "server/loading.h"
#include "server/loop.h"
#include "server/memory_info.h"
#include "server/pause.h"
#include "server/rewrite.h"
#include "server/snapshots.h"
#include "server/stats_commands.h"
#include "server/stats_rates.h"
#include "server/stats_slices.h"
#include "server/sync_wait.h"

enum { RUN_ID_LEN = 40, SECONDS_A_DAY = 86400 };

static int64_t started_us;
static char run_id[RUN_ID_LEN + 1];

void info_init(void) {
    started_us = clock_monotonic_us();
    for (size_t i = 0; i < RUN_ID_LEN; i++) run_id[i] = "0123456789abcdef"[random_below(16)];
}

void info_int(Buffer *out, const char *name, int64_t value) {
    buffer_printf(out, "%s:%" PRId64 "\r\n", name, value);
}

void info_text(Buffer *out, const char *name, const char *value) {
    buffer_printf(out, "%s:", name);
    for (; *value; value++)
        buffer_append_byte(out, *value == '\r' || *value == '\n' ? ' ' : *value);
    buffer_append(out, SLICE("\r\n"));
}

static void server_info(Buffer *out) {
    struct utsname system = {0};
    uname(&system);
    int64_t uptime = (clock_monotonic_us() - started_us) / 1000000;
    info_text(out, "redis_version", REDIS_COMPATIBLE_VERSION);
    info_text(out, "kvserver_version", KVSERVER_VERSION);
    info_text(out, "redis_mode", "standalone");
    buffer_printf(out, "os:%s %s %s\r\n", system.sysname, system.release, system.machine);
    info_int(out, "arch_bits", sizeof(void *) * 8);
    info_text(out, "multiplexing_api", event_base_get_method(loop_base()));
    info_int(out, "io_uring_active", transfers_use_ring());
    info_int(out, "process_id", getpid());
    info_text(out, "run_id", run_id);
    info_int(out, "tcp_port", config.port);
    info_int(out, "server_time_usec", clock_unix_us());
    info_int(out, "uptime_in_seconds", uptime);
    info_int(out, "uptime_in_days", uptime / SECONDS_A_DAY);
    info_int(out, "hz", config.hz);
    info_int(out, "configured_hz", config.hz);
    info_text(out, "config_file", config_file_path());
}

static void client_buffers_info(Buffer *out) {
    size_t input = 0, output = 0;
    for (Connection *each = connection_first(); each; each = connection_next(each)) {
        ConnectionFacts facts = connection_facts(each);
        input = MAX(input, facts.input_size);
        output = MAX(output, facts.output_len);
    }
    info_int(out, "client_recent_max_input_buffer", (int64_t)input);
    info_int(out, "client_recent_max_output_buffer", (int64_t)output);
}

static void clients_info(Buffer *out) {
    info_int(out, "connected_clients", (int64_t)net_counters.open);
    info_int(out, "maxclients", config.maxclients);
    info_int(out, "blocked_clients",
             (int64_t)(blocking_waiter_count() + sync_wait_count() + pause_held_count()));
    info_int(out, "pubsub_clients", (int64_t)pubsub_session_count());
    client_buffers_info(out);
}

static void persistence_info(Buffer *out) {
    loading_info(out);
    snapshots_info(out);
    rewrite_info(out);
    durability_info(out);
}

static void stats_info(Buffer *out) {
    info_int(out, "total_connections_received", (int64_t)net_counters.accepted);
    info_int(out, "total_commands_processed", (int64_t)command_stats_total_calls());
    info_int(out, "total_error_replies", (int64_t)command_stats_total_errors());
    rate_stats_info(out);
    info_int(out, "total_net_input_bytes", (int64_t)net_counters.bytes_in);
    info_int(out, "total_net_output_bytes", (int64_t)net_counters.bytes_out);
    info_int(out, "rejected_connections", (int64_t)net_counters.rejected);
    info_int(out, "client_query_buffer_limit_disconnections",
             (int64_t)net_counters.input_limit_closes);
    info_int(out, "client_output_buffer_limit_disconnections",
             (int64_t)net_counters.output_limit_closes);
    info_int(out, "expired_keys", (int64_t)db_counters.expired_keys);
    info_int(out, "evicted_keys", (int64_t)db_counters.evicted_keys);
    info_int(out, "active_defrag_key_hits", (int64_t)db_counters.relocated_keys);
    info_int(out, "keyspace_hits", (int64_t)db_counters.hits);
    info_int(out, "keyspace_misses", (int64_t)db_counters.misses);
    info_int(out, "pubsub_channels", (int64_t)pubsub_topic_count(TOPIC_CHANNEL));
    info_int(out, "pubsub_patterns", (int64_t)pubsub_topic_count(TOPIC_PATTERN));
    info_int(out, "pubsubshard_channels", (int64_t)pubsub_topic_count(TOPIC_SHARD_CHANNEL));
    child_info(out);
}

static void replication_info(Buffer *out) {
    info_text(out, "role", "master");
    info_int(out, "connected_slaves", 0);
}

static void info_seconds(Buffer *out, const char *name, struct timeval time) {
    buffer_printf(out, "%s:%ld.%06ld\r\n", name, (long)time.tv_sec, (long)time.tv_usec);
}

static void cpu_info(Buffer *out) {
    struct rusage own, children, thread;
    getrusage(RUSAGE_THREAD, &thread);
    getrusage(RUSAGE_SELF, &own);
    getrusage(RUSAGE_CHILDREN, &children);
    info_seconds(out, "used_cpu_sys", own.ru_stime);
    info_seconds(out, "used_cpu_user", own.ru_utime);
    info_seconds(out, "used_cpu_sys_children", children.ru_stime);
    info_seconds(out, "used_cpu_user_children", children.ru_utime);
    info_seconds(out, "used_cpu_sys_main_thread", thread.ru_stime);
    info_seconds(out, "used_cpu_user_main_thread", thread.ru_utime);
}

static void cluster_info(Buffer *out) {
    info_int(out, "cluster_enabled", 0);
}

static void dict_info(Buffer *out) {
    info_text(out, "resize_policy", dict_resizes_suppressed() ? "suppressed" : "allowed");
    info_int(out, "grows", (int64_t)dict_counters.grows);
    info_int(out, "forced_grows", (int64_t)dict_counters.forced_grows);
    info_int(out, "shrinks", (int64_t)dict_counters.shrinks);
    info_int(out, "rehash_bursts", (int64_t)resize_counters.bursts);
    info_int(out, "longest_burst_us", resize_counters.longest_burst_us);
    for (int i = 0; i < databases_count(); i++) {
        const Dict *dict = db_at(i)->keys.objects;
        if (dict_count(dict) == 0 && dict_is_settled(dict)) continue;
        DictShape shape = dict_shape(dict);
        buffer_printf(out,
                      "dict_db%d:entries=%zu,buckets=%zu,slots=%zu,target_buckets=%zu,"
                      "rehashidx=%" PRId64 "\r\n",
                      i, dict_count(dict), shape.buckets, shape.slots, shape.target_buckets,
                      shape.rehashidx);
    }
}

static void keyspace_info(Buffer *out) {
    for (int i = 0; i < databases_count(); i++) {
        const Db *db = db_at(i);
        if (db_size(db) == 0) continue;
        buffer_printf(out, "db%d:keys=%zu,expires=%zu,avg_ttl=%" PRId64 "\r\n", i, db_size(db),
                      db_deadline_count(db), db_mean_ttl(db));
    }
}

typedef struct Section {
    const char *name, *title;
    void (*write)(Buffer *out);
    bool on_request; /* left out of the default set */
} Section;

static const Section sections[] = {
    {"server", "Server", server_info},
    {"clients", "Clients", clients_info},
    {"memory", "Memory", memory_info},
    {"persistence", "Persistence", persistence_info},
    {"stats", "Stats", stats_info},
    {"replication", "Replication", replication_info},
    {"cpu", "CPU", cpu_info},
    {"commandstats", "Commandstats", command_stats_info, .on_request = true},
    {"errorstats", "Errorstats", error_stats_info},
    {"cluster", "Cluster", cluster_info},
    {"dict", "Dict", dict_info},
    {"housekeeping", "Housekeeping", slice_stats_info},
    {"keyspace", "Keyspace", keyspace_info},
};

static bool is_wanted(const Call *call, const Section *section) {
    for (size_t i = 1; i < call->argc; i++) {
        Slice word = call->argv[i];
        if (slice_is(word, section->name) || slice_is(word, "all") ||
            slice_is(word, "everything") || (slice_is(word, "default") && !section->on_request))
            return true;
    }
    return call->argc == 1 && !section->on_request;
}

static void info(Call *call) {
    Buffer out = {0};
    for (const Section *section = sections; section < sections + COUNT_OF(sections); section++) {
        if (!is_wanted(call, section)) continue;
        buffer_printf(&out, "%s# %s\r\n", out.len ? "\r\n" : "", section->title);
        section->write(&out);
    }
    reply_verbatim(call->reply, buffer_slice(&out));
    buffer_free(&out);
}

static const CommandSpec specs[] = {
    {"info", info, -1, CMD_LOADING, NO_KEYS, "[section [section ...]]",
     "Returns figures about the server."},
};

const CommandFamily info_commands = COMMAND_FAMILY("server", specs);
