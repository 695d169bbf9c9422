#include "server/check.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "base/words.h"
#include "command/call.h"
#include "db/db.h"
#include "db/expiry.h"
#include "persist/aof_seam.h"
#include "persist/rdb_load.h"
#include "server/check_fix.h"
#include "server/check_target.h"
#include "server/data_lock.h"
#include "server/replay.h"
#include "server/settings.h"
#include "value/value.h"

#define ONLY_LOGS "it mends logs, not snapshots"

typedef struct Check {
    CheckTarget target;
    bool fix;
    Buffer path; /* of the file at hand */
    Buffer error;
} Check;

/* ---- The report ---- */

typedef struct Census {
    size_t keys, of_type[TYPE_COUNT], timed, due;
} Census;

static void count_key(const Object *object, void *context) {
    Census *census = context;
    census->keys++;
    census->of_type[object->type]++;
    census->timed += object->timed;
    census->due += object->timed && object_deadline(object) < clock_now_ms();
}

static void print_keys(void) {
    Census census = {0};
    expiry_suspend(true);
    for (int i = 0; i < databases_count(); i++) db_for_each(db_at(i), count_key, &census);
    printf("keys: %zu\n", census.keys);
    for (ValueType type = 0; type < TYPE_COUNT; type++)
        if (census.of_type[type])
            printf("  %s: %zu\n", value_type_name(type), census.of_type[type]);
    printf("deadlines: %zu (%zu have passed)\n", census.timed, census.due);
    for (int i = 0; i < databases_count(); i++)
        if (db_size(db_at(i))) printf("keys in database %d: %zu\n", i, db_size(db_at(i)));
}

/* Starts a line. A name from a manifest may hold any byte. */
static void print_name(const char *name) {
    Buffer quoted = {0};
    words_append_quoted(&quoted, slice_of(name));
    printf("%s: ", buffer_text(&quoted));
    buffer_free(&quoted);
}

/* ---- Files ---- */

static const char *path_of(Check *check, const char *name) {
    check->path.len = 0;
    buffer_printf(&check->path, "%s/%s", buffer_text(&check->target.folder), name);
    return buffer_text(&check->path);
}

/* Returns false. */
static bool refuse_fix(Check *check, const char *cause) {
    buffer_printf(&check->error, "--fix changes nothing: %s", cause);
    return false;
}

static bool check_snapshot(Check *check, const char *name) {
    RdbLoadCounts counts = {0};
    Buffer fault = {0};
    expiry_suspend(true);
    RdbLoadResult result = rdb_load_file(path_of(check, name), &counts, &fault);
    print_name(name);
    if (result == RDB_LOADED) puts("a whole snapshot");
    else puts(result == RDB_ABSENT ? "it is gone" : buffer_text(&fault));
    buffer_free(&fault);
    return result == RDB_LOADED || (check->fix && refuse_fix(check, ONLY_LOGS));
}

/* NULL if a cut mends the file. What a start would mend is mended too. */
static const char *obstacle_to_cut(AofVerdict verdict, const AofReport *report, AofSeam seam,
                                   bool is_last) {
    if (verdict == AOF_REFUSED) return "the fault is in a snapshot, or is not damage to the log";
    if (!is_last && !(verdict == AOF_TORN && seam.may_be_torn))
        return "the file is not the last of its manifest, and no crash explains its fault";
    if (verdict == AOF_DAMAGED && !report->whole_size)
        return "the file does not start with a whole command, so it may not be a log";
    return NULL;
}

static void print_copy(UNUSED const char *path, const char *copy_path) {
    print_name(strrchr(copy_path, '/') + 1);
    puts("the original, as it was before the cut");
}

static const char *cut_drops(const Check *check) {
    return check->fix ? "the cut drops" : "a cut with --fix would drop";
}

/* Their writes may build on those that are lost. */
static bool drop_later_files(Check *check, const AofPart *torn) {
    const AofManifest *files = &check->target.files;
    AofFolder folder = {.path = buffer_text(&check->target.folder)};
    uint64_t total = 0, size;
    for (const AofPart *part = torn + 1; part < files->parts + files->count; part++)
        if (file_size_at(aof_path(&folder, part->name).text, &size)) total += size;
    if (total) printf("%s the %" PRIu64 " bytes of the later files\n", cut_drops(check), total);
    return !check->fix || fix_empty_files_after(&folder, files, torn, print_copy, &check->error);
}

static bool drop_tail(Check *check, const AofReport *report) {
    printf("%s the last %" PRIu64 " of its %" PRIu64 " bytes, and keeps %" PRIu64 " commands\n",
           cut_drops(check), report->size - report->whole_size, report->size, report->commands);
    if (!check->fix) return true;
    const char *path = buffer_text(&check->path);
    Buffer copy_path = {0};
    bool cut = fix_cut(buffer_text(&check->target.folder), path, report->whole_size, &copy_path,
                       &check->error);
    if (cut) print_copy(path, buffer_text(&copy_path));
    buffer_free(&copy_path);
    return cut;
}

static const AofPart *last_file(const Check *check) {
    return &check->target.files.parts[check->target.files.count - 1];
}

static bool mend(Check *check, const AofPart *part, AofVerdict verdict, const AofReport *report,
                 AofSeam seam) {
    const char *obstacle = obstacle_to_cut(verdict, report, seam, part == last_file(check));
    if (obstacle) return check->fix && refuse_fix(check, obstacle);
    bool leaves_gap = aof_seam_is_broken_by_cut(seam, report->size, report->whole_size);
    if (leaves_gap && !drop_later_files(check, part)) return false;
    if (report->whole_size < report->size && !drop_tail(check, report)) return false;
    return check->fix;
}

static bool check_log_file(Check *check, const AofPart *part) {
    const char *name = part->name;
    AofFolder folder = {.path = buffer_text(&check->target.folder)};
    AofSeam seam;
    if (!aof_seam_after(&folder, &check->target.files, part, &seam, &check->error)) return false;
    AofReport report;
    call_lift_string_limit(true);
    AofVerdict verdict = replay_file(path_of(check, name), &report);
    call_lift_string_limit(false);
    if (verdict == AOF_WHOLE && aof_seam_shows_gap(seam, report.size, &report.fault))
        verdict = AOF_TORN;
    print_name(name);
    if (verdict == AOF_WHOLE)
        printf("whole, %" PRIu64 " bytes, %" PRIu64 " commands\n", report.size, report.commands);
    else puts(buffer_text(&report.fault));
    buffer_free(&report.fault);
    return verdict == AOF_WHOLE || mend(check, part, verdict, &report, seam);
}

static bool claim_log(Check *check) {
    const char *last = last_file(check)->name;
    if (is_snapshot_name(last)) return refuse_fix(check, ONLY_LOGS);
    return fix_claim_log(&check->target, &check->error) &&
           fix_check_unused(path_of(check, last), &check->error);
}

static bool check_files(Check *check) {
    const AofManifest *files = &check->target.files;
    if (check->fix && !claim_log(check)) return false;
    for (size_t i = 0; i < files->count - check->target.later_count; i++) {
        const char *name = files->parts[i].name;
        if (is_snapshot_name(name) ? !check_snapshot(check, name)
                                   : !check_log_file(check, &files->parts[i]))
            return false;
    }
    return true;
}

bool check_run(const CheckRequest *request) {
    Check check = {.fix = request->fix};
    bool sound = check_target_find(request->path, &check.target, &check.error);
    if (sound) {
        settings_start(); /* only now, since it leaves the folder that the path is relative to */
        sound = check_files(&check);
    }
    if (sound) print_keys();
    fflush(stdout);
    data_locks_release();
    if (check.error.len) log_fatal("%s", buffer_text(&check.error));
    check_target_free(&check.target);
    buffer_free(&check.path);
    return sound;
}
