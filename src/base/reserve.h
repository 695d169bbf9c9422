/* Address space that is set aside, and never touched, for when the heap can get no more. The heap
 * draws on it a piece at a time, so that the command in progress can end. Commands that would add
 * data are then refused until memory is free again. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* Until this is called there is no reserve, and memory is never short. */
void reserve_start(void);

/* Gives up one piece; false if none is left. The last half is kept for `vital` allocations, whose
 * failure would end the process. Any thread may call it. */
bool reserve_draw(bool vital);

/* Says whether the calling thread's allocations are vital. At first they are not. */
void reserve_set_vital(bool vital);

/* Whether the heap may map `size` more bytes for the calling thread. What is left of a piece from
 * the last half stays for vital allocations. */
bool reserve_allows(size_t size);

extern atomic_bool reserve_drawn, reserve_low; /* private */

/* True from a draw until reserve_recover succeeds. */
static inline bool reserve_is_drawn(void) {
    return atomic_load_explicit(&reserve_drawn, memory_order_relaxed);
}

/* A quarter is gone. A loop that builds a value of any size must then stop, and fail. */
static inline bool reserve_is_low(void) {
    return atomic_load_explicit(&reserve_low, memory_order_relaxed);
}

/* Takes back what it can. False while memory is still short. Main thread only. */
bool reserve_recover(void);

/* Whether it is low even after an attempt to recover. Main thread only. */
bool reserve_stays_low(void);
