/* Logs that are whole, cut, zero-filled and damaged, at every byte. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/random.h"
#include "persist/aof_reader.h"
#include "persist/progress.h"

#define SET "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$10\r\nsome value\r\n"
#define DEL "*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n"
#define MULTI "*1\r\n$5\r\nMULTI\r\n"
#define EXEC "*1\r\n$4\r\nEXEC\r\n"
#define NOTE "#TS:1700000000\r\n"

enum { MEGABYTE = 1 << 20 };

static const char *const units[] = {SET, DEL, MULTI SET DEL EXEC, MULTI EXEC, SET};

static Buffer log_bytes;
static Buffer seen; /* what the visitor got, encoded again */
static AofReport report;
static size_t most_memory, longest_read, total_read;

static void append_command(Buffer *out, const Slice *argv, size_t argc) {
    buffer_printf(out, "*%zu\r\n", argc);
    for (size_t i = 0; i < argc; i++) {
        buffer_printf(out, "$%zu\r\n", argv[i].len);
        buffer_append(out, argv[i]);
        buffer_append(out, SLICE("\r\n"));
    }
}

static bool take_snapshot(void *context UNUSED, RdbInput *in) {
    Slice bytes;
    return rdb_read_raw(in, strlen("REDIS"), &bytes);
}

static bool take_command(void *context UNUSED, const Slice *argv, size_t argc, Buffer *fault) {
    if (slice_is(argv[0], "unwanted")) buffer_append(fault, SLICE("no thanks"));
    else append_command(&seen, argv, argc);
    return !fault->len;
}

static AofVerdict read_log(Slice bytes) {
    static const AofVisitor visitor = {take_snapshot, take_command};
    int fd = memfd_create("log", 0);
    assert_true(file_write(fd, bytes));
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    seen.len = 0;
    buffer_free(&report.fault);
    AofVerdict verdict = aof_read_file(path, &visitor, NULL, &report);
    close(fd);
    assert_int_equal(report.size, bytes.len);
    assert_int_equal(report.fault.len == 0, verdict == AOF_WHOLE);
    return verdict;
}

static void assert_kept(size_t size) {
    assert_int_equal(report.whole_size, size);
    assert_true(slice_equal(buffer_slice(&seen), (Slice){buffer_slice(&log_bytes).data, size}));
}

static void append_repeated(char byte, size_t count) {
    memset(buffer_reserve(&log_bytes, count), byte, count);
    log_bytes.len += count;
}

static void build_sample(void) {
    log_bytes.len = 0;
    for (size_t i = 0; i < COUNT_OF(units); i++) buffer_append(&log_bytes, slice_of(units[i]));
}

static size_t unit_start(size_t offset) {
    size_t start = 0;
    for (size_t i = 0; i < COUNT_OF(units) && start + strlen(units[i]) <= offset; i++)
        start += strlen(units[i]);
    return start;
}

static void every_cut_keeps_the_whole_units(void **state UNUSED) {
    build_sample();
    for (size_t len = 0; len <= log_bytes.len; len++) {
        AofVerdict verdict = read_log((Slice){log_bytes.data, len});
        assert_int_equal(verdict, unit_start(len) == len ? AOF_WHOLE : AOF_TORN);
        assert_kept(unit_start(len));
    }
}

static void zeros_may_start_at_any_byte(void **state UNUSED) {
    static const size_t counts[] = {1, 7, 4096, 300000};
    build_sample();
    for (size_t len = log_bytes.len + 1; len-- > 0;) {
        for (size_t i = 0; i < COUNT_OF(counts) - (len % 16 != 0); i++) {
            log_bytes.len = len;
            append_repeated('\0', counts[i]);
            assert_int_equal(read_log(buffer_slice(&log_bytes)), AOF_TORN);
            assert_kept(unit_start(len));
        }
    }
}

static void zeros_before_more_data_are_damage(void **state UNUSED) {
    build_sample();
    size_t whole_size = log_bytes.len;
    append_repeated('\0', MEGABYTE);
    buffer_append(&log_bytes, SLICE("x"));
    assert_int_equal(read_log(buffer_slice(&log_bytes)), AOF_DAMAGED);
    assert_kept(whole_size);
}

static void no_changed_byte_before_the_last_command_passes_for_a_tear(void **state UNUSED) {
    const Slice replacements = SLICE("\0x9*#$\n");
    for (size_t offset = 0; offset < strlen(SET DEL MULTI SET DEL EXEC MULTI EXEC); offset++) {
        for (size_t i = 0; i < replacements.len; i++) {
            build_sample();
            log_bytes.data[offset] = replacements.data[i];
            AofVerdict verdict = read_log(buffer_slice(&log_bytes));
            assert_int_not_equal(verdict, AOF_TORN);
            if (verdict == AOF_WHOLE) assert_kept(log_bytes.len); /* only an argument differs */
        }
    }
}

static void faults_are_named_with_their_offsets(void **state UNUSED) {
    const struct {
        Slice bytes;
        AofVerdict verdict;
        const char *fault;
    } cases[] = {
        {SLICE(DEL "SET k v\r\n"), AOF_DAMAGED, "it is damaged: expected a command, at offset 20"},
        {SLICE(DEL "*0\r\n"), AOF_DAMAGED,
         "it is damaged: expected a count of arguments, at offset 21"},
        {SLICE(DEL "*1\r\n$-1\r\n"), AOF_DAMAGED, "it is damaged: expected a length, at offset 25"},
        {SLICE("*1\r\n$18446744073709551617\r\nx\r\n"), AOF_DAMAGED,
         "it is damaged: expected a line end, at offset 23"},
        {SLICE("*999999999999999999\r\n" DEL), AOF_DAMAGED,
         "it is damaged: expected an argument, at offset 21"},
        {SLICE(DEL EXEC), AOF_DAMAGED, "it is damaged: EXEC without MULTI, at offset 20"},
        {SLICE(MULTI MULTI EXEC), AOF_DAMAGED, "it is damaged: expected EXEC, at offset 15"},
        {SLICE(DEL MULTI DEL), AOF_TORN, "it ends inside a transaction, at offset 20"},
        {SLICE(DEL "*2\r"), AOF_TORN, "it ends inside a command, at offset 20"},
        {SLICE(DEL "#TS"), AOF_TORN, "it ends inside a command, at offset 20"},
        {SLICE(DEL "\0\0"), AOF_TORN, "it ends in zeros, at offset 20"},
        {SLICE(DEL "*1\r\n$8\r\nunwanted\r\n" DEL "x"), AOF_REFUSED, "no thanks, at offset 20"},
        {SLICE("RED"), AOF_REFUSED, "the data ends too soon (3 of 5 bytes), at offset 0"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(read_log(cases[i].bytes), cases[i].verdict);
        assert_string_equal(buffer_text(&report.fault), cases[i].fault);
    }
}

static void a_snapshot_and_annotations_are_not_commands(void **state UNUSED) {
    const Slice bytes = SLICE("REDIS" NOTE SET MULTI NOTE DEL EXEC NOTE);
    assert_int_equal(read_log(bytes), AOF_WHOLE);
    assert_string_equal(buffer_text(&seen), SET MULTI DEL EXEC);
    assert_int_equal(report.commands, 4);
    assert_int_equal(report.whole_size, bytes.len);
}

#define OVERLONG "*2\r\n$3\r\nDEL\r\n$900\r\nk\r\n"

static void a_length_that_swallows_commands_is_damage(void **state UNUSED) {
    const Slice endings[] = {SLICE(""), SLICE("*2\r\n$3\r\nD"), SLICE("#TS:1\r\n")};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        for (size_t zeros = 0; zeros <= 2000; zeros += 500) {
            log_bytes.len = 0;
            buffer_append(&log_bytes, SLICE(SET OVERLONG DEL));
            buffer_append(&log_bytes, endings[i]);
            append_repeated('\0', zeros);
            assert_int_equal(read_log(buffer_slice(&log_bytes)), AOF_DAMAGED);
            assert_kept(strlen(SET));
        }
    }
}

static void a_torn_value_may_quote_commands(void **state UNUSED) {
    assert_int_equal(read_log(SLICE(SET OVERLONG DEL "and more text")), AOF_TORN);
    assert_int_equal(read_log(SLICE(SET OVERLONG "* a list\r\n*2\r\n$3\r\nDE")), AOF_TORN);
}

static void note_memory(size_t count UNUSED) {
    most_memory = MAX(most_memory, mem_used());
}

static void ignore_item(void) {}

static void memory_does_not_grow_with_the_file_or_a_false_length(void **state UNUSED) {
    log_bytes.len = 0;
    while (log_bytes.len < 2 * MEGABYTE) buffer_append(&log_bytes, SLICE(MULTI SET EXEC));
    size_t whole_size = log_bytes.len;
    buffer_append(&log_bytes, SLICE("*1\r\n$400000000\r\n"));
    while (log_bytes.len < 4 * MEGABYTE) buffer_append(&log_bytes, SLICE(SET));
    buffer_reserve(&seen, log_bytes.len);

    size_t before = mem_used();
    progress_set_listener(&(ProgressListener){note_memory, ignore_item});
    assert_int_equal(read_log(buffer_slice(&log_bytes)), AOF_DAMAGED);
    progress_set_listener(NULL);
    assert_kept(whole_size);
    assert_in_range(most_memory, before + 1, before + MEGABYTE);
}

static void note_read(size_t count) {
    longest_read = MAX(longest_read, count);
    total_read += count;
}

static void a_huge_value_reports_its_progress_in_pieces(void **state UNUSED) {
    log_bytes.len = 0;
    buffer_printf(&log_bytes, "*1\r\n$%d\r\n", 4 * MEGABYTE);
    append_repeated('v', 4 * MEGABYTE);
    buffer_append(&log_bytes, SLICE("\r\n"));
    progress_set_listener(&(ProgressListener){note_read, ignore_item});
    assert_int_equal(read_log(buffer_slice(&log_bytes)), AOF_WHOLE);
    progress_set_listener(NULL);
    assert_int_equal(total_read, log_bytes.len);
    assert_in_range(longest_read, 1, MEGABYTE);
}

static void append_random_command(void) {
    static char filler[600000];
    static Slice argv[5000];
    size_t argc = random_below(400) ? 2 + random_below(4) : COUNT_OF(argv);
    for (size_t i = 0; i < argc; i++) {
        bool is_huge = argc < 10 && !random_below(4000);
        argv[i] = (Slice){filler, random_below(is_huge ? sizeof filler : 40)};
    }
    filler[random_below(40)] = (char)random_below(256);
    append_command(&log_bytes, argv, argc);
}

static void commands_of_any_size_cross_the_window(void **state UNUSED) {
    random_seed(1);
    log_bytes.len = 0;
    while (log_bytes.len < 8 * MEGABYTE) {
        size_t queued = random_below(3) ? 0 : random_below(300);
        if (queued) buffer_append(&log_bytes, SLICE(MULTI));
        for (size_t i = 0; i <= queued; i++) append_random_command();
        if (queued) buffer_append(&log_bytes, SLICE(EXEC));
    }
    assert_int_equal(read_log(buffer_slice(&log_bytes)), AOF_WHOLE);
    assert_kept(log_bytes.len);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cut_keeps_the_whole_units),
        cmocka_unit_test(zeros_may_start_at_any_byte),
        cmocka_unit_test(zeros_before_more_data_are_damage),
        cmocka_unit_test(no_changed_byte_before_the_last_command_passes_for_a_tear),
        cmocka_unit_test(faults_are_named_with_their_offsets),
        cmocka_unit_test(a_snapshot_and_annotations_are_not_commands),
        cmocka_unit_test(a_length_that_swallows_commands_is_damage),
        cmocka_unit_test(a_torn_value_may_quote_commands),
        cmocka_unit_test(memory_does_not_grow_with_the_file_or_a_false_length),
        cmocka_unit_test(a_huge_value_reports_its_progress_in_pieces),
        cmocka_unit_test(commands_of_any_size_cross_the_window),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
