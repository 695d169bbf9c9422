/* A batch of reads or writes has the same results with the ring and without it. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/compiler.h"
#include "net/transfers.h"

static int ours[MOST_TRANSFERS], peers[MOST_TRANSFERS];

static int open_sockets(UNUSED void **state) {
    for (size_t i = 0; i < MOST_TRANSFERS; i++) {
        int pair[2];
        if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair)) return -1;
        ours[i] = pair[0];
        peers[i] = pair[1];
    }
    return 0;
}

static int open_sockets_and_ring(void **state) {
    transfers_start();
    return open_sockets(state);
}

static int close_all(UNUSED void **state) {
    for (size_t i = 0; i < MOST_TRANSFERS; i++) {
        close(ours[i]);
        close(peers[i]);
    }
    transfers_stop();
    return 0;
}

static void check_full_batches(void) {
    unsigned char sent[MOST_TRANSFERS], got[MOST_TRANSFERS] = {0};
    Transfer sends[MOST_TRANSFERS], reads[MOST_TRANSFERS];
    for (size_t i = 0; i < MOST_TRANSFERS; i++) {
        sent[i] = (unsigned char)(i + 1);
        sends[i] = (Transfer){peers[i], &sent[i], 1};
        reads[i] = (Transfer){ours[i], &got[i], 1};
    }
    transfers_send(sends, MOST_TRANSFERS);
    transfers_receive(reads, MOST_TRANSFERS);
    for (size_t i = 0; i < MOST_TRANSFERS; i++)
        assert_true(sends[i].result == 1 && reads[i].result == 1);
    assert_memory_equal(got, sent, sizeof sent);
}

static void check_odd_reads(void) {
    char got[4][4];
    assert_int_equal(write(peers[1], "abcdef", 6), 6);
    shutdown(peers[2], SHUT_WR);
    Transfer reads[] = {
        {ours[0], got[0], 4}, {ours[1], got[1], 4}, {-1, got[3], 4}, {ours[2], got[2], 4}};
    transfers_receive(reads, COUNT_OF(reads));
    assert_int_equal(reads[0].result, -EAGAIN);
    assert_int_equal(reads[1].result, 4);
    assert_memory_equal(got[1], "abcd", 4);
    assert_int_equal(reads[2].result, -EBADF);
    assert_int_equal(reads[3].result, 0);
}

/* A SIGPIPE would end the test. */
static void check_odd_sends(void) {
    static char much[16 << 20];
    shutdown(peers[4], SHUT_RD);
    Transfer sends[] = {{ours[3], much, sizeof much}, {ours[4], much, 1}};
    transfers_send(sends, COUNT_OF(sends));
    assert_in_range(sends[0].result, 1, sizeof much - 1);
    assert_int_equal(sends[1].result, -EPIPE);
    transfers_send(sends, COUNT_OF(sends));
    assert_int_equal(sends[0].result, -EAGAIN);
}

static void with_plain_calls(UNUSED void **state) {
    assert_false(transfers_use_ring());
    check_full_batches();
    check_odd_reads();
    check_odd_sends();
}

static void with_the_ring(UNUSED void **state) {
    if (!transfers_use_ring()) skip();
    check_full_batches();
    check_odd_sends();
    check_odd_reads();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(with_plain_calls, open_sockets, close_all),
        cmocka_unit_test_setup_teardown(with_the_ring, open_sockets_and_ring, close_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
