#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <math.h>

#include "base/buffer.h"
#include "base/random.h"
#include "resp/reply.h"

/* Moves up to `most` bytes from the reply to `out`. */
static void drain(Reply *reply, size_t most, Buffer *out) {
    struct iovec vector;
    while (most && reply_peek(reply, &vector, 1)) {
        size_t len = MIN(most, vector.iov_len);
        buffer_append(out, (Slice){vector.iov_base, len});
        reply_consume(reply, len);
        most -= len;
    }
}

static void assert_every_kind(bool resp3, const char *expected) {
    Reply reply = {.resp3 = resp3};
    reply_map(&reply, 5);
    reply_set(&reply, 10);
    reply_push(&reply, 100);
    reply_int(&reply, INT64_MIN);
    reply_double(&reply, 1.5);
    reply_verbatim(&reply, SLICE("hi"));
    reply_null(&reply);
    reply_null_array(&reply);
    reply_errorf(&reply, "ERR %s", "a\r\n+b");
    Buffer out = {0};
    drain(&reply, SIZE_MAX, &out);
    assert_string_equal(buffer_text(&out), expected);
    buffer_free(&out);
}

static void each_protocol_has_its_forms(UNUSED void **state) {
    assert_every_kind(false, "*10\r\n*10\r\n*100\r\n:-9223372036854775808\r\n$3\r\n1.5\r\n"
                             "$2\r\nhi\r\n$-1\r\n*-1\r\n-ERR a  +b\r\n");
    assert_every_kind(true, "%5\r\n~10\r\n>100\r\n:-9223372036854775808\r\n,1.5\r\n"
                            "=6\r\ntxt:hi\r\n_\r\n_\r\n-ERR a  +b\r\n");
}

static void doubles_keep_to_the_grammar_of_resp3(UNUSED void **state) {
    const double values[] = {INFINITY, -INFINITY, NAN, -NAN, 10, -0.5, 1e21, 1.5e-9};
    Reply reply = {.resp3 = true};
    for (size_t i = 0; i < COUNT_OF(values); i++) reply_double(&reply, values[i]);
    Buffer out = {0};
    drain(&reply, SIZE_MAX, &out);
    assert_string_equal(buffer_text(&out), ",inf\r\n,-inf\r\n,nan\r\n,nan\r\n,10\r\n,-0.5\r\n"
                                           ",1e+21\r\n,1.5e-9\r\n");
    buffer_free(&out);
}

static void bytes_leave_in_order_across_chunks(UNUSED void **state) {
    static char bytes[300000];
    random_seed(2);
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (char)random_next();
    Reply reply = {0};
    Buffer written = {0}, sent = {0};
    for (int step = 0; step < 5000; step++) {
        Slice value = {bytes, random_below(step % 100 ? 200 : sizeof bytes)};
        reply_bulk(&reply, value);
        buffer_printf(&written, "$%zu\r\n", value.len);
        buffer_append(&written, value);
        buffer_append(&written, SLICE("\r\n"));
        if (random_below(10) == 0) drain(&reply, random_below(40000), &sent);
        assert_int_equal(reply_pending(&reply), written.len - sent.len);
    }
    drain(&reply, SIZE_MAX, &sent);
    assert_true(slice_equal(buffer_slice(&sent), buffer_slice(&written)));
    assert_null(reply.first);
    buffer_free(&written);
    buffer_free(&sent);
}

static bool allow_little(UNUSED Reply *reply, size_t pending) {
    return pending < 5000;
}

static void a_refused_chunk_ends_the_output(UNUSED void **state) {
    static const char big[10000];
    Reply reply = {.may_grow = allow_little};
    reply_bulk(&reply, (Slice){big, sizeof big});
    assert_true(reply.overflowed);
    size_t pending = reply_pending(&reply);
    reply_ok(&reply);
    assert_int_equal(reply_pending(&reply), pending);
    reply_clear(&reply);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_protocol_has_its_forms),
        cmocka_unit_test(doubles_keep_to_the_grammar_of_resp3),
        cmocka_unit_test(bytes_leave_in_order_across_chunks),
        cmocka_unit_test(a_refused_chunk_ends_the_output),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
