/* A config file is refused with a cause, or its values survive a rewrite. The input is main.conf
 * and, after a form feed, other.conf for it to include. */
#include <fcntl.h>
#include <unistd.h>

#include "base/log.h"
#include "config/file.h"
#include "config/foreign.h"
#include "config/include.h"
#include "config/rewrite.h"
#include "support/input.h"
#include "support/scratch.h"

/* ---- Includes find nothing outside the scratch folder: the linker sends glob(3) here. ---- */

typedef int Glob(const char *pattern, int flags, int (*failed)(const char *, int), glob_t *paths);
Glob confined_glob __asm__("__wrap_glob"), real_glob __asm__("__real_glob");

static bool has_globbed;

int confined_glob(const char *pattern, int flags, int (*failed)(const char *, int), glob_t *paths) {
    has_globbed = true;
    size_t len = strlen(scratch_folder());
    if (strncmp(pattern, scratch_folder(), len) != 0 || pattern[len] != '/') return GLOB_NOMATCH;
    const char *name = pattern + len + 1;
    if (strchr(name, '/') || *name == '.' || *name == '\\') return GLOB_NOMATCH;
    return real_glob(pattern, flags, failed, paths);
}

static bool load(const char *path) {
    Buffer error = {0};
    config_init();
    bool loaded = config_file_load(path, &error);
    CHECK(loaded == (error.len == 0));
    foreign_warn();
    buffer_free(&error);
    return loaded;
}

static Buffer all_values(void) {
    Buffer values = {0};
    for (size_t i = 0; i < option_count; i++) {
        option_format_for_file(&options[i], &values);
        buffer_append_byte(&values, '\n');
    }
    return values;
}

/* False if the rewrite is refused. */
static bool check_rewrite(const char *path) {
    Buffer before = all_values(), error = {0};
    bool rewritten = config_file_rewrite(path, &error);
    if (rewritten) CHECK(load(path));
    else CHECK(error.len > 0);
    Buffer after = all_values();
    CHECK(same_text(&before, &after));
    buffer_free(&before);
    buffer_free(&after);
    buffer_free(&error);
    return rewritten;
}

int LLVMFuzzerInitialize(UNUSED int *argc, UNUSED char ***argv) {
    log_set_level(LOG_LEVEL_NOTHING);
    int former_folder = open(".", O_RDONLY);
    CHECK(chdir(scratch_folder()) == 0);
    include_note_start_folder();
    CHECK(fchdir(former_folder) == 0);
    close(former_folder);

    CHECK(!load(scratch_write("main.conf", SLICE("include absent.conf"))));
    CHECK(has_globbed);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Slice input = {(const char *)data, size};
    const char *mark = memchr(data, '\f', size);
    Slice main_text = take_bytes(&input, mark ? (size_t)(mark - input.data) : size);
    take_bytes(&input, 1);
    scratch_write("other.conf", input);
    if (!load(scratch_write("main.conf", main_text))) return 0;

    CHECK(check_rewrite(scratch_write("fresh.conf", SLICE(""))));
    unlink(scratch_path("fresh.conf"));
    config_init();
    check_rewrite(scratch_path("main.conf"));
    return 0;
}
