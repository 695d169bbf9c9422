#include "persist/aof_folder.h"

#include <errno.h>

#include "base/file.h"
#include "db/expiry.h"
#include "persist/rdb_save.h"

static const AofIncr no_incr = {.fd = -1};

/* ---- Steps ---- */

/* Describes the step that has just set errno. */
static bool fail(Buffer *error, const char *step, const char *path) {
    buffer_printf(error, "cannot %s %s: %s", step, path, strerror(errno));
    return false;
}

static bool sync_folder(const char *path, Buffer *error) {
    return file_sync_folder(path) || fail(error, "sync the folder", path);
}

static bool make_folder(const AofFolder *folder, Buffer *error) {
    if (!file_make_folder(folder->path)) return fail(error, "create", folder->path);
    return sync_folder(".", error);
}

static bool move(const char *from, const char *to, Buffer *error) {
    return file_rename(from, to) || fail(error, "rename", from);
}

static bool remove_if_there(const char *path, Buffer *error) {
    return file_remove(path) || errno == ENOENT || fail(error, "remove", path);
}

/* A fault is no proof that a file is absent. */
static bool look_for(const char *path, bool *exists, Buffer *error) {
    uint64_t size;
    *exists = file_size_at(path, &size);
    return *exists || errno == ENOENT || fail(error, "open", path);
}

/* Closes `fd` in any case, and syncs it first if all is `well`. */
static bool finish_file(int fd, bool well, const char *path, Buffer *error) {
    if (well && !file_sync(fd)) well = fail(error, "sync", path);
    if (!file_close(fd) && well) well = fail(error, "close", path);
    return well;
}

/* Leaves `manifest` empty if there is none. */
static bool read_manifest(const char *path, AofManifest *manifest, Buffer *error) {
    Buffer cause = {0};
    bool read = aof_manifest_read(path, manifest, &cause) != AOF_MANIFEST_REFUSED;
    if (!read) buffer_printf(error, "cannot read %s: %s", path, buffer_text(&cause));
    buffer_free(&cause);
    return read;
}

/* The folder's sync also keeps a manifest from outliving the names of the files that it lists. */
static bool write_draft(const AofFolder *folder, Slice text, Buffer *error) {
    AofPath draft = aof_draft_path(folder);
    int fd = file_create(draft.text);
    if (fd < 0) return fail(error, "create", draft.text);
    bool written = file_write(fd, text) || fail(error, "write", draft.text);
    return finish_file(fd, written, draft.text, error) && sync_folder(folder->path, error);
}

static bool mark_as_without_log(const AofFolder *folder, Buffer *error) {
    return write_draft(folder, SLICE(""), error);
}

static bool write_manifest(const AofFolder *folder, const AofManifest *manifest, Buffer *error) {
    Buffer text = {0};
    aof_manifest_format(manifest, &text);
    bool written = write_draft(folder, buffer_slice(&text), error) &&
                   move(aof_draft_path(folder).text, aof_manifest_path(folder).text, error) &&
                   sync_folder(folder->path, error);
    buffer_free(&text);
    return written;
}

static void add_part(const AofFolder *folder, AofManifest *manifest, AofPartType type,
                     int64_t seq) {
    aof_manifest_add(manifest, slice_of(aof_part_name(folder, type, seq).text), seq, type);
}

/* The highest numbers in use, or 0. */
typedef struct Survey {
    const AofFolder *folder;
    int64_t base_seq, incr_seq;
} Survey;

static void survey_part(Survey *survey, AofPartType type, int64_t seq) {
    if (type == AOF_BASE) survey->base_seq = MAX(survey->base_seq, seq);
    if (type == AOF_INCR) survey->incr_seq = MAX(survey->incr_seq, seq);
}

static void survey_file(const char *name, void *context) {
    Survey *survey = context;
    AofPartType type;
    int64_t seq;
    if (aof_parse_part_name(survey->folder, name, &type, &seq)) survey_part(survey, type, seq);
}

static bool take_survey(const AofFolder *folder, const AofManifest *manifest, Survey *survey,
                        Buffer *error) {
    *survey = (Survey){.folder = folder};
    for (size_t i = 0; i < manifest->count; i++)
        survey_part(survey, manifest->parts[i].type, manifest->parts[i].seq);
    return file_list(folder->path, survey_file, survey) || errno == ENOENT ||
           fail(error, "list", folder->path);
}

/* Passes `well` on, and gives the file up unless all is well. */
static bool keep_incr_if(bool well, AofIncr *incr) {
    if (well) return true;
    if (incr->fd >= 0) file_close(incr->fd);
    *incr = no_incr;
    return false;
}

/* The file joins the log only if there is one: an incr file alone would pass for all the data. */
static bool add_incr(const AofFolder *folder, AofManifest *manifest, int64_t seq, AofIncr *incr,
                     Buffer *error) {
    AofPath path = aof_part_path(folder, AOF_INCR, seq);
    int fd = file_create(path.text);
    if (fd < 0) return fail(error, "create", path.text);
    if (!finish_file(fd, true, path.text, error)) return false;
    if (manifest->count) {
        add_part(folder, manifest, AOF_INCR, seq);
        if (!write_manifest(folder, manifest, error)) return false;
    }
    *incr = (AofIncr){file_open_to_append(path.text), seq};
    return keep_incr_if(incr->fd >= 0 || fail(error, "open", path.text), incr);
}

/* ---- The start ---- */

static bool look_for_single_file(const AofFolder *folder, bool *exists, Buffer *error) {
    *exists = false;
    return strcmp(folder->name, folder->path) == 0 || look_for(folder->name, exists, error);
}

/* An upgrade writes its manifest first, and may have got no further. */
static AofFound judge_manifest(const AofFolder *folder, const AofManifest *manifest,
                               bool single_file, Buffer *error) {
    if (!single_file || manifest->count > 1 || strcmp(manifest->parts[0].name, folder->name) != 0)
        return AOF_FOUND_LOG;
    bool moved;
    if (!look_for(aof_path(folder, folder->name).text, &moved, error)) return AOF_FOUND_FAULT;
    return moved ? AOF_FOUND_LOG : AOF_FOUND_SINGLE_FILE;
}

static AofFound judge_without_manifest(const AofFolder *folder, Buffer *error) {
    bool on_purpose;
    Survey survey;
    if (!look_for(aof_draft_path(folder).text, &on_purpose, error) ||
        !take_survey(folder, &(AofManifest){0}, &survey, error))
        return AOF_FOUND_FAULT;
    if (on_purpose || (!survey.base_seq && !survey.incr_seq)) return AOF_FOUND_NOTHING;
    buffer_printf(error,
                  "%s is missing, but other files of the log are there. Restore it, or move "
                  "them away",
                  aof_manifest_path(folder).text);
    return AOF_FOUND_FAULT;
}

AofFound aof_folder_find(const AofFolder *folder, AofManifest *manifest, Buffer *error) {
    bool single_file;
    if (!look_for_single_file(folder, &single_file, error) ||
        !read_manifest(aof_manifest_path(folder).text, manifest, error))
        return AOF_FOUND_FAULT;
    if (!manifest->count)
        return single_file ? AOF_FOUND_SINGLE_FILE : judge_without_manifest(folder, error);
    AofFound found = judge_manifest(folder, manifest, single_file, error);
    if (found != AOF_FOUND_LOG) aof_manifest_free(manifest);
    return found;
}

bool aof_folder_measure(const AofFolder *folder, AofSizes *sizes, Buffer *error) {
    AofManifest manifest = {0};
    bool well = read_manifest(aof_manifest_path(folder).text, &manifest, error);
    *sizes = (AofSizes){0};
    for (size_t i = 0; well && i < manifest.count; i++) {
        const AofPart *part = &manifest.parts[i];
        if (part->type == AOF_HISTORY) continue;
        AofPath path = aof_path(folder, part->name);
        uint64_t size = 0;
        well = file_size_at(path.text, &size) || fail(error, "open", path.text);
        sizes->total += size;
        if (part->type == AOF_BASE) sizes->base = size;
    }
    aof_manifest_free(&manifest);
    return well;
}

bool aof_folder_upgrade(const AofFolder *folder, Buffer *error) {
    AofManifest manifest = {0};
    aof_manifest_add(&manifest, slice_of(folder->name), 1, AOF_BASE);
    bool well = make_folder(folder, error) && write_manifest(folder, &manifest, error) &&
                move(folder->name, aof_path(folder, folder->name).text, error) &&
                sync_folder(folder->path, error) && sync_folder(".", error);
    aof_manifest_free(&manifest);
    return well;
}

bool aof_folder_cut(const char *path, uint64_t size, Buffer *error) {
    int fd = file_open_to_append(path);
    if (fd < 0) return fail(error, "open", path);
    return finish_file(fd, file_truncate(fd, size) || fail(error, "cut", path), path, error);
}

/* A killed server, or a copy, may have left some of the log in the kernel only. New commands must
 * not reach the disk before that does. */
static bool sync_log(const AofFolder *folder, const AofManifest *manifest, Buffer *error) {
    for (size_t i = 0; i < manifest->count; i++) {
        if (manifest->parts[i].type == AOF_HISTORY) continue;
        AofPath path = aof_path(folder, manifest->parts[i].name);
        int fd = file_open(path.text);
        if (fd < 0) return fail(error, "open", path.text);
        if (!finish_file(fd, true, path.text, error)) return false;
    }
    AofPath path = aof_manifest_path(folder);
    int fd = file_open(path.text);
    if (fd < 0) return fail(error, "open", path.text);
    return finish_file(fd, true, path.text, error) && sync_folder(folder->path, error) &&
           sync_folder(".", error);
}

static bool open_last_incr(const AofFolder *folder, AofManifest *manifest, AofIncr *incr,
                           Buffer *error) {
    const AofPart *last = aof_manifest_last(manifest, AOF_INCR);
    if (!last) {
        Survey survey;
        return take_survey(folder, manifest, &survey, error) &&
               add_incr(folder, manifest, survey.incr_seq + 1, incr, error);
    }
    AofPath path = aof_path(folder, last->name);
    *incr = (AofIncr){file_open_to_append(path.text), last->seq};
    return keep_incr_if(incr->fd >= 0 || fail(error, "open", path.text), incr);
}

bool aof_folder_resume(const AofFolder *folder, AofIncr *incr, Buffer *error) {
    AofManifest manifest = {0};
    *incr = no_incr;
    bool well = read_manifest(aof_manifest_path(folder).text, &manifest, error) &&
                sync_log(folder, &manifest, error) &&
                open_last_incr(folder, &manifest, incr, error);
    aof_manifest_free(&manifest);
    return well;
}

bool aof_folder_create(const AofFolder *folder, AofIncr *incr, Buffer *error) {
    AofRewrite rewrite;
    bool well = aof_folder_begin_rewrite(folder, true, &rewrite, error) &&
                aof_folder_write_base(folder, &rewrite, 0, error) &&
                aof_folder_commit(folder, &rewrite, error);
    *incr = rewrite.incr;
    return keep_incr_if(well, incr);
}

/* ---- Rewrites ---- */

/* Files whose manifest is lost may be given up only by a server that has their data. */
static bool begin_first_log(const AofFolder *folder, bool logging, Buffer *error) {
    return (logging || judge_without_manifest(folder, error) != AOF_FOUND_FAULT) &&
           make_folder(folder, error) && mark_as_without_log(folder, error);
}

bool aof_folder_begin_rewrite(const AofFolder *folder, bool logging, AofRewrite *rewrite,
                              Buffer *error) {
    AofManifest manifest = {0};
    Survey survey = {0};
    *rewrite = (AofRewrite){.incr = no_incr};
    bool well =
        read_manifest(aof_manifest_path(folder).text, &manifest, error) &&
        (manifest.count || begin_first_log(folder, logging, error)) &&
        take_survey(folder, &manifest, &survey, error) &&
        (!logging || add_incr(folder, &manifest, survey.incr_seq + 1, &rewrite->incr, error));
    rewrite->base_seq = survey.base_seq + 1;
    aof_manifest_free(&manifest);
    return well;
}

/* The base needs no temporary name, since no manifest lists it yet. It keeps due keys: the log
 * removes them when the server does, and a clock that is set back may revive them before that. */
bool aof_folder_write_base(const AofFolder *folder, const AofRewrite *rewrite, int64_t key_delay_us,
                           Buffer *error) {
    AofPath path = aof_part_path(folder, AOF_BASE, rewrite->base_seq);
    expiry_suspend(true);
    bool written = rdb_write_file(path.text, key_delay_us, error);
    expiry_suspend(false);
    return written;
}

/* Cleaning knows the usual names. A file with any other has to be listed as history. */
static void add_history(const AofFolder *folder, AofManifest *manifest, const AofManifest *former) {
    for (const AofPart *part = former->parts; part < former->parts + former->count; part++) {
        AofPartType type;
        int64_t seq;
        if (!aof_parse_part_name(folder, part->name, &type, &seq))
            aof_manifest_add(manifest, slice_of(part->name), part->seq, AOF_HISTORY);
    }
}

bool aof_folder_commit(const AofFolder *folder, AofRewrite *rewrite, Buffer *error) {
    AofPath base = aof_part_path(folder, AOF_BASE, rewrite->base_seq);
    if (!file_size_at(base.text, &rewrite->base_size)) return fail(error, "open", base.text);
    AofManifest former = {0}, manifest = {0};
    if (!read_manifest(aof_manifest_path(folder).text, &former, error)) return false;
    add_part(folder, &manifest, AOF_BASE, rewrite->base_seq);
    if (former.count) add_history(folder, &manifest, &former);
    if (rewrite->incr.seq) add_part(folder, &manifest, AOF_INCR, rewrite->incr.seq);
    bool well = write_manifest(folder, &manifest, error);
    aof_manifest_free(&former);
    aof_manifest_free(&manifest);
    return well;
}

/* ---- Cleaning ---- */

typedef struct Sweep {
    const AofFolder *folder;
    int64_t open_seq;
    AofManifest needed, retired;
    Buffer *error;
    bool well;
} Sweep;

static void sweep_file(const char *name, void *context) {
    Sweep *sweep = context;
    AofPartType type;
    int64_t seq;
    if (!sweep->well || !aof_parse_part_name(sweep->folder, name, &type, &seq)) return;
    if (type == AOF_INCR && seq == sweep->open_seq) return;
    if (aof_manifest_find(&sweep->needed, slice_of(name))) return;
    if (aof_manifest_find(&sweep->retired, slice_of(name))) return;
    sweep->well = remove_if_there(aof_path(sweep->folder, name).text, sweep->error);
}

static bool is_spare(const Sweep *sweep, const AofPart *part) {
    uint64_t size;
    return part->type == AOF_INCR && part->seq != sweep->open_seq &&
           file_size_at(aof_path(sweep->folder, part->name).text, &size) && size == 0;
}

/* Removes the history, and takes it and the spare files off the manifest. */
static bool trim_manifest(Sweep *sweep, const AofManifest *manifest) {
    const AofPart *last = aof_manifest_last(manifest, AOF_INCR);
    for (size_t i = 0; i < manifest->count; i++) {
        const AofPart *part = &manifest->parts[i];
        bool is_all_that_is_left = part == last && !sweep->needed.count;
        if (part->type == AOF_HISTORY) {
            if (!remove_if_there(aof_path(sweep->folder, part->name).text, sweep->error))
                return false;
        } else if (is_all_that_is_left || !is_spare(sweep, part)) {
            aof_manifest_add(&sweep->needed, slice_of(part->name), part->seq, part->type);
        }
    }
    if (sweep->needed.count < manifest->count)
        return write_manifest(sweep->folder, &sweep->needed, sweep->error);
    return !manifest->count || remove_if_there(aof_draft_path(sweep->folder).text, sweep->error);
}

bool aof_folder_clean(const AofFolder *folder, int64_t open_seq, Buffer *error) {
    AofManifest manifest = {0};
    AofFound found = aof_folder_find(folder, &manifest, error);
    if (found == AOF_FOUND_FAULT) return false;

    /* A file may go only once the manifest that has dropped it is durable. */
    Sweep sweep = {folder, open_seq, .error = error, .well = true};
    bool well = sync_folder(folder->path, error) &&
                read_manifest(aof_retired_path(folder).text, &sweep.retired, error) &&
                trim_manifest(&sweep, &manifest) &&
                (file_list(folder->path, sweep_file, &sweep) || fail(error, "list", folder->path));
    aof_manifest_free(&manifest);
    aof_manifest_free(&sweep.needed);
    aof_manifest_free(&sweep.retired);
    return well && sweep.well;
}

/* ---- Retiring ---- */

/* A single file that the manifest hides would be found in its place. */
static bool retire_hidden_file(const AofFolder *folder, Buffer *error) {
    bool exists;
    if (!look_for_single_file(folder, &exists, error)) return false;
    if (!exists) return true;
    Buffer name = {0};
    buffer_printf(&name, "%s.retired", folder->name);
    bool well = move(folder->name, buffer_text(&name), error) && sync_folder(".", error);
    buffer_free(&name);
    return well;
}

bool aof_folder_retire(const AofFolder *folder, bool *retired, Buffer *error) {
    AofManifest manifest = {0};
    AofFound found = aof_folder_find(folder, &manifest, error);
    aof_manifest_free(&manifest);
    *retired = false;
    if (found == AOF_FOUND_NOTHING || found == AOF_FOUND_FAULT) return found == AOF_FOUND_NOTHING;
    *retired = (found == AOF_FOUND_LOG || aof_folder_upgrade(folder, error)) &&
               retire_hidden_file(folder, error) && mark_as_without_log(folder, error) &&
               move(aof_manifest_path(folder).text, aof_retired_path(folder).text, error) &&
               sync_folder(folder->path, error);
    return *retired;
}
