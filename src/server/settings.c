#include "server/settings.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

#include "base/log.h"
#include "command/notifications.h"
#include "config/options.h"
#include "net/listener.h"
#include "server/access.h"
#include "server/append_log.h"
#include "server/loop.h"
#include "server/memory_limit.h"
#include "server/snapshots.h"
#include "value/thresholds.h"

static Buffer entered_dir;

static bool enter_dir(Buffer *error) {
    char absolute[PATH_MAX];
    if (chdir(config.dir) != 0 || !getcwd(absolute, sizeof absolute)) {
        buffer_append(error, slice_of(strerror(errno)));
        return false;
    }
    Slice path = slice_of(absolute);
    entered_dir.len = 0;
    buffer_append(&entered_dir, path);
    return option_set(options_find(SLICE("dir")), &path, 1, error);
}

/* One effect for the snapshot's options, so that the lock is taken where they all point. */
static bool place_snapshot(Buffer *error) {
    bool same_dir = slice_equal(buffer_slice(&entered_dir), slice_of(config.dir));
    return (same_dir || enter_dir(error)) && snapshots_follow_options(error);
}

static bool set_log_level(UNUSED Buffer *error) {
    log_set_level((LogLevel)config.loglevel);
    return true;
}

static bool listen_again(Buffer *error) {
    return listeners_open(loop_base(), error);
}

static bool set_thresholds(UNUSED Buffer *error) {
    thresholds = (Thresholds){
        .hash = {(size_t)config.hash_max_listpack_entries, (size_t)config.hash_max_listpack_value},
        .set = {(size_t)config.set_max_listpack_entries, (size_t)config.set_max_listpack_value},
        .zset = {(size_t)config.zset_max_listpack_entries, (size_t)config.zset_max_listpack_value},
        .intset_entries = (size_t)config.set_max_intset_entries,
        .list_size = config.list_max_listpack_size,
        .hll_sparse_bytes = (size_t)config.hll_sparse_max_bytes,
    };
    return true;
}

static bool pick_notifications(UNUSED Buffer *error) {
    notifications_follow_options();
    return true;
}

static bool limit_memory(UNUSED Buffer *error) {
    memory_limit_follow_options();
    return true;
}

static bool note_preamble(UNUSED Buffer *error) {
    append_log_warn_of_preamble();
    return true;
}

/* An option that is read from `config` at each use needs no row. */
static const Effect effects[] = {
    {&config.dir, place_snapshot},
    {&config.dbfilename, place_snapshot},
    {&config.save, place_snapshot},
    {&config.stop_writes_on_bgsave_error, place_snapshot},
    {&config.aof_use_rdb_preamble, note_preamble},
    {&config.loglevel, set_log_level},
    {&config.notify_keyspace_events, pick_notifications},
    {&config.requirepass, access_follow_password},
    {&config.maxclients, access_follow_maxclients},
    {&config.tcp_keepalive, access_follow_keepalive},
    {&config.bind, listen_again, "Failed to bind to specified addresses. "},
    {&config.port, listen_again, "Unable to listen on this port. "},
    {&config.maxmemory, limit_memory},
    {&config.maxmemory_policy, limit_memory},
    {&config.hash_max_listpack_entries, set_thresholds},
    {&config.hash_max_listpack_value, set_thresholds},
    {&config.set_max_intset_entries, set_thresholds},
    {&config.set_max_listpack_entries, set_thresholds},
    {&config.set_max_listpack_value, set_thresholds},
    {&config.zset_max_listpack_entries, set_thresholds},
    {&config.zset_max_listpack_value, set_thresholds},
    {&config.list_max_listpack_size, set_thresholds},
    {&config.hll_sparse_max_bytes, set_thresholds},
};

const Effect *settings_effect_of(const Option *option) {
    for (size_t i = 0; i < COUNT_OF(effects); i++)
        if (effects[i].field == option->field) return &effects[i];
    return NULL;
}

void settings_start(void) {
    Buffer error = {0};
    set_log_level(&error);
    set_thresholds(&error);
    notifications_follow_options();
    if (!enter_dir(&error)) log_fatal("cannot use dir \"%s\": %s", config.dir, buffer_text(&error));
}
