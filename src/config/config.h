/* The value of every option. Any layer that may include this reads `config` where it needs a
 * value; only config/ writes it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct TextList {
    char **items;
    size_t count;
} TextList;

typedef struct SavePoint {
    int64_t seconds, changes;
} SavePoint;

typedef struct SavePoints {
    SavePoint *items;
    size_t count;
} SavePoints;

typedef enum ClientClass { CLASS_NORMAL, CLASS_REPLICA, CLASS_PUBSUB, CLIENT_CLASSES } ClientClass;

/* Bytes of unsent replies; 0 is no limit. */
typedef struct OutputLimit {
    int64_t hard, soft, soft_seconds;
} OutputLimit;

typedef struct OutputLimits {
    OutputLimit of[CLIENT_CLASSES];
} OutputLimits;

/* Which clients may do something risky. */
typedef enum Allowance { ALLOW_NONE, ALLOW_ALL, ALLOW_LOCAL } Allowance;

typedef enum FsyncPolicy { FSYNC_ALWAYS, FSYNC_EVERYSEC, FSYNC_NO } FsyncPolicy;

typedef enum Supervision {
    SUPERVISED_NO,
    SUPERVISED_AUTO,
    SUPERVISED_SYSTEMD,
    SUPERVISED_UPSTART
} Supervision;

typedef enum EvictionPolicy {
    EVICT_VOLATILE_LRU,
    EVICT_VOLATILE_LFU,
    EVICT_VOLATILE_RANDOM,
    EVICT_VOLATILE_TTL,
    EVICT_ALLKEYS_LRU,
    EVICT_ALLKEYS_LFU,
    EVICT_ALLKEYS_RANDOM,
    EVICT_NOTHING,
} EvictionPolicy;

typedef struct Config {
    /* Network */
    TextList bind;
    int64_t port;
    int64_t tcp_backlog;
    char *unixsocket; /* empty for none */
    int64_t unixsocketperm;
    int64_t proto_max_bulk_len;
    int64_t client_query_buffer_limit;
    OutputLimits client_output_buffer_limit;
    int64_t maxclients;
    int64_t timeout;
    int64_t tcp_keepalive;
    bool io_uring;
    int64_t busy_poll_us;

    /* Access */
    char *requirepass; /* empty for none */
    bool protected_mode;
    int enable_debug_command; /* an Allowance */

    /* General */
    int64_t databases;
    int64_t hz;
    bool activerehashing;
    bool huge_pages;
    char *notify_keyspace_events;
    int loglevel;                 /* a LogLevel */
    int enable_protected_configs; /* an Allowance */

    /* Monitoring */
    int64_t slowlog_log_slower_than;
    int64_t slowlog_max_len;
    int64_t latency_monitor_threshold;

    /* Running as a service */
    int supervised; /* a Supervision */
    bool daemonize;
    char *pidfile; /* empty for none */
    char *logfile; /* empty for standard output */

    /* Memory */
    int64_t maxmemory;    /* 0 for no limit */
    int maxmemory_policy; /* an EvictionPolicy */
    int64_t maxmemory_samples;
    int64_t maxmemory_eviction_tenacity;
    int64_t lfu_log_factor;
    int64_t lfu_decay_time;

    /* Encodings */
    int64_t hash_max_listpack_entries;
    int64_t hash_max_listpack_value;
    int64_t set_max_intset_entries;
    int64_t set_max_listpack_entries;
    int64_t set_max_listpack_value;
    int64_t zset_max_listpack_entries;
    int64_t zset_max_listpack_value;
    int64_t list_max_listpack_size;
    int64_t hll_sparse_max_bytes;

    /* Snapshots */
    SavePoints save;
    char *dir;
    char *dbfilename;
    bool rdbcompression;
    bool rdbchecksum;
    bool stop_writes_on_bgsave_error;
    int64_t rdb_key_save_delay;
    int64_t key_load_delay;

    /* The append-only file */
    bool appendonly;
    char *appenddirname;
    char *appendfilename;
    bool aof_load_truncated;
    bool aof_use_rdb_preamble;
    int64_t auto_aof_rewrite_percentage;
    int64_t auto_aof_rewrite_min_size;
    int appendfsync; /* an FsyncPolicy */
    bool no_appendfsync_on_rewrite;
} Config;

extern Config config;

/* Gives every option its default. */
void config_init(void);

/* Reads `[file.conf] [--option value ...]`. Exits after --help or --version, and with one line on
 * standard error after a fault. */
void config_load_arguments(int argc, char **argv);

/* The absolute path of the file that was read, or "" if there was none. */
const char *config_file_path(void);

typedef struct CheckRequest {
    const char *path;
    bool fix;
} CheckRequest;

/* What --check and --fix ask for, or NULL if the arguments ask for a server. */
const CheckRequest *config_check_request(void);
