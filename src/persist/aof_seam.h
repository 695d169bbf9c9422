/* The seam between two incr files. The former file is synced in the background while the next is
 * written, so a power cut may keep later writes and lose earlier ones. To show such a gap, the next
 * file starts with the annotation "#AFTER:<seq>:<size>", which names the former and its full size.
 * Redis skips it. */
#pragma once

#include "persist/aof_folder_names.h"

void aof_seam_append(Buffer *out, int64_t former_seq, uint64_t former_size);

/* What the later files of a log say about one of its files. */
typedef struct AofSeam {
    bool may_be_torn;   /* nothing later shows that it was synced */
    uint64_t full_size; /* 0 if unknown. If the file holds less, the later ones follow a gap */
} AofSeam;

/* `part` is one of the manifest's. False, with the cause in `error`, if a file cannot be read. */
bool aof_seam_after(const AofFolder *folder, const AofManifest *manifest, const AofPart *part,
                    AofSeam *seam, Buffer *error);

/* Whether the later files follow a gap, once a file of `size` bytes is cut to `whole_size`. */
bool aof_seam_is_broken_by_cut(AofSeam seam, uint64_t size, uint64_t whole_size);

/* Whether a file of this size has lost its end. If so, `fault` gets the cause and the offset. */
bool aof_seam_shows_gap(AofSeam seam, uint64_t size, Buffer *fault);
