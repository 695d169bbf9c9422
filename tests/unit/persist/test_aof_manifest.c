#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "persist/aof_folder_names.h"
#include "persist/aof_manifest.h"

static void assert_rewritten_as(const char *text, const char *expected) {
    AofManifest manifest = {0};
    Buffer out = {0};
    assert_true(aof_manifest_parse(slice_of(text), &manifest, &out));
    aof_manifest_format(&manifest, &out);
    assert_string_equal(buffer_text(&out), expected);
    aof_manifest_free(&manifest);
    buffer_free(&out);
}

static void the_base_comes_first_and_extras_are_skipped(UNUSED void **state) {
    assert_rewritten_as("# a comment\n"
                        "file old seq 1 type h\n"
                        "type i seq 4 file new startoffset 17\r\n"
                        "file base seq 2 type b\n",
                        "file base seq 2 type b\nfile old seq 1 type h\nfile new seq 4 type i\n");
}

static void odd_names_are_quoted(UNUSED void **state) {
    const char *text = "file \"a b\" seq 1 type b\nfile \"\\xc3\\xa9\\n\\\"\" seq 1 type i\n";
    assert_rewritten_as(text, text);
}

static void a_fault_is_named_with_its_place(UNUSED void **state) {
    static const char *const cases[][2] = {
        {"file b seq 2 type i", "the line is cut short"},
        {"file b seq 2 type\n", "a field has no value"},
        {"file b seq 2\n", "'file', 'seq' or 'type' is missing"},
        {"file \"b seq 2 type i\n", "unbalanced quotes"},
        {"file ../b seq 2 type i\n", "the file is a path, not a name"},
        {"file b seq 0 type i\n", "'seq' is out of range"},
        {"file b seq 9223372036854775807 type i\n", "'seq' is out of range"},
        {"file b seq 2 type x\n", "'type' is unknown"},
        {"file b seq 1 type i\n", "'seq' does not increase"},
        {"file b seq 2 type b\n", "a second base file"},
        {"file a seq 2 type h\n", "the file is listed twice"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AofManifest manifest = {0};
        Buffer text = {0}, error = {0}, expected = {0};
        buffer_printf(&text, "file z seq 1 type b\nfile a seq 1 type i\n%s", cases[i][0]);
        buffer_printf(&expected, "%s, in line 3 at offset 40", cases[i][1]);
        assert_false(aof_manifest_parse(buffer_slice(&text), &manifest, &error));
        assert_string_equal(buffer_text(&error), buffer_text(&expected));
        assert_int_equal(manifest.count, 0);
        buffer_free(&text);
        buffer_free(&error);
        buffer_free(&expected);
    }
}

static void a_name_must_fit_a_file_system(UNUSED void **state) {
    AofManifest manifest = {0};
    Buffer text = {0}, error = {0};
    buffer_printf(&text, "file %0255d seq 1 type b\n", 0);
    assert_rewritten_as(buffer_text(&text), buffer_text(&text));
    buffer_printf(&text, "file %0256d seq 1 type i\n", 0);
    assert_false(aof_manifest_parse(buffer_slice(&text), &manifest, &error));
    assert_string_equal(buffer_text(&error),
                        "the file's name is too long, in line 2 at offset 274");
    buffer_free(&text);
    buffer_free(&error);
}

static void only_the_logs_own_files_pass_for_parts(UNUSED void **state) {
    const AofFolder folder = {"folder", "log"};
    AofPartType type;
    int64_t seq;
    assert_true(aof_parse_part_name(&folder, "log.12.incr.aof", &type, &seq));
    assert_true(type == AOF_INCR && seq == 12);
    assert_true(aof_parse_part_name(&folder, "log.3.base.aof", &type, &seq));
    assert_true(type == AOF_BASE && seq == 3);
    static const char *const others[] = {"log.manifest",       "log2.1.incr.aof",
                                         "log.1.incr.aof.bak", "log.x.1.base.rdb",
                                         "log.0.base.rdb",     "log."};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(aof_parse_part_name(&folder, others[i], &type, &seq));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_base_comes_first_and_extras_are_skipped),
        cmocka_unit_test(odd_names_are_quoted),
        cmocka_unit_test(a_fault_is_named_with_its_place),
        cmocka_unit_test(a_name_must_fit_a_file_system),
        cmocka_unit_test(only_the_logs_own_files_pass_for_parts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
