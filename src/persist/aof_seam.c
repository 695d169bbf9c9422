#include "persist/aof_seam.h"

#include <errno.h>
#include <inttypes.h>

#include "base/file.h"
#include "base/number.h"

#define SEAM_PREFIX "#AFTER:"

enum { SEAM_MAX = sizeof SEAM_PREFIX + 2 * (size_t)INT_TEXT_MAX + 2 };

void aof_seam_append(Buffer *out, int64_t former_seq, uint64_t former_size) {
    buffer_printf(out, SEAM_PREFIX "%" PRId64 ":%" PRIu64 "\r\n", former_seq, former_size);
}

/* Reads the first bytes as text, which ends at any zero. Returns their count, or -1. */
static ssize_t read_start(const char *path, char text[static SEAM_MAX], Buffer *error) {
    int fd = file_open(path);
    ssize_t len = fd < 0 ? -1 : file_read(fd, text, SEAM_MAX - 1);
    if (len < 0) buffer_printf(error, "cannot read %s: %s", path, strerror(errno));
    else text[len] = '\0';
    if (fd >= 0) file_close(fd);
    return len;
}

static bool take_number(const char **text, char separator, int64_t *number) {
    const char *start = *text, *end = strchr(start, separator);
    if (!end) return false;
    *text = end + 1;
    return parse_int((Slice){start, (size_t)(end - start)}, number) && *number >= 0;
}

static AofSeam judge_start(const char *text, int64_t seq) {
    const size_t prefix_len = strlen(SEAM_PREFIX);
    if (strncmp(text, SEAM_PREFIX, MIN(strlen(text), prefix_len)) != 0) return (AofSeam){0};
    if (!strchr(text, '\n')) return (AofSeam){.may_be_torn = true}; /* the seam itself is torn */
    int64_t former_seq, size;
    text += prefix_len;
    if (!take_number(&text, ':', &former_seq) || !take_number(&text, '\r', &size))
        return (AofSeam){0};
    return (AofSeam){true, former_seq == seq ? (uint64_t)size : 0};
}

/* A rewrite lists its incr file before the writer leaves the former one, so empty files say
 * nothing. A base is whole before anything follows it. */
bool aof_seam_after(const AofFolder *folder, const AofManifest *manifest, const AofPart *part,
                    AofSeam *seam, Buffer *error) {
    *seam =
        (AofSeam){.may_be_torn = part->type == AOF_INCR || !aof_manifest_last(manifest, AOF_INCR)};
    if (part->type != AOF_INCR) return true;
    for (const AofPart *next = part + 1; next < manifest->parts + manifest->count; next++) {
        if (next->type != AOF_INCR) continue;
        char text[SEAM_MAX];
        ssize_t len = read_start(aof_path(folder, next->name).text, text, error);
        if (len > 0) *seam = judge_start(text, part->seq);
        if (len != 0) return len > 0;
    }
    return true;
}

bool aof_seam_is_broken_by_cut(AofSeam seam, uint64_t size, uint64_t whole_size) {
    return whole_size < (seam.full_size ? seam.full_size : size);
}

bool aof_seam_shows_gap(AofSeam seam, uint64_t size, Buffer *fault) {
    if (size >= seam.full_size) return false;
    buffer_printf(fault,
                  "it ends %" PRIu64 " bytes before the next file begins, at offset %" PRIu64,
                  seam.full_size - size, size);
    return true;
}
