#include "config/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"

static bool fail(const char *step, const char *path, Buffer *error) {
    buffer_printf(error, "cannot %s %s: %s", step, path, strerror(errno));
    return false;
}

static bool copy_access(const char *path, int fd) {
    struct stat old, fresh;
    if (stat(path, &old) != 0) return errno == ENOENT;
    if (fstat(fd, &fresh) != 0) return false;
    bool same_owner = old.st_uid == fresh.st_uid && old.st_gid == fresh.st_gid;
    return (same_owner || fchown(fd, old.st_uid, old.st_gid) == 0) &&
           fchmod(fd, old.st_mode & ACCESSPERMS) == 0;
}

static bool fill(int fd, const char *path, Slice bytes, Buffer *error) {
    if (!copy_access(path, fd)) return fail("keep the owner and mode of", path, error);
    return (file_write(fd, bytes) && file_sync(fd)) || fail("write", path, error);
}

/* `temporary` is a template for mkostemp. */
static bool replace_through(char *temporary, const char *path, Slice bytes, Buffer *error) {
    int fd = mkostemp(temporary, O_CLOEXEC);
    if (fd < 0) return fail("create a file beside", path, error);
    bool done = fill(fd, path, bytes, error);
    if (!file_close(fd) && done) done = fail("write", path, error);
    if (done && !file_rename(temporary, path)) done = fail("replace", path, error);
    if (!done) file_remove(temporary);
    return done;
}

bool replace_file(const char *path, Slice bytes, Buffer *error) {
    char resolved[PATH_MAX];
    if (realpath(path, resolved)) path = resolved;
    Buffer temporary = {0};
    buffer_printf(&temporary, "%.*s/.kvserver-XXXXXX", (int)(strrchr(path, '/') - path), path);
    buffer_text(&temporary);
    bool done =
        replace_through(temporary.data, path, bytes, error) &&
        (file_sync_folder(dirname(temporary.data)) || fail("sync the folder of", path, error));
    buffer_free(&temporary);
    return done;
}
