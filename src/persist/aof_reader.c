/* Commands are parsed in the input's window, and handed over in batches. The window moves only
 * while no batch points into it. */
#include "persist/aof_reader.h"

#include <errno.h>
#include <inttypes.h>

#include "base/file.h"
#include "persist/aof_record.h"
#include "persist/aof_tail.h"
#include "persist/progress.h"

enum { USUAL_BATCH_ARGS = 2048 };

typedef struct Reader {
    RdbInput in;
    const AofVisitor *visitor;
    void *context;
    AofReport *report;
    AofVerdict verdict;
    uint64_t transaction_end; /* of the last one that has been found whole */
    AofCommand batch[AOF_BATCH];
    size_t batch_len;
    Buffer args; /* the batch's slices */
} Reader;

/* Ends the reading. Returns false. */
PRINTF_LIKE(4)
static bool fail(Reader *reader, AofVerdict verdict, uint64_t offset, const char *format, ...) {
    va_list args;
    va_start(args, format);
    buffer_vprintf(&reader->report->fault, format, args);
    va_end(args);
    buffer_printf(&reader->report->fault, ", at offset %" PRIu64, offset);
    reader->verdict = verdict;
    return false;
}

static bool fail_as_input_did(Reader *reader) {
    buffer_append(&reader->report->fault, buffer_slice(&reader->in.fault));
    reader->verdict = AOF_REFUSED;
    return false;
}

/* ---- Batches ---- */

static bool deliver_batch(Reader *reader) {
    const AofVisitor *visitor = reader->visitor;
    size_t count = reader->batch_len;
    if (!count) return true;
    reader->batch_len = reader->args.len = 0;
    if (visitor->foresee) visitor->foresee(reader->context, reader->batch, count);
    for (const AofCommand *next = reader->batch; next < reader->batch + count; next++) {
        if (!visitor->command(reader->context, next->argv, next->argc, &reader->report->fault)) {
            reader->report->whole_size = MIN(reader->report->whole_size, next->offset);
            return fail(reader, AOF_REFUSED, next->offset, "%s", "");
        }
        reader->report->commands++;
        progress_note_item();
    }
    progress_note_bytes(0);
    return true;
}

static Slice *free_args(const Reader *reader) {
    return (Slice *)(void *)(reader->args.data + reader->args.len);
}

static size_t free_args_count(const Reader *reader) {
    return (reader->args.capacity - reader->args.len) / sizeof(Slice);
}

/* The batch must be empty. */
static bool reserve_args(Reader *reader, size_t count) {
    return buffer_try_reserve(&reader->args, count * sizeof(Slice)) ||
           fail(reader, AOF_REFUSED, rdb_input_offset(&reader->in),
                "not enough memory for %zu arguments", count);
}

/* ---- Records that are not whole ---- */

/* Gives the verdict on the record that starts `skip` bytes ahead. Returns false. */
COLD static bool judge(Reader *reader, size_t skip, AofRecord record) {
    RdbInput *in = &reader->in;
    if (in->fault.len) return fail_as_input_did(reader);
    uint64_t start = rdb_input_offset(in) + skip, stop = start + record.size;
    bool is_bad = record.status == RECORD_BAD;
    if (is_bad && in->ahead.data[skip + record.size] != '\0')
        return fail(reader, AOF_DAMAGED, stop, "it is damaged: expected %s", record.expected);

    in->ahead = slice_skip(in->ahead, skip + record.understood);
    AofTail tail = aof_tail_survey(in);
    if (in->fault.len) return fail_as_input_did(reader);
    if (tail.data_end > stop)
        return fail(reader, AOF_DAMAGED, stop, "it is damaged: expected %s", record.expected);
    if (tail.has_commands)
        return fail(reader, AOF_DAMAGED, start,
                    "it is damaged: a command's length reaches over the commands that follow it");
    const char *where = skip ? "inside a transaction" : "inside a command";
    if (!skip && tail.data_end == start) where = "in zeros";
    return fail(reader, AOF_TORN, reader->report->whole_size, "it ends %s", where);
}

/* ---- Transactions ---- */

static bool is_bare(const AofRecord *record, const Slice *argv, const char *name) {
    return record->argc == 1 && slice_is(argv[0], name);
}

static bool is_exec_but_for_a_byte(const AofRecord *record, const Slice *argv) {
    const Slice exec = SLICE("exec");
    if (record->argc != 1 || argv[0].len != exec.len) return false;
    size_t wrong = 0;
    for (size_t i = 0; i < exec.len; i++) wrong += ascii_lower(argv[0].data[i]) != exec.data[i];
    return wrong == 1;
}

/* Looks for the EXEC of the MULTI that lies ahead and takes `skip` bytes. The window may move. */
static bool find_transaction_end(Reader *reader, size_t skip) {
    RdbInput *in = &reader->in;
    for (;;) {
        Slice name;
        AofRecord record = aof_record_parse(slice_skip(in->ahead, skip), &name, 1);
        if (unlikely(record.status != RECORD_WHOLE)) {
            if (!deliver_batch(reader)) return false;
            record = aof_record_fetch(in, skip, &name, 1);
            if (record.status != RECORD_WHOLE) return judge(reader, skip, record);
        }
        uint64_t offset = rdb_input_offset(in) + skip;
        if (is_bare(&record, &name, "exec")) {
            reader->transaction_end = offset + record.size;
            return true;
        }
        /* Without its EXEC, all the rest of the file would pass for one torn transaction. */
        if (is_bare(&record, &name, "multi") || is_exec_but_for_a_byte(&record, &name))
            return deliver_batch(reader) &&
                   fail(reader, AOF_DAMAGED, offset, "it is damaged: expected EXEC");
        skip += record.size;
    }
}

/* ---- The file ---- */

/* Clears the way for a record that the window or the batch's arguments do not hold. */
static bool make_room(Reader *reader) {
    if (!deliver_batch(reader)) return false;
    AofRecord record = aof_record_fetch(&reader->in, 0, NULL, 0);
    if (record.status != RECORD_WHOLE) return judge(reader, 0, record);
    return reserve_args(reader, MAX(record.argc, USUAL_BATCH_ARGS));
}

/* Takes the next record, or else does what it takes for the next call to get it. */
static bool advance(Reader *reader) {
    RdbInput *in = &reader->in;
    Slice *argv = free_args(reader);
    size_t room = free_args_count(reader);
    AofRecord record = aof_record_parse(in->ahead, argv, room);
    if (unlikely(record.status != RECORD_WHOLE || record.argc > room)) return make_room(reader);

    uint64_t offset = rdb_input_offset(in);
    if (unlikely(record.argc == 1) && offset >= reader->transaction_end) {
        if (is_bare(&record, argv, "multi")) return find_transaction_end(reader, record.size);
        if (is_bare(&record, argv, "exec"))
            return deliver_batch(reader) &&
                   fail(reader, AOF_DAMAGED, offset, "it is damaged: EXEC without MULTI");
    }
    in->ahead = slice_skip(in->ahead, record.size);
    if (offset + record.size >= reader->transaction_end)
        reader->report->whole_size = offset + record.size;
    if (!record.argc) return true;
    reader->batch[reader->batch_len++] = (AofCommand){argv, record.argc, offset};
    reader->args.len += record.argc * sizeof(Slice);
    return reader->batch_len < AOF_BATCH || deliver_batch(reader);
}

static bool read_commands(Reader *reader) {
    if (!reserve_args(reader, USUAL_BATCH_ARGS)) return false;
    while (rdb_input_remaining(&reader->in))
        if (!advance(reader)) return false;
    return deliver_batch(reader);
}

/* No command starts with the first letter of a snapshot's signature. */
static bool read_snapshot_if_any(Reader *reader) {
    RdbInput *in = &reader->in;
    if (!in->size) return true;
    if (!rdb_input_fetch(in, 1)) return fail_as_input_did(reader);
    if (in->ahead.data[0] != 'R' && in->ahead.data[0] != 'V') return true;
    if (!reader->visitor->snapshot(reader->context, in)) return fail_as_input_did(reader);
    reader->report->whole_size = rdb_input_offset(in);
    return true;
}

static AofVerdict read_open_file(int fd, const AofVisitor *visitor, void *context,
                                 AofReport *report) {
    Reader reader = {.in = rdb_input_from_file(fd, report->size),
                     .visitor = visitor,
                     .context = context,
                     .report = report,
                     .verdict = AOF_WHOLE};
    if (read_snapshot_if_any(&reader)) read_commands(&reader);
    rdb_input_free(&reader.in);
    buffer_free(&reader.args);
    return reader.verdict;
}

AofVerdict aof_read_file(const char *path, const AofVisitor *visitor, void *context,
                         AofReport *report) {
    *report = (AofReport){0};
    AofVerdict verdict = AOF_REFUSED;
    int fd = file_open(path);
    if (fd >= 0 && file_size(fd, &report->size))
        verdict = read_open_file(fd, visitor, context, report);
    else buffer_append(&report->fault, slice_of(strerror(errno)));
    if (fd >= 0) file_close(fd);
    return verdict;
}
