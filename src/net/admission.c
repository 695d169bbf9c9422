#include "net/admission.h"

#include <sys/resource.h>
#include <sys/socket.h>

#include "base/reserve.h"
#include "config/config.h"
#include "net/address.h"
#include "net/connection_state.h"
#include "net/linger.h"

/* For listeners, the log, locks, saves, and files that a helper thread is closing. */
enum { OWN_DESCRIPTORS = 48, RESERVE = OWN_DESCRIPTORS + LINGER_MOST_SOCKETS };

/* Somebody must be able to connect and delete, but more clients than this could use up the memory
 * that is set aside. */
enum { CLIENTS_WHILE_MEMORY_IS_LOW = 1000 };

#define ERR_NO_ROOM "-OOM not enough memory for another client\r\n"
#define ERR_FULL "-ERR max number of clients reached\r\n"
#define ERR_PROTECTED                                                                              \
    "-DENIED kvserver is running in protected mode: it has no password, so it serves only "        \
    "clients on loopback or on its Unix socket. To let others in, set 'requirepass', in the "      \
    "config file or with CONFIG SET from the server's own machine. If everybody who can reach "    \
    "this port is trusted with all the data, you can set 'protected-mode no' instead.\r\n"

const char *admission_refusal(bool peer_is_local, size_t open_connections) {
    if (config.protected_mode && !*config.requirepass && !peer_is_local) return ERR_PROTECTED;
    if (open_connections >= (size_t)config.maxclients) return ERR_FULL;
    if (open_connections >= CLIENTS_WHILE_MEMORY_IS_LOW && reserve_stays_low()) return ERR_NO_ROOM;
    return NULL;
}

void admission_decide(struct event_base *base, int fd) {
    const char *refusal = admission_refusal(address_peer_is_local(fd), net_counters.open);
    if (!refusal) {
        connection_open(base, fd);
        return;
    }
    net_counters.rejected++;
    send(fd, refusal, strlen(refusal), MSG_NOSIGNAL); /* a new socket has room for it */
    linger_close(base, fd);
}

int64_t admission_make_room(int64_t clients) {
    const rlim_t wanted = (rlim_t)clients + RESERVE;
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) || limit.rlim_cur >= wanted) return clients;
    /* Only a privileged process can raise its hard limit. */
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){wanted, MAX(wanted, limit.rlim_max)}) == 0)
        return clients;
    rlim_t most = MIN(wanted, limit.rlim_max);
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){most, limit.rlim_max})) most = limit.rlim_cur;
    return most > RESERVE ? (int64_t)(most - RESERVE) : 0;
}
