#include "server/check_fix.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "base/file.h"
#include "config/options.h"
#include "server/data_lock.h"
#include "server/settings.h"

enum { COPY_PIECE = 64 * 1024 };

static bool fail(const char *step, const char *path, Buffer *error) {
    buffer_printf(error, "cannot %s %s: %s", step, path, strerror(errno));
    return false;
}

/* Closes `fd`, if it is open, without hiding the cause of an earlier failure. */
static bool close_after(int fd, bool succeeded) {
    int cause = errno;
    bool closed = fd >= 0 && file_close(fd);
    if (!succeeded) errno = cause;
    return succeeded && closed;
}

/* Takes the lock that a server would, in its `dir`. A single file lies in `dir` itself. */
bool fix_claim_log(CheckTarget *target, Buffer *error) {
    const char *folder = buffer_text(&target->folder), *folder_name = config.appenddirname;
    const char *log_name = target->files.parts[0].name;
    Slice dir = slice_of(folder);
    if (target->log_name.len) {
        folder_name = strrchr(folder, '/') + 1;
        log_name = buffer_text(&target->log_name);
        dir.len = (size_t)(folder_name - folder);
    }
    if (!option_set(options_find(SLICE("dir")), &dir, 1, error)) return false;
    settings_start();
    return data_lock_take_log(folder_name, log_name, error);
}

/* The kernel grants a read lease only on a file that nobody is writing. Where it grants none at
 * all, as on another user's file, the lock on the log has to do. */
bool fix_check_unused(const char *path, Buffer *error) {
    signal(SIGIO, SIG_IGN); /* what the holder of a lease gets when a writer comes */
    int fd = file_open(path);
    if (fd < 0) return fail("open", path, error);
    bool in_use = fcntl(fd, F_SETLEASE, F_RDLCK) < 0 && errno == EAGAIN;
    file_close(fd);
    if (in_use) buffer_printf(error, "%s is in use by a running server", path);
    return !in_use;
}

static bool copy_contents(int from, int to) {
    struct stat status;
    if (fstat(from, &status) < 0 || fchmod(to, status.st_mode & ACCESSPERMS) < 0) return false;
    static char piece[COPY_PIECE];
    for (ssize_t len; (len = file_read(from, piece, sizeof piece)) != 0;)
        if (len < 0 || !file_write(to, (Slice){piece, (size_t)len})) return false;
    return file_sync(to);
}

static bool copy_file(const char *from_path, const char *to_path) {
    int from = file_open(from_path);
    if (from < 0) return false;
    int to = file_create(to_path);
    return close_after(from, close_after(to, to >= 0 && copy_contents(from, to)));
}

/* Unlike a rename, a link never replaces a file. */
static bool link_to_free_name(const char *temporary, const char *path, Buffer *copy_path) {
    for (int number = 1;; number++) {
        copy_path->len = 0;
        buffer_printf(copy_path, "%s.original-%d", path, number);
        if (file_link(temporary, buffer_text(copy_path))) return true;
        if (errno != EEXIST) return false;
    }
}

static bool keep_original(const char *folder, const char *path, Buffer *copy_path, Buffer *error) {
    Buffer name = {0};
    buffer_printf(&name, "%s.copying", path);
    const char *temporary = buffer_text(&name);
    file_remove(temporary); /* a leftover may be a second name of an earlier copy */
    bool kept = copy_file(path, temporary) && link_to_free_name(temporary, path, copy_path) &&
                file_sync_folder(folder);
    if (!kept) fail("keep a copy of", path, error);
    file_remove(temporary);
    buffer_free(&name);
    return kept;
}

bool fix_cut(const char *folder, const char *path, uint64_t size, Buffer *copy_path,
             Buffer *error) {
    int fd = file_open_to_append(path);
    if (fd < 0) return fail("write", path, error);
    bool cut = keep_original(folder, path, copy_path, error) &&
               ((file_truncate(fd, size) && file_sync(fd)) || fail("cut", path, error));
    file_close(fd);
    return cut;
}

/* The last goes first, so that a crash in between still shows the gap. */
bool fix_empty_files_after(const AofFolder *folder, const AofManifest *manifest,
                           const AofPart *torn,
                           void (*on_emptied)(const char *path, const char *copy_path),
                           Buffer *error) {
    for (const AofPart *part = manifest->parts + manifest->count - 1; part > torn; part--) {
        if (part->type != AOF_INCR) continue;
        AofPath path = aof_path(folder, part->name);
        uint64_t size;
        if (!file_size_at(path.text, &size)) return fail("open", path.text, error);
        if (!size) continue;
        Buffer copy_path = {0};
        bool emptied = fix_cut(folder->path, path.text, 0, &copy_path, error);
        if (emptied) on_emptied(path.text, buffer_text(&copy_path));
        buffer_free(&copy_path);
        if (!emptied) return false;
    }
    return true;
}
