#include "server/daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/log.h"

static int to_parent = -1;
static int null_device; /* opened early, since clients may use up the descriptors during a load */

static _Noreturn void wait_for_start(pid_t daemon, int from_daemon) {
    char byte;
    if (TEMP_FAILURE_RETRY(read(from_daemon, &byte, 1)) == 1) _exit(EXIT_SUCCESS);
    int status = 0;
    TEMP_FAILURE_RETRY(waitpid(daemon, &status, 0));
    if (WIFSIGNALED(status)) log_fatal("signal %d ended the server's start", WTERMSIG(status));
    if (WEXITSTATUS(status) == EXIT_SUCCESS) log_fatal("the server stopped before it was ready");
    _exit(WEXITSTATUS(status)); /* it has said why */
}

void daemon_fork(void) {
    int ends[2];
    null_device = open("/dev/null", O_RDWR | O_CLOEXEC);
    pid_t pid = null_device >= 0 && pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (pid < 0) log_fatal("cannot daemonize: %s", strerror(errno));
    if (pid > 0) {
        close(ends[1]);
        wait_for_start(pid, ends[0]);
    }
    close(ends[0]);
    to_parent = ends[1];
    setsid();
}

void daemon_detach(bool keep_stdout) {
    if (to_parent < 0) return;
    dup2(null_device, STDIN_FILENO);
    if (!keep_stdout) dup2(null_device, STDOUT_FILENO);
    dup2(null_device, STDERR_FILENO);
    close(null_device);
    if (write(to_parent, "", 1) < 0) log_verbose("Nobody waits for the start any more");
    close(to_parent);
    to_parent = -1;
}
