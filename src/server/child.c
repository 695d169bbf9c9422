#include "server/child.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "ds/dict.h"
#include "server/info.h"
#include "server/latency.h"
#include "server/loop.h"
#include "server/stats_slices.h"

typedef struct Child {
    const ChildJob *job; /* NULL while there is no child */
    pid_t pid;
    bool cancelled;
    struct event *exit_event;
} Child;

static Child child;
static bool is_reserved;
static atomic_bool *is_ending; /* in memory that the child shares */
static int64_t total_forks, latest_fork_us;

static ChildOutcome judge(int status) {
    const char *name = child.job->name;
    if (child.cancelled) {
        log_notice("%s cancelled", name);
        return CHILD_CANCELLED;
    }
    if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_SUCCESS) {
        log_notice("%s terminated with success", name);
        return CHILD_SUCCEEDED;
    }
    if (WIFSIGNALED(status)) log_warning("%s terminated by signal %d", name, WTERMSIG(status));
    else log_warning("%s error", name);
    return CHILD_FAILED;
}

static void reap(int wait_options) {
    int status = W_EXITCODE(EXIT_FAILURE, 0); /* stands if waitpid itself fails */
    if (TEMP_FAILURE_RETRY(waitpid(child.pid, &status, wait_options)) == 0) return;
    ChildOutcome outcome = judge(status);
    Child ended = child;
    child = (Child){0};
    event_free(ended.exit_event);
    dict_suppress_resizes(false);
    clock_refresh();
    ended.job->finished(outcome);
}

static void on_child_signal(evutil_socket_t number UNUSED, short what UNUSED,
                            void *context UNUSED) {
    SliceTimer timer = slice_timer_start();
    reap(WNOHANG);
    slice_timer_stop(timer, LATENCY_CHILD_DONE);
}

static _Noreturn void run_child(const ChildJob *job, pid_t parent, const sigset_t *signal_mask) {
    /* An orphan could rename its stale file over the one of a restarted server. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) _exit(EXIT_FAILURE);

    /* Otherwise a link that the parent closes would stay open. */
    closefrom(STDERR_FILENO + 1);

    signal(SIGTERM, SIG_DFL);
    signal(SIGINT, SIG_DFL);
    signal(SIGCHLD, SIG_DFL);
    pthread_sigmask(SIG_SETMASK, signal_mask, NULL);
    log_mark_child();
    _exit(job->work() ? EXIT_SUCCESS : EXIT_FAILURE);
}

static bool share_ending_flag(void) {
    if (is_ending) return true;
    void *page =
        mmap(NULL, sizeof *is_ending, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (page != MAP_FAILED) is_ending = page;
    return is_ending != NULL;
}

/* Signals wait until the child has dropped libevent's handlers, which would pass them on to the
 * parent. */
static pid_t fork_child(const ChildJob *job) {
    if (!share_ending_flag()) return -1;
    *is_ending = false;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_t parent = getpid(), pid = fork();
    if (pid == 0) run_child(job, parent, &before);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return pid;
}

bool child_start(const ChildJob *job) {
    struct event *exit_event = evsignal_new(loop_base(), SIGCHLD, on_child_signal, NULL);
    int64_t started_us = clock_monotonic_us();
    pid_t pid = exit_event && evsignal_add(exit_event, NULL) == 0 ? fork_child(job) : -1;
    if (pid < 0) {
        int cause = errno;
        log_warning("%s cannot start: fork: %s", job->name, strerror(cause));
        if (exit_event) event_free(exit_event);
        errno = cause;
        return false;
    }
    latest_fork_us = clock_monotonic_us() - started_us;
    latency_add(LATENCY_FORK, latest_fork_us * 1000);
    total_forks++;
    child = (Child){.job = job, .pid = pid, .exit_event = exit_event};
    dict_suppress_resizes(true);
    log_notice("%s started by pid %d", job->name, (int)pid);
    return true;
}

bool child_is_running(void) {
    return child.job || is_reserved;
}

void child_reserve(bool reserved) {
    is_reserved = reserved;
}

pid_t child_running(const ChildJob *job) {
    return child.job == job ? child.pid : 0;
}

void child_cancel(void) {
    if (!child.job) return;
    child.cancelled = true;
    kill(child.pid, SIGKILL);
}

void child_cancel_and_wait(void) {
    child_cancel();
    if (child.job) reap(0);
}

void child_announce_end(void) {
    *is_ending = true;
}

bool child_wait_if_ending(void) {
    if (!child.job || !*is_ending) return false;
    reap(0);
    return true;
}

void child_reset_stats(void) {
    total_forks = latest_fork_us = 0;
}

void child_info(Buffer *out) {
    info_int(out, "latest_fork_usec", latest_fork_us);
    info_int(out, "total_forks", total_forks);
}
