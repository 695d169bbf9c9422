#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <sys/mman.h>
#include <uchar.h>
#include <unistd.h>

#include "config/config.h"
#include "config/file.h"

static char path[64];
static Buffer error;

static bool load(Slice contents) {
    int fd = memfd_create("config", 0);
    assert_int_equal(write(fd, contents.data, contents.len), contents.len);
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    config_init();
    buffer_free(&error);
    bool loaded = config_file_load(path, &error);
    close(fd);
    return loaded;
}

/* `expected` is what follows the path. */
static void assert_fault(Slice contents, const char *expected) {
    assert_false(load(contents));
    assert_memory_equal(buffer_text(&error), path, strlen(path));
    assert_string_equal(error.data + strlen(path), expected);
}

static void assert_sample(Slice contents) {
    assert_true(load(contents));
    assert_int_equal(config.port, 7000);
    assert_string_equal(config.dbfilename, "Caf\xc3\xa9 1.rdb");
}

static void layout_does_not_matter(UNUSED void **state) {
    assert_sample(SLICE("port 7000\ndbfilename \"Café 1.rdb\"\n"));
    assert_sample(SLICE("\xef\xbb\xbfport 7000\r\ndbfilename 'Café 1.rdb'\r\n"));
    assert_sample(SLICE("# it's old\rPORT 7000\rDbFileName \"Caf\\xc3\\xa9 1.rdb\""));
    assert_sample(SLICE("port 1\n\n \t# \"\n\tport\t7000 \n  dbfilename  'Café 1.rdb'\t"));
    assert_true(load(SLICE("")));
}

static void wide_encodings_are_decoded(UNUSED void **state) {
    static const char16_t sample[] = u"\ufeffport 7000\r\ndbfilename 'Café 1.rdb'";
    for (size_t width = 2; width <= 4; width += 2) {
        for (int big_endian = 0; big_endian <= 1; big_endian++) {
            Buffer bytes = {0};
            for (const char16_t *unit = sample; *unit; unit++)
                for (size_t i = 0; i < width; i++)
                    buffer_append_byte(&bytes,
                                       (char)(*unit >> 8 * (big_endian ? width - 1 - i : i)));
            assert_sample(buffer_slice(&bytes));
            assert_sample(slice_skip(buffer_slice(&bytes), width));
            buffer_free(&bytes);
        }
    }
    assert_fault(SLICE("\xff\xfep\0o"), " starts as UTF-16LE text, but is not valid at byte 4");
}

static void a_code_page_is_allowed_only_in_comments(UNUSED void **state) {
    assert_sample(SLICE("# Caf\xe9\nport 7000\ndbfilename 'Café 1.rdb'"));
    const char *fault = ":1: not UTF-8: save the file as UTF-8, or write bytes as \"\\xe9\"";
    assert_fault(SLICE("dbfilename Caf\xe9.rdb"), fault);
    assert_fault(SLICE("dir Caf\xe9"), fault);
}

static void save_lines_add_up_in_place_of_the_default(UNUSED void **state) {
    assert_true(load(SLICE("save 900 1\nsave 300 10 60 100\n")));
    const SavePoint expected[] = {{900, 1}, {300, 10}, {60, 100}};
    assert_int_equal(config.save.count, 3);
    assert_memory_equal(config.save.items, expected, sizeof expected);

    assert_true(load(SLICE("save 5 5\nsave \"\"\nsave 900 1\n")));
    assert_int_equal(config.save.count, 1);
    assert_memory_equal(config.save.items, expected, sizeof expected[0]);
}

static void a_later_bind_replaces_an_earlier_one(UNUSED void **state) {
    assert_true(load(SLICE("bind 127.0.0.1 ::1\nbind 127.0.0.2\n")));
    assert_int_equal(config.bind.count, 1);
    assert_string_equal(config.bind.items[0], "127.0.0.2");
}

static void faults_name_the_line_and_the_cause(UNUSED void **state) {
    assert_fault(SLICE("# one\r\n\r\nport\r\n"), ":3: port: needs a value");
    assert_fault(SLICE("hz 5\ndir \"open\n"), ":2: unbalanced quotes");
    assert_fault(SLICE("port 1 2"), ":1: port \"1\" \"2\": takes one value, but got 2");
    assert_fault(SLICE("hz 5 #fast"), ":1: hz \"5\" \"#fast\": takes one value, but got 2"
                                      " (a comment needs a line of its own)");
    assert_fault(SLICE("hz 5\xc2\xa0"),
                 ":1: hz \"5\\xc2\\xa0\": argument couldn't be parsed into an integer");
}

static void a_typo_gets_the_nearest_option(UNUSED void **state) {
    assert_fault(SLICE("Prot 1"), ":1: unknown option \"Prot\"; did you mean \"port\"?");
    assert_fault(SLICE("tcp_backlog 1"),
                 ":1: unknown option \"tcp_backlog\"; did you mean \"tcp-backlog\"?");
    assert_fault(SLICE("wallpaper blue"),
                 ":1: unknown option \"wallpaper\"; kvserver --help lists the options");
}

static void assert_unreadable(const char *name, const char *expected) {
    buffer_free(&error);
    assert_false(config_file_load(name, &error));
    assert_string_equal(buffer_text(&error), expected);
}

static void unreadable_files_are_named(UNUSED void **state) {
    assert_unreadable("/no/such.conf", "cannot open /no/such.conf: No such file or directory");
    assert_unreadable("/", "cannot read /: Is a directory");
    assert_unreadable("/dev/zero", "/dev/zero is larger than 16 MB");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layout_does_not_matter),
        cmocka_unit_test(wide_encodings_are_decoded),
        cmocka_unit_test(a_code_page_is_allowed_only_in_comments),
        cmocka_unit_test(save_lines_add_up_in_place_of_the_default),
        cmocka_unit_test(a_later_bind_replaces_an_earlier_one),
        cmocka_unit_test(faults_name_the_line_and_the_cause),
        cmocka_unit_test(a_typo_gets_the_nearest_option),
        cmocka_unit_test(unreadable_files_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
