#include "net/listener.h"

#include <errno.h>
#include <event2/event_struct.h>
#include <limits.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "config/config.h"
#include "net/admission.h"
#include "net/warnings.h"

enum { ACCEPTS_A_TURN = 64, SOCKET_FLAGS = SOCK_NONBLOCK | SOCK_CLOEXEC };

static const struct timeval REST_AFTER_FAULT = {.tv_usec = 100000};

typedef struct Listener {
    struct Listener *next;
    int fd;
    char *unix_path; /* NULL for TCP */
    struct event on_connect, on_rested;
} Listener;

static Listener *listeners;

static void resume_accepting(UNUSED int fd, UNUSED short what, void *argument) {
    Listener *listener = argument;
    if (event_add(&listener->on_connect, NULL)) event_add(&listener->on_rested, &REST_AFTER_FAULT);
}

static void accept_clients(int fd, UNUSED short what, void *argument) {
    Listener *listener = argument;
    for (int i = 0; i < ACCEPTS_A_TURN; i++) {
        int client = accept4(fd, NULL, NULL, SOCKET_FLAGS);
        if (client >= 0) {
            admission_decide(event_get_base(&listener->on_connect), client);
        } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
            /* The socket stays ready, so trying again at once would spin. */
            static int64_t next_warning_ms;
            const char *cause = strerror(errno);
            if (warning_is_due(&next_warning_ms)) log_warning("Cannot accept a client: %s", cause);
            event_del(&listener->on_connect);
            event_add(&listener->on_rested, &REST_AFTER_FAULT);
            return;
        } else if (errno == EAGAIN) {
            return;
        }
    }
}

static void set_option(int fd, int level, int option, int value) {
    setsockopt(fd, level, option, &value, sizeof value);
}

/* Accepted sockets inherit this. A dead peer is given up after about twice `tcp-keepalive`. */
static void set_keepalive(int fd) {
    enum { PROBES = 3, KERNEL_MOST_SECONDS = 32767 };
    int seconds = (int)MIN(config.tcp_keepalive, KERNEL_MOST_SECONDS);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, seconds > 0);
    if (!seconds) return;
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, seconds);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, MAX(seconds / PROBES, 1));
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, PROBES);
}

void listeners_follow_keepalive(void) {
    for (const Listener *listener = listeners; listener; listener = listener->next)
        if (!listener->unix_path) set_keepalive(listener->fd);
}

/* Returns NULL, with errno set, on failure. */
static Listener *bind_to(struct event_base *base, const struct sockaddr *address, socklen_t size) {
    int fd = socket(address->sa_family, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (fd < 0) return NULL;
    if (address->sa_family == AF_INET6) set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    if (address->sa_family != AF_UNIX) {
        set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
        set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1); /* accepted sockets inherit it */
        set_keepalive(fd);
    }
    if (bind(fd, address, size)) {
        int cause = errno;
        close(fd);
        errno = cause;
        return NULL;
    }
    Listener *listener = mem_alloc(sizeof *listener);
    *listener = (Listener){.next = listeners, .fd = fd};
    event_assign(&listener->on_connect, base, fd, EV_READ | EV_PERSIST, accept_clients, listener);
    evtimer_assign(&listener->on_rested, base, resume_accepting, listener);
    return listeners = listener;
}

static bool start_accepting(Listener *listener) {
    return listen(listener->fd, (int)config.tcp_backlog) == 0 &&
           event_add(&listener->on_connect, NULL) == 0;
}

/* `spec` is a word of `bind`. A leading '-' lets the machine lack that address. */
static bool listen_on_tcp(struct event_base *base, const char *spec, Buffer *error) {
    bool optional = spec[0] == '-';
    const char *host = spec + optional;
    if (strcmp(host, "*") == 0) host = "0.0.0.0";
    if (strcmp(host, "::*") == 0) host = "::";
    char port[8];
    snprintf(port, sizeof port, "%d", (int)config.port);

    struct addrinfo *found,
        hints = {.ai_family = strchr(host, ':') ? AF_INET6 : AF_INET, .ai_socktype = SOCK_STREAM};
    int status = getaddrinfo(host, port, &hints, &found);
    const char *cause = status == EAI_SYSTEM ? strerror(errno) : gai_strerror(status);
    if (status == 0) {
        Listener *listener = bind_to(base, found->ai_addr, found->ai_addrlen);
        int fault = listener && start_accepting(listener) ? 0 : errno;
        freeaddrinfo(found);
        bool is_absent =
            fault == EADDRNOTAVAIL || fault == EAFNOSUPPORT || fault == EPROTONOSUPPORT;
        if (!fault || (optional && is_absent)) return true;
        cause = strerror(fault);
    }
    buffer_printf(error, "cannot listen on %s port %s: %s", host, port, cause);
    return false;
}

/* A crash leaves the socket's file behind. Any other file, or a live server's, is not ours. */
static void remove_stale_socket(const struct sockaddr_un *address) {
    struct stat status;
    if (lstat(address->sun_path, &status) || !S_ISSOCK(status.st_mode)) return;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (probe < 0) return;
    if (connect(probe, (const struct sockaddr *)address, sizeof *address) && errno == ECONNREFUSED)
        unlink(address->sun_path);
    close(probe);
}

static bool bind_unix_socket(struct event_base *base, const char *path) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t len = strlen(path);
    errno = ENAMETOOLONG;
    if (len >= sizeof address.sun_path) return false;
    memcpy(address.sun_path, path, len);
    remove_stale_socket(&address);
    Listener *listener = bind_to(base, (struct sockaddr *)&address, sizeof address);
    if (!listener) return false;
    char absolute[PATH_MAX]; /* `dir` may change before the file is removed */
    const char *kept = realpath(path, absolute) ? absolute : path;
    listener->unix_path = mem_copy_text(kept, strlen(kept));
    /* The mode comes first, since it is checked only when a client connects. */
    if (config.unixsocketperm && chmod(path, (mode_t)config.unixsocketperm)) return false;
    return start_accepting(listener);
}

static bool listen_everywhere(struct event_base *base, Buffer *error) {
    for (size_t i = 0; config.port && i < config.bind.count; i++)
        if (!listen_on_tcp(base, config.bind.items[i], error)) return false;
    if (*config.unixsocket && !bind_unix_socket(base, config.unixsocket)) {
        buffer_printf(error, "cannot listen on %s: %s", config.unixsocket, strerror(errno));
        return false;
    }
    if (!listeners) buffer_printf(error, "nowhere to listen: set port and bind, or unixsocket");
    return listeners != NULL;
}

bool listeners_open(struct event_base *base, Buffer *error) {
    listeners_close();
    if (listen_everywhere(base, error)) return true;
    listeners_close();
    return false;
}

void listeners_close(void) {
    while (listeners) {
        Listener *listener = listeners;
        listeners = listener->next;
        event_del(&listener->on_connect);
        event_del(&listener->on_rested);
        close(listener->fd);
        if (listener->unix_path) unlink(listener->unix_path);
        mem_free(listener->unix_path);
        mem_free(listener);
    }
}
