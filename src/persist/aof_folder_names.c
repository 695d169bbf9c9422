#include "persist/aof_folder_names.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/number.h"

static AofPath format_path(const char *format, ...) PRINTF_LIKE(1);

/* The limits on options and on a manifest's lines keep every path short enough. */
static AofPath format_path(const char *format, ...) {
    AofPath path;
    va_list args;
    va_start(args, format);
    vsnprintf(path.text, sizeof path.text, format, args);
    va_end(args);
    return path;
}

AofPath aof_path(const AofFolder *folder, const char *file_name) {
    return format_path("%s/%s", folder->path, file_name);
}

AofPath aof_manifest_path(const AofFolder *folder) {
    return format_path("%s/%s" AOF_MANIFEST_SUFFIX, folder->path, folder->name);
}

AofPath aof_draft_path(const AofFolder *folder) {
    return format_path("%s/temp-%s" AOF_MANIFEST_SUFFIX, folder->path, folder->name);
}

AofPath aof_retired_path(const AofFolder *folder) {
    return format_path("%s/%s" AOF_MANIFEST_SUFFIX ".retired", folder->path, folder->name);
}

AofPath aof_part_name(const AofFolder *folder, AofPartType type, int64_t seq) {
    return format_path("%s.%" PRId64 ".%s", folder->name, seq,
                       type == AOF_BASE ? "base.rdb" : "incr.aof");
}

AofPath aof_part_path(const AofFolder *folder, AofPartType type, int64_t seq) {
    return aof_path(folder, aof_part_name(folder, type, seq).text);
}

bool aof_parse_part_name(const AofFolder *folder, const char *file_name, AofPartType *type,
                         int64_t *seq) {
    size_t prefix_len = strlen(folder->name);
    if (strncmp(file_name, folder->name, prefix_len) != 0) return false;
    const char *rest = file_name + prefix_len;
    *type = AOF_BASE;
    *seq = 1;
    if (!*rest) return true; /* a single file keeps its name when it becomes the base */

    const char *suffix = *rest == '.' ? strchr(rest + 1, '.') : NULL;
    if (!suffix || !parse_int((Slice){rest + 1, (size_t)(suffix - rest - 1)}, seq)) return false;
    if (*seq < 1 || *seq > AOF_SEQ_MAX) return false;
    if (strcmp(suffix, ".incr.aof") == 0) *type = AOF_INCR;
    return *type == AOF_INCR || strcmp(suffix, ".base.rdb") == 0 ||
           strcmp(suffix, ".base.aof") == 0;
}
