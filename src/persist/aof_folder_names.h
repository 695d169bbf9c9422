/* Where the files of an append-only log are, and what they are called. */
#pragma once

#include <limits.h>

#include "persist/aof_manifest.h"

/* Logs with different names may share a folder. */
typedef struct AofFolder {
    const char *path; /* appenddirname, in the current folder */
    const char *name; /* appendfilename, which the files' names start with */
} AofFolder;

/* Returned by value, so that `aof_path(...).text` lasts until the end of the statement. */
typedef struct AofPath {
    char text[PATH_MAX];
} AofPath;

AofPath aof_path(const AofFolder *folder, const char *file_name);
AofPath aof_manifest_path(const AofFolder *folder);

/* A manifest is written here first. Where there is no manifest, this file shows that none has been
 * lost: the log is retired, or its first base is not done. */
AofPath aof_draft_path(const AofFolder *folder);

/* The manifest of the log that was retired last. */
AofPath aof_retired_path(const AofFolder *folder);

/* The name, and the path, of a new base or incr file. */
AofPath aof_part_name(const AofFolder *folder, AofPartType type, int64_t seq);
AofPath aof_part_path(const AofFolder *folder, AofPartType type, int64_t seq);

/* Whether kvserver or Redis would give this name to a part of this log, and if so, to which. */
bool aof_parse_part_name(const AofFolder *folder, const char *file_name, AofPartType *type,
                         int64_t *seq);
