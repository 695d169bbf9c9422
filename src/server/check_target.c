#include "server/check_target.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

#include "base/file.h"

typedef struct Search {
    CheckTarget *target;
    const char *wanted; /* the file to stop after; NULL for all */
    size_t manifests;
    Buffer *error;
} Search;

static bool has_suffix(const char *name, const char *suffix) {
    size_t len = strlen(name), suffix_len = strlen(suffix);
    return len >= suffix_len && strcmp(name + len - suffix_len, suffix) == 0;
}

bool is_snapshot_name(const char *name) {
    return has_suffix(name, ".rdb");
}

static void take_files(CheckTarget *target, const char *name, const AofManifest *manifest,
                       const AofPart *last) {
    buffer_append(&target->log_name, (Slice){name, strlen(name) - strlen(AOF_MANIFEST_SUFFIX)});
    for (const AofPart *part = manifest->parts; part < manifest->parts + manifest->count; part++) {
        if (part->type == AOF_HISTORY) continue;
        if (last && part > last) target->later_count++;
        aof_manifest_add(&target->files, slice_of(part->name), part->seq, part->type);
    }
}

static void read_manifest(Search *search, const char *name) {
    CheckTarget *target = search->target;
    Buffer path = {0}, cause = {0};
    buffer_printf(&path, "%s/%s", buffer_text(&target->folder), name);
    AofManifest manifest = {0};
    if (aof_manifest_read(buffer_text(&path), &manifest, &cause) != AOF_MANIFEST_READ) {
        buffer_printf(search->error, "%s: %s", name,
                      cause.len ? buffer_text(&cause) : "it is gone");
    } else if (!search->wanted) {
        take_files(target, name, &manifest, NULL);
    } else {
        const AofPart *part = aof_manifest_find(&manifest, slice_of(search->wanted));
        if (part && part->type != AOF_HISTORY) take_files(target, name, &manifest, part);
    }
    aof_manifest_free(&manifest);
    buffer_free(&path);
    buffer_free(&cause);
}

/* Redis and kvserver both start the name of a manifest that is being written with "temp-". */
static void consider_name(const char *name, void *context) {
    Search *search = context;
    if (!has_suffix(name, AOF_MANIFEST_SUFFIX) || strncmp(name, "temp-", strlen("temp-")) == 0)
        return;
    search->manifests++;
    if (!search->target->files.count && !search->error->len) read_manifest(search, name);
}

static bool search_folder(Search *search) {
    const char *folder = buffer_text(&search->target->folder);
    if (!file_list(folder, consider_name, search))
        buffer_printf(search->error, "cannot list %s: %s", folder, strerror(errno));
    return !search->error->len;
}

static bool find_for_folder(Search *search) {
    if (!search_folder(search)) return false;
    if (search->manifests == 1) return true;
    buffer_printf(search->error, "%s holds %s: name a file in it",
                  buffer_text(&search->target->folder),
                  search->manifests ? "several manifests" : "no manifest");
    return false;
}

static bool find_for_file(Search *search, const char *name) {
    CheckTarget *target = search->target;
    if (has_suffix(name, AOF_MANIFEST_SUFFIX)) {
        read_manifest(search, name);
        return !search->error->len;
    }
    search->wanted = name;
    if (!is_snapshot_name(name) && !search_folder(search)) return false;
    if (!target->files.count) aof_manifest_add(&target->files, slice_of(name), 1, AOF_BASE);
    return true;
}

bool check_target_find(const char *path, CheckTarget *target, Buffer *error) {
    char absolute[PATH_MAX];
    struct stat status;
    if (!realpath(path, absolute) || stat(absolute, &status) < 0) {
        buffer_printf(error, "%s: %s", path, strerror(errno));
        return false;
    }
    Search search = {.target = target, .error = error};
    if (S_ISDIR(status.st_mode)) {
        buffer_append(&target->folder, slice_of(absolute));
        return find_for_folder(&search);
    }
    if (!S_ISREG(status.st_mode)) {
        buffer_printf(error, "%s is neither a file nor a folder", path);
        return false;
    }
    const char *slash = strrchr(absolute, '/');
    buffer_append(&target->folder, (Slice){absolute, MAX((size_t)(slash - absolute), 1)});
    return find_for_file(&search, slash + 1);
}

void check_target_free(CheckTarget *target) {
    buffer_free(&target->folder);
    buffer_free(&target->log_name);
    aof_manifest_free(&target->files);
}
