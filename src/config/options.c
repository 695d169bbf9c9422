#include "config/options.h"

#include "base/log.h"

Config config;

enum { MEGABYTE = 1 << 20, BIND_MAX = 16, HZ_MAX = 500, DATABASES_MAX = 65536 };

static const char *const log_levels[] = {
    [LOG_LEVEL_DEBUG] = "debug",     [LOG_LEVEL_VERBOSE] = "verbose", [LOG_LEVEL_NOTICE] = "notice",
    [LOG_LEVEL_WARNING] = "warning", [LOG_LEVEL_NOTHING] = "nothing", NULL};

static const char *const allowances[] = {
    [ALLOW_NONE] = "no", [ALLOW_ALL] = "yes", [ALLOW_LOCAL] = "local", NULL};

static const char *const fsync_policies[] = {
    [FSYNC_ALWAYS] = "always", [FSYNC_EVERYSEC] = "everysec", [FSYNC_NO] = "no", NULL};

static const char *const supervisions[] = {[SUPERVISED_NO] = "no",
                                           [SUPERVISED_AUTO] = "auto",
                                           [SUPERVISED_SYSTEMD] = "systemd",
                                           [SUPERVISED_UPSTART] = "upstart",
                                           NULL};

static const char *const eviction_policies[] = {[EVICT_VOLATILE_LRU] = "volatile-lru",
                                                [EVICT_VOLATILE_LFU] = "volatile-lfu",
                                                [EVICT_VOLATILE_RANDOM] = "volatile-random",
                                                [EVICT_VOLATILE_TTL] = "volatile-ttl",
                                                [EVICT_ALLKEYS_LRU] = "allkeys-lru",
                                                [EVICT_ALLKEYS_LFU] = "allkeys-lfu",
                                                [EVICT_ALLKEYS_RANDOM] = "allkeys-random",
                                                [EVICT_NOTHING] = "noeviction",
                                                NULL};

static const char *check_bind(OptionValue *value) {
    return value->words.count > BIND_MAX ? "Too many bind addresses specified." : NULL;
}

/* Redis takes any rate and uses the nearest that it can, so its config files may hold any. */
static const char *clamp_hz(OptionValue *value) {
    value->number = MAX(1, MIN(value->number, HZ_MAX));
    return NULL;
}

/* Puts the letters in a fixed order, each once, with A for all that it stands for. The result is
 * never longer, so it replaces the text in place. */
static const char *tidy_event_letters(OptionValue *value) {
    static const char order[] = "Ag$lshzxetdnKEm", in_all[] = "g$lshzxetd";
    char *text = value->text, tidy[sizeof order] = "";
    if (text[strspn(text, order)]) return "Invalid event class character. Use 'Ag$lshzxeKEtmdn'.";
    bool all = strchr(text, 'A') || !in_all[strspn(in_all, text)];
    size_t len = 0;
    if (all) tidy[len++] = 'A';
    for (const char *letter = order + 1; *letter; letter++)
        if (strchr(text, *letter) && !(all && strchr(in_all, *letter))) tidy[len++] = *letter;
    memcpy(text, tidy, len + 1);
    return NULL;
}

static bool is_bare_file_name(const char *name) {
    return !strpbrk(name, "/\\") && strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

static const char *check_dbfilename(OptionValue *value) {
    if (!value->text[0]) return "dbfilename can't be empty";
    return is_bare_file_name(value->text) ? NULL : "dbfilename can't be a path, just a filename";
}

/* The log's two names go into longer ones, which must still fit a file name. */
static const char *check_appenddirname(OptionValue *value) {
    if (!value->text[0]) return "appenddirname can't be empty";
    if (strlen(value->text) > 120) return "appenddirname can't be longer than 120 bytes";
    return is_bare_file_name(value->text) ? NULL : "appenddirname can't be a path, just a dirname";
}

static const char *check_appendfilename(OptionValue *value) {
    if (!value->text[0]) return "appendfilename can't be empty";
    if (strlen(value->text) > 120) return "appendfilename can't be longer than 120 bytes";
    return is_bare_file_name(value->text) ? NULL
                                          : "appendfilename can't be a path, just a filename";
}

// clang-format off
/* A row does not compile unless its field has the type that its kind stores. */
#define FIELD(member, type) .field = _Generic(config.member, type: &config.member)
#define NUMBER(member, from, to) FIELD(member, int64_t), .least = (from), .most = (to)

#define BOOL(member) .kind = OPTION_BOOL, FIELD(member, bool)
#define INTEGER(member, from, to) .kind = OPTION_INTEGER, NUMBER(member, from, to)
#define MEMORY(member, from, to) .kind = OPTION_MEMORY, NUMBER(member, from, to)
#define OCTAL(member, from, to) .kind = OPTION_OCTAL, NUMBER(member, from, to)
#define CHOICE(member, names) .kind = OPTION_CHOICE, FIELD(member, int), .choices = (names)
#define TEXT(member) .kind = OPTION_TEXT, FIELD(member, char *)
#define WORDS(member) .kind = OPTION_WORDS, FIELD(member, TextList)
#define OUTPUT_LIMITS(member) .kind = OPTION_OUTPUT_LIMITS, FIELD(member, OutputLimits)
#define SAVE_POINTS(member) .kind = OPTION_SAVE_POINTS, FIELD(member, SavePoints)

const Option options[] = {
    /* Network */
    {"bind", "127.0.0.1 -::1", "Addresses to listen on. One that starts with - may be missing.",
     WORDS(bind), .check = check_bind},
    {"port", "6379", "The TCP port, or 0 for none.",
     INTEGER(port, 0, 65535)},
    {"tcp-backlog", "511", "How many new connections may wait to be accepted.",
     INTEGER(tcp_backlog, 0, INT32_MAX), .flags = OPTION_IMMUTABLE},
    {"io-uring", "yes", "Whether the reads and writes of several clients share one system call.",
     BOOL(io_uring), .flags = OPTION_IMMUTABLE},
    {"busy-poll-us", "50", "How long a busy server looks for the next request before it sleeps.",
     INTEGER(busy_poll_us, 0, 1000)},
    {"unixsocket", "", "The path of a Unix socket to listen on.",
     TEXT(unixsocket), .flags = OPTION_IMMUTABLE},
    {"unixsocketperm", "0", "The Unix socket's permissions, or 0 to leave them to the umask.",
     OCTAL(unixsocketperm, 0, 0777), .flags = OPTION_IMMUTABLE},
    {"proto-max-bulk-len", "512mb", "The longest argument, and the longest string value.",
     MEMORY(proto_max_bulk_len, MEGABYTE, UINT32_MAX)},
    {"client-query-buffer-limit", "1gb", "The most input that is held for one client.",
     MEMORY(client_query_buffer_limit, MEGABYTE, INT64_MAX)},
    {"client-output-buffer-limit", "normal 0 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60",
     "The unsent replies at which a client is closed: at once, or after some seconds.",
     OUTPUT_LIMITS(client_output_buffer_limit)},
    {"maxclients", "10000", "The most clients that may be connected at once.",
     INTEGER(maxclients, 1, UINT32_MAX)},
    {"timeout", "0", "The seconds after which an idle client is closed, or 0 for never.",
     INTEGER(timeout, 0, INT32_MAX)},
    {"tcp-keepalive", "300", "The seconds of silence after which TCP probes a peer, or 0 for never.",
     INTEGER(tcp_keepalive, 0, INT32_MAX)},

    /* Access */
    {"requirepass", "", "The password that clients must give with AUTH, or \"\" for none.",
     TEXT(requirepass), .flags = OPTION_SECRET},
    {"protected-mode", "yes", "Whether only local clients are served while there is no password.",
     BOOL(protected_mode)},
    {"enable-debug-command", "no", "Which clients may run DEBUG.",
     CHOICE(enable_debug_command, allowances), .flags = OPTION_IMMUTABLE},

    /* General */
    {"databases", "16", "How many databases there are.",
     INTEGER(databases, 1, DATABASES_MAX), .flags = OPTION_IMMUTABLE},
    {"hz", "10", "How many times a second housekeeping runs, from 1 to 500.",
     INTEGER(hz, 0, INT32_MAX), .check = clamp_hz},
    {"activerehashing", "yes", "Whether housekeeping helps to resize tables, in bursts of 1 ms.",
     BOOL(activerehashing)},
    {"huge-pages", "yes", "Whether a big heap uses transparent huge pages, which shorten a fork.",
     BOOL(huge_pages)},
    {"notify-keyspace-events", "", "Which events of keys are published, as letters: KEA for most.",
     TEXT(notify_keyspace_events), .check = tidy_event_letters},
    {"loglevel", "notice", "The least important messages that are logged.",
     CHOICE(loglevel, log_levels)},
    {"enable-protected-configs", "no", "Which clients may CONFIG SET the folder and file names.",
     CHOICE(enable_protected_configs, allowances), .flags = OPTION_IMMUTABLE},

    /* Monitoring */
    {"slowlog-log-slower-than", "10000",
     "Microseconds from which a command enters the slow log; 0 for all, or -1 for none.",
     INTEGER(slowlog_log_slower_than, -1, INT64_MAX)},
    {"slowlog-max-len", "128", "How many commands the slow log keeps.",
     INTEGER(slowlog_max_len, 0, INT64_MAX)},
    {"latency-monitor-threshold", "0",
     "Milliseconds from which LATENCY records a turn of the loop, or 0 for never.",
     INTEGER(latency_monitor_threshold, 0, INT64_MAX)},

    /* Running as a service */
    {"supervised", "no", "Whether systemd is told how the server is. upstart is ignored, with a warning.",
     CHOICE(supervised, supervisions), .flags = OPTION_IMMUTABLE},
    {"daemonize", "no", "Whether the server leaves the terminal. It has no effect under systemd.",
     BOOL(daemonize), .flags = OPTION_IMMUTABLE},
    {"pidfile", "", "A file that holds the process id while the server runs.",
     TEXT(pidfile), .flags = OPTION_IMMUTABLE},
    {"logfile", "", "The file that messages are appended to, or \"\" for standard output.",
     TEXT(logfile), .flags = OPTION_IMMUTABLE},

    /* Memory */
    {"maxmemory", "0", "The most memory that the data may take, or 0 for no limit.",
     MEMORY(maxmemory, 0, INT64_MAX)},
    {"maxmemory-policy", "noeviction", "Which keys are evicted at the limit.",
     CHOICE(maxmemory_policy, eviction_policies)},
    {"maxmemory-samples", "5", "How many keys LRU and LFU look at for each one that they evict.",
     INTEGER(maxmemory_samples, 1, 64)},
    {"maxmemory-eviction-tenacity", "10",
     "How long a write may evict: 50 microseconds a point. Above 10 it counts as 10.",
     INTEGER(maxmemory_eviction_tenacity, 0, 100)},
    {"lfu-log-factor", "10", "The higher it is, the more uses it takes to raise a key's LFU counter.",
     INTEGER(lfu_log_factor, 0, INT32_MAX)},
    {"lfu-decay-time", "1", "The idle minutes that take one off a key's LFU counter, or 0 for never.",
     INTEGER(lfu_decay_time, 0, INT32_MAX)},

    /* Encodings */
    {"hash-max-listpack-entries", "512", "The most fields of a compact hash.",
     INTEGER(hash_max_listpack_entries, 0, INT64_MAX), .alias = "hash-max-ziplist-entries"},
    {"hash-max-listpack-value", "64", "The longest field or value of a compact hash.",
     MEMORY(hash_max_listpack_value, 0, INT64_MAX), .alias = "hash-max-ziplist-value"},
    {"set-max-intset-entries", "512", "The most members of a set of integers that is kept as an array.",
     INTEGER(set_max_intset_entries, 0, INT64_MAX)},
    {"set-max-listpack-entries", "128", "The most members of a compact set.",
     INTEGER(set_max_listpack_entries, 0, INT64_MAX)},
    {"set-max-listpack-value", "64", "The longest member of a compact set.",
     INTEGER(set_max_listpack_value, 0, INT64_MAX)},
    {"zset-max-listpack-entries", "128", "The most members of a compact sorted set.",
     INTEGER(zset_max_listpack_entries, 0, INT64_MAX), .alias = "zset-max-ziplist-entries"},
    {"zset-max-listpack-value", "64", "The longest member of a compact sorted set.",
     MEMORY(zset_max_listpack_value, 0, INT64_MAX), .alias = "zset-max-ziplist-value"},
    {"list-max-listpack-size", "-2", "Items in a node of a list; or -1 to -5 for 4 to 64 KiB.",
     INTEGER(list_max_listpack_size, INT32_MIN, INT32_MAX), .alias = "list-max-ziplist-size"},
    {"hll-sparse-max-bytes", "3000", "The size at which a HyperLogLog becomes dense.",
     MEMORY(hll_sparse_max_bytes, 0, INT64_MAX)},

    /* Snapshots */
    {"save", "3600 1 300 100 60 10000",
     "Save once that many seconds have passed with that many changes; \"\" for never.",
     SAVE_POINTS(save)},
    {"dir", ".", "The folder that holds the data files.",
     TEXT(dir), .flags = OPTION_PROTECTED},
    {"dbfilename", "dump.rdb", "The snapshot's file name, inside dir.",
     TEXT(dbfilename), .flags = OPTION_PROTECTED, .check = check_dbfilename},
    {"rdbcompression", "yes", "Whether long strings in a snapshot are compressed.",
     BOOL(rdbcompression)},
    {"rdbchecksum", "yes", "Ignored, with a warning: checksums are always written and verified.",
     BOOL(rdbchecksum), .flags = OPTION_IMMUTABLE},
    {"stop-writes-on-bgsave-error", "yes",
     "Whether writes are refused while save points are set and the last background save failed.",
     BOOL(stop_writes_on_bgsave_error)},
    {"rdb-key-save-delay", "0", "Microseconds to wait after saving each key, to watch a slow save.",
     INTEGER(rdb_key_save_delay, 0, INT32_MAX)},
    {"key-load-delay", "0",
     "Microseconds to wait after loading each key or command, to watch a slow load.",
     INTEGER(key_load_delay, 0, INT32_MAX)},

    /* The append-only file */
    {"appendonly", "no", "Whether every write is logged, and the log is loaded at the start.",
     BOOL(appendonly)},
    {"appenddirname", "appendonlydir", "The log's folder, inside dir.",
     TEXT(appenddirname), .flags = OPTION_IMMUTABLE, .check = check_appenddirname},
    {"appendfilename", "appendonly.aof", "What the names of the log's files start with.",
     TEXT(appendfilename), .flags = OPTION_IMMUTABLE, .check = check_appendfilename},
    {"aof-load-truncated", "yes", "Whether a torn tail of the log is cut off, or stops the start.",
     BOOL(aof_load_truncated)},
    {"aof-use-rdb-preamble", "yes", "Ignored, with a warning: a base file is always a snapshot.",
     BOOL(aof_use_rdb_preamble)},
    {"auto-aof-rewrite-percentage", "100", "The growth at which the log is rewritten, or 0 for never.",
     INTEGER(auto_aof_rewrite_percentage, 0, INT32_MAX)},
    {"auto-aof-rewrite-min-size", "64mb", "The size up to which the log is not rewritten by itself.",
     MEMORY(auto_aof_rewrite_min_size, 0, INT64_MAX)},
    {"appendfsync", "everysec", "When the log is synced: before each reply, once a second, or never.",
     CHOICE(appendfsync, fsync_policies)},
    {"no-appendfsync-on-rewrite", "no", "Whether appendfsync counts as no while a child saves or rewrites.",
     BOOL(no_appendfsync_on_rewrite)},
};
// clang-format on

const size_t option_count = COUNT_OF(options);
_Static_assert(COUNT_OF(options) <= OPTIONS_MAX, "raise OPTIONS_MAX");

const Option *options_find(Slice name) {
    for (size_t i = 0; i < option_count; i++)
        if (option_is_named(&options[i], name)) return &options[i];
    return NULL;
}

void config_init(void) {
    for (size_t i = 0; i < option_count; i++) option_set_default(&options[i]);
}
