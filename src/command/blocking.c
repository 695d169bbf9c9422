#include "command/blocking.h"

#include <math.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/number.h"
#include "command/dispatch.h"
#include "db/interest.h"

enum { TIMEOUTS_A_TURN = 128 };

/* Some 4,000 years. A longer wait needs no timer, and would not fit the heap. */
static const int64_t LONGEST_TIMED_MS = (int64_t)1 << 47;

/* A waiter's place in the line for one key. */
typedef struct Place {
    Link in_line;
    Interest *interest;
    Waiter *waiter;
} Place;

struct Waiter {
    Session *session;
    SavedCall *request;
    bool waits; /* its command, when it last ran, found nothing to take */
    bool timed;
    uint32_t timer_position;
    int64_t deadline_ms; /* monotonic; the wait lasts through this millisecond */
    size_t place_count;
    Place places[];
};

static const BlockingHost *the_host;
static DeadlineHeap *deadlines;
static size_t waiter_count;

static void on_timer_placed(void *item, uint32_t position) {
    Waiter *waiter = item;
    waiter->timer_position = position;
}

void blocking_set_host(const BlockingHost *host) {
    the_host = host;
    if (!deadlines) deadlines = deadline_heap_new(on_timer_placed);
}

size_t blocking_waiter_count(void) {
    return waiter_count;
}

bool blocking_is_waiting(const Session *session) {
    return session->waiter && session->waiter->waits;
}

const SavedCall *blocking_request(const Session *session) {
    return session->waiter ? session->waiter->request : NULL;
}

/* ---- Starting to wait ---- */

bool call_timeout(Call *call, size_t index, int64_t *timeout_ms) {
    int64_t whole;
    long double seconds;
    if (parse_int(call->argv[index], &whole)) seconds = whole;
    else if (!parse_long_double(call->argv[index], &seconds))
        return call_fail(call, "ERR timeout is not a float or out of range");
    long double ms = ceill(seconds * 1000);
    if (ms < 0) return call_fail(call, "ERR timeout is negative");
    if (ms > INT64_MAX - clock_now_ms()) return call_fail(call, "ERR timeout is out of range");
    *timeout_ms = (int64_t)ms;
    return true;
}

bool call_timeout_ms(Call *call, size_t index, int64_t *ms) {
    if (!parse_int(call->argv[index], ms))
        return call_fail(call, "ERR timeout is not an integer or out of range");
    if (*ms < 0) return call_fail(call, "ERR timeout is negative");
    return *ms <= INT64_MAX - clock_now_ms() || call_fail(call, "ERR timeout is out of range");
}

static void free_waiter(Waiter *waiter) {
    for (Place *place = waiter->places; place < waiter->places + waiter->place_count; place++) {
        chain_remove(&place->in_line);
        interest_release(place->interest);
    }
    if (waiter->timed) deadline_heap_remove(deadlines, waiter->timer_position);
    mem_free(waiter->request);
    mem_free(waiter);
}

static bool join_line(Waiter *waiter, Slice name, ValueType type) {
    Interest *interest = interest_hold(waiter->session->db, name, dict_hash(name));
    if (!interest) return false;
    Link *line = &interest->waiters[type];
    if (!chain_is_empty(line) && CONTAINER_OF(line->previous, Place, in_line)->waiter == waiter) {
        interest_release(interest); /* the command names this key twice */
        return true;
    }
    Place *place = &waiter->places[waiter->place_count++];
    *place = (Place){.interest = interest, .waiter = waiter};
    chain_append(line, &place->in_line);
    return true;
}

/* NULL if memory runs out. */
static Waiter *new_waiter(const Call *call, const Slice *keys, size_t key_count, ValueType type) {
    Waiter *waiter = mem_try_alloc(sizeof *waiter + key_count * sizeof(Place));
    if (!waiter) return NULL;
    *waiter = (Waiter){.session = call->session, .request = saved_call_new(call), .waits = true};
    bool complete = waiter->request != NULL;
    for (size_t i = 0; complete && i < key_count; i++) complete = join_line(waiter, keys[i], type);
    if (complete) return waiter;
    free_waiter(waiter);
    return NULL;
}

static void ask_to_be_woken(void) {
    if (deadline_heap_count(deadlines) == 0) return;
    const Waiter *earliest = deadline_heap_at(deadlines, 0);
    the_host->wake_by(earliest->deadline_ms + 1);
}

static void start_timer(Waiter *waiter, int64_t timeout_ms) {
    waiter->timed = true;
    waiter->deadline_ms = clock_monotonic_us() / 1000 + timeout_ms;
    deadline_heap_add(deadlines, waiter, waiter->deadline_ms);
    ask_to_be_woken();
}

bool call_block(Call *call, size_t first_key, size_t key_count, ValueType type,
                int64_t timeout_ms) {
    Session *session = call->session;
    if (!session->connected || session->transaction) return false;
    if (session->waiter) {
        session->waiter->waits = true;
        return true;
    }
    session->waiter = new_waiter(call, call->argv + first_key, key_count, type);
    if (!session->waiter) {
        reply_error(call->reply, "OOM not enough memory to wait for the keys");
        return true;
    }
    waiter_count++;
    if (timeout_ms > 0 && timeout_ms <= LONGEST_TIMED_MS) start_timer(session->waiter, timeout_ms);
    the_host->pause(session);
    return true;
}

/* ---- Ending a wait ---- */

void blocking_cancel(Session *session) {
    if (!session->waiter) return;
    free_waiter(session->waiter);
    session->waiter = NULL;
    waiter_count--;
}

static void end_wait(Session *session) {
    blocking_cancel(session);
    the_host->resume(session);
}

bool blocking_interrupt(Session *session, const char *error) {
    if (!session->waiter) return false;
    if (error) reply_error(session->reply, error);
    else reply_null_array(session->reply);
    end_wait(session);
    return true;
}

void blocking_time_out(void) {
    const int64_t now_ms = clock_monotonic_us() / 1000;
    for (int left = TIMEOUTS_A_TURN; left > 0 && deadline_heap_count(deadlines); left--) {
        const Waiter *earliest = deadline_heap_at(deadlines, 0);
        if (earliest->deadline_ms >= now_ms) break;
        blocking_interrupt(earliest->session, NULL);
    }
    ask_to_be_woken();
}

static void serve(Waiter *waiter) {
    Session *session = waiter->session;
    if (the_host->has_left(session)) {
        blocking_cancel(session);
        return;
    }
    Call call = saved_call_prepare(waiter->request, session);
    waiter->waits = false;
    key_suppress_touches(session->modes & SESSION_NO_TOUCH);
    dispatch_again(&call);
    key_suppress_touches(false);
    if (!waiter->waits) end_wait(session);
}

/* Serving a waiter takes no other out of the line, so the next link stays valid. */
static void serve_line(Interest *interest) {
    const Object *value = interest_value(interest);
    if (!value) return;
    const ValueType type = value->type;
    Link *line = &interest->waiters[type];
    for (Link *link = line->next; link != line && value && value->type == type;) {
        Waiter *waiter = CONTAINER_OF(link, Place, in_line)->waiter;
        link = link->next;
        serve(waiter);
        value = interest_value(interest);
    }
}

void blocking_serve_ready(void) {
    for (Interest *interest; (interest = interest_take_ready());) {
        serve_line(interest);
        interest_release(interest);
    }
}
