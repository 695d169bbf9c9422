#include "persist/rdb_load.h"

#include <errno.h>
#include <inttypes.h>

#include "base/file.h"
#include "base/log.h"
#include "db/expiry.h"
#include "db/key.h"
#include "persist/rdb_parse.h"
#include "value/value.h"

/* Keys are stored in batches, so that their cache misses overlap. */
enum { BATCH_MAX = 32 };

enum { SHOWN_KEY_MAX = 128 };

typedef struct Loader {
    RdbInput *in;
    Db *db;
    RdbLoadCounts *counts;
    size_t batch_len;
    Object *batch[BATCH_MAX];
    uint64_t end_offsets[BATCH_MAX];
} Loader;

static COLD void refuse_repeated_key(Loader *loader, size_t index) {
    Object *object = loader->batch[index];
    if (!loader->in->fault.len)
        buffer_printf(&loader->in->fault, "it holds the key '%.*s' twice, at offset %" PRIu64,
                      SLICE_PRINT(object_key(object), SHOWN_KEY_MAX), loader->end_offsets[index]);
    value_free(object);
}

static void store_batch(Loader *loader) {
    size_t count = loader->batch_len;
    if (!count) return;
    Slice names[BATCH_MAX];
    uint64_t hashes[BATCH_MAX];
    for (size_t i = 0; i < count; i++) names[i] = object_key(loader->batch[i]);
    db_prefetch(loader->db, names, hashes, count);
    for (size_t i = 0; i < count; i++) {
        Key key;
        key_open(&key, loader->db, names[i], hashes[i], KEY_PEEK);
        if (unlikely(key.object)) refuse_repeated_key(loader, i);
        else key_store(&key, loader->batch[i]);
    }
    loader->counts->loaded += count;
    loader->batch_len = 0;
}

static bool select_database(void *context, RdbInput *in, uint64_t index) {
    Loader *loader = context;
    if (index >= (uint64_t)databases_count())
        return rdb_input_fail(in, "it holds database %" PRIu64 ", but 'databases' is %d", index,
                              databases_count());
    store_batch(loader);
    loader->db = db_at((int)index);
    return !in->fault.len;
}

static void expect_keys(void *context, size_t count) {
    const Loader *loader = context;
    if (!db_size(loader->db)) db_reserve(loader->db, count);
}

static void take_key(void *context, Object *object) {
    Loader *loader = context;
    if (expiry_is_due(object)) {
        loader->counts->expired++;
        value_free(object);
        return;
    }
    loader->end_offsets[loader->batch_len] = rdb_input_offset(loader->in);
    loader->batch[loader->batch_len++] = object;
    if (loader->batch_len == BATCH_MAX) store_batch(loader);
}

bool rdb_load(RdbInput *in, RdbLoadCounts *counts) {
    static const RdbVisitor visitor = {select_database, expect_keys, take_key};
    Loader loader = {.in = in, .db = db_at(0), .counts = counts};
    bool whole = rdb_parse(in, &visitor, &loader);
    store_batch(&loader);
    return whole && !in->fault.len;
}

static bool load_open_file(int fd, RdbLoadCounts *counts, Buffer *error) {
    uint64_t size;
    if (!file_size(fd, &size)) {
        buffer_append(error, slice_of(strerror(errno)));
        return false;
    }
    RdbInput in = rdb_input_from_file(fd, size);
    bool whole = rdb_load(&in, counts) && rdb_check_end(&in);
    if (!whole) buffer_append(error, buffer_slice(&in.fault));
    else if (rdb_input_remaining(&in))
        log_warning("Ignoring %" PRIu64 " bytes after the snapshot's checksum",
                    rdb_input_remaining(&in));
    rdb_input_free(&in);
    return whole;
}

RdbLoadResult rdb_load_file(const char *path, RdbLoadCounts *counts, Buffer *error) {
    int fd = file_open(path);
    if (fd < 0) {
        if (errno == ENOENT) return RDB_ABSENT;
        buffer_append(error, slice_of(strerror(errno)));
        return RDB_REFUSED;
    }
    bool whole = load_open_file(fd, counts, error);
    file_close(fd);
    return whole ? RDB_LOADED : RDB_REFUSED;
}
