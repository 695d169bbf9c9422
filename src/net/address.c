#include "net/address.h"

#include <arpa/inet.h>
#include <sys/socket.h>

#include "config/config.h"

typedef union Address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} Address;

static Address peer_of(int fd) {
    Address address = {.v6 = {0}};
    if (getpeername(fd, &address.any, &(socklen_t){sizeof address}))
        address.any.sa_family = AF_UNSPEC;
    return address;
}

static Address local_end_of(int fd) {
    Address address = {.v6 = {0}};
    if (getsockname(fd, &address.any, &(socklen_t){sizeof address}))
        address.any.sa_family = AF_UNSPEC;
    return address;
}

bool address_is_unix(int fd) {
    return local_end_of(fd).any.sa_family == AF_UNIX;
}

bool address_peer_is_local(int fd) {
    Address peer = peer_of(fd);
    switch (peer.any.sa_family) {
    case AF_INET: return ntohl(peer.v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    case AF_INET6: return IN6_IS_ADDR_LOOPBACK(&peer.v6.sin6_addr);
    default: return peer.any.sa_family == AF_UNIX;
    }
}

static void describe(const Address *address, Buffer *out) {
    char text[INET6_ADDRSTRLEN];
    switch (address->any.sa_family) {
    case AF_INET:
        inet_ntop(AF_INET, &address->v4.sin_addr, text, sizeof text);
        buffer_printf(out, "%s:%d", text, ntohs(address->v4.sin_port));
        break;
    case AF_INET6:
        inet_ntop(AF_INET6, &address->v6.sin6_addr, text, sizeof text);
        buffer_printf(out, "[%s]:%d", text, ntohs(address->v6.sin6_port));
        break;
    case AF_UNIX: buffer_printf(out, "%s:0", config.unixsocket); break;
    default: buffer_append(out, SLICE("?:0"));
    }
}

void address_describe_peer(int fd, Buffer *out) {
    Address peer = peer_of(fd);
    describe(&peer, out);
}

void address_describe_local(int fd, Buffer *out) {
    Address local = local_end_of(fd);
    describe(&local, out);
}
