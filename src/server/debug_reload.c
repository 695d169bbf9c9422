#include "server/debug_reload.h"

#include <errno.h>

#include "base/file.h"
#include "config/config.h"
#include "db/expiry.h"
#include "db/key.h"
#include "persist/rdb_parse.h"
#include "server/snapshots.h"
#include "value/value.h"

typedef struct Copy {
    Db *db;
    Object *object;
} Copy;

typedef struct Reading {
    RdbInput in;
    Db *db;
    Buffer copies; /* an array of Copy */
} Reading;

static bool select_database(void *context, RdbInput *in, uint64_t index) {
    if (index >= (uint64_t)databases_count()) return rdb_input_fail(in, "no such database");
    ((Reading *)context)->db = db_at((int)index);
    return true;
}

static void expect_keys(UNUSED void *context, UNUSED size_t count) {}

static void keep_copy(void *context, Object *object) {
    Reading *reading = context;
    Copy *copy = (Copy *)(void *)buffer_try_reserve(&reading->copies, sizeof *copy);
    if (!copy) {
        value_free(object);
        rdb_input_fail(&reading->in, "not enough memory for a second copy");
        return;
    }
    *copy = (Copy){reading->db, object};
    reading->copies.len += sizeof *copy;
}

static size_t key_count(void) {
    size_t count = 0;
    for (int i = 0; i < databases_count(); i++) count += db_size(db_at(i));
    return count;
}

static void replace_keys(const Copy *copies, size_t count) {
    uint64_t changes = db_counters.changes; /* the data stays the same */
    for (int i = 0; i < databases_count(); i++) db_flush(db_at(i));
    for (const Copy *copy = copies; copy < copies + count; copy++) {
        Slice name = object_key(copy->object);
        Key key;
        key_open(&key, copy->db, name, dict_hash(name), KEY_PEEK);
        key_store(&key, copy->object);
    }
    db_counters.changes = changes;
}

static bool reload_from(int fd, uint64_t size, Buffer *error) {
    static const RdbVisitor visitor = {select_database, expect_keys, keep_copy};
    Reading reading = {.in = rdb_input_from_file(fd, size), .db = db_at(0)};
    bool whole = rdb_parse(&reading.in, &visitor, &reading);
    const Copy *copies = (const Copy *)(void *)reading.copies.data;
    size_t count = reading.copies.len / sizeof *copies;
    if (whole && count != key_count())
        whole = rdb_input_fail(&reading.in, "the file holds %zu of %zu keys", count, key_count());
    if (!whole) {
        buffer_append(error, buffer_slice(&reading.in.fault));
        for (size_t i = 0; i < count; i++) value_free(copies[i].object);
    } else if (count) {
        replace_keys(copies, count);
    }
    buffer_free(&reading.copies);
    rdb_input_free(&reading.in);
    return whole;
}

bool debug_save_and_reload(Buffer *error) {
    /* The snapshot leaves due keys out, but the change feed must see them go. */
    expiry_sweep(INT64_MAX);
    if (!snapshots_save_now(error)) return false;
    int fd = file_open(config.dbfilename);
    uint64_t size;
    bool reloaded = false;
    if (fd < 0 || !file_size(fd, &size)) buffer_append(error, slice_of(strerror(errno)));
    else reloaded = reload_from(fd, size, error);
    if (fd >= 0) file_close(fd);
    return reloaded;
}
