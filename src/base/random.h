/* Random numbers for sampling. Not for secrets, apart from random_secret. Main thread only. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The sequence is fixed until it is seeded, which suits tests. */
void random_seed(uint64_t seed);
uint64_t random_next(void);

/* Uniform in [0, bound). */
uint64_t random_below(uint64_t bound);

/* Fills `out` from the kernel's generator. */
void random_secret(void *out, size_t size);
