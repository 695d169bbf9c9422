/* The changes that the folder of an append-only log goes through. The files are the only state, so
 * any thread or a forked child may call these, one at a time.
 *
 * Wherever one of them fails or the power is cut, the folder holds a whole log, or, before the
 * first commit, none. A function that returns false has put the step and the cause in `error`.
 *
 * A rewrite is: begin; send new commands to its incr file from the instant that the base shows;
 * write the base; commit; clean. To abandon it at any point, clean. */
#pragma once

#include "persist/aof_folder_names.h"

typedef enum AofFound {
    AOF_FOUND_NOTHING,
    AOF_FOUND_LOG,
    AOF_FOUND_SINGLE_FILE, /* `name` in the current folder, as before Redis 7 */
    AOF_FOUND_FAULT,       /* the manifest is damaged or lost */
} AofFound;

/* Changes no file. Fills the empty `manifest` if the result is AOF_FOUND_LOG. */
AofFound aof_folder_find(const AofFolder *folder, AofManifest *manifest, Buffer *error);

/* Moves a single file into the folder, as the base of a log. */
bool aof_folder_upgrade(const AofFolder *folder, Buffer *error);

/* Cuts a torn tail off, durably. */
bool aof_folder_cut(const char *path, uint64_t size, Buffer *error);

/* An incr file that is open for appending. The caller owns `fd`. */
typedef struct AofIncr {
    int fd;      /* -1 for none */
    int64_t seq; /* 0 for none */
} AofIncr;

/* Opens the last incr file of a log that has been loaded, and adds one if there is none. */
bool aof_folder_resume(const AofFolder *folder, AofIncr *incr, Buffer *error);

/* Where there is no log: makes one whose base is the databases. */
bool aof_folder_create(const AofFolder *folder, AofIncr *incr, Buffer *error);

typedef struct AofRewrite {
    int64_t base_seq;
    uint64_t base_size; /* from the commit on */
    AofIncr incr;
} AofRewrite;

/* With `logging`, makes an incr file, and adds it to the log if there is one. Without, the new log
 * will be a base alone. */
bool aof_folder_begin_rewrite(const AofFolder *folder, bool logging, AofRewrite *rewrite,
                              Buffer *error);

/* Writes the databases, and sleeps `key_delay_us` after each key. */
bool aof_folder_write_base(const AofFolder *folder, const AofRewrite *rewrite, int64_t key_delay_us,
                           Buffer *error);

/* Makes the rewrite's files the log. After a failure, either the former or the new log stands. */
bool aof_folder_commit(const AofFolder *folder, AofRewrite *rewrite, Buffer *error);

/* Removes what the log does not need: replaced files, leftovers of rewrites, and empty incr files.
 * It keeps incr file `open_seq`, and the files of the retired log. */
bool aof_folder_clean(const AofFolder *folder, int64_t open_seq, Buffer *error);

/* Sets the log aside, if there is one, so that no start finds it. Its files stay until another log
 * is retired. */
bool aof_folder_retire(const AofFolder *folder, bool *retired, Buffer *error);

/* The bytes of the log's base, and of all its files. It fails if one is missing. */
typedef struct AofSizes {
    uint64_t base, total;
} AofSizes;

bool aof_folder_measure(const AofFolder *folder, AofSizes *sizes, Buffer *error);
