#include "server/snapshots_stale.h"

#include <errno.h>
#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "config/config.h"
#include "persist/rdb_save.h"
#include "server/data_lock.h"

#define TEMPORARY_PREFIX "temp-"

/* Another server may run in another container, where its pids mean something else. */
static bool folder_is_shared(void) {
    glob_t found;
    if (glob("*" DATA_LOCK_SUFFIX, GLOB_PERIOD, NULL, &found) != 0) return false;
    bool shared = false;
    for (char **file = found.gl_pathv; *file; file++) shared |= !data_lock_is_ours(*file);
    globfree(&found);
    return shared;
}

static bool is_stale(const char *file) {
    pid_t pid = (pid_t)strtol(file + strlen(TEMPORARY_PREFIX), NULL, 10);
    char name[RDB_TEMPORARY_NAME_MAX];
    if (strcmp(file, rdb_temporary_name(pid, name)) != 0 || strcmp(file, config.dbfilename) == 0)
        return false;
    return pid == getpid() || (kill(pid, 0) != 0 && errno == ESRCH);
}

void snapshots_remove_stale(void) {
    glob_t found;
    if (folder_is_shared() || glob(TEMPORARY_PREFIX "[1-9]*", 0, NULL, &found) != 0) return;
    for (char **file = found.gl_pathv; *file; file++)
        if (is_stale(*file) && file_remove_in_background(*file))
            log_notice("Removed %s, which an unfinished save left behind", *file);
    globfree(&found);
}
