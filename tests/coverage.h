/* The coverage build puts this before every file. _exit skips the handler that writes gcov's
 * counts, so without it the work of a forked child would look untested. */
#pragma once

#include <unistd.h>

void __gcov_dump(void); /* NOLINT: the name is libgcov's */

static inline _Noreturn void exit_with_counts(int status) {
    __gcov_dump();
    _exit(status);
}

#define _exit exit_with_counts /* NOLINT: the name is libc's */
