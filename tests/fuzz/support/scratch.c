#include "scratch.h"

#include <dirent.h>
#include <unistd.h>

#include "input.h"

static char *folder;

static void remove_folder(void) {
    DIR *listing = opendir(folder);
    if (!listing) return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (entry->d_name[0] != '.') unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
    rmdir(folder);
}

const char *scratch_folder(void) {
    if (folder) return folder;
    Buffer pattern = {0};
    buffer_printf(&pattern, "%s/kvserver-fuzz-XXXXXX", getenv("TMPDIR") ?: "/tmp");
    CHECK(mkdtemp(pattern.data));
    folder = realpath(pattern.data, NULL);
    CHECK(folder);
    buffer_free(&pattern);
    atexit(remove_folder);
    return folder;
}

const char *scratch_path(const char *name) {
    static Buffer path;
    path.len = 0;
    buffer_printf(&path, "%s/%s", scratch_folder(), name);
    return buffer_text(&path);
}

const char *scratch_write(const char *name, Slice bytes) {
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "w");
    CHECK(file);
    CHECK(fwrite(bytes.data, 1, bytes.len, file) == bytes.len);
    CHECK(fclose(file) == 0);
    return path;
}
