#include "wire.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { LONGEST_HEADER = 32 };

/* Every group of four digits, since printf would cost more than the server's whole command. */
static char quads[10000][4];

void die(const char *why) {
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, why);
    exit(EXIT_FAILURE);
}

void *allocate(size_t bytes) {
    void *memory = malloc(bytes);
    if (!memory) die("out of memory");
    return memory;
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

double parse_number(const char *text, double least, double most) {
    char *end;
    double number = strtod(text, &end);
    if (end != text && !*end && number >= least && number <= most) return number;
    char why[128];
    snprintf(why, sizeof why, "'%.32s' is not a number from %g to %g", text, least, most);
    die(why);
}

/* ---- Requests ---- */

static uint64_t random_number(Template *template) {
    uint64_t mixed = template->random_state += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    return mixed ^ mixed >> 27;
}

static uint64_t random_in_range(Template *template) {
    return (unsigned __int128)random_number(template) * template->range >> 64;
}

static void append_word(Template *template, const char *word) {
    template->len += sprintf(template->text + template->len, "$%zu\r\n", strlen(word));
    for (size_t i = 0; word[i]; i++) {
        if (!strchr("#@?%", word[i])) continue;
        if (i && word[i - 1] == word[i]) template->holes[template->hole_count - 1].width++;
        else if (template->hole_count == MAX_HOLES) die("too many placeholders");
        else template->holes[template->hole_count++] = (Hole){template->len + i, 1, word[i]};
    }
    template->len += sprintf(template->text + template->len, "%s\r\n", word);
}

void template_compile(Template *template, char **words, int count) {
    if (count < 1) die("no command to send");
    for (int quad = 0; quad < 10000; quad++)
        for (int digit = 3, rest = quad; digit >= 0; digit--, rest /= 10)
            quads[quad][digit] = '0' + rest % 10;

    size_t room = LONGEST_HEADER;
    for (int i = 0; i < count; i++) room += LONGEST_HEADER + strlen(words[i]);
    template->text = allocate(room);
    template->len = sprintf(template->text, "*%d\r\n", count);
    for (int i = 0; i < count; i++) append_word(template, words[i]);
}

char *template_new_batch(const Template *template, long count) {
    char *batch = allocate(count * template->len);
    for (long i = 0; i < count; i++)
        memcpy(batch + i * template->len, template->text, template->len);
    return batch;
}

static uint64_t value_for(Template *template, const Hole *hole, uint64_t number) {
    switch (hole->kind) {
    case '#': return number;
    case '@': return number / template->per_group;
    case '?': return random_in_range(template);
    default: return random_number(template);
    }
}

/* A random hole gets a fresh number for every 16 digits. */
static void fill_hole(Template *template, char *request, const Hole *hole, uint64_t number) {
    uint64_t value = value_for(template, hole, number);
    char *digits = request + hole->at;
    size_t left = hole->width;
    for (int done = 0; left >= 4; left -= 4, value /= 10000, done += 4) {
        if (done && done % 16 == 0 && hole->kind == '%') value = random_number(template);
        memcpy(digits + left - 4, quads[value % 10000], 4);
    }
    for (; left; value /= 10) digits[--left] = '0' + value % 10;
}

void template_fill(Template *template, char *batch, long count) {
    for (long i = 0; i < count; i++) {
        uint64_t number = template->range ? random_in_range(template) : template->next++;
        for (int hole = 0; hole < template->hole_count; hole++)
            fill_hole(template, batch + i * template->len, &template->holes[hole], number);
    }
}

/* ---- Replies ---- */

Link link_open(int port) {
    struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (connect(fd, (struct sockaddr *)&address, sizeof address)) die("cannot connect");
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return (Link){.fd = fd, .input = allocate(INPUT_SIZE)};
}

/* Returns the end of the RESP2 value at `value`, or NULL if it has not all come. An array counts
 * as its header alone, and adds its elements to what the server owes. */
static const char *consume_value(Link *link, const char *value, const char *end) {
    const char *body = value;
    while (body < end && *body != '\n') body++;
    if (body++ == end) return NULL;

    if (*value == '+' || *value == ':') return body;
    if (*value == '-') {
        if (!link->errors++) fprintf(stderr, "%.*s", (int)(body - value), value);
        return body;
    }
    if (*value != '$' && *value != '*') die("not a RESP2 reply");
    if (value[1] == '-') {
        link->nils++;
        return body;
    }
    long size = 0;
    for (const char *digit = value + 1; digit < body - 2; digit++) size = size * 10 + *digit - '0';
    if (*value == '$') return size + 2 <= end - body ? body + size + 2 : NULL;
    link->owed += size;
    return body;
}

void link_receive(Link *link) {
    if (link->held == INPUT_SIZE) die("a reply is too long");
    ssize_t got = read(link->fd, link->input + link->held, INPUT_SIZE - link->held);
    if (got < 0 && errno == EAGAIN) return;
    if (got <= 0) die("the server closed the connection");

    const char *rest = link->input, *end = rest + link->held + got;
    for (const char *next; (next = consume_value(link, rest, end)); rest = next) link->owed--;
    if (link->owed < 0) die("more replies than requests");
    link->held = end - rest;
    memmove(link->input, rest, link->held);
}
