#include "server/service.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "config/config.h"
#include "server/daemon.h"
#include "server/pid_file.h"
#include "server/systemd.h"

static char log_path[PATH_MAX], pid_path[PATH_MAX];

/* Otherwise a data file or a client could get one of these numbers, and with it the log's lines. */
static void fill_standard_descriptors(void) {
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
            log_fatal("cannot open /dev/null: %s", strerror(errno));
}

static const char *make_absolute(const char *option, const char *path, char out[static PATH_MAX]) {
    int len = path[0] == '/' ? snprintf(out, PATH_MAX, "%s", path)
                             : snprintf(out, PATH_MAX, "%s/%s", config.dir, path);
    if (len >= PATH_MAX) log_fatal("the path of %s is longer than %d bytes", option, PATH_MAX - 1);
    return out;
}

void service_start(void) {
    fill_standard_descriptors();
    signal(SIGHUP, SIG_IGN); /* log rotators send it, and so does a terminal that closes */
    if (*config.logfile && !log_use_file(make_absolute("logfile", config.logfile, log_path)))
        log_fatal("cannot open logfile \"%s\": %s", log_path, strerror(errno));
    bool supervised = systemd_connect();
    if (config.daemonize && supervised) log_notice("'daemonize yes' is ignored under systemd");
    else if (config.daemonize) daemon_fork();
    if (*config.pidfile) pid_file_create(make_absolute("pidfile", config.pidfile, pid_path));
    log_set_fatal_hook(pid_file_remove);
}

void service_ready(void) {
    systemd_ready();
    daemon_detach(*config.logfile);
}

void service_stop(void) {
    systemd_disconnect();
    pid_file_remove();
}
