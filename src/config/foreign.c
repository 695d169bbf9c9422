#include "config/foreign.h"

#include "base/log.h"

#define NO_ACL "kvserver has no ACL users, only requirepass"
#define NO_REPLICATION "kvserver has no replication"
#define NO_SIGNAL_CHOICE "on a signal, kvserver saves if it has save points"

// clang-format off
const Foreign foreign_directives[] = {
    {"tls-port", "kvserver has no TLS", "0"},
    {"user", NO_ACL},
    {"aclfile", NO_ACL, ""},
    {"rename-command", "kvserver cannot rename or hide a command"},
    {"socket-mark-id", "kvserver cannot mark its packets for a firewall", "0"},
    {"replicaof", NO_REPLICATION, "no one"},
    {"slaveof", NO_REPLICATION, "no one"},
    {"min-replicas-to-write", NO_REPLICATION, "0"},
    {"min-slaves-to-write", NO_REPLICATION, "0"},
    {"sentinel", "kvserver has no Sentinel mode"},
    {"cluster-enabled", "kvserver has no cluster mode", "no"},
    {"loadmodule", "kvserver has no modules"},
    {"shutdown-on-sigint", NO_SIGNAL_CHOICE, "default"},
    {"shutdown-on-sigterm", NO_SIGNAL_CHOICE, "default"},

    /* Threads, processors and the kernel */
    {"io-threads"}, {"io-threads-do-reads"}, {"server_cpulist"}, {"bio_cpulist"},
    {"aof_rewrite_cpulist"}, {"bgsave_cpulist"}, {"oom-score-adj"}, {"oom-score-adj-values"},
    {"disable-thp"}, {"jemalloc-bg-thread"}, {"ignore-warnings"}, {"dynamic-hz"},

    /* The process and its log */
    {"always-show-logo"}, {"set-proc-title"}, {"proc-title-template"}, {"syslog-enabled"},
    {"syslog-ident"}, {"syslog-facility"}, {"crash-log-enabled"}, {"crash-memcheck-enabled"},
    {"use-exit-on-panic"}, {"watchdog-period"}, {"locale-collate"}, {"latency-tracking"},
    {"latency-tracking-info-percentiles"},

    /* Memory */
    {"lazyfree-lazy-eviction"}, {"lazyfree-lazy-expire"}, {"lazyfree-lazy-server-del"},
    {"lazyfree-lazy-user-del"}, {"lazyfree-lazy-user-flush"}, {"active-expire-effort"},
    {"activedefrag"}, {"active-defrag-ignore-bytes"}, {"active-defrag-threshold-lower"},
    {"active-defrag-threshold-upper"}, {"active-defrag-cycle-min"}, {"active-defrag-cycle-max"},
    {"active-defrag-max-scan-fields"}, {"list-compress-depth"}, {"list-max-ziplist-entries"},
    {"list-max-ziplist-value"}, {"maxmemory-clients"},

    /* Files */
    {"aof-rewrite-incremental-fsync"}, {"rdb-save-incremental-fsync"}, {"aof-timestamp-enabled"},
    {"aof-disable-auto-gc"}, {"sanitize-dump-payload"}, {"loading-process-events-interval-bytes"},
    {"propagation-error-behavior"},

    /* Scripts, streams, tracking, ACL and modules */
    {"busy-reply-threshold"}, {"lua-time-limit"}, {"lua-replicate-commands"},
    {"stream-node-max-bytes"}, {"stream-node-max-entries"}, {"tracking-table-max-keys"},
    {"acllog-max-len"}, {"acl-pubsub-default"}, {"enable-module-command"},

    /* Replication, which these do not turn on */
    {"masterauth"}, {"masteruser"}, {"bind-source-addr"}, {"shutdown-timeout"},
    {"rdb-del-sync-files"}, {"repl-backlog-size"}, {"repl-backlog-ttl"},
    {"repl-disable-tcp-nodelay"}, {"repl-diskless-load"}, {"repl-diskless-sync"},
    {"repl-diskless-sync-delay"}, {"repl-diskless-sync-max-replicas"}, {"repl-timeout"},
    {"repl-ping-replica-period"}, {"repl-ping-slave-period"}, {"min-replicas-max-lag"},
    {"min-slaves-max-lag"}, {"replica-announced"}, {"replica-ignore-disk-write-errors"},
    {"replica-announce-ip"}, {"replica-announce-port"}, {"replica-ignore-maxmemory"},
    {"replica-lazy-flush"}, {"replica-priority"}, {"replica-read-only"},
    {"replica-serve-stale-data"}, {"slave-announce-ip"}, {"slave-announce-port"},
    {"slave-ignore-maxmemory"}, {"slave-lazy-flush"}, {"slave-priority"}, {"slave-read-only"},
    {"slave-serve-stale-data"},

    /* A cluster, likewise */
    {"cluster-allow-pubsubshard-when-down"}, {"cluster-allow-reads-when-down"},
    {"cluster-allow-replica-migration"}, {"cluster-announce-bus-port"},
    {"cluster-announce-hostname"}, {"cluster-announce-human-nodename"}, {"cluster-announce-ip"},
    {"cluster-announce-port"}, {"cluster-announce-tls-port"}, {"cluster-config-file"},
    {"cluster-link-sendbuf-limit"}, {"cluster-migration-barrier"}, {"cluster-node-timeout"},
    {"cluster-ping-interval"}, {"cluster-port"}, {"cluster-preferred-endpoint-type"},
    {"cluster-replica-no-failover"}, {"cluster-replica-validity-factor"},
    {"cluster-require-full-coverage"}, {"cluster-slave-no-failover"},
    {"cluster-slave-validity-factor"},

    /* TLS, likewise */
    {"tls-auth-clients"}, {"tls-ca-cert-dir"}, {"tls-ca-cert-file"}, {"tls-cert-file"},
    {"tls-ciphers"}, {"tls-ciphersuites"}, {"tls-client-cert-file"}, {"tls-client-key-file"},
    {"tls-client-key-file-pass"}, {"tls-cluster"}, {"tls-dh-params-file"}, {"tls-key-file"},
    {"tls-key-file-pass"}, {"tls-prefer-server-ciphers"}, {"tls-protocols"}, {"tls-replication"},
    {"tls-session-cache-size"}, {"tls-session-cache-timeout"}, {"tls-session-caching"},
};
// clang-format on

const size_t foreign_count = COUNT_OF(foreign_directives);

static bool noted[COUNT_OF(foreign_directives)];

const Foreign *foreign_find(Slice name) {
    for (size_t i = 0; i < foreign_count; i++)
        if (slice_is(name, foreign_directives[i].name)) return &foreign_directives[i];
    return NULL;
}

/* Whether the words, joined by spaces, are `phrase`. */
static bool spell(const Slice *words, size_t count, const char *phrase) {
    Buffer joined = {0};
    for (size_t i = 0; i < count; i++) {
        if (i) buffer_append_byte(&joined, ' ');
        buffer_append(&joined, (Slice){words[i].data, MIN(words[i].len, strlen(phrase) + 1)});
    }
    bool same = slice_is(buffer_slice(&joined), phrase);
    buffer_free(&joined);
    return same;
}

bool foreign_accepts(const Foreign *foreign, const Slice *words, size_t count, Buffer *error) {
    if (!foreign->refusal) {
        if (!count) buffer_append(error, SLICE("needs a value"));
        return count > 0;
    }
    if (foreign->harmless && spell(words, count, foreign->harmless)) return true;
    buffer_printf(error, "%s, and it is not safe to ignore this", foreign->refusal);
    if (foreign->harmless) buffer_printf(error, "; only \"%s\" is accepted", foreign->harmless);
    return false;
}

void foreign_note(const Foreign *foreign) {
    if (!foreign->refusal) noted[foreign - foreign_directives] = true;
}

void foreign_warn(void) {
    Buffer names = {0};
    for (size_t i = 0; i < foreign_count; i++) {
        if (noted[i])
            buffer_printf(&names, "%s%s", names.len ? ", " : "", foreign_directives[i].name);
        noted[i] = false;
    }
    if (names.len)
        log_warning("Ignoring directives that do not apply to kvserver: %s", buffer_text(&names));
    buffer_free(&names);
}
