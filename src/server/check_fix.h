/* The steps of --fix that touch files. After a failure, `error` gives the cause
 * and nothing of the log is lost. */
#pragma once

#include "persist/aof_folder_names.h"
#include "server/check_target.h"

/* Keeps servers from starting on the log, until data_locks_release. Fails if one has
 * the log already. Changes `dir`. */
bool fix_claim_log(CheckTarget *target, Buffer *error);

/* Fails if any process has the file open for writing, as a running Redis has. */
bool fix_check_unused(const char *path, Buffer *error);

/* Copies the file to a new name beside it, which goes to `copy_path`, and then cuts it to `size`.
 * Each step is durable before the next. */
bool fix_cut(const char *folder, const char *path, uint64_t size, Buffer *copy_path, Buffer *error);

/* Cuts to nothing, in that way, each incr file that follows `torn` in the manifest. Call it before
 * `torn` is cut. */
bool fix_empty_files_after(const AofFolder *folder, const AofManifest *manifest,
                           const AofPart *torn,
                           void (*on_emptied)(const char *path, const char *copy_path),
                           Buffer *error);
