/* The databases and the commands, with no network, on a clock that moves only when told to. */
#pragma once

#include "base/buffer.h"

enum { STORE_DATABASES = 3, STORE_LONGEST_STRING = 16 * 1024 };

void store_start(void);

/* Empties the databases and turns the clock back. `variant` picks the thresholds of the compact
 * encodings: the usual ones, or so low that a few items cross them. */
void store_reset(size_t variant);

/* An input must end with this: a dict packs its pointers, so what it holds would pass for leaks. */
void store_empty(void);

void store_advance_ms(int64_t millis);

/* Of the keys, values and deadlines, whatever their encoding. Checks each value on the way. */
uint64_t store_digest(void);

/* Saves a snapshot, and checks that it loads as the same data. */
void store_check_reload(void);

/* Runs a command, and checks that it has exactly one reply. That is valid until the next call. */
Slice store_run(const Slice *argv, size_t argc);

#define RUN(...) store_run((Slice[]){__VA_ARGS__}, COUNT_OF(((Slice[]){__VA_ARGS__})))
