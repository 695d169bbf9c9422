#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/buffer.h"
#include "command/syntax.h"

/* Prints KEYWORD:value, {block} and (choice), then + if it repeats (++ with its keyword), and ? if
 * it is optional. */
static void outline(Buffer *out, const Argument *list) {
    for (const Argument *each = list; each; each = each->next) {
        buffer_append(out, each->keyword);
        if (each->keyword.len && each->kind != ARGUMENT_KEYWORD) buffer_append_byte(out, ':');
        if (each->kind == ARGUMENT_VALUE) buffer_append(out, each->name);
        if (each->parts) {
            buffer_append_byte(out, each->kind == ARGUMENT_BLOCK ? '{' : '(');
            outline(out, each->parts);
            buffer_append_byte(out, each->kind == ARGUMENT_BLOCK ? '}' : ')');
        }
        buffer_printf(out, "%s%s%s%s", each->repeats ? "+" : "", each->keyword_repeats ? "+" : "",
                      each->optional ? "?" : "", each->next ? " " : "");
    }
}

static void check(const char *syntax, const char *expected) {
    Argument *arguments = syntax_parse(syntax);
    Buffer out = {0};
    outline(&out, arguments);
    assert_string_equal(buffer_text(&out), expected);
    buffer_free(&out);
    syntax_free(arguments);
}

static void reads_values_and_keywords(void **state UNUSED) {
    check("", "");
    check("key [GET] [COUNT count]", "key GET? COUNT:count?");
    check("[LIMIT offset count]", "LIMIT:{offset count}?");
    check("[COUNT count [ANY]]", "COUNT:{count ANY?}?");
    check("[protover [AUTH user password]]", "{protover AUTH:{user password}?}?");
}

static void reads_choices(void **state UNUSED) {
    check("[NX|XX] [EX seconds | KEEPTTL]", "(NX XX)? (EX:seconds KEEPTTL)?");
    check("key BEFORE|AFTER pivot", "key (BEFORE AFTER) pivot");
    check("[AGGREGATE <SUM|MIN>]", "AGGREGATE:(SUM MIN)?");
}

static void reads_repetitions(void **state UNUSED) {
    check("numkeys key [key ...] timeout", "numkeys key+ timeout");
    check("key field value [field value ...]", "key {field value}+");
    check("[WEIGHTS weight [weight ...]]", "WEIGHTS:weight+?");
    check("[GET pattern [GET pattern ...]]", "GET:pattern++?");
    check("key [member ...]", "key member+?");
}

static void ends_on_unbalanced_brackets(void **state UNUSED) {
    check("key [a", "key a?");
    check("key ] a", "key");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_values_and_keywords),
        cmocka_unit_test(reads_choices),
        cmocka_unit_test(reads_repetitions),
        cmocka_unit_test(ends_on_unbalanced_brackets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
