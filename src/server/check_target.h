/* What the argument of --check stands for: which files, in the order in which they load. */
#pragma once

#include "persist/aof_manifest.h"

typedef struct CheckTarget {
    Buffer folder;      /* absolute */
    AofManifest files;  /* none of them is history */
    Buffer log_name;    /* its appendfilename; empty unless a manifest lists the files */
    size_t later_count; /* of the files at their end that follow the named one, and are not read */
} CheckTarget;

/* `path` names a snapshot, a file of a log, a manifest, or a folder with one manifest. A file that
 * a manifest lists comes with the files before it, since its commands build on those. Fills a
 * zeroed target, which the caller frees even after a failure. */
bool check_target_find(const char *path, CheckTarget *target, Buffer *error);

bool is_snapshot_name(const char *name);

void check_target_free(CheckTarget *target);
