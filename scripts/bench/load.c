/* A closed-loop load generator that is cheaper than the server it measures: each connection sends a
 * batch, and the next when all of it is answered. Loopback only; wire.h explains the WORDs.
 *
 * Prints one JSON line, whose worst_ms holds the longest wait in each of PARTS equal parts of the
 * requests. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "wire.h"

static const char USAGE[] = "usage: load PORT [-n REQUESTS] [-t SECONDS] [-c CONNECTIONS] "
                            "[-p DEPTH] [-f FIRST] [-r RANGE] [-g PER_GROUP] [-s SEED] "
                            "[-w PAUSE_US] WORD...";

enum { MAX_CLIENTS = 1024, MAX_DEPTH = 4096, PARTS = 40, EVENTS_A_WAIT = 64, PATIENCE_MS = 60000 };
static const double MAX_COUNT = 1e15;

typedef struct Client {
    Link link;
    double sent_at;
} Client;

static struct {
    uint64_t requests, depth;
    int port, clients, pause_us;
    double seconds;
} plan = {.requests = 2000000000, .depth = 1, .clients = 1, .seconds = 300};

static Template template = {.per_group = 1, .random_state = 1};
static Client clients[MAX_CLIENTS];
static char *batch;
static uint64_t issued;
static double started_at, worst_wait[PARTS];

static void read_arguments(int argc, char **argv) {
    if (argc < 3) die(USAGE);
    plan.port = parse_number(argv[1], 1, UINT16_MAX);
    optind = 2;
    for (int flag; (flag = getopt(argc, argv, "+n:t:c:p:f:r:g:s:w:")) != -1;) {
        switch (flag) {
        case 'n': plan.requests = parse_number(optarg, 0, MAX_COUNT); break;
        case 't': plan.seconds = parse_number(optarg, 0, 86400); break;
        case 'c': plan.clients = parse_number(optarg, 1, MAX_CLIENTS); break;
        case 'p': plan.depth = parse_number(optarg, 1, MAX_DEPTH); break;
        case 'w': plan.pause_us = parse_number(optarg, 0, 1e6); break;
        case 'f': template.next = parse_number(optarg, 0, MAX_COUNT); break;
        case 'r': template.range = parse_number(optarg, 0, MAX_COUNT); break;
        case 'g': template.per_group = parse_number(optarg, 1, MAX_COUNT); break;
        case 's': template.random_state = parse_number(optarg, 0, MAX_COUNT); break;
        default: die(USAGE);
        }
    }
    template_compile(&template, argv + optind, argc - optind);
}

static void send_batch(Client *client) {
    uint64_t left = plan.requests - issued, count = left < plan.depth ? left : plan.depth;
    template_fill(&template, batch, count);
    issued += count;
    client->link.owed = count;
    client->sent_at = seconds_now();
    ssize_t size = count * template.len;
    if (write(client->link.fd, batch, size) != size) die("short write");
}

/* Returns false once the client has finished. */
static bool on_readable(Client *client) {
    link_receive(&client->link);
    if (client->link.owed) return true;
    double now = seconds_now(), *worst = &worst_wait[(issued - 1) * PARTS / plan.requests];
    if (now - client->sent_at > *worst) *worst = now - client->sent_at;
    if (issued == plan.requests || now - started_at > plan.seconds) return false;
    if (plan.pause_us) usleep(plan.pause_us);
    send_batch(client);
    return true;
}

static void run(void) {
    int poller = epoll_create1(0), active = 0;
    for (Client *client = clients; client < clients + plan.clients; client++) {
        client->link = link_open(plan.port);
        struct epoll_event interest = {EPOLLIN, {.ptr = client}};
        epoll_ctl(poller, EPOLL_CTL_ADD, client->link.fd, &interest);
    }
    started_at = seconds_now();
    while (active < plan.clients && issued < plan.requests) send_batch(&clients[active++]);
    while (active) {
        struct epoll_event ready[EVENTS_A_WAIT];
        int count = epoll_wait(poller, ready, EVENTS_A_WAIT, PATIENCE_MS);
        if (count == 0) die("no reply for a minute");
        for (int i = 0; i < count; i++) active -= !on_readable(ready[i].data.ptr);
    }
}

int main(int argc, char **argv) {
    read_arguments(argc, argv);
    batch = template_new_batch(&template, plan.depth);
    run();
    double seconds = seconds_now() - started_at;

    uint64_t nils = 0, errors = 0;
    for (int i = 0; i < plan.clients; i++) {
        nils += clients[i].link.nils;
        errors += clients[i].link.errors;
    }
    printf("{\"ops\":%" PRIu64 ",\"seconds\":%.6f,\"nils\":%" PRIu64 ",\"worst_ms\":", issued,
           seconds, nils);
    for (int i = 0; i < PARTS; i++) printf("%c%.3f", i ? ',' : '[', worst_wait[i] * 1e3);
    puts("]}");
    return errors != 0;
}
