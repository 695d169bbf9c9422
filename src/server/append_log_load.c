#include "server/append_log_load.h"

#include <errno.h>
#include <inttypes.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "command/call.h"
#include "config/config.h"
#include "persist/aof_seam.h"
#include "server/check_fix.h"
#include "server/data_lock.h"
#include "server/loading.h"
#include "server/replay.h"
#include "server/rewrite.h"
#include "server/snapshots.h"

static Buffer error;

static _Noreturn void refuse(void) {
    data_locks_release();
    log_fatal("cannot use the append-only log in %s: %s", config.dir, buffer_text(&error));
}

static void require(bool succeeded) {
    if (!succeeded) refuse();
}

static uint64_t size_of(const char *path) {
    uint64_t size;
    if (file_size_at(path, &size)) return size;
    buffer_printf(&error, "cannot open %s: %s", path, strerror(errno));
    refuse();
}

/* Exits unless the file is whole, or has lost its end in a way that a crash explains. Returns the
 * size of what is whole. */
static uint64_t load_file(const char *path, AofSeam seam) {
    AofReport report = {0};
    call_lift_string_limit(true);
    AofVerdict verdict = replay_file(path, &report);
    call_lift_string_limit(false);
    if (verdict == AOF_WHOLE && aof_seam_shows_gap(seam, report.size, &report.fault))
        verdict = AOF_TORN;
    if (verdict == AOF_TORN && seam.may_be_torn && config.aof_load_truncated) {
        log_warning("%s has a torn tail: %s. It is truncated from %" PRIu64 " to %" PRIu64
                    " bytes, as aof-load-truncated allows",
                    path, buffer_text(&report.fault), report.size, report.whole_size);
    } else if (verdict != AOF_WHOLE) {
        buffer_printf(&error, "%s: %s", path, buffer_text(&report.fault));
        if (verdict == AOF_TORN && seam.may_be_torn)
            buffer_printf(&error, ". Set 'aof-load-truncated yes' to cut the tail off");
        else if (verdict != AOF_REFUSED) buffer_printf(&error, ". See kvserver --check");
        refuse();
    }
    buffer_free(&report.fault);
    return report.whole_size;
}

static void cut_to(const char *path, uint64_t size) {
    if (size_of(path) > size) require(aof_folder_cut(path, size, &error));
}

static void warn_of_emptied(const char *path, const char *copy_path) {
    log_warning("%s is emptied, since writes before it are lost. The original is kept as %s", path,
                copy_path);
}

/* Returns false if the log ends with this part, since its end is lost. */
static bool load_part(const AofFolder *folder, const AofManifest *manifest, const AofPart *part) {
    AofPath path = aof_path(folder, part->name);
    AofSeam seam;
    require(aof_seam_after(folder, manifest, part, &seam, &error));
    uint64_t whole_size = load_file(path.text, seam);
    bool complete = !aof_seam_is_broken_by_cut(seam, size_of(path.text), whole_size);
    if (!complete) require(fix_empty_files_after(folder, manifest, part, warn_of_emptied, &error));
    cut_to(path.text, whole_size);
    return complete;
}

/* An empty file is a valid list of commands, but no snapshot. */
static void check_base(const AofFolder *folder, const AofManifest *manifest, uint64_t size) {
    const AofPart *base = aof_manifest_last(manifest, AOF_BASE);
    const char *suffix = base ? strrchr(base->name, '.') : NULL;
    if (size || !suffix || strcmp(suffix, ".rdb") != 0) return;
    buffer_printf(&error, "%s: the file ends at offset 0", aof_path(folder, base->name).text);
    refuse();
}

static void load_parts(const AofFolder *folder, const AofManifest *manifest) {
    AofSizes sizes;
    require(aof_folder_measure(folder, &sizes, &error));
    check_base(folder, manifest, sizes.base);
    loading_begin(sizes.total);
    for (const AofPart *part = manifest->parts; part < manifest->parts + manifest->count; part++)
        if (part->type != AOF_HISTORY && !load_part(folder, manifest, part)) break;
    loading_end();
}

static void load_single_file(const AofFolder *folder) {
    loading_begin(size_of(folder->name));
    cut_to(folder->name, load_file(folder->name, (AofSeam){.may_be_torn = true}));
    loading_end();
    require(aof_folder_upgrade(folder, &error));
    log_notice("%s has moved into %s, as the log's base", folder->name, folder->path);
}

static void create_from_snapshot(const AofFolder *folder, AofIncr *incr) {
    uint64_t size;
    AofPath retired = aof_retired_path(folder);
    if (file_size_at(retired.text, &size))
        log_warning("The log that %s lists is out of date, so the snapshot is loaded instead",
                    retired.text);
    snapshots_load();
    require(aof_folder_create(folder, incr, &error));
    log_notice("Created the append-only log in %s", folder->path);
}

void append_log_load(void) {
    AofFolder folder = rewrite_folder();
    AofManifest manifest = {0};
    AofIncr incr;
    int64_t started_us = clock_monotonic_us();
    require(rewrite_lock_folder(&error));
    AofFound found = aof_folder_find(&folder, &manifest, &error);
    require(found != AOF_FOUND_FAULT);
    if (found == AOF_FOUND_NOTHING) {
        create_from_snapshot(&folder, &incr);
    } else {
        if (found == AOF_FOUND_LOG) load_parts(&folder, &manifest);
        else load_single_file(&folder);
        log_notice("DB loaded from append only file: %.3f seconds",
                   (double)(clock_monotonic_us() - started_us) / 1e6);
        require(aof_folder_resume(&folder, &incr, &error));
    }
    aof_manifest_free(&manifest);

    AofSizes sizes;
    require(aof_folder_measure(&folder, &sizes, &error));
    if (!aof_folder_clean(&folder, incr.seq, &error))
        log_warning("Failed cleaning up the append only file: %s", buffer_text(&error));
    buffer_free(&error);
    rewrite_adopt_log(incr, sizes);
}
