#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/log.h"
#include "config/options.h"

static int reset(UNUSED void **state) {
    config_init();
    return 0;
}

static void assert_value(const char *name, const char *expected) {
    Buffer text = {0};
    option_format(options_find(slice_of(name)), &text);
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
}

static void assert_accepted(const char *name, const char *text, const char *expected) {
    Buffer error = {0};
    Slice word = slice_of(text);
    assert_true(option_set(options_find(slice_of(name)), &word, 1, &error));
    assert_value(name, expected);
}

static void assert_refused(const char *name, Slice word, const char *cause) {
    const Option *option = options_find(slice_of(name));
    Buffer before = {0}, error = {0};
    option_format(option, &before);
    assert_false(option_set(option, &word, 1, &error));
    assert_string_equal(buffer_text(&error), cause);
    assert_value(name, buffer_text(&before));
    buffer_free(&before);
    buffer_free(&error);
}

static void defaults_reach_their_fields(UNUSED void **state) {
    assert_int_equal(config.port, 6379);
    assert_int_equal(config.proto_max_bulk_len, 512 << 20);
    assert_int_equal(config.loglevel, LOG_LEVEL_NOTICE);
    assert_int_equal(config.enable_protected_configs, ALLOW_NONE);
    assert_true(config.activerehashing);
    assert_int_equal(config.bind.count, 2);
    assert_string_equal(config.bind.items[1], "-::1");
    assert_int_equal(config.save.count, 3);
    assert_int_equal(config.save.items[2].seconds, 60);
    assert_int_equal(config.save.items[2].changes, 10000);
}

static void each_row_has_its_own_names_and_field(UNUSED void **state) {
    for (const Option *option = options; option < options + option_count; option++) {
        assert_ptr_equal(options_find(slice_of(option->name)), option);
        if (option->alias) assert_ptr_equal(options_find(slice_of(option->alias)), option);
        for (const Option *earlier = options; earlier < option; earlier++)
            assert_ptr_not_equal(earlier->field, option->field);
    }
}

static void each_value_reads_back_as_it_is_shown(UNUSED void **state) {
    for (const Option *option = options; option < options + option_count; option++) {
        Buffer shown = {0};
        option_format(option, &shown);
        const char *text = buffer_text(&shown);
        assert_accepted(option->name, text, text);
        buffer_free(&shown);
    }
}

static void names_and_aliases_match_in_any_case(UNUSED void **state) {
    Option option = {.name = "new-name", .alias = "old-name"};
    assert_true(option_is_named(&option, SLICE("NEW-name")));
    assert_true(option_is_named(&option, SLICE("Old-Name")));
    assert_false(option_is_named(&option, SLICE("new")));
}

static void sizes_have_decimal_and_binary_units(UNUSED void **state) {
    const char *name = "client-query-buffer-limit";
    const char *accepted[][2] = {{"2000000", "2000000"}, {"2000000B", "2000000"},
                                 {"2000k", "2000000"},   {"2000kb", "2048000"},
                                 {"2m", "2000000"},      {"2Mb", "2097152"},
                                 {"5G", "5000000000"},   {"5gb", "5368709120"}};
    for (size_t i = 0; i < COUNT_OF(accepted); i++)
        assert_accepted(name, accepted[i][0], accepted[i][1]);
    const char *refused[] = {
        "", "mb", "-2mb", "1.5gb", "2 mb", "2tb", "9223372036854775808", "17179869185gb"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_refused(name, slice_of(refused[i]), "argument must be a memory value");
    assert_refused(name, SLICE("1m"),
                   "argument must be between 1048576 and 9223372036854775807 inclusive");
}

static void numbers_keep_to_their_bounds(UNUSED void **state) {
    assert_accepted("port", "0", "0");
    assert_accepted("port", "65535", "65535");
    const char *range = "argument must be between 0 and 65535 inclusive";
    assert_refused("port", SLICE("65536"), range);
    assert_refused("port", SLICE("-9223372036854775808"), range);
    assert_refused("port", SLICE("1k"), "argument couldn't be parsed into an integer");
    assert_accepted("hz", "0", "1");
    assert_accepted("hz", "9000", "500");
}

static void permissions_are_octal(UNUSED void **state) {
    assert_accepted("unixsocketperm", "0750", "750");
    assert_int_equal(config.unixsocketperm, 0750);
    assert_refused("unixsocketperm", SLICE("78"), "argument couldn't be parsed as an octal number");
    assert_refused("unixsocketperm", SLICE("1000"), "argument must be between 0 and 777 inclusive");
}

static void keywords_match_in_any_case(UNUSED void **state) {
    assert_accepted("rdbcompression", "NO", "no");
    assert_accepted("rdbcompression", "Yes", "yes");
    assert_refused("rdbcompression", SLICE("1"), "argument must be 'yes' or 'no'");
    assert_accepted("loglevel", "WARNING", "warning");
    assert_refused("enable-protected-configs", SLICE("maybe"),
                   "argument(s) must be one of the following: no, yes, local");
}

static void save_points_come_in_pairs(UNUSED void **state) {
    assert_accepted("save", " 5\t0  60 2 ", "5 0 60 2");
    const char *refused[] = {"5", "5 1 6", "0 1", "5 -1", "5 x", "9223372036854775807 1"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_refused("save", slice_of(refused[i]), "Invalid save parameters");
    assert_accepted("save", "", "");
}

static void a_file_name_is_no_path(UNUSED void **state) {
    assert_accepted("dbfilename", "My dump..rdb", "My dump..rdb");
    const char *paths[] = {"a/b", "/a", "a\\b", ".", ".."};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        assert_refused("dbfilename", slice_of(paths[i]),
                       "dbfilename can't be a path, just a filename");
    assert_refused("dbfilename", SLICE(""), "dbfilename can't be empty");
    assert_refused("dbfilename", SLICE("a\0b"), "argument must not contain a zero byte");
}

static void values_have_a_largest_size(UNUSED void **state) {
    Buffer ones = {0};
    while (ones.len <= 65536) buffer_append(&ones, SLICE("1 "));
    assert_refused("bind", (Slice){ones.data, 34}, "Too many bind addresses specified.");
    assert_refused("save", (Slice){ones.data, 2052}, "argument must have at most 1024 words");
    assert_refused("dir", buffer_slice(&ones), "argument must be at most 65536 bytes long");
    buffer_free(&ones);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(defaults_reach_their_fields, reset),
        cmocka_unit_test_setup(each_row_has_its_own_names_and_field, reset),
        cmocka_unit_test_setup(each_value_reads_back_as_it_is_shown, reset),
        cmocka_unit_test_setup(names_and_aliases_match_in_any_case, reset),
        cmocka_unit_test_setup(sizes_have_decimal_and_binary_units, reset),
        cmocka_unit_test_setup(numbers_keep_to_their_bounds, reset),
        cmocka_unit_test_setup(permissions_are_octal, reset),
        cmocka_unit_test_setup(keywords_match_in_any_case, reset),
        cmocka_unit_test_setup(save_points_come_in_pairs, reset),
        cmocka_unit_test_setup(a_file_name_is_no_path, reset),
        cmocka_unit_test_setup(values_have_a_largest_size, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
