/* An intrusive, circular, doubly linked list. The head is a Link too. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Link {
    struct Link *previous, *next;
} Link;

/* The initializer of an empty head. */
#define CHAIN_EMPTY(head)                                                                          \
    { &(head), &(head) }

static inline void chain_init(Link *head) {
    head->previous = head->next = head;
}

static inline bool chain_is_empty(const Link *head) {
    return head->next == head;
}

/* A member's link is zeroed while it is in no chain. */
static inline bool chain_is_linked(const Link *link) {
    return link->next != NULL;
}

/* Does nothing if the link is in a chain already. */
static inline void chain_append(Link *head, Link *link) {
    if (chain_is_linked(link)) return;
    *link = (Link){head->previous, head};
    head->previous->next = link;
    head->previous = link;
}

/* Does nothing if the link is in no chain. */
static inline void chain_remove(Link *link) {
    if (!chain_is_linked(link)) return;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    *link = (Link){0};
}

/* Removes and returns the first link, or NULL. */
static inline Link *chain_pop(Link *head) {
    if (chain_is_empty(head)) return NULL;
    Link *first = head->next;
    head->next = first->next;
    first->next->previous = head;
    *first = (Link){0};
    return first;
}

/* Makes `to` the head of all the links of `from`, which is left empty. */
static inline void chain_move(Link *from, Link *to) {
    chain_init(to);
    if (chain_is_empty(from)) return;
    *to = *from;
    to->next->previous = to->previous->next = to;
    chain_init(from);
}
