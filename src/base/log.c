#include "base/log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"

/* Lines are built on the stack, so that running out of memory can be logged. */
enum { MESSAGE_MAX = 4096, PREFIX_MAX = 64, ESCAPE_LEN = 4 };

static LogLevel least_level = LOG_LEVEL_NOTICE;
static char role = 'M';
static const char *file_path;
static void (*fatal_hook)(void);

void log_set_level(LogLevel least) {
    least_level = least;
}

void log_mark_child(void) {
    role = 'C';
}

/* One write for the line, so that a child's lines and its parent's never mix. */
__attribute__((format(printf, 3, 0))) static void write_line(int fd, const char *prefix,
                                                             const char *format, va_list args) {
    char message[MESSAGE_MAX], line[PREFIX_MAX + MESSAGE_MAX * ESCAPE_LEN];
    vsnprintf(message, sizeof message, format, args);
    size_t len = (size_t)snprintf(line, PREFIX_MAX, "%s", prefix);
    for (const unsigned char *byte = (unsigned char *)message; *byte; byte++) {
        if (*byte >= ' ' && *byte != 0x7f) line[len++] = (char)*byte;
        else len += (size_t)snprintf(line + len, ESCAPE_LEN + 1, "\\x%02x", *byte);
    }
    line[len++] = '\n';
    for (size_t done = 0; done < len;) {
        ssize_t written = TEMP_FAILURE_RETRY(write(fd, line + done, len - done));
        if (written <= 0) return;
        done += (size_t)written;
    }
}

static bool is_standard_output(const char *path) {
    struct stat named, open_now;
    return stat(path, &named) == 0 && fstat(STDOUT_FILENO, &open_now) == 0 &&
           named.st_dev == open_now.st_dev && named.st_ino == open_now.st_ino;
}

/* dup2 swaps the file in one step, so other threads need no lock. */
static bool open_as_standard_output(const char *path) {
    int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_NOCTTY, 0666);
    if (fd < 0) return false;
    dup2(fd, STDOUT_FILENO);
    if (fd != STDOUT_FILENO) close(fd);
    return true;
}

bool log_use_file(const char *path) {
    if (!open_as_standard_output(path) && !is_standard_output(path)) return false;
    file_path = path;
    return true;
}

__attribute__((format(printf, 2, 0))) static void write_entry(LogLevel level, const char *format,
                                                              va_list args) {
    int64_t now_us = clock_unix_us();
    time_t seconds = (time_t)(now_us / 1000000);
    struct tm local;
    char date[32], prefix[PREFIX_MAX];
    strftime(date, sizeof date, "%d %b %Y %H:%M:%S", localtime_r(&seconds, &local));
    snprintf(prefix, sizeof prefix, "%d:%c %s.%03d %c ", (int)getpid(), role, date,
             (int)(now_us / 1000 % 1000), ".-*#"[level]);
    /* If the file was rotated and no new one can be opened, the old one gets the line. */
    if (file_path && !is_standard_output(file_path)) open_as_standard_output(file_path);
    write_line(STDOUT_FILENO, prefix, format, args);
}

void log_write(LogLevel level, const char *format, ...) {
    if (level < least_level) return;
    int caller_errno = errno;
    va_list args;
    va_start(args, format);
    write_entry(level, format, args);
    va_end(args);
    errno = caller_errno;
}

void log_set_fatal_hook(void (*hook)(void)) {
    fatal_hook = hook;
}

_Noreturn void log_fatal(const char *format, ...) {
    va_list args;
    va_start(args, format);
    write_line(STDERR_FILENO, "kvserver: ", format, args);
    va_end(args);
    if (file_path) {
        va_start(args, format);
        write_entry(LOG_LEVEL_WARNING, format, args);
        va_end(args);
    }
    if (fatal_hook) fatal_hook();
    _exit(EXIT_FAILURE);
}
