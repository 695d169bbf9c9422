#include "command/missing.h"

#include "base/compiler.h"

// clang-format off
#define NAMES(...) (const char *const[]){__VA_ARGS__, NULL}

const MissingFeature missing_features[] = {
    {"ERR kvserver does not support replication",
     NAMES("replicaof", "slaveof", "sync", "psync", "replconf", "failover")},
    /* Clients match these words to tell a single server from a cluster. */
    {"ERR This instance has cluster support disabled",
     NAMES("cluster", "asking", "readonly", "readwrite", "restore-asking")},
    {"ERR kvserver does not support MIGRATE: use DUMP and RESTORE",
     NAMES("migrate")},
    {"ERR kvserver does not support scripts or functions",
     NAMES("eval", "eval_ro", "evalsha", "evalsha_ro", "script", "fcall", "fcall_ro", "function")},
    {"ERR kvserver does not support streams",
     NAMES("xack", "xadd", "xautoclaim", "xclaim", "xdel", "xgroup", "xinfo", "xlen", "xpending",
           "xrange", "xread", "xreadgroup", "xrevrange", "xsetid", "xtrim")},
    {"ERR kvserver does not support ACL users: use requirepass",
     NAMES("acl")},
    {"ERR kvserver does not support modules",
     NAMES("module")},
    {"ERR kvserver does not support client-side caching",
     NAMES("client|tracking", "client|trackinginfo", "client|caching", "client|getredir")},
    {"ERR kvserver does not support this report: use LATENCY LATEST or LATENCY HISTORY",
     NAMES("latency|doctor", "latency|graph", "latency|histogram")},
    {"ERR kvserver does not support this report: use MEMORY STATS or INFO memory",
     NAMES("memory|doctor", "memory|malloc-stats")},
    {"ERR kvserver does not support MEMORY PURGE: it returns free pages by itself",
     NAMES("memory|purge")},
    {"ERR kvserver does not support Redis's self-tests and toys",
     NAMES("pfdebug", "pfselftest", "lolwut")},
};
// clang-format on

const size_t missing_feature_count = COUNT_OF(missing_features);

static bool asks_for(const Slice *argv, size_t argc, const char *name) {
    const char *bar = strchr(name, '|');
    if (!bar) return slice_is(argv[0], name);
    if (argc < 2 || argv[0].len != (size_t)(bar - name)) return false;
    return strncasecmp(argv[0].data, name, argv[0].len) == 0 && slice_is(argv[1], bar + 1);
}

const MissingFeature *missing_feature_of(const Slice *argv, size_t argc) {
    for (size_t i = 0; i < missing_feature_count; i++)
        for (const char *const *name = missing_features[i].commands; *name; name++)
            if (asks_for(argv, argc, *name)) return &missing_features[i];
    return NULL;
}
