/* The command line: kvserver [file.conf] [--check FILE [--fix]] [--option value ...] */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/version.h"
#include "config/config.h"
#include "config/file.h"
#include "config/include.h"

static char file_path[PATH_MAX];
static CheckRequest check;

const char *config_file_path(void) {
    return file_path;
}

const CheckRequest *config_check_request(void) {
    return check.path ? &check : NULL;
}

static void print_option(const Option *option) {
    Buffer syntax = {0};
    option_format_syntax(option, &syntax);
    printf("  --%s %s  (default: %s", option->name, buffer_text(&syntax),
           option->initial[0] ? option->initial : "none");
    if (option->alias) printf("; also --%s", option->alias);
    printf(")\n      %s\n", option->help);
    buffer_free(&syntax);
}

static void print_help(void) {
    puts("Usage: kvserver [file.conf] [--option value ...]\n"
         "       kvserver [file.conf] --check FILE [--fix] [--option value ...]\n"
         "       kvserver --help | --version\n"
         "\n"
         "A key-value server for Redis clients. The file has one \"option value\" a line, and\n"
         "flags override it. A SIZE is bytes, or has a unit: 1k is 1000 and 1kb is 1024;\n"
         "likewise m, mb, g and gb.\n"
         "\n"
         "--check starts no server. It reports the keys of a snapshot, a log file, a manifest or\n"
         "a log's folder, or else the first fault. --fix cuts a damaged log back to its last\n"
         "whole command, and keeps the original beside it.\n"
         "\n"
         "Options:");
    for (size_t i = 0; i < option_count; i++) print_option(&options[i]);
}

static bool is_flag(const char *argument) {
    return strncmp(argument, "--", 2) == 0;
}

/* A short form counts only in first place: anywhere else it could be a value. */
static bool asks_for(int argc, char **argv, const char *flag, const char *short_form) {
    for (int i = 1; i < argc; i++)
        if (strcmp(argv[i], flag) == 0 || (i == 1 && strcmp(argv[i], short_form) == 0)) return true;
    return false;
}

static void load_file(const char *path) {
    Buffer error = {0};
    if (!config_file_load(path, &error)) log_fatal("%s", buffer_text(&error));
    if (!realpath(path, file_path)) file_path[0] = '\0'; /* a pipe has no path */
}

/* Collects a flag's name and value, and returns the next flag. The value may be attached, as in
 * --port=6380; that is the only way to give one that starts with "--". */
static char **take_flag(char **next, char **end, SliceList *words) {
    const char *name = *next++ + strlen("--");
    size_t name_len = strcspn(name, "= ");
    slice_list_push(words, (Slice){name, name_len});
    if (name[name_len]) slice_list_push(words, slice_of(name + name_len + 1));
    while (next < end && !is_flag(*next)) slice_list_push(words, slice_of(*next++));
    return next;
}

/* False if the flag is neither --check nor --fix. */
static bool apply_check_flag(const SliceList *words) {
    if (slice_is(words->items[0], "check")) {
        if (words->count != 2 || check.path) log_fatal("--check takes one file or folder");
        check.path = words->items[1].data; /* the end of an argument, so a C string */
        return true;
    }
    if (!slice_is(words->items[0], "fix")) return false;
    if (words->count != 1) log_fatal("--fix takes no value: use --check FILE --fix");
    check.fix = true;
    return true;
}

static void load_flags(char **next, char **end) {
    if (next < end && !is_flag(*next))
        log_fatal("unexpected argument \"%s\": usage is kvserver [file.conf] [--option value ...]",
                  *next);
    DirectiveSource source = {0};
    Buffer error = {0};
    while (next < end) {
        SliceList words = {0};
        next = take_flag(next, end, &words);
        if (!apply_check_flag(&words) && !config_file_apply_flag(&source, &words, &error))
            log_fatal("%s", buffer_text(&error));
        slice_list_free(&words);
    }
}

void config_load_arguments(int argc, char **argv) {
    if (asks_for(argc, argv, "--help", "-h")) {
        print_help();
        exit(EXIT_SUCCESS);
    }
    if (asks_for(argc, argv, "--version", "-v")) {
        puts("kvserver " KVSERVER_VERSION);
        exit(EXIT_SUCCESS);
    }
    include_note_start_folder();
    char **next = argv + 1, **end = argv + argc;
    if (next < end && **next != '-') load_file(*next++);
    load_flags(next, end);
    if (check.fix && !check.path) log_fatal("--fix needs --check FILE");
}
