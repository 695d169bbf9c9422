/* The server's log: one line a message, in Redis's layout. Control bytes in a message are escaped,
 * so users' text can be passed as it is. Helper threads log only on their way to an exit: a line
 * takes libc's time zone lock, which a child that is forked just then would find held for ever. */
#pragma once

#include <stdbool.h>

#include "base/compiler.h"

typedef enum LogLevel {
    LOG_LEVEL_DEBUG,
    LOG_LEVEL_VERBOSE,
    LOG_LEVEL_NOTICE,
    LOG_LEVEL_WARNING,
    LOG_LEVEL_NOTHING /* only for log_set_level */
} LogLevel;

void log_set_level(LogLevel least);

/* Sends the log to a file, which takes the place of standard output, so that a forked child keeps
 * it. Each line goes to the file that then has this name. `path` is absolute, and must stay valid.
 * False, with errno set, if the file cannot be opened. */
bool log_use_file(const char *path);

/* Marks later lines as coming from a forked child. */
void log_mark_child(void);

void log_write(LogLevel level, const char *format, ...) PRINTF_LIKE(2);

#define log_verbose(...) log_write(LOG_LEVEL_VERBOSE, __VA_ARGS__)
#define log_notice(...) log_write(LOG_LEVEL_NOTICE, __VA_ARGS__)
#define log_warning(...) log_write(LOG_LEVEL_WARNING, __VA_ARGS__)

/* `hook` runs just before log_fatal exits. */
void log_set_fatal_hook(void (*hook)(void));

/* Prints one line on standard error, and in the log file if there is one, and exits with 1. For
 * faults at start-up. */
_Noreturn void log_fatal(const char *format, ...) PRINTF_LIKE(1);
