/* What the load generators share: numbered requests, a reply counter and a loopback link.
 *
 * In a request's word, a run of one placeholder becomes a number of that many digits:
 *   #  the request's number
 *   @  that number divided by `per_group`
 *   ?  a random number below `range`, drawn afresh for each run
 *   %  any random number */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { MAX_HOLES = 256, INPUT_SIZE = 1 << 18 };

typedef struct Hole {
    size_t at, width;
    char kind;
} Hole;

typedef struct Template {
    char *text;
    size_t len;
    Hole holes[MAX_HOLES];
    int hole_count;
    uint64_t next;  /* the next request's number, unless `range` is set */
    uint64_t range; /* if not 0, numbers are random and below it */
    uint64_t per_group;
    uint64_t random_state;
} Template;

typedef struct Link {
    int fd;
    long owed; /* RESP values that the server has yet to send */
    size_t held;
    char *input;
    uint64_t nils, errors;
} Link;

_Noreturn void die(const char *why);
void *allocate(size_t bytes);
double seconds_now(void);
/* Dies unless `text` is a number from `least` to `most`. */
double parse_number(const char *text, double least, double most);

void template_compile(Template *template, char **words, int count);
/* Room for `count` requests, with their fixed text in place. The caller owns it. */
char *template_new_batch(const Template *template, long count);
/* Turns the start of a batch into the next `count` requests. */
void template_fill(Template *template, char *batch, long count);

Link link_open(int port);
/* Reads once, and takes the whole values that have come off `owed`. */
void link_receive(Link *link);
