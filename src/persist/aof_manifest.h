/* The manifest of an append-only log: which files make it up, in Redis 7's text form.
 *
 *     file appendonly.aof.3.base.rdb seq 3 type b
 *     file appendonly.aof.5.incr.aof seq 5 type i */
#pragma once

#include "base/buffer.h"

#define AOF_MANIFEST_SUFFIX ".manifest"
#define AOF_SEQ_MAX (INT64_MAX / 2) /* leaves room to count on */

typedef enum AofPartType {
    AOF_BASE = 'b',    /* the data as of the last rewrite */
    AOF_INCR = 'i',    /* commands since then */
    AOF_HISTORY = 'h', /* replaced by a rewrite: it is not loaded, and may be gone */
} AofPartType;

typedef struct AofPart {
    char *name; /* of a file in the manifest's folder; never a path */
    int64_t seq;
    AofPartType type;
} AofPart;

/* The base, if there is one, is first, so the parts that are not history load in this order. A
 * zeroed manifest is empty and valid. It owns the names. */
typedef struct AofManifest {
    AofPart *parts;
    size_t count;
} AofManifest;

typedef enum AofManifestResult {
    AOF_MANIFEST_READ,
    AOF_MANIFEST_ABSENT,
    AOF_MANIFEST_REFUSED
} AofManifestResult;

/* Each fills an empty manifest. After a failure it is still empty, and `error` gives the cause,
 * with its line and offset. */
AofManifestResult aof_manifest_read(const char *path, AofManifest *manifest, Buffer *error);
bool aof_manifest_parse(Slice text, AofManifest *manifest, Buffer *error);

void aof_manifest_format(const AofManifest *manifest, Buffer *out);

/* Copies the name. */
void aof_manifest_add(AofManifest *manifest, Slice name, int64_t seq, AofPartType type);

/* These return NULL if there is no such part. */
const AofPart *aof_manifest_find(const AofManifest *manifest, Slice name);
const AofPart *aof_manifest_last(const AofManifest *manifest, AofPartType type);

/* Leaves it empty. */
void aof_manifest_free(AofManifest *manifest);
