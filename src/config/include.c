#include "config/include.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

static char start_folder[PATH_MAX];

void include_note_start_folder(void) {
    if (!getcwd(start_folder, sizeof start_folder)) start_folder[0] = '\0';
}

static void append_folder(Buffer *path, const char *folder, bool in_pattern) {
    if (!*folder || strcmp(folder, ".") == 0) return;
    for (; *folder; folder++) {
        if (in_pattern && strchr("*?[\\", *folder)) buffer_append_byte(path, '\\');
        buffer_append_byte(path, *folder);
    }
    if (folder[-1] != '/') buffer_append_byte(path, '/');
}

/* A folder that cannot be read may hold a password, so it must not pass for an empty one. */
static int stops_search(UNUSED const char *folder, int cause) {
    return cause != ENOENT && cause != ENOTDIR;
}

bool include_find(const Slice *words, size_t count, const char *dir, glob_t *paths, Buffer *error) {
    if (count != 1 || !words->len || memchr(words->data, '\0', words->len)) {
        buffer_append(error, SLICE("takes one path or pattern"));
        return false;
    }
    Slice name = words[0];
    bool is_pattern = memchr(name.data, '*', name.len) || memchr(name.data, '?', name.len) ||
                      memchr(name.data, '[', name.len);
    Buffer path = {0};
    if (name.data[0] != '/') {
        if (dir[0] != '/') append_folder(&path, start_folder, is_pattern);
        append_folder(&path, dir, is_pattern);
    }
    buffer_append(&path, name);
    int flags = is_pattern ? 0 : GLOB_NOCHECK | GLOB_NOESCAPE;
    int result = glob(buffer_text(&path), flags, stops_search, paths);
    bool searched = result == 0 || result == GLOB_NOMATCH;
    if (!searched) buffer_printf(error, "cannot search %s: %s", path.data, strerror(errno));
    buffer_free(&path);
    return searched;
}
