/* An open-loop load generator. Request i is due at i / RATE seconds, whatever the server does, and
 * its latency counts from then. So a stall is charged to every request that it delays, not to one.
 * Loopback only; wire.h explains the WORDs, whose reply must not be an array.
 *
 * Prints one JSON line: percentiles in ms for each of WINDOWS equal parts of the run, and for the
 * whole. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "wire.h"

enum { WINDOWS = 200, LONGEST_BATCH = 256, PATIENCE_SECONDS = 60 };

static Template template = {.per_group = 1, .random_state = 1};
static Link server;
static char *batch, *unsent, *batch_end;
static long total, issued;

/* Never blocks, so that replies are still timed while the server is behind. */
static void send_up_to(long due) {
    if (unsent == batch_end) {
        long count = due - issued < LONGEST_BATCH ? due - issued : LONGEST_BATCH;
        if (!count) return;
        template_fill(&template, batch, count);
        unsent = batch;
        batch_end = batch + count * template.len;
        issued += count;
        server.owed += count;
    }
    ssize_t sent = write(server.fd, unsent, batch_end - unsent);
    if (sent >= 0) unsent += sent;
    else if (errno != EAGAIN) die("the server closed the connection");
}

/* It spins, since waking from a sleep would take longer than the server does to answer. */
static double run(double rate, float *latencies_ms) {
    double started_at = seconds_now(), elapsed = 0;
    for (long answered = 0; answered < total;) {
        long due = (long)(elapsed * rate) + 1;
        send_up_to(due < total ? due : total);
        link_receive(&server);
        elapsed = seconds_now() - started_at;
        for (; answered < issued - server.owed; answered++)
            latencies_ms[answered] = (elapsed - answered / rate) * 1e3;
        if (elapsed - answered / rate > PATIENCE_SECONDS) die("the server is a minute behind");
    }
    return elapsed;
}

static int compare_floats(const void *left, const void *right) {
    float a = *(const float *)left, b = *(const float *)right;
    return (a > b) - (a < b);
}

static void sort_and_print(float *values, long count) {
    qsort(values, count, sizeof *values, compare_floats);
    printf("{\"p50\":%.4f,\"p99\":%.4f,\"p99.9\":%.4f,\"max\":%.4f}", values[count / 2],
           values[count * 99 / 100], values[count * 999 / 1000], values[count - 1]);
}

int main(int argc, char **argv) {
    if (argc < 5) die("usage: paced PORT RATE REQUESTS WORD...");
    double rate = parse_number(argv[2], 1, 1e8);
    total = parse_number(argv[3], WINDOWS, 1e9);
    template_compile(&template, argv + 4, argc - 4);
    batch = template_new_batch(&template, LONGEST_BATCH);
    float *latencies_ms = allocate(total * sizeof(float));
    memset(latencies_ms, 0xff, total * sizeof(float)); /* takes the page faults before the run */
    server = link_open(parse_number(argv[1], 1, UINT16_MAX));
    fcntl(server.fd, F_SETFL, O_NONBLOCK);

    printf("{\"seconds\":%.6f,\"windows\":", run(rate, latencies_ms));
    for (long window = 0; window < WINDOWS; window++) {
        long first = total * window / WINDOWS, end = total * (window + 1) / WINDOWS;
        putchar(window ? ',' : '[');
        sort_and_print(latencies_ms + first, end - first);
    }
    printf("],\"whole\":");
    sort_and_print(latencies_ms, total);
    puts("}");
    free(latencies_ms);
    return server.errors != 0;
}
