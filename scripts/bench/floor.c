/* The limit for a libevent server that pays one read and one write for each batch: it stores
 * nothing, parses nothing, and answers each '*' that it reads with a fixed 16-byte value. */
#include <arpa/inet.h>
#include <event2/event.h>
#include <event2/listener.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#include "wire.h"

static const char REPLY[] = "$16\r\nvvvvvvvvvvvvvvvv\r\n";
enum { REPLY_LEN = sizeof REPLY - 1, READ_SIZE = 1 << 16, BACKLOG = 511 };
static char input[READ_SIZE], replies[READ_SIZE * REPLY_LEN];

static void on_readable(evutil_socket_t fd, short what, void *self) {
    (void)what;
    ssize_t got = recv(fd, input, sizeof input, 0), requests = 0;
    for (ssize_t i = 0; i < got; i++) requests += input[i] == '*';
    if (got > 0 && send(fd, replies, requests * REPLY_LEN, MSG_NOSIGNAL) >= 0) return;
    event_free(self);
    close(fd);
}

static void on_accept(struct evconnlistener *listener, evutil_socket_t fd, struct sockaddr *peer,
                      int peer_len, void *base) {
    (void)listener, (void)peer, (void)peer_len;
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    event_add(event_new(base, fd, EV_READ | EV_PERSIST, on_readable, event_self_cbarg()), NULL);
}

int main(int argc, char **argv) {
    if (argc != 2) die("usage: floor PORT");
    uint16_t port = parse_number(argv[1], 1, UINT16_MAX);
    for (int i = 0; i < READ_SIZE; i++) memcpy(replies + i * REPLY_LEN, REPLY, REPLY_LEN);
    struct event_base *base = event_base_new();
    struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    if (!evconnlistener_new_bind(base, on_accept, base, LEV_OPT_REUSEABLE, BACKLOG,
                                 (struct sockaddr *)&address, sizeof address))
        die("cannot listen");
    return event_base_dispatch(base);
}
