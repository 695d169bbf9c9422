#include "persist/rdb_save.h"

#include <errno.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/version.h"
#include "config/config.h"
#include "db/db.h"
#include "persist/rdb_value.h"

typedef struct Saver {
    RdbOutput out;
    int64_t key_delay_us;
} Saver;

static void write_aux(RdbOutput *out, const char *name, Slice value) {
    rdb_write_byte(out, RDB_OP_AUX);
    rdb_write_string(out, slice_of(name));
    rdb_write_string(out, value);
}

static void write_header(RdbOutput *out) {
    char signature[RDB_SIGNATURE_LEN + 1], digits[INT_TEXT_MAX];
    snprintf(signature, sizeof signature, "REDIS%04d", RDB_VERSION_WRITTEN);
    rdb_write_raw(out, slice_of(signature));
    write_aux(out, "redis-ver", SLICE(REDIS_COMPATIBLE_VERSION));
    write_aux(out, "kvserver-ver", SLICE(KVSERVER_VERSION));
    write_aux(out, "ctime", format_int(clock_now_ms() / 1000, digits));
    write_aux(out, "used-mem", format_uint(mem_used(), digits));
}

static void sleep_us(int64_t duration) {
    nanosleep(&(struct timespec){duration / 1000000, duration % 1000000 * 1000}, NULL);
}

static void write_key(const Object *object, void *context) {
    Saver *saver = context;
    RdbOutput *out = &saver->out;
    if (unlikely(out->error)) return;
    if (object->timed) {
        rdb_write_byte(out, RDB_OP_DEADLINE_MS);
        rdb_write_fixed(out, (uint64_t)object_deadline(object), sizeof(int64_t));
    }
    rdb_write_byte(out, rdb_value_type(object));
    rdb_write_string(out, object_key(object));
    rdb_write_value(out, object);
    if (unlikely(saver->key_delay_us > 0)) sleep_us(saver->key_delay_us);
}

static void write_database(Saver *saver, const Db *db) {
    if (!db_size(db)) return;
    rdb_write_byte(&saver->out, RDB_OP_SELECT_DB);
    rdb_write_length(&saver->out, (uint64_t)db->index);
    rdb_write_byte(&saver->out, RDB_OP_RESIZE_DB);
    rdb_write_length(&saver->out, db_size(db));
    rdb_write_length(&saver->out, db_deadline_count(db));
    db_for_each(db, write_key, saver);
}

/* Describes the step that has just set errno. */
static bool fail(Buffer *error, const char *step, const char *name) {
    buffer_printf(error, "cannot %s %s: %s", step, name, strerror(errno));
    return false;
}

bool rdb_write_file(const char *name, int64_t key_delay_us, Buffer *error) {
    int fd = file_create(name);
    if (fd < 0) return fail(error, "create", name);
    Saver saver = {rdb_output_to_file(fd, config.rdbcompression), key_delay_us};
    write_header(&saver.out);
    for (int index = 0; index < databases_count(); index++) write_database(&saver, db_at(index));
    rdb_write_byte(&saver.out, RDB_OP_END);

    bool whole = rdb_output_finish(&saver.out) || fail(error, "write", name);
    if (whole && !file_sync(fd)) whole = fail(error, "sync", name);
    if (!file_close(fd) && whole) whole = fail(error, "close", name);
    rdb_output_free(&saver.out);
    return whole;
}

bool rdb_save(const char *name, int64_t key_delay_us, Buffer *error) {
    char temporary[RDB_TEMPORARY_NAME_MAX];
    rdb_temporary_name(getpid(), temporary);
    bool replaced = rdb_write_file(temporary, key_delay_us, error) &&
                    (file_rename(temporary, name) || fail(error, "replace", name));
    if (!replaced) {
        file_remove(temporary);
        return false;
    }
    return file_sync_folder(".") || fail(error, "sync the folder of", name);
}

const char *rdb_temporary_name(pid_t pid, char out[static RDB_TEMPORARY_NAME_MAX]) {
    snprintf(out, RDB_TEMPORARY_NAME_MAX, "temp-%d.rdb", (int)pid);
    return out;
}
