#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "command/request_keys.h"

/* Each character of `request` is one argument. A NULL `expected` means a refusal. */
static void check(CommandSpec spec, const char *request, const char *expected) {
    Slice argv[16];
    size_t argc = strlen(request);
    for (size_t i = 0; i < argc; i++) argv[i] = (Slice){request + i, 1};

    SliceList keys = {0};
    assert_int_equal(request_keys(&spec, argv, argc, &keys), expected != NULL);
    char found[16] = {0};
    for (size_t i = 0; i < keys.count; i++) found[i] = keys.items[i].data[0];
    assert_string_equal(found, expected ? expected : "");
    slice_list_free(&keys);
}

static void finds_keys_by_position(void **state UNUSED) {
    check((CommandSpec){.keys = NO_KEYS}, "_ab", "");
    check((CommandSpec){.keys = TWO_KEYS}, "_abc", "ab");
    check((CommandSpec){.keys = TWO_KEYS}, "_a", "a");
    check((CommandSpec){.keys = {1, -1, 2}}, "_a1b2", "ab");
    check((CommandSpec){.keys = {1, -2, 1}}, "_ab0", "ab");
}

static void finds_counted_keys(void **state UNUSED) {
    CommandSpec store = {.keys = {1, 1, 1, 2}};
    check(store, "_d2ab", "dab");
    check(store, "_d1ab", "da");
    check(store, "_d3ab", NULL);
    check(store, "_dxab", NULL);
    check(store, "_d", NULL);
}

static void add_last(const Slice *argv, size_t argc, SliceList *keys) {
    slice_list_push(keys, argv[argc - 1]);
}

static void asks_the_command_for_more(void **state UNUSED) {
    check((CommandSpec){.keys = ONE_KEY, .more_keys = add_last}, "_abc", "ac");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_keys_by_position),
        cmocka_unit_test(finds_counted_keys),
        cmocka_unit_test(asks_the_command_for_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
